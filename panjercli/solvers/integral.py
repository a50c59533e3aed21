"""Panjer's integral equation. If p(n) = (a + b/n) p(n − 1) from n = 2 on, and a claim has the density h, then

x f(x) = p(1) x h(x) + ∫ [a (x − y) + (a + b) y] h(y) f(x − y) dy,   x > 0.

It is solved in its weak form: h and f enter by their integrals against the hat functions of the lattice, which exist
at a jump or a pole too, and keep the mass and the mean. `distribution/density.py` turns these into values at points.
"""

from __future__ import annotations

import math

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.lattice import Aggregate
from ..lattice.total import LatticeTotal
from ..model.counts.base import Count
from ..numerics import kernel
from ..numerics.arrays import ROUNDING, Real
from ..numerics.effort import Meter
from .base import ExactMethod, too_long
from .recursion import Start, flattening_rate, recursion_seconds, relative_drift, run_recursion
from .solution import Demand, Solution


def model_objection(model: Aggregate) -> str | None:
    if len(model.terms) != 1 or not model.compounds:
        return "it needs one count and one continuous severity"
    count, severity = model.compounds[0]
    if not severity.pieces:
        return "it needs a continuous severity, and this one has only atoms"
    if severity.support()[0] < 0:
        return "it needs claims that are never negative"
    if severity.amounts.any():
        return f"it needs a continuous severity, and this one has an atom at {severity.amounts.max():.12g}"
    law = count.panjer_tail()
    if law is None or law.scale == 0 or count.support()[0] > 1:
        return "it needs a count of the (a, b, 1) class, with a chance of exactly one claim"
    return None


def log_slope(count: Count, log_zero: Real) -> Real:
    """log P′(z) for the count's generating function P, at z = e^log_zero: the weight of the one-claim term."""
    if log_zero < -600:
        return float(count.log_pmf(np.ones(1, np.int64))[0])
    law = count.analytic()
    return law.cgf(log_zero) + np.log(law.exact_mean(float(log_zero))) - log_zero


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    part = total.parts[0]
    assert isinstance(part, LatticeCompound)
    claims, count, law = part.claims, part.count, part.count.panjer_tail()
    assert law
    positive = law.a >= 0 and law.total >= 0
    rate = flattening_rate(total, demand) if law.a >= 0 else 0.0
    h = claims.dense(demand.last + 1, claims.mass.tilted(rate, claims.points).floats())
    moments = np.arange(len(h)) * h
    # The integral's own end point moves to the left side.
    divisor = law.scale - law.a * claims.zero if law.a < 0 else law.rest + law.a * claims.nonzero
    equation = kernel.Recursion(law.total / divisor * moments, law.a / divisor * h if law.a else None, moments, 0.0)
    drift = relative_drift(total, demand) if positive else math.inf
    solution = run_recursion(equation, Start(log_slope(count, claims.log_zero)), rate, drift, demand, meter)
    if demand.first <= 0 <= demand.last:
        zero = float(np.exp(count.log_all(claims.log_zero)))
        solution.values[-demand.first], solution.errors[-demand.first] = zero, 8 * ROUNDING * zero
    return solution.made_by(METHOD.name)


METHOD = ExactMethod(
    name="integral",
    summary="Panjer's integral equation for the density, solved on two steps and extrapolated.",
    needs="One count of the (a, b, 1) class, and a continuous severity with no atom but at 0 and no negative amount. "
    "A binomial count can make it unstable, which is detected and refused.",
    costs="O(n log² n) for all n points from 0.",
    source="Sundt and Jewell (1981), theorem 2; Sundt and Vernic (2009), theorem 2.5.",
    commands=("compound",),
    run=run,
    objection=lambda total, demand: too_long(demand.last),
    seconds=recursion_seconds,
    gives_density=True,
    has_bounds=False,
    model_objection=model_objection,
)
