"""Compound sums of a count of Panjer's class with a = 1, from positive terms only.

The count's own recursion has terms of both signs. But the l-th derivative of its generating function P is a multiple of
(1 − z)^−c, as for a negative binomial count. With H the claims' generating function, G_j = P^(j)(H), and D as x times
a coefficient,

    (1 − H) · D G_l = c · DH · G_l,     D G_j = DH · G_(j+1)  for j < l,     and the law of the total is G_0.

Costs: one run of Panjer's recursion, and l products.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...lattice.term import LatticeTerm
from ...lattice.total import LatticeTotal
from ...model.counts.base import Blend, Count
from ...model.counts.power_tail import PowerTail
from ...numerics import kernel
from ...numerics.arrays import ROUNDING, log_sum
from ...numerics.effort import Meter
from ...numerics.series import Arithmetic, Series
from ..factors import by_products
from ..recursion import Start, run_recursion
from ..solution import PROMISE, Demand, Solution
from . import panjer, recurrence

# G_l grows like x^(c − 1), which floats hold for this l.
_MOST_DERIVATIVES = 30
# The series for each G_j(0) may have this many terms.
_MOST_TERMS = 2**22


def _terms_at_zero(count: PowerTail, claims: LatticeSeverity) -> float:
    """Past this many, n^l h(0)^n is negligible."""
    return count.last + 1 + (50 + 4 * count.last) / max(-float(claims.log_zero), 1e-300)


def _is_ours(count: Count, claims: LatticeSeverity) -> bool:
    if isinstance(count, PowerTail):
        return count.last <= _MOST_DERIVATIVES and _terms_at_zero(count, claims) <= _MOST_TERMS
    law = count.recursion()
    if not isinstance(law, Blend) or min(law.head, default=0) < 0:
        return False
    return bool(law.parts) and all(_is_ours(part, claims) for _, _, part in law.parts)


def keeps_digits(total: LatticeTotal, demand: Demand) -> bool:
    parts = [part for part in total.parts if isinstance(part, LatticeCompound) and not part.claims.signed]
    ours = [part.claims.kept_mean > 0 and _is_ours(part.count, part.claims) for part in parts]
    if demand.deep or len(parts) < len(total.parts) or not any(ours):
        return False
    return all(own or panjer.part_keeps_digits(part, demand) for own, part in zip(ours, parts, strict=True))


def _series(part: LatticeCompound, arithmetic: Arithmetic) -> Series:
    count, claims, last = part.count, part.claims, arithmetic.last
    if not isinstance(count, PowerTail):
        law = count.recursion()
        assert isinstance(law, Blend)
        return panjer.blended(law, claims, arithmetic, lambda inner: _series(inner, arithmetic))
    n = np.arange(count.support()[0], int(_terms_at_zero(count, claims)) + 1)
    logs, starts = count.log_pmf(n), []
    for j in range(count.last + 1):
        starts.append(math.exp(log_sum(logs + np.where(n > j, (n - j) * float(claims.log_zero), 0.0))))
        logs = logs + np.log(np.maximum(n - j, 0))
    h = claims.dense(last + 1) / claims.nonzero
    equation = kernel.Recursion(count.tail.c * np.arange(len(h)) * h, h)
    # Each claim on the way to a point passes on the rounding of the coefficients.
    later = 2 * ROUNDING * min(last * claims.nonzero / claims.kept_mean, last)
    demand = Demand(0, last, np.ones(last + 1, bool), sf_to=last)
    drift = 32 * ROUNDING + 2 * count.pmf_error + later
    top = run_recursion(equation, Start(math.log(starts.pop())), 0.0, drift, demand, arithmetic.meter)
    uncertain = top.uncertain(PROMISE)
    drift = float(np.nanmax((top.errors / top.values)[~uncertain], initial=drift))
    series = Series(0, top.values, drift, absolute=float(top.errors[uncertain].max(initial=0)))
    size = claims.kept_mean
    sized = arithmetic.series(claims.points, claims.mass.times(claims.points / size))
    for start in reversed(starts):
        series = arithmetic.dense(arithmetic.multiply(series, sized))
        points = series.first + np.arange(len(series.values))
        values = np.zeros(points.max(initial=0) + 1)
        values[points] = size * series.values / points
        values[0] = start
        series = series._replace(first=0, values=values, absolute=series.absolute * size)
    return series


def _factors(part: LatticeTerm, arithmetic: Arithmetic) -> list[Series]:
    assert isinstance(part, LatticeCompound)
    ours = part.claims.kept_mean > 0 and _is_ours(part.count, part.claims)
    return [_series(part, arithmetic)] if ours else panjer.factors_of(part, arithmetic)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    return by_products(total, demand, meter, _factors, logarithms=False).made_by(recurrence.PANJER)


METHOD = replace(panjer.METHOD, run=run, keeps_digits=keeps_digits)
