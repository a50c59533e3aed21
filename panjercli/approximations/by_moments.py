"""What the moment approximations share: the model's moments, and a continuous law put on the lattice by `nearest`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import FARTHEST
from ..model.terms import cumulants
from ..numerics.arrays import Floats, Integers

# P(Z ≤ z) and P(Z > z) for a law of mean 0 and sd 1, given z and the skewness.
Standard = Callable[[Floats, float], tuple[Floats, Floats]]


def missing_moment(model: Aggregate, order: int) -> str | None:
    finite = len(cumulants(model.terms, order))
    return None if finite == order else f"it needs the {('mean', 'variance', 'skewness')[finite]}, which is infinite"


def skewness_of(model: Aggregate) -> float:
    """0 where it is not defined."""
    first_three = cumulants(model.terms, 3)
    return (
        float(first_three[2] / first_three[1] / first_three[1].sqrt())
        if len(first_three) == 3 and first_three[1]
        else 0.0
    )


class Fitted:
    """The cdf at a point is that of the continuous law half a step further."""

    def __init__(self, lattice: Lattice, standard: Standard) -> None:
        mean, variance = cumulants(lattice.model.terms, 2)
        self.mean, self.sd = (
            float(size * lattice.step.denominator / lattice.step.numerator) for size in (mean, variance.sqrt())
        )
        self.skewness, self.standard = skewness_of(lattice.model), standard

    def cdf_and_sf(self, points: Integers) -> tuple[Floats, Floats]:
        """They add up to 1, and each keeps its digits where it is small."""
        gaps = points - self.mean + 0.5
        return self.standard(gaps / self.sd, self.skewness) if self.sd else (1.0 * (gaps > 0), 1.0 * (gaps <= 0))

    def reach(self, level: float, side: int) -> int:
        """A point beyond which, towards that side, the cdf moves by less than e^−level."""
        distances = np.ceil(np.exp2(np.arange(0, 16 * math.log2(FARTHEST)) / 16))
        points = round(self.mean) + side * distances.astype(np.int64)
        beyond = self.cdf_and_sf(points)[side > 0] <= math.exp(-level)
        return int(points[beyond.argmax() if beyond.any() else -1])
