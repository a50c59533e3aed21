"""Whether a law is compound Poisson.

A law on 0, 1, ... is so exactly if its transform is nowhere negative (Sundt and Vernic, 2009, theorem 4.5).
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...lattice.lattice import Aggregate, Lattice
from ...model.counts.base import Count
from ...model.grid import DEFAULT_TAIL
from ...model.severity import Severity
from ...model.terms import Compound, Term
from ...numerics.effort import Effort
from .terms import LogSeries, followed, trusted_values


class Verdict(NamedTuple):
    """Whether a law is compound Poisson, or None if that cannot be told. Only a `proved` one needs no warning."""

    divisible: bool | None
    reason: str
    proved: bool = True

    @property
    def warning(self) -> str | None:
        return None if self.proved else f"{self.reason}."


BY_KIND = Verdict(True, "every count is of a divisible kind")
BY_COUNTS = Verdict(True, "each count is judged divisible by its transform, which shows no negative value", False)


def verdict_of(lattice: Lattice, series: LogSeries, complete: bool, effort: Effort) -> Verdict:
    """By the form of the model where that settles it, since no number of rows can show that none is negative."""
    terms, total = lattice.model.terms, lattice.total(0)
    low, high = total.support
    if low:
        return Verdict(False, "the least total is not 0")
    if not high:
        return Verdict(True, "the total is always 0")
    if high < math.inf:
        return Verdict(False, "the total is bounded")
    varying = [
        (term, part.support()) for term, part in zip(terms, total.parts, strict=True) if len(set(part.support())) > 1
    ]
    others = [term for term, _ in varying if not (isinstance(term, Compound) and term.frequency.surely_divisible())]
    if not others:
        return BY_KIND
    unbounded = [term for term, (_, most) in varying if most == math.inf]
    if all(_is_entire(term) for term in unbounded):
        # By Pringsheim's theorem, a generating function that is entire and has a zero has no positive logarithm.
        return Verdict(False, "it has a bounded term, and the others are Poisson with bounded claims")
    if (verdict := _by_signs(series, complete)).divisible is None and all(_divides(term, effort) for term in others):
        return BY_COUNTS
    return verdict


def _is_entire(term: Term) -> bool:
    """Whether the term is a Poisson count of bounded claims."""
    if not isinstance(term, Compound) or not (law := term.frequency.panjer_class()):
        return False
    return law.a == 0 and term.severity.support()[1] < math.inf


def _by_signs(series: LogSeries, complete: bool) -> Verdict:
    values, errors = series
    if len(negative := np.flatnonzero(values[1:] < -4 * errors[1:])):
        return Verdict(False, f"the transform is negative at lattice point {negative[0] + 1:,}")
    if complete:
        words = (
            f"none of the first {len(values):,} values is negative beyond round-off, and the rest are too small to see"
        )
        return Verdict(True, f"the law is judged divisible by its transform: {words}", False)
    known = int(np.append(trusted_values(series), False).argmin())
    words = f"none of the first {known:,} values of the transform is negative, but later ones could be"
    return Verdict(None, f"it is not known whether the law is divisible: {words}", False)


def _divides(term: Term, effort: Effort) -> bool:
    return isinstance(term, Compound) and count_divides(term.frequency, effort)


def count_divides(count: Count, effort: Effort) -> bool:
    """Whether the count alone is compound Poisson. Its transform is short even where the claims have a long tail."""
    if count.support() != (0, math.inf):
        return False
    counted = Lattice(Aggregate([Compound(count, Severity.constant(1.0))]), Fraction(1), "nearest")
    return bool(_by_signs(*followed(counted, DEFAULT_TAIL, effort)).divisible)
