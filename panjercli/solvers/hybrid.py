"""For `auto`: the convolution of independent terms, each found by its own recursion where that keeps every digit."""

from __future__ import annotations

from ..lattice.part import Part
from ..lattice.total import Total
from ..numerics.effort import Effort
from ..numerics.products import fft_seconds
from ..numerics.series import Arithmetic, Series
from . import convolution, panjer
from .factors import by_products
from .stretch import Demand, Stretch


def seconds(total: Total, demand: Demand) -> float:
    points = convolution.points_of(total, demand)
    return sum(
        2 * fft_seconds(int(points)) + panjer.seconds(Total([part], total.cut), demand)
        if panjer.part_keeps_digits(part, demand)
        else convolution.part_seconds(part, demand, points)
        for part in total.parts
    )


def run(total: Total, demand: Demand, effort: Effort) -> Stretch:
    def factors_of(part: Part, arithmetic: Arithmetic) -> list[Series]:
        by_recursion = panjer.part_keeps_digits(part, demand._replace(last=arithmetic.last))
        return (panjer if by_recursion else convolution).factors_of(part, arithmetic)

    return by_products(total, demand, effort, factors_of, "convolution", logarithms=False)


SOLVER = convolution.SOLVER._replace(run=run, seconds=seconds)
