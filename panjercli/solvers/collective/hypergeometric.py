"""Compound sums of a hypergeometric count, whose generating function satisfies Gauss's equation.

With F and G the generating function and its derivative, both taken at the severity's H, and D as x times a coefficient,

    D F = DH · G,     H(1 − ωH) · D G = DH · (ω · product · F − (c − s ωH) G),   ω the odds.

This is a form of Sundt and Jewell (1981), example 3. Round-off grows geometrically wherever H has a zero in the unit
disc, which is the rule. So it is run in decimals, with as many digits as it turns out to need, and not in the kernel.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np

from ...lattice.severity import LatticeSeverity
from ...model.counts.base import Polynomial
from ...numerics.effort import Meter
from ...numerics.moments import exact
from ..solution import Solution
from .decimals import settled


def run(claims: LatticeSeverity, law: Polynomial, last: int, meter: Meter) -> Solution:
    """For the points 0..last, leaving out the count's shift."""
    return settled(lambda h: _in_decimals(h, law, last + 1), claims, last, meter)


def _in_decimals(h: Any, law: Polynomial, length: int) -> Any:
    terms, zero, odds = law.terms(), h[0], exact(law.odds)
    f, g = np.full((2, length), Decimal(0), object)
    f[0] = terms[0] + sum(p * zero**n for n, p in enumerate(terms) if n)
    g[0] = sum(terms[1:2]) + sum(n * p * zero ** (n - 1) for n, p in enumerate(terms) if n > 1)
    if not h[1:].any():
        return f
    square = odds * np.convolve(h, h)
    h = np.append(h, [Decimal(0)] * (len(h) - 1))
    y = np.arange(len(h), dtype=object)
    lead, sloped, of_g = h - square, y * h, y * (law.c * h - law.s * square / 2)
    # With no claim below m, or with ω h(0) = 1, the equation at x + m is the first that has g(x) in it.
    m = int(np.flatnonzero(lead)[0])
    for x in range(1, length):
        lags = np.arange(1, min(x + 1, len(h)))
        f[x] = sloped[lags] @ g[x - lags] / x
        lags = np.arange(m, min(x + m + 1, len(h)))
        at = x + m - lags
        known = odds * law.product * (sloped[lags] @ f[at]) - (lead[lags] * at.astype(object) + of_g[lags]) @ g[at]
        g[x] = known / (lead[m] * x + of_g[m])
    return f
