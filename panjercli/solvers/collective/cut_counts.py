"""Compound sums of a count that is cut off: above a cap, or below a number k that is then taken away.

Both ends are terms q(n) in the count's recurrence. With H the claims' generating function, F the total's, and D as x
times a coefficient,

    (1 − Σ a_i H^i) · D F = D(Σ c_i H^i/i) · F + D(Σ q(n) H^n),     and the total of N − k claims is F/H^k.

Round-off grows geometrically where 1 − Σ a_i H^i or H has a zero in the unit disc. So short ranges are run in decimals,
and long ones in the kernel, where the caller checks the result.

Source: Sundt and Vernic (2009), formulas (2.72), (2.73) and (2.75).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...model.counts.base import Count, Displacement, Recurrence
from ...numerics import kernel
from ...numerics.effort import Meter
from ...numerics.moments import exact
from ...numerics.series import FloatArithmetic, Series
from ...numerics.wide import Wide
from ..solution import Solution
from .decimals import MOST_TERMS, settled
from .recurrence import PANJER

# In decimals, the count ends where the rest is below e^−_DEPTH, and may have up to _MOST_NUMBERS terms.
_DEPTH, _MOST_NUMBERS = 90.0, 10**5


def _most_claims(count: Count, by: int, claims: LatticeSeverity, last: int) -> float:
    """Larger numbers are negligible, or have too many claims above 0 to end within `last`."""
    enough = (last + math.sqrt(2 * _DEPTH * last) + 2 * _DEPTH) / max(claims.nonzero, 1e-300)
    return max(min(count.support()[1], count.reach(_DEPTH), by + enough), count.support()[0])


def fits_decimals(count: Count, by: int, claims: LatticeSeverity, last: int) -> bool:
    law = count.recursion()
    if not isinstance(law, Recurrence) or not law.scale or not len(claims.points):
        return False
    length, span = last + by * int(claims.points[0]) + 1, min(int(claims.points[-1]), last) + 1
    work = length * span * (1 + (by + len(law.a) + len(law.forcing)) / 8)
    return work <= 2 * MOST_TERMS and length <= _MOST_NUMBERS >= _most_claims(count, by, claims, last)


def in_decimals(count: Count, by: int, claims: LatticeSeverity, last: int, meter: Meter) -> Solution:
    """The total of `by` claims fewer than the count, at the points 0..last."""
    law, most = count.recursion(), int(_most_claims(count, by, claims, last))
    assert isinstance(law, Recurrence)
    least = count.support()[0]
    given = np.array(sorted({least, *(n for n, _, _ in law.forcing if least <= n <= most)}))
    logs = dict(zip(given.tolist(), count.log_pmf(given).tolist(), strict=True))

    def recursion(h: Any) -> Any:
        terms, forcing = _terms(law, logs, most)
        if not h[1:].any():
            return _padded([_at(terms[by:], h[0] if len(h) else Decimal(0))], last + 1)
        lowest = int(np.flatnonzero(h)[0])
        f = _total(h, law, forcing, _at(terms, h[0]), last + by * lowest + 1)[by * lowest :]
        return _quotient(f, _power(h[lowest:], by, min(by * (len(h) - lowest), last) + 1))

    return settled(recursion, claims, last, meter)


def _terms(law: Recurrence, logs: Mapping[int, float], most: int) -> tuple[list[Decimal], dict[int, Decimal]]:
    """The probabilities up to `most`, and the q(n) with which they satisfy the recurrence to every digit."""
    pairs, scale = [(exact(a), exact(c)) for a, c in zip(law.a, law.c, strict=True)], exact(law.scale)
    terms: list[Decimal] = []
    forcing = {}
    for n in range(most + len(pairs) + 1):
        steps = ((a * (n - i) + c) * terms[n - i] / n for i, (a, c) in enumerate(pairs[:n], 1))
        term = sum(steps, Decimal(0)) / scale
        if n in logs or n > most:
            own = exact(math.exp(logs[n])) if logs.get(n, -math.inf) > -700 else Decimal(logs.get(n, -math.inf)).exp()
            forcing[n], term = scale * (own - term), own
        terms.append(term)
    return terms, forcing


def _at(terms: list[Decimal], z: Decimal) -> Decimal:
    value = Decimal(0)
    for term in reversed(terms):
        value = value * z + term
    return value


def _padded(values: Any, length: int) -> Any:
    return np.append(values[:length], np.full(max(length - len(values), 0), Decimal(0), object))


def _power(h: Any, n: int, length: int) -> Any:
    """h^{*n}, by the recursion of Theorem 2.10."""
    lowest, values = int(np.flatnonzero(h)[0]), _padded([], length)
    h, own = h[lowest:], values[n * lowest :]
    own[:1] = h[0] ** n
    y = np.arange(len(h), dtype=object)
    for x in range(1, min(len(own), n * (len(h) - 1) + 1)):
        lags = slice(1, min(x + 1, len(h)))
        own[x] = (((n + 1) * y[lags] - x) * h[lags]) @ own[x - 1 :: -1][: lags.stop - 1] / (x * h[0])
    return values


def _total(h: Any, law: Recurrence, forcing: Mapping[int, Decimal], zero: Decimal, length: int) -> Any:
    span = len(law.a) * (len(h) - 1) + 1
    powers = [_power(h, i, span) for i in range(1, len(law.a) + 1)]
    lead = _padded([exact(law.scale)], span) - sum(exact(a) * power for a, power in zip(law.a, powers, strict=True))
    xi = np.arange(span, dtype=object) * sum(exact(c) / i * powers[i - 1] for i, c in enumerate(law.c, 1))
    # If a h(0) is 1, the equation at x + m is the first that has f(x) in it.
    m = int(np.flatnonzero(lead)[0])
    source = sum((q * _power(h, n, length + m) for n, q in forcing.items() if q and n), _padded([], length + m))
    f = _padded([zero], length)
    for x in range(1, length):
        lags = np.arange(m + 1, min(x + m + 1, span))
        at = x + m - lags
        known = (x + m) * source[x + m] + (xi[lags] - lead[lags] * at.astype(object)) @ f[at]
        f[x] = known / (lead[m] * x - xi[m])
    return f


def _quotient(f: Any, divisor: Any) -> Any:
    for x in range(len(f)):
        lags = np.arange(1, min(x + 1, len(divisor)))
        f[x] = (f[x] - divisor[lags] @ f[x - lags]) / divisor[0]
    return f


def displaced(
    law: Displacement,
    claims: LatticeSeverity,
    last: int,
    meter: Meter,
    law_of: Callable[[LatticeCompound, int], Series],
) -> Solution:
    """The points 0..last. `law_of` gives the total of the count before it is displaced, up to a point."""
    if fits_decimals(law.base, law.by, claims, last):
        return in_decimals(law.base, law.by, claims, last, meter)
    values = np.full(last + 1, np.nan)
    if not len(claims.points):
        values[:] = 0
        values[0] = math.exp(law.base.log_pmf(np.array([law.by]))[0]) if law.base.support()[0] == law.by else 0.0
        return Solution(0, values, np.full(last + 1, np.inf)).made_by(PANJER)
    lowest = law.by * int(claims.points[0])
    arithmetic = FloatArithmetic(last + lowest, meter)
    whole = arithmetic.dense(law_of(LatticeCompound(law.base, claims), last + lowest))
    power = arithmetic.dense(arithmetic.power(arithmetic.series(claims.points, claims.mass), law.by))
    if power.first == lowest and len(power.values) and len(whole.values):
        source = np.append(np.zeros(max(whole.first - lowest, 0)), whole.values[max(lowest - whole.first, 0) :])
        source, chi = source / power.values[0], -power.values / power.values[0]
        xi, start = chi * np.arange(len(chi)), float(source[:1].sum())
        solved = kernel.solve(kernel.Recursion(xi, chi, source * np.arange(len(source)), start), last + 1, meter, None)
        values = Wide.of(solved.values, solved.scales).floats()
    return Solution(0, values, np.full(last + 1, np.inf)).made_by(PANJER)
