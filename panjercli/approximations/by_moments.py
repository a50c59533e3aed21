"""What the moment approximations share: the model's moments, and a continuous law put on the lattice by `nearest`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..distribution import notices
from ..distribution.base import reaches
from ..distribution.extent import MARGIN, UNDERFLOW, check_points
from ..distribution.lattice_law import DiscreteLaw
from ..distribution.measures import Measures, MeasureTable, Places, Span
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import FARTHEST
from ..model.terms import cumulants
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum
from ..numerics.provenance import Provenance
from ..results.result import Errors
from .base import REMARK, Approximation, Problem

# P(Z ≤ z) and P(Z > z) for a law of mean 0 and sd 1, given z and one number for its shape.
Standard = Callable[[Floats, float], tuple[Floats, Floats]]
# The relative error of a special function, its argument's rounding included.
_FORMULA_ERROR = 1e-14
# The body leaves out e^−_BODY on each side, so that its sums keep their digits over a default table.
_BODY = 2 * MARGIN
# A long tail is summed in panels of this many strides, each reaching up to this many times as far as the last.
_PANEL_NODES, _PANEL_GROWTH = 2**18, 64


def missing_moment(model: Aggregate, order: int) -> str | None:
    finite = len(cumulants(model.terms, order))
    return None if finite == order else f"it needs the {('mean', 'variance', 'skewness')[finite]}, which is infinite"


def skewness_of(model: Aggregate) -> float:
    """0 where it is not defined."""
    first_three = cumulants(model.terms, 3)
    if len(first_three) < 3 or not first_three[1]:
        return 0.0
    return float(first_three[2] / first_three[1] / first_three[1].sqrt())


class Fitted:
    """The cdf at a point is that of the continuous law half a step further."""

    def __init__(self, lattice: Lattice, method: MomentMethod) -> None:
        mean, variance = cumulants(lattice.model.terms, 2)
        self.mean, self.sd = (
            float(size * lattice.step.denominator / lattice.step.numerator) for size in (mean, variance.sqrt())
        )
        self.shape, self.standard = method.shape_of(lattice.model), method.standard

    def cdf_and_sf(self, points: Integers) -> tuple[Floats, Floats]:
        """They add up to 1, and each keeps its digits where it is small."""
        gaps = points - self.mean + 0.5
        return self.standard(gaps / self.sd, self.shape) if self.sd else (1.0 * (gaps > 0), 1.0 * (gaps <= 0))

    def reach(self, level: float, side: int) -> int:
        """A point beyond which, towards that side, the cdf moves by less than e^−level."""
        distances = np.ceil(np.exp2(np.arange(0, 16 * math.log2(FARTHEST)) / 16))
        points = round(self.mean) + side * distances.astype(np.int64)
        beyond = self.cdf_and_sf(points)[side > 0] <= math.exp(-level)
        return int(points[beyond.argmax() if beyond.any() else -1])


class MomentLaw(DiscreteLaw):
    remark = REMARK
    no_logarithm = "the approximation is not above 0 there, or too small for floating point"

    def __init__(self, problem: Problem, method: MomentMethod) -> None:
        choice, wanted = problem.choice, problem.wanted
        self.lattice = Lattice(choice.lattice.model, choice.step, "nearest")
        self.provenance = Provenance.of(method.name)
        self.formula = Fitted(self.lattice, method)
        ratio = choice.ratio
        rows = problem._replace(wanted=wanted if wanted.whole else wanted._replace(beyond=0)).frame()
        start, end = rows.table_range(ratio)
        self.rows, self.lowest = (start * ratio, end * ratio), rows.total.support[0] * ratio
        self.model_mean, self.effort = self.formula.mean, rows.effort
        self.body, self.mean, self.variance = self._tabulated((_BODY, _BODY), self.rows[1])
        self.roundoff = float(self.body.errors.pmf.max())

    @property
    def discretization(self) -> str:
        return self.lattice.rule

    def _probabilities(self, points: Integers) -> tuple[Floats, Floats, Floats, Floats]:
        """The pmf, its error, the cdf and the sf. The pmf is a difference within the smaller tail."""
        (cdf, sf), (cdf_before, sf_before) = self.formula.cdf_and_sf(points), self.formula.cdf_and_sf(points - 1)
        left = cdf < 0.5
        errors = _FORMULA_ERROR * np.abs(np.where(left, cdf, sf_before))
        return np.where(left, cdf - cdf_before, sf_before - sf), errors, cdf, sf

    def _tabulated(self, levels: tuple[float, float], farthest: int) -> tuple[MeasureTable, float, float]:
        """The law over that range, and its own mean and variance."""
        first, end = (
            self.formula.reach(min(level, UNDERFLOW), side) for level, side in zip(levels, (-1, 1), strict=True)
        )
        last = min(end, max(first + limits.AUTOMATIC_POINTS, farthest))
        check_points(last - first, self.lattice, "the approximation")
        points = np.arange(first, last + 1)
        pmf, pmf_errors, cdf, sf = self._probabilities(points)
        # The stop loss is mean − x + Σ cdf. Right of the mean, it is the sum of the sf and a constant.
        middle = min(max(round(self.model_mean) - first, 0), len(points) - 1)
        stop_loss = (self.model_mean - points) + np.append(0.0, running_sum(cdf[:-1]))
        beyond = self._sums_beyond(last, end)
        onward = running_sum(sf[middle:][::-1])[::-1] + beyond[0]
        gap = float(stop_loss[middle] - onward[0])
        noise = 4 * ROUNDING * abs(self.model_mean) + _FORMULA_ERROR * float(onward[0])
        stop_loss[middle:] = onward + (gap if abs(gap) > noise else 0.0)
        mean = self.model_mean - gap
        variance = float(pmf @ (points - mean) ** 2 + sf[-1] * (last - mean) ** 2) + 2 * (
            beyond[1] + beyond[0] * (last - mean)
        )
        errors = Measures(pmf_errors, *(_FORMULA_ERROR * np.abs(column) for column in (cdf, sf, stop_loss)))
        table = MeasureTable(first, Measures(pmf, cdf, sf, stop_loss), errors, abs(float(cdf[0] - pmf[0])))
        return table, mean, max(variance, 0.0)

    def _sums_beyond(self, last: int, end: int) -> tuple[float, float]:
        """Σ sf(y) and Σ (y − last) sf(y) for y in last + 1..end, by Simpson's rule: so long a tail is smooth."""
        total, moment, done = 0.0, 0.0, 0
        while last + done < end:
            length = min(end - last - done, _PANEL_GROWTH * max(last + done - round(self.model_mean), _PANEL_NODES))
            stride = length // _PANEL_NODES + 1
            offsets = done + stride * np.arange(_PANEL_NODES + 1)
            weights = np.where(np.arange(len(offsets)) % 2, 4 / 3, 2 / 3) * stride
            weights[0], weights[-1] = stride / 3 - 0.5 * (not done), stride / 3
            terms = weights * self.formula.cdf_and_sf(last + offsets)[1]
            total, moment, done = total + float(terms.sum()), moment + float(terms @ offsets), int(offsets[-1])
        return total, moment

    def at(self, places: Places) -> tuple[Measures, Measures]:
        points, fractions = places
        pmf, pmf_errors, cdf, sf = self._probabilities(points)
        law, live = self.body, sf != 0
        if (live.any() and np.abs(sf[live]).min() < np.exp(MARGIN - _BODY)) or (points > law.end).any():
            level = MARGIN - float(np.log(np.abs(sf[live]).min(initial=1.0)))
            law = self._tabulated((_BODY, max(level, _BODY)), int(points[live].max(initial=law.end)))[0]
        index = np.clip(points - law.first, 0, len(law.values.stop_loss) - 1)
        stop_loss = np.where(points < law.first, self.model_mean - points, law.values.stop_loss[index])
        stop_loss[points > law.end] = law.values.stop_loss[-1] - law.values.sf[-1]
        values = Measures(np.where(fractions > 0, 0.0, pmf), cdf, sf, stop_loss - fractions * sf)
        of_sums = (_FORMULA_ERROR * np.abs(column) for column in values[1:])
        return values, Measures(pmf_errors * (fractions == 0), *of_sums)

    def quantile(self, p: float) -> int | None:
        def reached(cdf: Floats, sf: Floats) -> Integers:
            return np.flatnonzero(reaches(p, cdf, sf))

        places = reached(self.body.values.cdf, self.body.values.sf)
        if len(places) and places[0]:
            return self.body.first + int(places[0])
        # Outside the body, the cdf only rises.
        edge = self.formula.reach(UNDERFLOW, -1 if len(places) else 1)
        low, high = (edge - 1, self.body.first) if len(places) else (self.body.end, edge)
        if not len(reached(*self.formula.cdf_and_sf(np.array([high])))):
            return None
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if len(reached(*self.formula.cdf_and_sf(np.array([middle])))) else (middle, high)
        return high

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        return self.rows

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        law = self._tabulated(levels, farthest)[0]
        # Sums are over the approximation's own law, whose mean need not be the model's.
        values = law.values
        beyond = self._sums_beyond(law.end, self.formula.reach(min(levels[1], UNDERFLOW), 1))[0]
        stop_loss = running_sum(values.sf[::-1])[::-1] + beyond
        errors = law.errors._replace(stop_loss=_FORMULA_ERROR * np.abs(stop_loss))
        return Span(law._replace(values=values._replace(stop_loss=stop_loss), errors=errors))

    def step_warning(self, errors: Errors) -> str | None:
        if not errors.mean or errors.mean <= notices.COARSE:
            return None
        gap = (self.model_mean - self.mean) * float(self.lattice.step)
        return (
            f"on this lattice, the approximation misses the model's mean by {errors.mean:.1%}, and so its stop loss "
            f"tends to {gap:.4g} and not to 0. Use --method auto for the exact law."
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MomentMethod(Approximation):
    standard: Standard
    shape_of: Callable[[Aggregate], float] = skewness_of
    costs: str = "O(n), and that of the exact law if it sets the rows."
    commands: tuple[str, ...] = ("compound",)
    has_bounds: bool = False
    of_policies = False

    def law(self, problem: Problem) -> MomentLaw:
        return MomentLaw(problem, self)
