"""The law of the largest claim, as a result needs it."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..lattice.largest import LOG_ERROR, WholeClaims, largest_jumps
from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST
from ..model.grid import DEFAULT_TAIL
from ..numerics.arrays import DEPTH, ROUNDING, Floats, Integers, running_sum
from ..numerics.moments import Moments, added, exact, many_digits, moved
from ..numerics.provenance import FORMULA, Provenance
from ..results.result import Errors
from . import notices
from .base import reaches, tail_chance, tail_mean
from .extent import LONG_LEAD_IN, MARGIN, Outline, Wanted, check_points
from .lattice_law import DiscreteLaw, LatticeBounds
from .measures import Interval, Measures, MeasureTable, Places, Span

# Up to this many points, a heavy tail is followed as far as a light one. Beyond them, it is smooth within a step.
_CHEAP_POINTS = 2**16
# How far each discretisation moves a claim on average, in steps.
_BIAS = {"mean_preserving": 0.0, "nearest": 0.0, "round_down": -0.5, "round_up": 0.5}


def largest_outline(lattice: Lattice, wanted: Wanted) -> Outline:
    model = lattice.model
    assert isinstance(model, WholeClaims)

    def reach(tail: float) -> int:
        if model.largest_claim(-math.log(tail / 2)) > limits.LARGEST_TOTAL:
            raise ComputeError(
                f"the tail is so heavy that a claim passes {limits.LARGEST_TOTAL:.0e} with a probability above "
                f"{tail:.3g}. Limit the claims, or ask for lower quantiles."
            )
        return lattice.largest_claim(-math.log(tail / 2))

    start = math.floor(max(min(model.largest.edges[0] / float(lattice.step), 0), -FARTHEST))
    end = max(start, wanted.beyond + 1, wanted.high or 0, reach(1 - max(wanted.quantiles, default=0.5)))
    if wanted.whole and wanted.high is None:
        # Integrals close the sums of a density, so a table that is not printed need not follow it to the end.
        short = (model.heavy or (model.continuous and not wanted.printed)) and not wanted.tail
        end = max(
            end,
            min(lattice.largest_claim(-math.log(DEFAULT_TAIL / 2)), _CHEAP_POINTS)
            if short
            else reach(wanted.tail or DEFAULT_TAIL),
        )
    return Outline(start, end, model.heavy)


class LargestLaw(DiscreteLaw):
    """`deep` says that probabilities below the range of floats are wanted too."""

    promised = True

    def __init__(self, lattice: Lattice, wanted: Wanted, deep: bool = False) -> None:
        assert isinstance(lattice.model, WholeClaims)
        self.lattice, self.wanted, self.provenance = lattice, wanted, Provenance.of(FORMULA)
        self.model = lattice.model.largest
        cut = max(largest_outline(lattice, wanted).end, _CHEAP_POINTS)
        cut = cut if deep else min(cut, lattice.largest_claim(DEPTH))
        self.jumps = points, log_pmf, errors, _, sf = largest_jumps(lattice, cut)
        self.pmf = np.exp(log_pmf)
        self.roundoff = float((self.pmf * errors).max())
        self.lowest = int(points[np.argmax(log_pmf > -np.inf)])
        # Where the law goes on beyond the last jump, its sums are closed at `end` by integrals.
        self.end = cut if sf[-1] and lattice.model.continuous else int(points[-1])
        beyond, self.beyond_error = self._excess_beyond()
        self.stop_loss = running_sum(np.append(beyond, (sf * np.diff(points, append=self.end))[::-1]))[::-1]
        self.mean = float(points[0] + self.stop_loss[0])
        with many_digits(2):
            moments = self._moments(2)
            self.variance = float(moments[1] - moments[0] ** 2) if len(moments) == 2 else math.inf

    def _tail_moments(self, start: float, order: int) -> Moments:
        """E (M − start)⁺ to the powers 1..order, in steps."""
        step = self.lattice.step
        moments = self.model.excess_moments(start * float(step), order)
        return [moment * step.denominator**k / step.numerator**k for k, moment in enumerate(moments, 1)]

    def _excess_beyond(self) -> tuple[float, float]:
        """The stop loss at `end`, by the Euler–Maclaurin formula, and its error."""
        sf, rule = float(self.jumps.sf[-1]), self.lattice.rule
        if not (sf and self.lattice.model.continuous):
            return 0.0, 0.0
        with many_digits(1):
            moments = self._tail_moments(self.end - _BIAS[rule], 1)
        if not moments:
            return math.inf, 0.0
        density = float(self.pmf[-1]) * (self.jumps.points[-1] == self.end)
        correction = 0.0 if rule == "mean_preserving" else -density / 24
        return float(moments[0]) + correction, density * (sf + min(density / sf, 1) ** 2) / 24

    def _moments(self, order: int) -> Moments:
        """Of the lattice law, as far as they are finite."""
        points, centre = self.jumps.points, int(self.jumps.points[np.argmax(self.pmf)])
        unit = max(int(np.abs(points - centre).max()), 1)
        scaled = (points - centre) / unit
        parts = [[exact((self.pmf * scaled**k).sum()) * unit**k for k in range(1, order + 1)]]
        if self.jumps.sf[-1]:
            tail = self._tail_moments(self.end + 0.5 - _BIAS[self.lattice.rule], order)
            parts.append(moved(tail, Decimal(self.end + 0.5 - centre), mass=exact(self.jumps.sf[-1])))
        return moved(added(parts), Decimal(centre))

    def _index(self, places: Places) -> tuple[Integers, Floats]:
        """The last jump at or before each place, or −1, and whether the place is on it."""
        index = self.jumps.points.searchsorted(places.points, side="right") - 1
        return index, (self.jumps.points[index] == places.points) & (places.fractions == 0)

    def at(self, places: Places) -> tuple[Measures, Measures]:
        jumps, (index, on) = self.jumps, self._index(places)
        pmf, cdf, sf = self.pmf[index] * on, np.append(jumps.cdf, 0.0)[index], np.append(jumps.sf, 1.0)[index]
        following = np.append(jumps.points, self.end)[index + 1]
        stop_loss = self.stop_loss[index + 1] + sf * ((following - places.points) - places.fractions)
        cdf_errors = LOG_ERROR * cdf * np.minimum(-np.log(cdf), 1e3) + ROUNDING * cdf * (sf > 0)
        stop_loss_errors = np.where(stop_loss < math.inf, 2 * LOG_ERROR * stop_loss + self.beyond_error, 0.0)
        return Measures(pmf, cdf, sf, stop_loss), Measures(
            pmf * jumps.errors[index], cdf_errors, LOG_ERROR * sf, stop_loss_errors
        )

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        index, on = self._index(places)
        return np.where(on, np.where(self.jumps.errors[index] < 1e-3, self.jumps.log_pmf[index], np.nan), -np.inf)

    def quantile(self, p: float, leaning: int = 1) -> int | None:
        """The cdf is taken to be off by its error in the direction `leaning`, so that by default a tie counts."""
        slack = 1 + leaning * 2 * LOG_ERROR
        reached = reaches(p, self.jumps.cdf * slack, self.jumps.sf / slack, 0)
        return int(self.jumps.points[reached.argmax()]) if reached.any() else None

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        jumps, tail = self.jumps, self.wanted.tail or DEFAULT_TAIL
        within = jumps.sf <= tail
        end = int(jumps.points[within.argmax() if within.any() else -1])
        start = min(int(jumps.points[(jumps.cdf >= tail).argmax()]), end)
        return int(self.lowest) if self.lowest >= 0 and start - self.lowest <= LONG_LEAD_IN else start, end

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        lattice, heavy = self.lattice, self.lattice.model.heavy
        last = farthest if heavy else lattice.largest_claim(min(levels[1] + MARGIN, DEPTH))
        law = (
            self
            if last <= self.end or not self.jumps.sf[-1]
            else LargestLaw(lattice, Wanted((), beyond=last, whole=False))
        )
        first = int(self.lowest)
        last = max(min(last, law.end), first)
        check_points(last - first, lattice, "a column of sums")
        points = np.arange(first, last + 1)
        return Span(MeasureTable(first, *law.at(Places.whole(points)), 0.0), law._moments if heavy else None)

    def bounds(self, places: Places | None) -> LatticeBounds:
        lattice = self.lattice
        if lattice.exact:
            return _Bracket(self, self)
        return _Bracket(
            *(
                LargestLaw(Lattice(lattice.model, lattice.step, rule), self.wanted)
                for rule in ("round_down", "round_up")
            )
        )

    def step_warning(self, errors: Errors) -> str | None:
        return notices.coarse_step(self.lattice, errors)


class _Bracket:
    """The largest claim lies between the largest rounded down and the largest rounded up."""

    def __init__(self, down: LargestLaw, up: LargestLaw) -> None:
        self.down, self.up, self.provenance = down, up, down.provenance

    def at(self, places: Places) -> tuple[Interval, Interval]:
        (down, down_errors), (up, up_errors) = self.down.at(places), self.up.at(places)
        return (
            Interval(np.maximum(up.cdf - up_errors.cdf, 0), np.minimum(down.cdf + down_errors.cdf, 1)),
            Interval(np.maximum(down.stop_loss - down_errors.stop_loss, 0), up.stop_loss + up_errors.stop_loss),
        )

    def value_at_risk(self, p: float) -> tuple[float, float]:
        lower, upper = self.down.quantile(p), self.up.quantile(p, -1)
        return self.down.end if lower is None else lower, math.inf if upper is None else upper

    def tail_value_at_risk(self, p: float) -> tuple[float, float]:
        """x + E(M − x)⁺/(1 − p) is least at the VaR."""
        points = np.array([law.end if (point := law.quantile(p)) is None else point for law in (self.down, self.up)])
        stop_loss = self.at(Places.whole(points))[1]
        lower, upper = (float(tail_mean(points[side], stop_loss[side][side], tail_chance(p))) for side in (0, 1))
        return lower * (1 - math.copysign(LOG_ERROR, lower)), upper * (1 + math.copysign(LOG_ERROR, upper))
