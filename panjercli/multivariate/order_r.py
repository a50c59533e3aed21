"""De Pril's, Kornya's and Hipp's approximations for policies whose claims are vectors.

A policy's series is cut off as in one dimension, with π the chance that its claim is not the zero vector, and the same
δ and ε bound the error. The recursion runs on the packed claims.

Source: Sundt and Vernic (2009), chapter 18.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .. import limits
from ..approximations.order_r import OrderR, epsilon_of
from ..approximations.order_r_law import OrderRMethod, check_mass, values_and_noise
from ..lattice.lattice import Aggregate
from ..lattice.vectors import Box, VectorCompound, VectorPolicies, VectorTerm, total_along
from ..model.multivariate.joint_terms import JointCompound
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import ROUNDING, Floats
from ..numerics.effort import Effort, Meter
from ..numerics.provenance import Provenance
from ..solvers.base import Method
from ..solvers.multivariate.box import packable
from .box_plan import BoxLaw, BoxPlan

# No more than e^−_LEVEL, in absolute value, lies beyond the end of an inner axis and so lands on other cells.
_LEVEL = 40.0
# The recursion starts at 0, so it may pass through this many times the cells that a law may have.
_MARGINS = 2


def order_r_box(plan: BoxPlan, method: OrderRMethod, effort: Effort) -> BoxLaw:
    method.check_model(_as_one_dimension(plan))
    terms, highs = _packable(plan.terms(), method), [max(high, 0) for high in plan.highs]
    formula = method.formula(total_along(terms, np.ones(len(highs), np.int64)))
    check_mass(method, formula)
    # What lies beyond the first axis lands on no cell.
    ends = [max(high, _reach(terms, formula, axis)) if axis else high for axis, high in enumerate(highs)]
    box = Box((0,) * len(ends), tuple(end + 1 for end in ends))
    Meter(points=_MARGINS * limits.LATTICE_POINTS, cells=_MARGINS * limits.BOX_CELLS).hold(box.cells, len(ends))
    effort.begin("transform")
    logarithm = formula.logarithm(total_along(terms, box.strides), box.cells)
    kept = tuple(slice(high + 1) for high in highs)
    pmf, noises = values_and_noise(method, formula, logarithm, box.shape, kept, effort, ROUNDING)
    noise, peak = float(noises.max()), float(np.abs(pmf).max())
    pmf[(pmf < 0) & (pmf >= -noise)] = 0
    roundoff = noise + ROUNDING * (32 + 8 * formula.sums()[2]) * peak + math.exp(-_LEVEL)
    law = BoxLaw(box._replace(shape=pmf.shape), pmf, Provenance.of(method.name), roundoff)
    law = law._replace(order=formula.order, delta=formula.delta, epsilon=epsilon_of(formula.delta))
    # Rows that are asked for below 0 hold nothing.
    lows = tuple(min(low, 0) for low in plan.rows.lows)
    padded = np.pad(pmf, [(-low, 0) for low in lows]) if any(lows) else pmf
    return law._replace(box=Box(lows, padded.shape), pmf=padded)


def _as_one_dimension(plan: BoxPlan) -> Aggregate:
    """The same counts, with a claim of −1 if any is negative and else 1: all that the method's conditions look at."""
    joint, terms = plan.joint, list[Term]()
    signed = any(Aggregate(joint.marginal(axis).risk.terms()).signed for axis in range(len(joint.names)))
    for term in joint.terms():
        if isinstance(term, JointCompound):
            terms.append(Compound(term.frequency, Severity.constant(-1.0 if signed else 1.0)))
        else:
            terms.append(PolicyTable(term.q, np.ones(len(term.q)), term.lives))
    return Aggregate(terms)


def _packable(terms: Sequence[VectorTerm], method: Method) -> list[VectorTerm]:
    """A policy whose amount is split between lattice points becomes a term of its own."""
    packed = packable(terms, method)
    return [
        own for own in packed if isinstance(own, VectorPolicies) or own.claims.points[:, own.claims.masses > 0].any()
    ]


def _reach(terms: Sequence[VectorTerm], formula: OrderR, axis: int) -> int:
    """Chernoff's bound on that axis for g(0) · exp Σ |ψ| z^x, whose coefficients are at least |g|."""
    farthest = max((float(_coordinates(term, axis).max()) for term in terms), default=0.0)
    if not farthest:
        return 0
    tilts = np.exp2(np.arange(-40, 20) / 3) / farthest
    logs = np.full(len(tilts), float(formula.log_start()))
    for index, term in enumerate(terms):
        points, owners = np.unique(_coordinates(term, axis), return_inverse=True)
        if isinstance(term, VectorCompound):
            masses = np.bincount(owners, term.claims.masses * term.claims.points.any(axis=0))
            growths = np.array([[np.exp(tilt * points) @ masses / masses.sum()] for tilt in tilts])
            sizes: Iterable[Floats] = np.abs(formula.weights_of(index, term.frequency, float(masses.sum())))[:, None]
        else:
            growths, weights = np.exp(np.outer(tilts, points)), formula.cut.weights(term.q, formula.order)
            sizes = [np.asarray(np.bincount(owners, term.lives * np.abs(own)), float) for own in weights]
        powers = growths
        for size in sizes:
            logs += powers @ size
            powers = powers * growths
    return math.ceil(min(float(np.nanmin((logs + _LEVEL) / tilts)), 2.0**62))


def _coordinates(term: VectorTerm, axis: int) -> Floats:
    return (term.claims.points if isinstance(term, VectorCompound) else term.places)[axis].astype(float)
