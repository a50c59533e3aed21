"""A model with a step and a discretisation, from which totals are made for any range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..errors import ComputeError
from ..model.counts.base import Count
from ..model.counts.poisson import Poisson
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term, adds_nothing, cumulants
from ..numerics.arrays import DEPTH
from ..numerics.moments import exact
from ..numerics.written import shared_step
from .compound import LatticeCompound
from .policies import LatticePolicies, policy_rows
from .severity import LatticeSeverity, discretize
from .step import FARTHEST, common_step, places
from .term import LatticeTerm
from .total import LatticeTotal

_SMOOTH_DEPTH = 90.0
# A table's error is stated for its cdf. Relative to its tail, it has been up to seven times as large.
_TABLE_MARGIN = 16


def _simplified(term: Compound) -> Compound:
    """Keeping each claim by chance is the same as making the others 0, which needs no table of the count."""
    count, severity = term.flattened()
    while kept := count.as_thinning():
        count, share = kept
        pieces = tuple(piece._replace(weight=piece.weight * share) for piece in severity.pieces)
        amounts = np.append(severity.amounts, 0)
        chances = np.append(severity.probabilities * share, float(1 - exact(share)))
        severity = Severity(severity.words, amounts, chances, pieces)
    return Compound(count, severity)


def _usual_claims(term: Term) -> float:
    claims = term.expected_claims()
    return term.frequency.reach(3.0) if isinstance(term, Compound) and claims == math.inf else claims


class Aggregate:
    """The terms of a total, and what can be said of them before a step is chosen."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = [
            _simplified(term) if isinstance(term, Compound) else term for term in terms if not adds_nothing(term)
        ]
        self.compounds = [term for term in self.terms if isinstance(term, Compound)]
        self._exact_policies: dict[int, LatticePolicies] = {}

    def policies(self, table: PolicyTable, step: Fraction, rule: str) -> LatticePolicies:
        """On the exact step no rule moves an amount, so the lattices that plan and that solve share the sorted rows."""
        if step != self.exact_step:
            return LatticePolicies(policy_rows(table, step, rule))
        if id(table) not in self._exact_policies:
            self._exact_policies[id(table)] = LatticePolicies(policy_rows(table, step, rule))
        return self._exact_policies[id(table)]

    @cached_property
    def heavy(self) -> bool:
        """Whether the total has no exponential moment."""
        return self.heavy_count or any(term.severity.heavy for term in self.compounds)

    @cached_property
    def heavy_count(self) -> bool:
        return any(term.frequency.heavy for term in self.compounds)

    @cached_property
    def signed(self) -> bool:
        """Whether some claim can be negative."""
        return any(term.severity.support()[0] < 0 for term in self.compounds)

    @cached_property
    def continuous(self) -> bool:
        """Whether some claim has a density."""
        return any(term.severity.pieces for term in self.compounds)

    @cached_property
    def table_error(self) -> float:
        """An allowance for severities that are held as tables, relative to a tail or a stop loss of the total."""
        errors = [piece.error for term in self.compounds for piece in term.severity.pieces]
        return _TABLE_MARGIN * max(errors) * math.sqrt(max(self.claims, 1)) if any(errors) else 0.0

    @cached_property
    def atom_step(self) -> Fraction | None:
        """The largest step on which all atoms lie: 0 if there are none but 0, and None if they share no step."""
        step = Fraction(0)
        for term in self.terms:
            if isinstance(term, Compound):
                amounts = term.severity.amounts
            else:
                amounts = term.amount if term.q.all() and term.lives.all() else term.amount[term.q * term.lives > 0]
            if (own := common_step(amounts)) is None:
                return None
            step = shared_step(step, own)
        return step

    @property
    def exact_step(self) -> Fraction | None:
        """The largest step on which every amount lies."""
        return None if self.continuous or self.atom_step is None else self.atom_step or Fraction(1)

    @cached_property
    def log_no_claim(self) -> float:
        """log P(every claim is 0)."""
        total = 0.0
        for term in self.terms:
            if isinstance(term, Compound):
                total += float(term.frequency.log_all(float(np.log(term.severity.zero_probability()))))
            else:
                paying = (term.amount > 0) & (term.lives > 0)
                total += float(term.lives[paying] @ np.log1p(-term.q[paying]))
        return total

    def largest_claim(self, level: float) -> float:
        """An amount that some claim exceeds with a probability of about e^−level at most."""
        return max((0.0, *(self._largest_of(term, level + math.log(len(self.terms))) for term in self.terms)))

    def rough_points(self, step: Fraction) -> float:
        """About how many points of that step hold all but 1e-12 of the total."""
        if self.heavy or not self.terms:
            return math.inf if self.terms else 1
        variance = float(cumulants(self.terms, 2)[1])
        return (30 * math.sqrt(variance) + 3 * self.claim_size(28.0)) / float(step)

    @cached_property
    def _top_rows(self) -> dict[int, int]:
        return {id(term): int(term.amount.argmax()) for term in self.terms if not isinstance(term, Compound)}

    def claim_size(self, level: float) -> float:
        """The same for the absolute value of a claim, given that there is one."""
        level += self.rarity
        lowest = (-term.severity.reach(-level - math.log(self.claims), -1) for term in self.compounds if self.signed)
        return max((self.largest_claim(level), *lowest))

    @cached_property
    def rarity(self) -> float:
        """About −log P(some claim is not 0)."""
        return -math.log(min(max(self.claims, 1e-300), 1))

    @cached_property
    def claims(self) -> float:
        """The usual number of claims other than 0: the mean, or where that is infinite, a high quantile."""
        return sum(
            _usual_claims(term)
            * (term.severity.probability(0, math.inf) + term.severity.probability(-math.inf, -5e-324))
            if isinstance(term, Compound)
            else term.expected_claims()
            for term in self.terms
        )

    def _largest_of(self, term: Term, level: float) -> float:
        if isinstance(term, Compound):
            return term.severity.reach(-level - math.log(_usual_claims(term)))
        least = math.exp(-level) / len(term.q)
        if term.q[top := self._top_rows[id(term)]] * term.lives[top] > least:
            return float(term.amount[top])
        return float(np.max(term.amount, where=term.q * term.lives > least, initial=0))


