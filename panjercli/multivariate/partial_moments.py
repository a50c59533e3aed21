"""E(Y^j; X = x) for two axes of a joint law, from laws of one dimension only.

Write E z^X e^(tY) as a series in t, whose coefficients are sequences in x. Independent parts multiply their series. A
compound sum has Σ_k P^(k)(H₀) (H − H₀)^k/k!, where P is the generating function of the count, H the series of a claim
and H₀ its first term. P^(k)(H₀) is a factorial moment times the law of X with the k-th size-biased count, so unless Y
can be negative, every term is positive. Source: Hesselager (1996), Theorems 2.4, 3.3 and 4.3, have the same idea.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from ..distribution.extent import check_points, exact_total
from ..errors import ComputeError
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.moments import lattice_moments
from ..lattice.severity import discretize
from ..lattice.step import rounded
from ..lattice.vector_lattice import Axes
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.companions import size_biased
from ..model.counts.poisson import Poisson
from ..model.multivariate.joint_terms import JointPolicies, JointTerm
from ..model.multivariate.vectors import Counted, Independent, Mixture, VectorCurve, VectorLaw, VectorTable
from ..model.severity import LEAST_CONDITION, Segment, Severity, mapped
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import DEPTH, ROUNDING, Floats, Integers
from ..numerics.effort import Effort, Meter
from ..numerics.moments import many_digits
from ..numerics.provenance import Provenance
from ..numerics.tracked import NOTHING, ONE, Tracked, plus, times
from ..solvers import auto
from ..solvers.base import ExactMethod
from ..solvers.running import is_certain, run_method
from ..solvers.solution import PROMISE, Demand

# For j from 0 on, E(Y^j; X = x)/j! at each x.
Series: TypeAlias = list[Tracked]

# Up to this many rows of policies are multiplied in one by one. Of more, those whose odds of a claim stay below
# _SERIES_ODDS as far as the last row enter by the series of their logarithm, which stops at terms of _LEAST_TERM.
FEW_ROWS = 100
_SERIES_ODDS, _LEAST_TERM = 0.5, 1e-20


class Powers(NamedTuple):
    """How the amounts on `axis` enter: by E Y^j/j! up to the order, on a lattice if there is a `step`.

    An infinite moment counts as 0. With `lacking`, Y is instead 1 for a claim with no moment of that order, else 0.
    """

    axis: int
    order: int
    step: Fraction | None = None
    rule: str = "mean_preserving"
    lacking: int = 0

    def of_amounts(self, amounts: Floats) -> Floats:
        """A row for each order."""
        orders = np.arange(self.order + 1)[:, None]
        if self.lacking or self.step is None:
            powers = (amounts * (not self.lacking)) ** orders
        else:
            (points, shares), unit = rounded(amounts, self.step, self.rule), float(self.step)
            powers = (1 - shares) * (points * unit) ** orders + shares * ((points + 1) * unit) ** orders
        return np.asarray(powers / self.factorials()[:, None])

    def of_law(self, severity: Severity) -> Floats:
        order = self.lacking or self.order
        with many_digits(order):
            if self.step is None or self.lacking:
                moments = [float(moment) for moment in severity.moments(order)]
            else:
                lattice = Lattice(Aggregate([Compound(Binomial(1, 1.0), severity)]), self.step, self.rule)
                in_steps = enumerate(lattice_moments(lattice, order), 1)
                moments = [float(own) * float(self.step) ** j for j, own in in_steps]
        if self.lacking:
            moments = [float(len(moments) < order)] * self.order
        return np.array([1.0, *moments, *[0.0] * (self.order - len(moments))]) / self.factorials()

    def factorials(self) -> Floats:
        return np.array([float(math.factorial(j)) for j in range(self.order + 1)])


class PartialMoments:
    """X is the axis `axis` of the terms, its marginal is on `lattice`, and it is wanted up to the point `last`."""

    def __init__(
        self, terms: Sequence[JointTerm], axis: int, lattice: Lattice, last: int, method: ExactMethod, effort: Effort
    ) -> None:
        self.terms, self.axis, self.lattice, self.method, self.meter = terms, axis, lattice, method, Meter(effort)
        self.step, self.rule = lattice.step, lattice.rule
        # Negative claims can bring a larger sum back down to a row.
        self.last = max(last, 0) + (lattice.total(0).descent() if lattice.model.signed else 0)
        # Whether the named method could not give some law, so that `auto` did.
        self.provenance = Provenance()
        self._laws: dict[tuple[object, int], Tracked] = {}

    def conditional(self, powers: Powers, finite: int, first: int, last: int) -> tuple[Floats, Floats]:
        """E(Y^j | X = x) and its error, in a row for each j from 1 on, at the points first..last.

        Up to the order `finite`, no claim lacks a moment. Beyond it, a moment is infinite wherever such a claim can be.
        """
        mass, *raw = self._raw(powers, first, last)
        values = np.array([own.values for own in raw]) / mass.values
        errors = (np.array([own.errors for own in raw]) + np.abs(values) * mass.errors) / np.abs(mass.values)
        if np.isinf(values[:, mass.values > 0]).any():
            raise ComputeError(f"moments of the order {powers.order} are too large for floating point. Ask for fewer.")
        for j in range(finite, powers.order):
            lacking = self._raw(Powers(powers.axis, 1, lacking=j + 1), first, last)[1]
            endless = lacking.values > lacking.errors
            errors[j, lacking.errors > PROMISE * mass.values] = math.inf
            values[j, endless], errors[j, endless] = math.inf, 0.0
        return values, errors

    def _raw(self, powers: Powers, first: int, last: int) -> list[Tracked]:
        self.meter.begin("conditional moments")
        parts = (part for index, term in enumerate(self.terms) for part in self._factors(index, term, powers))
        product = reduce(self._times, parts, _one(powers.order))
        return [own.between(first, last).scaled(math.factorial(j)) for j, own in enumerate(product)]

    def _times(self, a: Series, b: Series) -> Series:
        return [plus([times(a[i], b[j - i], self.last, self.meter) for i in range(j + 1)]) for j in range(len(a))]

    def _factors(self, index: int, term: JointTerm, powers: Powers) -> Iterator[Series]:
        if isinstance(term, JointPolicies):
            yield from self._policies(index, term, powers)
        elif term.frequency.support()[1] > 0:
            yield self._compound(index, term.frequency, self._claim(term.law, powers))

    def _compound(self, key: object, count: Count, claim: Series) -> Series:
        if count.support() == (1, 1):
            return claim
        order, change = len(claim) - 1, [NOTHING, *claim[1:]]
        parts, power, factor = [], _one(order), 1.0
        for k in range(order + 1):
            shared = key, 0 if isinstance(count, Poisson) else k
            if shared not in self._laws:
                self._laws[shared] = self._law(Compound(count, self._as_severity(claim[0])), Fraction(1))
            parts.append([times(own.scaled(factor), self._laws[shared], self.last, self.meter) for own in power])
            power, mean = self._times(power, change), count.mean_and_variance()[0]
            if not (mean and any(len(own.values) for own in power)):
                break
            if mean == math.inf:
                raise ComputeError(
                    f"conditional moments of the order {k + 1} need a count with a finite moment of that order, and "
                    "one count has none. Cap it with max."
                )
            count, factor = size_biased(count), factor * mean / (k + 1)
        return _plus(parts)

    def _as_severity(self, law: Tracked) -> Severity:
        """In steps. The claims past the last point stand just beyond it."""
        rest = 1 - float(law.values.sum())
        points = np.append(law.first + np.arange(len(law.values)), self.last + 1)
        return Severity("", points.astype(float), np.append(law.values, rest * (rest > 8 * ROUNDING)))

    def _law(self, term: Term, step: Fraction) -> Tracked:
        if not (model := Aggregate([term])).terms:
            return ONE
        total = exact_total(Lattice(model, step, self.rule), self.last)
        first, last = total.censored.reach(DEPTH, -1), min(total.reach(DEPTH, 1), self.last)
        if first > last:
            return NOTHING
        check_points(last - first, self.lattice)
        method, demand = self.method, Demand(first, last, np.ones(last - first + 1, bool))
        objection = None if is_certain(total) else method.objection(total, demand)
        solution = run_method(auto.METHOD if objection else method, total, demand, self.meter)
        self.provenance |= solution.provenance
        if objection:
            self.provenance |= solution.provenance.handed_over(method.name, "a law behind the moments", objection)
        return Tracked(first, solution.values, solution.errors)

    def _claim(self, law: VectorLaw, powers: Powers) -> Series:
        if isinstance(law, VectorTable):
            return self._atoms(law.amounts[self.axis], law.probabilities * powers.of_amounts(law.amounts[powers.axis]))
        if isinstance(law, VectorCurve):
            return _plus(list(self._segments(law, powers)))
        if isinstance(law, Independent):
            return reduce(self._times, (self._claim(part, powers) for part in law.parts), _one(powers.order))
        if isinstance(law, Mixture):
            weighted = zip(law.weights, law.parts, strict=True)
            return _plus([[own.scaled(weight) for own in self._claim(part, powers)] for weight, part in weighted])
        assert isinstance(law, Counted)
        kinds = [{0: _one(powers.order), 1: self._claim(kind, powers)} for kind in law.kinds]
        if law.vernic:
            claims = [(own.first + np.arange(len(own.values)), own.values) for own in (kind[1][0] for kind in kinds)]
            law = law.down_to(law.vernic.depth_for(claims, self.last) + 4 * powers.order)
        return self._counted(law.numbers.astype(np.int64), law.probabilities, kinds)

    def _counted(self, numbers: Integers, chances: Floats, kinds: Sequence[dict[int, Series]]) -> Series:
        """Rows of a table of counts. Each kind of claim has the powers of its series that are known so far."""
        parts = []
        for n in np.unique(numbers[0]).tolist():
            rows, power = numbers[0] == n, self._power(kinds[0], n)
            if len(kinds) > 1:
                parts.append(self._times(power, self._counted(numbers[1:, rows], chances[rows], kinds[1:])))
            else:
                parts.append([own.scaled(float(chances[rows].sum())) for own in power])
        return _plus(parts)

    def _power(self, known: dict[int, Series], n: int) -> Series:
        if n not in known:
            part = 1 if n - 1 in known else n // 2
            known[n] = self._times(self._power(known, part), self._power(known, n - part))
        return known[n]

    def _atoms(self, amounts: Floats, weights: Floats) -> Series:
        points, shares = rounded(amounts, self.step, self.rule)
        return self._at(np.append(points, points + 1), np.hstack((weights * (1 - shares), weights * shares)))

    def _at(self, points: Integers, weights: Floats) -> Series:
        return [Tracked.of(points, row, self.last) for row in weights]

    def _segments(self, curve: VectorCurve, powers: Powers) -> Iterator[Series]:
        """The atoms of one claim, then each part of its density on which both maps are straight."""
        severity, maps = curve.severity, (curve.maps[self.axis], curve.maps[powers.axis])
        x, y = (mapped(severity.amounts, own) for own in maps)
        yield self._atoms(x, severity.probabilities * powers.of_amounts(y))
        density = Severity.of_pieces(severity.words, severity.pieces)
        ends = sorted({float(segment.end) for own in maps for segment in own}) if severity.pieces else []
        for start, end in zip([-math.inf, *ends], ends, strict=False):
            lines = [next(one for one in own if float(one.end) >= end)._replace(end=math.inf) for own in maps]
            if lines[0].slope:
                end = min(end, float(((self.last + 2) * self.step - lines[0].shift) / lines[0].slope))
            if start < end and (mass := density.probability(start, end)) >= LEAST_CONDITION:
                yield [own.scaled(mass) for own in self._segment(density.given(start, end), lines[0], lines[1], powers)]

    def _segment(self, severity: Severity, x: Segment, y: Segment, powers: Powers) -> Series:
        if not x.slope:
            return self._atoms(np.array([float(x.shift)]), powers.of_law(severity.mapped([y]))[:, None])
        if y.slope and powers.step:
            axes = Axes([[x], [y]], [self.step, powers.step])
            points, masses = axes.cloud(severity, self.rule, Meter())
            return self._at(points[0], masses * powers.of_amounts(points[1] * float(powers.step)))
        claims = discretize(severity.mapped([x]), self.step, self.rule, self.last)
        amounts = float(y.shift) + float(y.slope / x.slope) * (claims.points * float(self.step) - float(x.shift))
        return self._at(claims.points, claims.pmf * powers.of_amounts(amounts))

    def _policies(self, index: int, policies: JointPolicies, powers: Powers) -> Iterator[Series]:
        used = (policies.q > 0) & (policies.lives > 0)
        q, lives, (x, y) = policies.q[used], policies.lives[used], policies.amounts[[self.axis, powers.axis]][:, used]
        quick = np.zeros(len(q), bool)
        if len(q) > FEW_ROWS:
            theta = max(exact_total(self.lattice, self.last).saddle(self.last), 0.0)
            tilted = q / (1 - q) * np.exp(theta * np.ceil(x / float(self.step)))
            if (quick := tilted <= _SERIES_ODDS).any():
                table = PolicyTable(q[quick], x[quick], lives[quick])
                yield self._by_logarithm(index, table, powers.of_amounts(y[quick]), tilted[quick])
        rows, owners = np.unique(np.vstack((q, x, y))[:, ~quick], axis=1, return_inverse=True)
        for (chance, own, other), count in zip(rows.T, np.bincount(owners.ravel(), lives[~quick]), strict=True):
            claim = self._atoms(np.array([own]), powers.of_amounts(np.array([other])))
            trials = Binomial(count, float(chance))
            if count > 1:
                yield self._compound((index, chance, own, count), trials, claim)
            else:
                none = [part.scaled(trials.complement) for part in _one(powers.order)]
                yield _plus([none, [part.scaled(chance) for part in claim]])

    def _by_logarithm(self, index: int, table: PolicyTable, claim: Floats, tilted: Floats) -> Series:
        """The logarithm of a policy's series is Σ (−1)^(k+1) odds^k H^k/k and a constant. Its last term stands for
        the error of stopping there."""
        (points, shares), order = rounded(table.amount, self.step, self.rule), len(claim) - 1
        odds, rows, power, k = table.q / (1 - table.q), np.arange(len(points)), claim, 1
        logs = [NOTHING] * (order + 1)
        while len(rows):
            terms = power * (table.lives[rows] * odds[rows] ** k * ((-1) ** (k + 1) / k))
            going = tilted[rows] ** k * k**order > _LEAST_TERM
            for moves in range(k + 1 if shares.any() else 1):
                weights = terms[1:] * (math.comb(k, moves) * shares[rows] ** moves * (1 - shares[rows]) ** (k - moves))
                at = k * points[rows] + moves
                rest = self._at(at[~going], np.abs(weights[:, ~going]))
                doubts = [Tracked(own.first, 0 * own.values, own.values) for own in rest]
                logs[1:] = _plus([logs[1:], self._at(at, weights), doubts])
            going &= (k + 1) * points[rows] <= self.last
            rows, power, k = rows[going], power[:, going], k + 1
            power = np.array([(power[: j + 1] * claim[j::-1, rows]).sum(axis=0) for j in range(order + 1)])
        if (index, 0) not in self._laws:
            self._laws[index, 0] = self._law(table, self.step)
        series = [self._laws[index, 0]]
        for j in range(1, order + 1):
            parts = (times(logs[i].scaled(i / j), series[j - i], self.last, self.meter) for i in range(1, j + 1))
            series.append(plus(list(parts)))
        return series


def _one(order: int) -> Series:
    return [ONE, *[NOTHING] * order]


def _plus(parts: Sequence[Series]) -> Series:
    return [plus(column) for column in zip(*parts, strict=True)]
