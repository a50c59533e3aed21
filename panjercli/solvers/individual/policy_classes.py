"""De Pril's two-way model: policies in classes, by the law of a claim and by the law of their number of claims.

Claims of 0 are not counted, and each class has a count with n p(n) = [a (n − 1) + c] p(n − 1). For M policies with
odds ρ = q/(1 − q), a = −ρ and c = Mρ. A Poisson count has a = 0, and a negative binomial one 0 < a < 1.

The methods that work on these classes are stable for ρ ≤ 1. So a policy is counted up from its least payment or down
from its greatest, whichever it makes at least half the time. If it makes neither, its class is convolved in.

Source: Sundt and Vernic (2009), sections 7.1 and 7.3.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.policies import LatticePolicies, Rows
from ...lattice.total import LatticeTotal
from ...model.counts.base import Recurrence
from ...model.counts.binomial import Binomial
from ...numerics.arrays import Floats, Integers, Real, group_starts
from ...numerics.effort import Meter
from ...numerics.products import fft_product, fft_seconds
from ...numerics.series import FloatArithmetic
from ...numerics.wide import Wide
from ..base import too_long
from ..collective.recurrence import divisor
from ..factors import CONVOLVED, as_series, policies_in_words, unchecked_solution
from ..recursion import Start
from ..solution import Demand, Solution

# A law is followed until e^−_LEVEL is left.
_LEVEL = 100.0
# A method refuses work of more nominal seconds than this.
_MOST_SECONDS = 60.0
# Each amount between two points has a claim law of its own, and only listing more than these would take seconds.
_MOST_SPLIT = 200_000
# A product with a factor shorter than this is quicker by direct sums than by FFT.
_DIRECT_TERMS = 200
# Odds of 1 may come out of their sums a few roundings too high.
_EVEN_ODDS = 1 + 1e-14

_UNDECIDED = "the recursion could be unstable, as neither the least nor the greatest amount is paid half the time"
NEEDS = (
    "No negative claim; every count binomial, fixed, Poisson or negative binomial; at most "
    f"{_MOST_SPLIT:,} classes with an amount between two lattice points; about {_MOST_SECONDS:.0f} seconds of work at "
    "most. Any q: a policy that mostly pays its greatest amount is reversed, and one that pays neither its least nor "
    "its greatest half the time is convolved in, provided that some class is left for the recursion."
)


class PolicyClasses(NamedTuple):
    """The classes that share the claim law h, on `points` above 0. Claims above the cut are missing from h."""

    points: Integers
    h: Floats
    a: Floats
    c: Floats

    def log_none(self) -> Real:
        """log P(no claim), as a long double."""
        a = self.a.astype(np.longdouble)
        return (self.c * np.divide(np.log1p(-a), a, out=-np.ones_like(a), where=a != 0)).sum()

    def dense(self) -> Floats:
        """h from its first point to its last."""
        values = np.zeros(int(self.points[-1] - self.points[0]) + 1)
        values[self.points - self.points[0]] = self.h
        return values


def reach(kinds: Sequence[PolicyClasses], last: float = math.inf) -> int:
    """A point, `last` at most, beyond which the total of these classes is negligible, by Bernstein's inequality."""
    mean = squares = greatest = largest = 0.0
    for points, h, a, c in kinds:
        if a.max() > 0:
            return int(last)
        claims, sizes = float((c / (1 - a)).sum()), points.astype(float)
        mean, squares = mean + claims * float(h @ sizes), squares + claims * float(h @ sizes**2)
        greatest += sizes[-1] * float(np.rint(c / -a).sum()) if a.max() < 0 else math.inf
        largest = max(largest, sizes[-1])
    return int(min(mean + math.sqrt(2 * _LEVEL * squares) + 2 / 3 * _LEVEL * largest + 1, greatest, last))


def product(x: Floats, y: Floats, length: int) -> Floats:
    """The first terms of a convolution, whatever their signs."""
    stop = min(length, len(x) + len(y) - 1)
    x, y = x[:stop], y[:stop]
    return np.convolve(x, y)[:stop] if min(len(x), len(y)) < _DIRECT_TERMS else fft_product(x, y, 0, stop)[0]


