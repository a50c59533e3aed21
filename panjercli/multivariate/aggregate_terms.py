"""The joint law of views under terms on a year's total, from that of the totals that they depend on."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..lattice.vectors import Box, spread
from ..model.multivariate.vectors import Axis
from ..model.payoff import AggregateTerm, Payoff
from ..numerics.effort import Meter
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..reinsurance import on_box
from ..reinsurance.censoring import censored_on
from ..reinsurance.setting import Setting
from ..reinsurance.subject_loss import SubjectLoss
from ..solvers.base import Method
from .box_plan import BoxLaw, BoxPlan

# The box of the totals leaves out e^−_DEPTH on each side.
_DEPTH = 34.0
# Cells are moved this many at a time.
_CHUNK = 2**20


def reinsured_box(plan: BoxPlan, method: Method, meter: Meter) -> BoxLaw:
    portfolio, views = plan.joint.portfolio, plan.joint.views
    subject, rule = SubjectLoss(portfolio.risk), portfolio.grid.discretization
    exact = all(own.grid.discretization is None for own in plan.marginals)
    setting = Setting(subject, method, rule, exact, False, True, _DEPTH, meter)
    leaves = list(dict.fromkeys(leaf for view in views for leaf in view.payoff.components(False)))
    steps = []
    for leaf in leaves:
        slopes = [(view.payoff.steepness(leaf, False), step) for view, step in zip(views, plan.steps, strict=True)]
        steps.append(min(setting.inner_step(subject.exact_step(leaf), step, slope) for slope, step in slopes if slope))
    jumps = [axis for axis, view in enumerate(views) if view.jumps]
    axes = [*(Axis(leaf.claim) for leaf in leaves), *(Axis(jumps=views[axis].jumps) for axis in jumps)]
    steps += [plan.steps[axis] for axis in jumps]
    joint = on_box.of_leaves(censored_on(axes, *_enough(plan), 0, setting)[0], axes, steps, setting)
    totals = [joint.box.coordinates(axis) * float(step) for axis, step in enumerate(steps)]
    values = [view.payoff.from_components(dict(zip(leaves, totals, strict=False)), False) for view in views]
    for axis, total in zip(jumps, totals[len(leaves) :], strict=True):
        values[axis] = values[axis] + total
    lows = [
        min(math.floor(float(own.min()) / step), low)
        for own, step, low in zip(values, plan.steps, plan.rows.lows, strict=True)
    ]
    box = Box(tuple(lows), tuple(high - low + 1 for low, high in zip(lows, plan.highs, strict=True)))
    meter.hold(box.cells, len(lows))
    pmf, rows = np.zeros(box.cells), max(_CHUNK * joint.box.shape[0] // joint.box.cells, 1)
    for start in range(0, joint.box.shape[0], rows):
        here = slice(start, start + rows)
        used = joint.pmf[here] != 0
        places = [
            np.broadcast_to(own, joint.box.shape)[here][used] / float(step)
            for own, step in zip(values, plan.steps, strict=True)
        ]
        points, masses = spread(np.array(places), joint.pmf[here][used], rule)
        points -= np.array(lows)[:, None]
        inside = (points < np.array(box.shape)[:, None]).all(axis=0)
        pmf += np.bincount(box.strides @ points[:, inside], masses[inside], box.cells)
    # Many cells of the totals can fall on one, so only the sum of their errors is a bound.
    error = joint.absolute + joint.lost + max(joint.relative, 1e-15) * float(pmf.max())
    pmf[(pmf < 0) & (pmf >= -error)] = 0
    return BoxLaw(box, pmf.reshape(box.shape), joint.provenance, error)


def _enough(plan: BoxPlan) -> tuple[Payoff, Fraction, int]:
    """A payoff, a step and a point, such that where the payoff is past that point, some view is past its rows."""
    ends = (max(high + 2, 0) * step for high, step in zip(plan.highs, plan.steps, strict=True))
    payoff, end = Payoff(), sum(ends, Fraction(0))
    for view in plan.joint.views:
        for segment in view.jumps[:-1]:
            knot = Fraction(max(segment.end, 0))
            payoff, end = payoff + Payoff(PiecewiseLinear([knot, knot + 1], [0, 1, view.jumps[-1].slope > 0])), end + 1
    # The views stay apart, so that each keeps its own leaves.
    terms = tuple(AggregateTerm(IDENTITY, view.payoff) for view in plan.joint.views)
    return Payoff(payoff.claim, terms), min(plan.steps), math.ceil(end / min(plan.steps))
