"""The continuous law at the lattice points, from the integrals of its density against hat functions.

The atom at 0 and the one-claim term, which has every jump and pole of the severity, are known exactly. The rest is
right to second order in the step. It is found on the step and on half of it, and extrapolated (Richardson).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.severity import LatticeSeverity, discretize
from ..lattice.step import FARTHEST, place
from ..model.grid import DEFAULT_TAIL
from ..model.severity import Severity
from ..numerics.arrays import DEPTH, ROUNDING, Floats, Integers, running_sum, sums_after
from ..numerics.effort import Effort
from ..results.result import Errors
from ..solvers.base import ExactMethod
from ..solvers.integral import log_slope
from . import notices
from .base import reaches
from .exact import ExactLaw
from .extent import Wanted
from .lattice_law import LatticeLaw
from .measures import Measure, Measures, MeasureTable, Places

# Halving the step may change the density by this share of its size, or of the usual density, without a warning.
_UNSETTLED = 0.03
# The two-claim term is integrated over this many panels, and only for a severity of so few pieces.
_PANELS, _FEW_PIECES = 32, 8


class DensityLaw(LatticeLaw):
    """Its `pmf` is the density, in the user's money. At a jump it is the limit from the right."""

    pmf_column = "density"

    def __init__(self, lattice: Lattice, method: ExactMethod, wanted: Wanted, effort: Effort, points: Integers) -> None:
        self.lattice = Lattice(lattice.model, lattice.step, "mean_preserving")
        count, self.severity = lattice.model.compounds[0]
        law, zero = count.panjer_tail(), self.severity.zero_probability()
        assert law
        self.atom = math.exp(lattice.model.log_no_claim)
        # The weights of the severity's density and of its convolution with itself.
        self.single = float(np.exp(log_slope(count, np.log(zero))))
        self.double = self.single * (law.a + law.total) / 2 / (law.scale - law.a * zero)
        points = np.clip(points, -1, int(FARTHEST) // 4)
        points, self.wanted = np.union1d(points, points + 1), wanted._replace(beyond=wanted.beyond + 1)
        self.coarse = ExactLaw(self.lattice, method, self.wanted, effort, wanted.printed and wanted.whole, points)
        low, high = (None if end is None else 2 * end for end in (wanted.low, wanted.high))
        halved = wanted._replace(low=low, high=high, beyond=2 * self.coarse.body.end)
        finer = Lattice(lattice.model, lattice.step / 2, "mean_preserving")
        self.fine = ExactLaw(finer, method, halved, self.coarse.effort, wanted.printed and wanted.whole, 2 * points)
        self.provenance, self.effort = self.coarse.provenance | self.fine.provenance, self.fine.effort
        first, end = self.coarse.extent.start, self.coarse.body.end
        values, errors, self.changes = self._extrapolated(np.arange(first, end + 1))
        self.body = MeasureTable(first, values, errors, float(values.cdf[0]) if first > 0 else 0.0)
        self.lowest, self.roundoff = self.coarse.total.support[0], float(errors.pmf.max())
        self.mean = self.fine.mean / 2
        self.variance = (self.fine.variance - self.coarse.variance) / 3 if self.fine.variance < math.inf else math.inf

    @property
    def discretization(self) -> None:
        return None

    def _claims(self, lattice: Lattice, rule: str, points: Integers) -> LatticeSeverity:
        return discretize(
            self.severity, lattice.step, rule, min(max(int(points.max()), 0), lattice.largest_claim(DEPTH))
        )

    def _estimate(self, solved: ExactLaw, points: Integers) -> tuple[Measures, Measures]:
        """To second order: the density of two claims or more, the cdf, the sf, and the stop loss in money."""
        values, errors = solved.table_at(Places.whole(points))
        unit, hats = float(solved.lattice.step), self._claims(solved.lattice, "mean_preserving", points)
        mass, hat_cdf, hat_sf = _looked_up(hats, points)
        _, cdf, sf = _looked_up(self._claims(solved.lattice, "round_up", points), points)
        several = values.pmf - self.single * mass
        noise = errors.pmf + 64 * ROUNDING * values.pmf
        for index in np.flatnonzero(np.isin(points, self._kinks(solved.lattice)) & (points > 0)).tolist():
            point = int(points[index])
            near = hats.dense(point + 1)
            near = np.pad(near, (0, point + 1 - len(near)))
            near[0] -= self.severity.zero_probability()
            several[index] += self.double * (_convolved(self.severity, point * unit) * unit - near @ near[::-1])
        several[(np.abs(several) <= noise) | (points <= 0)] = 0
        # Half of what a hat function holds lies on each side of its point.
        half = (values.pmf - self.single * mass) / 2
        cdf = np.where(points > 0, values.cdf - half + self.single * (cdf - hat_cdf), self.atom * (points == 0))
        some = -math.expm1(self.lattice.model.log_no_claim)
        sf = np.where(points > 0, values.sf + half + self.single * (sf - hat_sf), np.where(points < 0, 1.0, some))
        for tail, error in ((cdf, errors.cdf), (sf, errors.sf)):
            tail[(tail < 0) & (tail >= -error - noise)] = 0
        return Measures(several / unit, cdf, sf, values.stop_loss * unit), errors._replace(
            pmf=noise / unit * (several != 0), stop_loss=errors.stop_loss * unit
        )

    def _kinks(self, lattice: Lattice) -> list[int]:
        """The points next to a sum of two ends of the severity, where the density of two claims has a corner."""
        pieces = self.severity.pieces if len(self.severity.pieces) <= _FEW_PIECES else ()
        ends = {end for piece in pieces for end in (piece.low, piece.high) if end < math.inf}
        corners = {place(a + b, lattice.step) for a, b in product(ends, ends)}
        return [math.floor(corner) + shift for corner in corners if corner < FARTHEST for shift in (-1, 0, 1, 2)]

    def _extrapolated(self, points: Integers) -> tuple[Measures, Measures, Floats]:
        """The measures without the one-claim density, their round-off, and how much halving moved the density."""
        points = np.clip(points, -int(FARTHEST), int(FARTHEST))
        (coarse, _), (fine, errors) = self._estimate(self.coarse, points), self._estimate(self.fine, 2 * points)
        density, cdf, sf, stop_loss = map(_limit, coarse, fine)
        unit, left = float(self.lattice.step), cdf < 0.5
        values = Measures(density, np.where(left, cdf, 1 - sf), np.where(left, 1 - cdf, sf), stop_loss / unit)
        return values, errors._replace(stop_loss=errors.stop_loss / unit), np.abs(fine.pmf - coarse.pmf)

    def _at_points(self, points: Integers) -> tuple[Measures, Measures, Floats]:
        first, values, errors, _ = self.body
        if points.min() < first or points.max() > self.body.end:
            return self._extrapolated(points)
        index = points - first
        return Measures(*(c[index] for c in values)), Measures(*(c[index] for c in errors)), self.changes[index]

    def at(self, places: Places) -> tuple[Measures, Measures]:
        points, fractions = places
        values, errors, _ = self._at_points(points)
        x = (points + fractions) * float(self.lattice.step)
        if (between := (fractions > 0) & (points >= 0)).any():
            following = self._at_points(points + between)[0]
            values = Measures(
                *(
                    np.where(between & (a != b), a + fractions * (b - a), a)
                    for a, b in zip(values, following, strict=True)
                )
            )
            # The one-claim term need not be anything like a straight line within a cell.
            low, high, own = (
                self.severity.cdf_and_sf(y * float(self.lattice.step))[1]
                for y in (points, points + 1, points + fractions)
            )
            curvature = self.single * (own - low - fractions * (high - low)) * between
            values = values._replace(cdf=values.cdf - curvature, sf=values.sf + curvature)
        stop_loss = values.stop_loss - fractions * (points < 0)
        return values._replace(pmf=values.pmf + self._single_density(x), stop_loss=stop_loss), errors

    def _single_density(self, x: Floats) -> Floats:
        density = np.zeros(len(x))
        for piece in self.severity.pieces if self.single else ():
            # An amount within round-off of an end is on it.
            nudged = x * (1 + 8 * ROUNDING)
            inside = np.flatnonzero((nudged >= piece.low) & (nudged < piece.high))
            start = piece.low + max(8 * ROUNDING * piece.low, 1e-100 * float(self.lattice.step))
            logs = piece.log_density(np.maximum(x[inside], start))
            # The density at the start is a limit: 0 or infinite, if it behaves like a power there.
            near, far = piece.log_density(np.array([start, 2 * start - piece.low]))
            if abs(near - far) > 1e-6:
                logs[x[inside] <= start] = math.copysign(math.inf, near - far)
            density[inside] += self.single * np.exp(logs)
        return density

    def quantile(self, p: float) -> int | None:
        values, errors = self.body.values, self.body.errors
        reached = reaches(p, values.cdf + errors.cdf, values.sf - errors.sf)
        if reached.any():
            return self.body.first + int(reached.argmax())
        # The continuous law lies half a step to the right of the law of the hat functions.
        return self.body.end + 1 if self.coarse.quantile(p) is not None else None

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        start, end = self.coarse.table_range(rows_per_step)
        within = self.body.values.sf <= (self.wanted.tail or DEFAULT_TAIL)
        return start, max(self.body.first + int(within.argmax()), start) if within.any() else end

    def mass_outside(self, first: int, last: int) -> float:
        ends, _ = self.at(Places.whole(np.array([first, last])))
        return float(ends.cdf[0] * (first > 0) + ends.sf[1])

    def summed_columns(self, names: Sequence[str], x: Floats, values: Measures, step: Fraction) -> dict[str, Measure]:
        coarse, fine = (
            solved.summed_columns(names, x, values, solved.lattice.step) for solved in (self.coarse, self.fine)
        )
        columns = {}
        for name, column in fine.items():
            columns[name] = column._replace(values=_limit(coarse[name].values, column.values))
        return columns

    def step_warning(self, errors: Errors) -> str | None:
        spread = math.sqrt(self.coarse.variance / self.variance) - 1 if 0 < self.variance < math.inf else errors.sd
        return self.coarse.step_warning(errors._replace(sd=spread))

    def table_warnings(self, places: Places, x: Floats) -> list[str]:
        values, _, changes = self._at_points(places.points)
        density = values.pmf + self._single_density(x)
        usual = (
            0.0
            if not self.wanted.whole
            else float(np.median(self.body.values.pmf[self.body.values.sf > 1e-3 * self.body.values.sf[0]]))
        )
        rough = (changes > _UNSETTLED * np.maximum(density, usual)) | (density < 0)
        if not rough.any():
            return []
        return [
            f"halving the step moves the density by over {_UNSETTLED:.0%} {notices.where(x, rough)}. "
            "Use a smaller step."
        ]


def _limit(coarse: Floats, fine: Floats) -> Floats:
    """In a tail the errors are relative, so it is the logarithms that are extrapolated."""
    ratios = fine / coarse
    return fine * np.cbrt(np.where((ratios > 0) & (ratios < np.inf), ratios, 1.0))


def _looked_up(claims: LatticeSeverity, points: Integers) -> tuple[Floats, Floats, Floats]:
    """The pmf, cdf and sf of a claim at these points."""
    pmf, index = np.append(0.0, claims.pmf), claims.points.searchsorted(points, side="right")
    own = np.append(-1, claims.points)[index] == points
    return pmf[index] * own, running_sum(pmf)[index], sums_after(pmf, claims.overflow.mass)[index]


def _convolved(severity: Severity, x: float) -> float:
    """The density of two claims at x: twice the integral over the smaller of them."""
    total = 0.0
    for smaller, larger in product(severity.pieces, repeat=2):
        low, high = max(smaller.low, x - larger.high), min(smaller.high, x - larger.low, x / 2)
        if high - low > 64 * ROUNDING * abs(x):
            edges = np.linspace(low, high, _PANELS + 1)
            nodes = smaller.nodes(1.0, np.zeros(_PANELS), edges[:-1], edges[1:])
            total += 2 * float(np.exp(nodes.log_weights.ravel() + larger.log_density(x - nodes.points.ravel())).sum())
    return total