def product_seconds(length: int, terms: int) -> float:
    return 5e-6 + (length * (terms + 10) * 3e-10 if terms < _DIRECT_TERMS else 2 * fft_seconds(length + terms))


class _Direction:
    """Classes counted the same way, and the sum of the payments that they are counted from."""

    def __init__(self) -> None:
        self.origin = 0
        self._kinds: dict[bytes, list[PolicyClasses]] = {}

    def add(self, kind: PolicyClasses) -> None:
        self._kinds.setdefault(kind.points.tobytes() + kind.h.tobytes(), []).append(kind)

    def add_rows(self, rows: Rows) -> None:
        shares = rows.claim / rows.chance()
        order = np.lexsort((*shares, rows.amounts))
        rows, shares = rows.where(order), shares[:, order]
        odds, points = rows.chance() / rows.none, rows.points()
        starts = group_starts(rows.amounts, *shares).tolist()
        for start, stop in zip(starts, [*starts[1:], len(odds)], strict=False):
            used, here = shares[:, start] > 0, slice(start, stop)
            a, c = -odds[here], odds[here] * rows.lives[here]
            self.add(PolicyClasses(points[used, start], shares[used, start], a, c))

    def kinds(self) -> list[PolicyClasses]:
        return [
            like[0]._replace(a=np.concatenate([kind.a for kind in like]), c=np.concatenate([kind.c for kind in like]))
            for like in self._kinds.values()
        ]


class _Classes:
    """A total of parts that `_part_objection` has passed. `log_kept` is the log P(no claim above the cut) of the
    parts that are in no class."""

    def __init__(self, total: LatticeTotal) -> None:
        self.up, self.down = _Direction(), _Direction()
        self.others: list[tuple[Integers, Floats, int]] = []
        self.log_kept: Real = np.longdouble(0)
        for part in total.parts:
            if isinstance(part, LatticePolicies):
                self._add_table(part)
            else:
                assert isinstance(part, LatticeCompound)
                self._add_compound(part)

    def _add_table(self, part: LatticePolicies) -> None:
        self.log_kept += part.large.log_none()
        rows = part.rows.merged()
        unlikely, split = rows.chance() <= _EVEN_ODDS * rows.none, rows.is_split()
        self.up.add_rows(rows.where(unlikely))
        likely = rows.where(~unlikely & ~split)
        self.down.origin += likely.full_amount()
        self.down.add_rows(likely.reversed().where(likely.none > 0))
        rest = rows.where(~unlikely & split)
        for amount, claim, none, lives in zip(rest.amounts, rest.claim.T, rest.none, rest.lives, strict=True):
            self._add_policies(np.array([0, amount, amount + 1]), np.append(none, claim), 0.0, int(lives))

    def _add_compound(self, part: LatticeCompound) -> None:
        count, claims = part.count, part.claims
        paying = claims.points > 0
        points, pmf = claims.points[paying], claims.pmf[paying]
        if not pmf.any():
            self.log_kept += count.log_all(claims.log_zero)
        elif isinstance(count, Binomial) and count.prob * claims.nonzero > 0.5:
            chances = np.append(count.complement + count.prob * claims.zero, count.prob * pmf)
            self._add_policies(np.append(0, points), chances, count.prob * claims.overflow.mass, count.n)
        else:
            law = count.panjer_class()
            assert law
            share = claims.nonzero / divisor(Recurrence.of(law), claims)
            a, c = np.array([law.a * share]), np.array([law.total * share])
            self.up.add(PolicyClasses(points, pmf / claims.nonzero, a, c))

    def _add_policies(self, points: Integers, chances: Floats, large: float, lives: int) -> None:
        """Like policies, each with these payments, and the probability `large` of one above the cut."""
        points, chances = points[chances > 0], chances[chances > 0]
        kept = float(chances.sum())
        for direction, side in ((self.up, 1), (self.down, -1)):
            ordered, end = chances[::side], int(points[::side][0])
            if (moving := float(ordered[1:].sum())) <= _EVEN_ODDS * ordered[0]:
                direction.origin += lives * end
                self.log_kept += lives * (math.log1p(-large) if large < 0.5 else math.log(kept))
                if moving:
                    odds = np.array([moving / ordered[0]])
                    distances = np.abs(points[::side][1:] - end)
                    direction.add(PolicyClasses(distances, ordered[1:] / moving, -odds, lives * odds))
                return
        self.others.append((points, chances, lives))


