"""A model with a step and a discretisation, from which totals are made for any range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.counts.base import Count
from ..model.counts.poisson import Poisson
from ..model.terms import Compound, Term, adds_nothing
from .compound import LatticeCompound
from .discretize import DEPTH, discretize
from .part import Part
from .step import FARTHEST, common_step, places, shared_step
from .total import Total


class Model:
    """The terms of a total, and what can be said of them before a step is chosen."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = [
            term.flattened() if isinstance(term, Compound) else term for term in terms if not adds_nothing(term)
        ]
        self.compounds = [term for term in self.terms if isinstance(term, Compound)]

    @cached_property
    def heavy(self) -> bool:
        """Whether the total has no exponential moment."""
        return any(term.severity.heavy for term in self.compounds)

    @cached_property
    def continuous(self) -> bool:
        """Whether some claim has a density."""
        return any(term.severity.pieces for term in self.compounds)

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
                total += float(term.frequency.cgf(np.log(term.severity.zero_probability())))
            else:
                paying = (term.amount > 0) & (term.lives > 0)
                total += float(term.lives[paying] @ np.log1p(-term.q[paying]))
        return total

    def largest_claim(self, level: float) -> float:
        """An amount that some claim exceeds with a probability of about e^−level at most."""
        return max((self._largest_of(term, level + math.log(len(self.terms))) for term in self.terms), default=0.0)

    @staticmethod
    def _largest_of(term: Term, level: float) -> float:
        if isinstance(term, Compound):
            return term.severity.reach(-level - math.log(min(term.expected_claims(), 1e30)))
        return float(np.max(term.amount, where=term.q * term.lives > math.exp(-level) / len(term.q), initial=0))


class Lattice:
    def __init__(self, model: Model, step: Fraction, rule: str) -> None:
        self.model, self.step, self.rule = model, step, rule
        self._parts: dict[int, tuple[float, Part]] = {}

    @property
    def exact(self) -> bool:
        """Whether every amount lies on the lattice."""
        return self.model.exact_step is not None and (not self.model.terms or self.model.exact_step % self.step == 0)

    def largest_claim(self, level: float) -> int:
        return math.ceil(min(self.model.largest_claim(level) / float(self.step), FARTHEST)) + 1

    @cached_property
    def _moved_counts(self) -> list[tuple[Count, float]]:
        """For each term, a count and the share of its claims that lie off the lattice."""
        found: list[tuple[Count, float]] = []
        for term in self.model.terms:
            if isinstance(term, Compound):
                off = places(term.severity.amounts, self.step) % 1 > 0
                pieces = sum(piece.mass() for piece in term.severity.pieces)
                found.append((term.frequency, min(float(term.severity.probabilities[off].sum()) + pieces, 1.0)))
            else:
                # A Poisson count with the same mean has a larger cgf than the policies have.
                found.append((Poisson(float((term.q * term.lives)[places(term.amount, self.step) % 1 > 0].sum())), 1.0))
        return found

    def moved_cgf(self, t: float) -> float:
        """At least log E e^(tN), where N is the number of claims that discretisation moves."""
        return sum(float(count.cgf(np.log1p(share * np.expm1(t)))) for count, share in self._moved_counts)

    def total(self, cut: int, depth: float = DEPTH) -> Total:
        """With the claims up to `cut`, or only up to where larger ones have a probability below e^−depth."""
        cut = max(0, min(cut, self.largest_claim(depth)))
        return Total([self._part(index, cut) for index in range(len(self.model.terms))], cut)

    def _part(self, index: int, cut: int) -> Part:
        if index not in self._parts or self._parts[index][0] < cut:
            term = self.model.terms[index]
            if isinstance(term, Compound):
                reach = cut if term.severity.pieces else 2 * int(FARTHEST)
                part = LatticeCompound(term.frequency, discretize(term.severity, self.step, self.rule, reach))
                self._parts[index] = (reach, part)
            else:
                from .policies import LatticePolicies, policy_rows

                self._parts[index] = (math.inf, LatticePolicies(policy_rows(term, self.step, self.rule)))
        return self._parts[index][1].up_to(cut)
