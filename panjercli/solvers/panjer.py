"""Panjer's recursion. If p(n) = (a + b/n) p(n − 1), and h is the law of a claim, then

(1 − a h(0)) x f(x) = Σ_{y≥1} [a (x − y) + (a + b) y] h(y) f(x − y),   f(0) = P(h(0)).
"""

from __future__ import annotations

import math

import numpy as np

from ..lattice.claims import Claims
from ..lattice.compound import LatticeCompound
from ..lattice.total import Total
from ..model.counts.base import PanjerClass
from ..numerics import kernel
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.wide import Wide
from .base import Solver, too_long
from .recursion import Start, flattening_rate, placed, recursion_seconds, relative_drift, run_recursion
from .stretch import TOLERANCE, Demand, Stretch


def _single(total: Total) -> tuple[LatticeCompound, PanjerClass] | None:
    if len(total.parts) == 1 and isinstance(part := total.parts[0], LatticeCompound):
        coefficients = part.count.panjer_class()
        return (part, coefficients) if coefficients else None
    return None


def objection(total: Total, demand: Demand) -> str | None:
    if not _single(total):
        return "it needs one count of Panjer's class, and a table of policies has none"
    return too_long(demand.last - total.kept_support[0])


def _is_positive(claims: Claims, law: PanjerClass, last: int) -> bool:
    """For a binomial count, the negative terms are outweighed while x is well below n times the least claim."""
    least = int(claims.points[claims.points > 0].min(initial=last))
    return law.a >= 0 or (law.scale > 0 and -2 * law.a * last <= law.total * least)


def keeps_digits(total: Total, demand: Demand) -> bool:
    single = _single(total)
    if not (single and _is_positive(single[0].claims, single[1], demand.last)):
        return False
    return relative_drift(total, demand) <= 2 * TOLERANCE


def weights(claims: Claims, law: PanjerClass) -> Wide:
    """h(y)/(1 − a h(0)), the divisor being formed from terms of one sign."""
    return claims.mass.times(1 / (law.scale - law.a * claims.zero if law.a < 0 else law.rest + law.a * claims.nonzero))


def tilted_dense(claims: Claims, mass: Wide, rate: float, length: int) -> Floats:
    return claims.dense(length, mass.tilted(rate, claims.points).floats())


def run(total: Total, demand: Demand, effort: Effort) -> Stretch:
    single = _single(total)
    assert single
    part, law = single
    claims, start = part.claims, Start(part.count.cgf(part.claims.log_zero))
    positive = _is_positive(claims, law, demand.last)
    if law.scale == 0 and len(claims.points):
        # A fixed count has its least total at n times the least claim, and the recursion starts there.
        n, least = part.count.support()[0], int(claims.points[0])
        start = Start(n * claims.long_logs(slice(1))[0], n * least)
        claims = Claims(claims.points - least, claims.mass, claims.overflow, claims.support)
    rate = flattening_rate(total, demand) if positive else 0.0
    mass = weights(claims, law) if len(claims.points) else claims.mass
    h = tilted_dense(claims, mass, rate, demand.last + 1)
    recursion = kernel.Recursion(law.total * np.arange(len(h)) * h, law.a * h if law.a else None)
    drift = relative_drift(total, demand) if positive else math.inf
    stretch = run_recursion(recursion, start, rate, drift, demand, effort, "panjer")
    if demand.deep and positive and (unmet := np.flatnonzero(demand.unmet(stretch))).size:
        # A valley too deep for one running scale.
        near = demand.up_to(demand.first + int(unmet[-1]))
        used = np.flatnonzero((claims.points > 0) & (claims.points <= near.last))
        if effort.spend(kernel.pointwise_seconds(near.last + 1, len(used))):
            lags, mass = claims.points[used], mass.part(used)
            found = kernel.solve_pointwise(lags, mass.times(law.a), mass.times(law.total * lags), near.last + 1)
            signs = np.sign(found.mantissa)
            scale = Wide(found.mantissa + 1 - signs, found.exponent)
            stretch.improve(placed(signs, signs * drift, scale, start, 0.0, near, "panjer"))
    return stretch


SOLVER = Solver(
    name="panjer",
    summary="The recursion of the count's class, in blocks with fast products and a running scale.",
    needs="One count and one severity. A binomial count can make it unstable, which is detected and refused.",
    costs="O(n log² n) for all n points from 0.",
    source="Panjer (1981); Sundt and Vernic (2009), theorem 2.4.",
    commands=("compound",),
    run=run,
    objection=objection,
    keeps_digits=keeps_digits,
    seconds=recursion_seconds,
)