def _part_objection(total: LatticeTotal) -> str | None:
    for part in total.parts:
        if isinstance(part, LatticeCompound):
            if part.claims.support[0] < 0:
                return "some claims are negative"
            law = part.count.panjer_class()
            if not (isinstance(part.count, Binomial) or (law and law.a >= 0 and law.total > 0)):
                return f"the count, {part.count.describe()}, is not binomial, Poisson or negative binomial"
        elif isinstance(part, LatticePolicies) and (split := part.rows.is_split()).sum() > _MOST_SPLIT:
            classes = len(part.rows.where(split).merged().amounts)
            if classes > _MOST_SPLIT:
                return f"{classes:,} classes have an amount between two points, and the limit is {_MOST_SPLIT:,}"
    return None


class ClassMethod(NamedTuple):
    """`law` gives the demanded probabilities of the total of some classes, times the factor and from the point of its
    `Start`. `cost` gives its nominal seconds for the points up to a last one."""

    name: str
    law: Callable[[list[PolicyClasses], Start, Demand, Meter], Solution]
    cost: Callable[[list[PolicyClasses], int], float]

    def run(self, total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
        meter.begin("classes")
        classes = _Classes(total)
        up, down = classes.up.kinds(), classes.down.kinds()
        if not (down or classes.others):
            return self.law(up, Start(classes.log_kept, classes.up.origin + classes.down.origin), demand, meter)
        # The result is judged by its absolute error, so these products need no repairs.
        arithmetic = FloatArithmetic(demand.last, Meter())
        ahead = Demand(classes.up.origin, classes.up.origin + reach(up, demand.last))
        behind = self.law(down, Start(0.0), Demand(0, reach(down)), meter)
        turned = behind.values[::-1]
        laws = (
            self.law(up, Start(classes.log_kept, ahead.first), ahead, meter),
            Solution(classes.down.origin + 1 - len(turned), turned, np.zeros(len(turned)), behind.provenance),
        )
        meter.begin("convolutions")
        factors = [as_series(law, arithmetic) for law in laws]
        for points, chances, lives in classes.others:
            factors.append(arithmetic.power(arithmetic.series(points, Wide.of(chances)), lives))
        solution = unchecked_solution(arithmetic.product(factors), arithmetic, demand)
        if policies := sum(lives for _, _, lives in classes.others):
            solution.provenance |= CONVOLVED.handed_over(self.name, policies_in_words(policies), _UNDECIDED)
        return solution

    def _seconds(self, classes: _Classes, demand: Demand) -> float:
        down = classes.down.kinds()
        if too_long(reach(down)):
            return math.inf
        seconds = self.cost(classes.up.kinds(), max(demand.last - classes.up.origin, 0)) + self.cost(down, reach(down))
        for points, _, lives in classes.others:
            seconds += 2 * lives.bit_length() * fft_seconds(min(lives * int(points[-1]), demand.last) + 1)
        return seconds

    def objection(self, total: LatticeTotal, demand: Demand) -> str | None:
        if objection := _part_objection(total) or too_long(demand.last - total.kept_support[0]):
            return objection
        classes = _Classes(total)
        if classes.others and not (classes.up.kinds() or classes.down.kinds()):
            return "no policy pays its least or its greatest amount half the time, so the recursion could be unstable"
        if (seconds := self._seconds(classes, demand)) > _MOST_SECONDS:
            work = f"take about {seconds:,.0f} seconds" if seconds < math.inf else "need too much memory"
            return f"on this step it would {work}, and the limit is {_MOST_SECONDS:.0f} seconds of work"
        return None


def start_of(kinds: Sequence[PolicyClasses], start: Start) -> Start:
    """With the probability that none of these classes has a claim."""
    return start._replace(log_probability=sum((kind.log_none() for kind in kinds), start.log_probability))
