"""The variance and the skewness of a function of the total. Each line's own exact moments are a control."""

from __future__ import annotations

import math

import numpy as np

from ..numerics.piecewise_linear import PiecewiseLinear
from ..results.result import Moments
from .base import CoupledSum, line_moments


def coupled_moments(total: CoupledSum, function: PiecewiseLinear, mean: float) -> tuple[Moments, float]:
    """With the absolute error of the variance. A large outcome of one line passes through the function's last slope."""
    slope, lines = float(function.slopes[-1]), [own.moments for own in total.margins]
    if slope and any(own.sd == math.inf for own in lines):
        return Moments(mean, math.inf, math.inf, None), 0.0
    exact = np.array([[0.0, own.variance, (own.skewness or 0.0) * own.variance * own.sd] for own in lines])
    skewed = not slope or bool(np.isfinite(exact).all())
    # Under a function that bends, the lines' usual outcomes are no guide, and only what a heavy tail hides is put back.
    versions, lacking = [], []
    for totals, weights, of_lines in total.outcomes():
        own = np.array(line_moments(function.at(totals), weights, mean))
        gaps = np.where(np.isfinite(exact), exact - of_lines, 0.0)
        versions.append(own + slope ** np.arange(1, 4) * gaps.sum(axis=0))
        lacking.append(gaps[:, 1])
        if function.knots:
            versions[-1] = np.array([own, versions[-1]])
    values, errors = total.judged_moments(np.array(versions))
    hidden, doubt = total.judged_moments(np.array(lacking))
    hidden = slope**2 * np.maximum(hidden - doubt, 0)
    if function.knots:
        controlled = int(hidden.sum() > errors[0, 1] or errors[1, 1] < errors[0, 1])
        values, errors = values[controlled], errors[controlled]
    # By Cauchy and Schwarz, this bounds the covariances in the tails that no outcome reaches.
    error = float(errors[1] + total.joint_extremes() * (np.sqrt(hidden).sum() ** 2 - hidden.sum()))
    variance = float(values[1])
    if variance <= 0:
        return Moments(mean, 0.0, 0.0, None), error - variance
    skewness = float(values[2]) / variance / math.sqrt(variance) if skewed else math.inf
    return Moments(mean, variance, math.sqrt(variance), skewness), error
