"""The total's own coefficients in Sundt's class R_k: f(x) = Σ (aᵢ + bᵢ/x) f(x − i), over i = 1..k.

The generating function F then has F′/F = Σ (i aᵢ + bᵢ) z^(i − 1) / (1 − Σ aᵢ z^i), and these fractions add up over
independent terms. Source: Sundt and Vernic (2009), Theorems 5.2 to 5.8.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial as poly

from ...lattice.lattice import Lattice
from ...lattice.severity import discretize
from ...model.counts.base import Count, Recurrence
from ...model.counts.binomial import Binomial
from ...model.counts.compound import Compounded
from ...model.severity import Severity
from ...model.terms import Compound, Term
from ...numerics.arrays import Floats

MOST_COEFFICIENTS = 100


class _NoneError(Exception):
    """The total is in no class R_k with so small a k, as far as its form shows."""


def sundt_coefficients(lattice: Lattice, step: Fraction) -> dict[str, list[float]] | None:
    """In these steps, which the lattice's are multiples of. None unless the least total is 0."""
    # Terms with one denominator need only one (Theorem 5.7).
    sums: dict[tuple[float, ...], Floats] = {}
    try:
        for count, claim in _compounds(lattice.model.terms):
            for above, below in _fractions(count, _pgf(claim, lattice, int(lattice.step / step))):
                key = tuple(np.round(below, 14).tolist())
                sums[key] = poly.polyadd(sums.get(key, [0.0]), above)
                if sum(len(own) - 1 for own in sums) > MOST_COEFFICIENTS:
                    return None
    except _NoneError:
        return None
    numerator: Floats = np.zeros(1)
    denominator: Floats = np.ones(1)
    for own, above in sums.items():
        numerator = poly.polyadd(poly.polymul(numerator, own), poly.polymul(denominator, above))
        denominator = poly.polymul(denominator, own)
    if (k := max(len(numerator), len(denominator) - 1)) > MOST_COEFFICIENTS:
        return None
    a = -np.pad(denominator[1:], (0, k + 1 - len(denominator))) + 0.0
    return {"a": a.tolist(), "b": (np.pad(numerator, (0, k - len(numerator))) - np.arange(1, k + 1) * a).tolist()}


def _compounds(terms: Sequence[Term]) -> Iterator[Compound]:
    for term in terms:
        if isinstance(term, Compound):
            yield term
            continue
        lives: dict[tuple[float, float], float] = {}
        for q, amount, number in zip(*term, strict=True):
            lives[q, amount] = lives.get((q, amount), 0.0) + number
            if len(lives) > 2 * MOST_COEFFICIENTS:
                raise _NoneError
        classes = ((float(q), float(amount), float(number)) for (q, amount), number in lives.items())
        yield from (Compound(Binomial(n, q), Severity.constant(amount)) for q, amount, n in classes if q * amount * n)


def _pgf(claim: Severity, lattice: Lattice, ratio: int) -> Floats:
    low, high = claim.support()
    if low < 0 or high * ratio > MOST_COEFFICIENTS * lattice.step:
        raise _NoneError
    own = discretize(claim, lattice.step, lattice.rule, MOST_COEFFICIENTS + 1)
    return np.bincount(own.points * ratio, own.pmf).astype(float)


def _fractions(count: Count, claim: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Numerators and denominators, which start with 1, that add up to F′/F for that count of such claims."""
    if len(parts := count.summands()) > 1:
        for part in parts:
            yield from _fractions(part, claim)
        return
    if isinstance(count, Compounded) and count.secondary.support()[1] <= MOST_COEFFICIENTS:
        yield from _fractions(count.primary, _at(_pmf(count.secondary), claim))
        return
    if isinstance(own := count.recursion(), Recurrence) and not own.forcing:
        above, below = np.array(own.c, float), np.append(own.scale, -np.array(own.a, float))
    else:
        above, below = poly.polyder(pmf := _pmf(count)), pmf
    above, below = poly.polymul(poly.polyder(claim), _at(above, claim)), _at(below, claim)
    if not below[0]:
        raise _NoneError
    yield above / below[0], below / below[0]


def _pmf(count: Count) -> Floats:
    if count.support()[1] > MOST_COEFFICIENTS:
        raise _NoneError
    return np.exp(count.log_pmf(np.arange(int(count.support()[1]) + 1)))


def _at(outer: Floats, inner: Floats) -> Floats:
    """One polynomial, taken at another."""
    value = np.zeros(1)
    for coefficient in poly.polytrim(outer)[::-1].tolist():
        if len(value := poly.polyadd(poly.polymul(value, inner), [coefficient])) > MOST_COEFFICIENTS + 1:
            raise _NoneError
    return value
