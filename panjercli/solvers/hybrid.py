"""For `auto`: the law put together from its parts, each found in the way that suits it.

Independent terms are convolved. A mixture of counts is solved count by count, since no window can show the valley
between two of them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.term import LatticeTerm
from ..lattice.total import LatticeTotal
from ..model.counts.base import Blend
from ..numerics.effort import Meter
from ..numerics.products import fft_seconds
from ..numerics.series import Arithmetic, Series
from . import convolution
from .base import ExactMethod, Run
from .collective import panjer
from .factors import as_series, by_products
from .solution import Demand, Solution

# A law that is smooth down to the end of floats takes about this many plain products' worth of windows.
_WINDOW_PRODUCTS = 20


def _blend(part: LatticeTerm) -> Blend | None:
    if not isinstance(part, LatticeCompound) or part.count.heavy or part.claims.signed:
        return None
    from ..model.counts.blended import Blended

    return Blend(part.count.head, part.count.parts) if isinstance(part.count, Blended) else None


def applies(total: LatticeTotal, demand: Demand) -> bool:
    return not demand.deep and (len(total.parts) > 1 or _blend(total.parts[0]) is not None)


def seconds(total: LatticeTotal, demand: Demand) -> float:
    points = int(convolution.points_of(total, demand))

    def of(part: LatticeTerm) -> float:
        if panjer.keeps_digits(alone := LatticeTotal([part], total.cut), demand):
            return 2 * fft_seconds(points) + panjer.seconds(alone, demand)
        if blend := _blend(part):
            return len(blend.parts) * _WINDOW_PRODUCTS * fft_seconds(points)
        return convolution.part_seconds(part, demand, points)

    return sum(map(of, total.parts))


def _run(solve: Run, total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    def factors_of(part: LatticeTerm, arithmetic: Arithmetic) -> list[Series]:
        whole = Demand(0, max(arithmetic.last, 0))

        def law_of(one: LatticeCompound) -> Series:
            rows = np.ones(whole.length, bool)
            return as_series(solve(LatticeTotal([one], total.cut), whole._replace(rows=rows), meter), arithmetic)

        if panjer.keeps_digits(LatticeTotal([part], total.cut), whole):
            return panjer.factors_of(part, arithmetic)
        if isinstance(part, LatticeCompound) and (blend := _blend(part)):
            return [panjer.blended(blend, part.claims, arithmetic, law_of)]
        return convolution.factors_of(part, arithmetic)

    return by_products(total, demand, meter, factors_of, logarithms=False)


def method(solve: Run) -> ExactMethod:
    """`solve` gives the law under each count of a mixture."""
    return replace(convolution.METHOD, run=partial(_run, solve), seconds=seconds)
