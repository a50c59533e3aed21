"""Bounds on the joint cdf of the model as written, from an approximation of some order.

The approximation is the exact law convolved with a function that differs from a unit mass at 0 by ε in all. So its cdf
is within ε·F(x) of F(x), as in one dimension. Where amounts are moved, rounding each one up lowers the cdf, and
rounding each one down raises it.

Source: Sundt and Vernic (2009), Theorem 18.1 and Corollary 10.1.
"""

from __future__ import annotations

import math

import numpy as np

from ..approximations.bounds import within_epsilon
from ..distribution.measures import Interval
from ..numerics.arrays import ROUNDING
from .box_plan import BoxLaw, BoxPlan


def with_rule(plan: BoxPlan, rule: str) -> BoxPlan:
    """The same rows, with the amounts moved by that rule."""
    portfolio = plan.joint.portfolio
    portfolio = portfolio._replace(grid=portfolio.grid._replace(discretization=rule))
    return plan._replace(joint=plan.joint._replace(portfolio=portfolio))


def cdf_bounds(up: BoxLaw, down: BoxLaw) -> Interval:
    """On their box, from the approximations with the amounts rounded each way."""
    by_up = _on_lattice(up)
    lower, upper = np.fmax(by_up.lower, 0), np.fmin((by_up if down is up else _on_lattice(down)).upper, 1)
    # The exact cdf rises along every axis, so a bound at one cell holds on one side of it too.
    for axis in range(lower.ndim):
        np.maximum.accumulate(lower, axis, out=lower)
        np.minimum.accumulate(np.flip(upper, axis), axis, out=np.flip(upper, axis))
    return Interval(lower, upper)


def _on_lattice(law: BoxLaw) -> Interval:
    cdf, errors = law.pmf.copy(), law.roundoff + sum(law.pmf.shape) * ROUNDING * np.abs(law.pmf)
    for axis in range(cdf.ndim):
        np.cumsum(cdf, axis, out=cdf)
        np.cumsum(errors, axis, out=errors)
    return within_epsilon(cdf, errors, math.inf if law.epsilon is None else law.epsilon)