class Lattice:
    def __init__(self, model: Aggregate, step: Fraction, rule: str) -> None:
        self.model, self.step, self.rule = model, step, rule
        self._coarser: dict[int, Lattice] = {}
        self._parts: dict[tuple[int, float], tuple[float, LatticeSeverity | LatticeTerm]] = {}

    @property
    def exact(self) -> bool:
        """Whether every amount lies on the lattice."""
        return self.model.exact_step is not None and (not self.model.terms or self.model.exact_step % self.step == 0)

    def coarser(self, factor: int) -> Lattice:
        """With a step that many times as large, and the mean preserved."""
        return self._coarser.setdefault(factor, Lattice(self.model, self.step * factor, "mean_preserving"))

    def claim_size(self, level: float) -> int:
        return math.ceil(min(self.model.claim_size(level) / float(self.step), FARTHEST)) + 1

    def largest_claim(self, level: float) -> int:
        return math.ceil(min(self.model.largest_claim(level) / float(self.step), FARTHEST)) + 1

    @cached_property
    def _moved_counts(self) -> list[tuple[Count, float]]:
        """For each term, a count and the share of its claims that lie off the lattice."""
        counts: list[tuple[Count, float]] = []
        for term in self.model.terms:
            if isinstance(term, Compound):
                off = places(term.severity.amounts, self.step) % 1 > 0
                pieces = sum(piece.mass() for piece in term.severity.pieces)
                counts.append((term.frequency, min(float(term.severity.probabilities[off].sum()) + pieces, 1.0)))
            else:
                # A Poisson count with the same mean has a larger cgf than the policies have.
                between = places(term.amount, self.step) % 1 > 0
                counts.append((Poisson(float((term.q * term.lives)[between].sum())), 1.0))
        return counts

    def moved_cgf(self, t: float) -> float:
        """At least log E e^(tN), where N is the number of claims that discretisation moves."""
        return sum(
            count.upper_cgf(float(np.log1p(share * np.expm1(t)))) for count, share in self._moved_counts if share
        )

    def total(self, cut: int, depth: float = DEPTH, end: int | None = None) -> LatticeTotal:
        """With the claims up to `cut`, or only up to where larger ones have a probability below e^−depth.

        Of a count with a heavy tail it has the numbers that can add to the points up to `end`, or with none, the bulk.
        """
        cut = max(0, min(cut, self.largest_claim(depth)))
        parts = []
        for index, term in enumerate(self.model.terms):
            part = self._part(index, cut, max(depth, DEPTH) if self.model.signed else DEPTH)
            if isinstance(part, LatticeSeverity):
                assert isinstance(term, Compound)
                count = term.frequency
                most = self._most_claims(count, part.censored(cut), end, depth) if count.heavy else None
                part = LatticeCompound(count, part, count.analytic(depth, most))
            parts.append(part)
        return LatticeTotal(parts, cut)

    def _most_claims(self, count: Count, claims: LatticeSeverity, end: int | None, depth: float) -> float | None:
        """With more claims than this, the total is above `end` but for e^−depth, by Chernoff's bound."""
        if self.model.signed:
            raise ComputeError("a count with a heavy tail cannot go with negative claims. Cap the count with max.")
        if end is None:
            return None
        # Only a valley between atoms is so deep that the many more claims of the full depth could matter.
        depth = _SMOOTH_DEPTH if depth <= DEPTH and self.model.atom_step == 0 else depth
        tilts = np.exp2(np.arange(-120, 12) / 2).tolist()
        falls = ((theta, -claims.rough_tilt(-theta, lambda _: 0.0)[0]) for theta in tilts)
        most = min(((depth + theta * end) / fall for theta, fall in falls if fall > 1e-12), default=math.inf)
        # Rounded up coarsely, so that the table is made again only when it must grow.
        return min(2 ** (math.ceil(4 * math.log2(min(most, 2.0**62) + 2)) / 4) // 1, count.reach(depth))

    def _part(self, index: int, cut: int, depth: float) -> LatticeSeverity | LatticeTerm:
        term = self.model.terms[index]
        # Terms that share a severity share its lattice law.
        key = id(term.severity if isinstance(term, Compound) else term), depth
        if key not in self._parts or self._parts[key][0] < cut:
            if isinstance(term, Compound):
                reach = cut if term.severity.pieces else 2 * int(FARTHEST)
                self._parts[key] = (reach, discretize(term.severity, self.step, self.rule, reach, depth))
            else:
                self._parts[key] = (math.inf, self.model.policies(term, self.step, self.rule))
        return self._parts[key][1].up_to(cut)
