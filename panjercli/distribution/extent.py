"""The range of lattice points that must be computed, found from the model before any large array is made."""

from __future__ import annotations

import math
from typing import NamedTuple

from .. import limits
from ..errors import ComputeError
from ..lattice.compound import LatticeCompound
from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST, round_step
from ..lattice.total import LatticeTotal
from ..model.grid import DEFAULT_TAIL
from ..numerics.arrays import DEPTH

# A tail sum goes on until e^−MARGIN of it is left: well below 1e-10, since a stop loss weighs far points more.
MARGIN = 34.0
# Chernoff's bound is seldom more than e^OVERSHOOT times the tail. Allowing for it saves a second pass.
OVERSHOOT = 6.0
# Below e^−UNDERFLOW a probability is 0 as a float.
UNDERFLOW = 746.0
# A range at the start that holds less than the tail is left out of a table if it has more rows than this.
LONG_LEAD_IN = 1000
# The range is first estimated on a lattice so coarse that the claims take about this many points.
_SCOUT_POINTS = 2**13
# Up to this many points, a heavy tail is followed as far as a light one.
_CHEAP_POINTS = 2**16
# Beyond this many points, a summary does not follow the digits of a tail that it does not show.
_LONG_SUMMARY = 2**19
# Beyond this many, it may stop soon after its highest quantile, if the claims have a density.
_LONG_SMOOTH = 2**18


class Wanted(NamedTuple):
    """What must be known, in lattice points.

    A table runs from `low` to `high`, or where these are None, until `tail` is left. `whole` says that the table is
    needed to that end; without it, only the quantiles and the points up to `beyond` are. A table that is not
    `printed` may stop short of a very long tail.
    """

    quantiles: tuple[float, ...]
    tail: float | None = None
    low: int | None = None
    high: int | None = None
    beyond: int = -(2**62)
    whole: bool = True
    printed: bool = False


class Extent(NamedTuple):
    """The law is to be accurate on start..end. Its tail sums need the points first..last.

    If it is not `closed`, last is end, and the mass beyond is 1 less the rest.
    """

    total: LatticeTotal
    first: int
    start: int
    end: int
    last: int
    closed: bool = True


class Outline(NamedTuple):
    """A first estimate of start and end, and whether the range stops short of the tail."""

    start: int
    end: int
    cut_short: bool

    @property
    def points(self) -> int:
        return self.end - self.start + 1


