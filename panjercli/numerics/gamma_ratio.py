"""Ratios of gamma functions in decimal arithmetic, for moments that must survive cancellation."""

from __future__ import annotations

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache

# From this argument on, this many terms of Stirling's series are good to the digits below.
_SERIES_FROM, _TERMS, _DIGITS = 200, 24, 90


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
