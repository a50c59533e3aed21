"""Moments, cumulants and ratios of gamma functions, in decimal arithmetic of many digits, since they cancel heavily.

A list holds the orders 1, 2, ... and stops before the first order that is infinite.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache

Moments = list[Decimal]
# From this argument on, this many terms of Stirling's series are good to the digits below.
_SERIES_FROM, _TERMS, _DIGITS = 200, 24, 90


def many_digits(order: int) -> AbstractContextManager[decimal.Context]:
    """The context in which to work with moments up to that order."""
    return decimal.localcontext(prec=100 + 20 * order, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def exact(number: float | Fraction) -> Decimal:
    """A float as it would be written, and a fraction to the digits of the context."""
    return Decimal(number.numerator) / number.denominator if type(number) is Fraction else Decimal(repr(float(number)))


def cumulants_of(raw: Sequence[Decimal]) -> Moments:
    """Also turns factorial moments into factorial cumulants."""
    cumulants: Moments = []
    for n, moment in enumerate(raw):
        terms = [math.comb(n, k) * cumulants[k] * raw[n - 1 - k] for k in range(n)]
        cumulants.append(_sum_or_zero([moment, *(-term for term in terms)]))
    return cumulants


def moments_of(cumulants: Sequence[Decimal]) -> Moments:
    """The inverse of `cumulants_of`."""
    raw: Moments = []
    for n, cumulant in enumerate(cumulants):
        raw.append(_sum_or_zero([cumulant, *(math.comb(n, k) * cumulants[k] * raw[n - 1 - k] for k in range(n))]))
    return raw


def falling(raw: Sequence[Decimal]) -> Moments:
    """Factorial moments E X(X − 1)...(X − k + 1) from raw ones."""
    factorial, stirling = [], [1]
    for k in range(len(raw)):
        factorial.append(_sum_or_zero([number * moment for number, moment in zip(stirling, raw, strict=False)]))
        stirling = [lower - (k + 1) * same for lower, same in zip([0, *stirling], [*stirling, 0], strict=True)]
    return factorial


def moved(raw: Sequence[Decimal], shift: Decimal, factor: Decimal = Decimal(1), mass: Decimal = Decimal(1)) -> Moments:
    """The moments of shift + factor · X, where the law of X has that total mass."""
    scaled = [mass, *(moment * factor**k for k, moment in enumerate(raw, 1))]
    powers = [Decimal(1), *(shift**k for k in range(1, len(scaled)))]
    return [
        _sum_or_zero([math.comb(n, k) * scaled[k] * powers[n - k] for k in range(n + 1)]) for n in range(1, len(scaled))
    ]


def composed(outer: Sequence[Decimal], inner: Sequence[Decimal]) -> Moments:
    """The derivatives at 0 of F(G(t)) from those of F and G, where G(0) = 0 (Faà di Bruno's formula)."""
    order = min(len(outer), len(inner))
    # bell[n] is the partial Bell polynomial B(n, k) of the current k.
    bell = [Decimal(1)] + [Decimal(0)] * order
    terms: list[Moments] = [[] for _ in range(order)]
    used = max((k for k in range(order) if outer[k]), default=-1) + 1
    for k in range(1, used + 1):
        bell = [
            sum((math.comb(n - 1, i) * inner[i] * bell[n - 1 - i] for i in range(n - k + 1)), Decimal(0))
            for n in range(order + 1)
        ]
        for n in range(k, order + 1):
            terms[n - 1].append(outer[k - 1] * bell[n])
    return [_sum_or_zero(row) for row in terms]


def added(parts: Sequence[Sequence[Decimal]]) -> Moments:
    """Order by order, as far as all are finite."""
    return [_sum_or_zero(column) for column in zip(*parts, strict=False)]


def _sum_or_zero(terms: Sequence[Decimal]) -> Decimal:
    """A sum, which is 0 if it cancels down to its last digits."""
    total = sum(terms, Decimal(0))
    largest = max((abs(term) for term in terms), default=total)
    return total if abs(total) > largest.scaleb(20 - decimal.getcontext().prec) else Decimal(0)


def gamma_ratio(base: Decimal, offset: Decimal) -> Decimal:
    """Γ(base + offset)/Γ(base), both arguments being positive."""
    with localcontext(prec=_DIGITS + 20):
        return (_log_gamma(base + offset) - _log_gamma(base)).exp()


def _log_gamma(x: Decimal) -> Decimal:
    """Less the constant log √(2π)."""
    steps = max(0, _SERIES_FROM - int(x))
    product = math.prod((x + k for k in range(steps)), start=Decimal(1))
    x += steps
    series = sum(c.numerator / (c.denominator * x ** (2 * k + 1)) for k, c in enumerate(_stirling_coefficients()))
    return (x - Decimal("0.5")) * x.ln() - x + series - product.ln()


@cache
def _stirling_coefficients() -> list[Fraction]:
    bernoulli = [Fraction(1)]
    for n in range(1, 2 * _TERMS + 1):
        bernoulli.append(-sum((math.comb(n + 1, k) * b for k, b in enumerate(bernoulli) if b), Fraction(0)) / (n + 1))
    return [bernoulli[n] / (n * (n - 1)) for n in range(2, 2 * _TERMS + 1, 2)]