def _scout(lattice: Lattice, level: float) -> tuple[LatticeTotal, int]:
    """A quick total with all claims but e^−level, and the number of lattice steps in each of its steps."""
    cut, size = lattice.largest_claim(level), lattice.claim_size(level)
    if size <= 2 * _SCOUT_POINTS or not lattice.model.continuous:
        return lattice.total(cut), 1
    factor = 2 ** (size // _SCOUT_POINTS).bit_length()
    return lattice.coarser(factor).total(cut // factor + 1), factor


def _levels(wanted: Wanted) -> tuple[float, float]:
    """How far out to go on the left and on the right."""
    tail = min(wanted.tail or DEFAULT_TAIL, DEFAULT_TAIL)
    return -math.log(min((tail, *wanted.quantiles)) / 2), -math.log(min((tail, *(1 - p for p in wanted.quantiles))) / 2)


def _heavy_end(lattice: Lattice, probability: float) -> int:
    """About where that much is left: at one large claim with the usual others, or in the normal tail of them all."""
    level = -math.log(0.8 * probability)
    if lattice.model.largest_claim(level) > limits.LARGEST_TOTAL:
        raise ComputeError(
            f"the tail is so heavy that the total passes {limits.LARGEST_TOTAL:.0e} with a probability above "
            f"{probability:.3g}. Limit the claims, or ask for lower quantiles."
        )
    scout, factor = _scout(lattice, level)
    mean, variance = scout.censored.mean_and_variance
    # One large claim adds to the variance too, and must not be counted twice.
    spread = scout.up_to(scout.cut // 4).censored.mean_and_variance[1] if variance else 0.0
    jumps = [scout.cut, math.sqrt(2 * level * spread)]
    if not lattice.model.heavy_count:
        # A skew count reaches further than a normal law. Chernoff's bound is some e² times too high.
        jumps.append(scout.up_to(scout.cut // 4).censored.reach(max(level - 2.5, 0.5), 1) - mean)
    for part in scout.parts:
        if isinstance(part, LatticeCompound) and part.count.heavy:
            jumps.append(part.count.reach(level) * part.claims.censored(scout.cut).kept_mean)
    return math.ceil(min(factor * (mean + max(jumps)), FARTHEST))


def far_end(lattice: Lattice, level: float) -> int:
    """A point that is passed with a probability of about e^−level at most."""
    if lattice.model.heavy:
        return _heavy_end(lattice, math.exp(-min(level, 700)))
    scout, factor = _scout(lattice, level)
    return scout.reach(level, 1) * factor


def _is_brief(wanted: Wanted) -> bool:
    """Such quantiles keep ten digits when the tail is 1 less the rest, which takes one window in place of several."""
    return not wanted.printed and max(wanted.quantiles, default=0) <= 0.9999


def outline(lattice: Lattice, wanted: Wanted) -> Outline:
    left, right = _levels(wanted)
    top = 1 - max(wanted.quantiles) if wanted.quantiles else None
    if not lattice.model.heavy:
        scout, factor = _scout(lattice, right)
        light = Outline(scout.censored.reach(left, -1) * factor, scout.reach(right, 1) * factor, False)
        smooth = wanted.whole and _is_brief(wanted) and lattice.model.continuous
        most = _LONG_SMOOTH if smooth else 2 * limits.AUTOMATIC_POINTS
        if (wanted.whole and wanted.printed and wanted.high is None) or light.points <= most:
            return light
    scout, factor = _scout(lattice, 7.0)
    start = scout.censored.reach(left, -1) * factor
    end = max(start, wanted.beyond, start if wanted.high is None else wanted.high)
    if top:
        end = max(end, _heavy_end(lattice, top))
    if wanted.whole and wanted.high is None:
        far = _heavy_end(lattice, wanted.tail or DEFAULT_TAIL)
        end = max(end, far if wanted.tail else min(far, start + _CHEAP_POINTS - 1))
    if not lattice.model.heavy and 4 * (end - start) > light.points:
        return light
    return Outline(start, end, True)


def check_points(points: float, lattice: Lattice, what: str = "the law") -> None:
    if points > limits.LATTICE_POINTS:
        fitting = round_step(float(lattice.step) * points / limits.AUTOMATIC_POINTS, above=True)
        raise ComputeError(
            f"with a step of {float(lattice.step):.12g}, {what} needs about {points:,.0f} lattice points, and the "
            f"limit is {limits.LATTICE_POINTS:,}. Use a step of {float(fitting):.12g} or more, "
            "or ask for a shorter range."
        )


def exact_total(lattice: Lattice, end: int, depth: float = DEPTH) -> LatticeTotal:
    """A total whose cut leaves the probabilities up to `end` as they are."""
    cut = end
    if lattice.model.signed:
        # Negative claims can bring a large one back down.
        cut += lattice.total(0, depth).descent(depth) if lattice.largest_claim(depth) > end else 0
    elif lattice.largest_claim(depth) > _CHEAP_POINTS < end:
        # Where the other claims surely add up to much, a claim need not be as large as `end` to pass it.
        scout, factor = _scout(lattice, 7.0)
        rounding = 0 if lattice.rule == "mean_preserving" else 2 * scout.claims_under(0.0)
        cut -= int(max(scout.censored.reach(depth, -1) * factor - lattice.largest_claim(0.0) - rounding, 0))
    return lattice.total(cut, depth, end)


def body_extent(lattice: Lattice, wanted: Wanted, rough: Outline, thorough: bool) -> Extent:
    """`thorough` pays for summing a heavy tail from the right, where 1 less the rest would have few digits."""
    left, right = _levels(wanted)
    # Chernoff's bound overshoots the end of a light tail by about a tenth.
    check_points(rough.points * (1 if rough.cut_short else 0.9), lattice)
    end = rough.end
    # Claims far rarer than the tail matter only to single small probabilities, which a summary does not show.
    depth = (
        DEPTH
        if wanted.printed or wanted.low is not None or wanted.high is not None
        else min(max(left, right) + 3 * MARGIN, DEPTH)
    )
    brief = _is_brief(wanted) and rough.points > _LONG_SUMMARY
    if rough.cut_short:
        total = exact_total(lattice, end, depth)
    else:
        rough = rough._replace(end=end + rough.points // 16) if brief else rough
        total = exact_total(lattice, rough.end if brief else end + abs(end) + 10, depth)
        # Rounding every claim up can carry the law beyond its outline.
        while (end := total.reach(right, 1)) > rough.end:
            rough = rough._replace(end=end + abs(end))
            total = exact_total(lattice, end + abs(end) + 10, depth)
        if wanted.high is not None and wanted.high > end:
            total = exact_total(lattice, wanted.high + 2 * abs(end))
            end = min(wanted.high, max(total.reach(UNDERFLOW, 1), end))
            right = -total.log_tail_bound(end, 1)
    floor = total.censored
    start = min(floor.reach(left, -1), end)
    if wanted.low is not None and wanted.low < start:
        start = max(wanted.low, floor.reach(UNDERFLOW, -1))
        left = -floor.log_tail_bound(start, -1)
    elif wanted.low is None and total.support[0] >= 0 and start - total.support[0] <= LONG_LEAD_IN + 1:
        start = int(min(total.support[0], start))
    first = min(floor.reach(min(left, UNDERFLOW) + MARGIN, -1), start)
    if rough.cut_short:
        right = -math.log(max(-math.expm1(total.large_claims.log_none), 1e-300))
    # With limited claims none may pass the cut, and yet the tail at the end is far from nothing.
    level = (
        right if lattice.model.heavy or not rough.cut_short else min(right, OVERSHOOT - total.log_tail_bound(end, 1))
    )
    last = max(total.reach(min(level, UNDERFLOW) + MARGIN, 1), end)
    # The figures of a summary keep their digits when the tail is 1 less the rest.
    thorough &= not (_is_brief(wanted) and wanted.whole)
    # Past the cut the law falls off a cliff, which only Panjer's own recursion follows cheaply.
    simple = len(total.parts) == 1 and total.parts[0].has_positive_transform()
    cheap = (
        limits.AUTOMATIC_POINTS * 4
        if simple and thorough and right > 20
        else _CHEAP_POINTS
        if simple
        else _SCOUT_POINTS
    )
    closed = not rough.cut_short or last - first <= max(1.5 * (end - first), cheap)
    # A recursion does not cut the count where its table does, so the two would not meet at the end.
    closed &= not (lattice.model.heavy_count or brief)
    check_points((end - start) * 0.9, lattice)
    return Extent(total, first, start, end, last if closed else end, closed)
