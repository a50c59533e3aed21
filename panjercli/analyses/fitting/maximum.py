"""The peak of a likelihood, and the proof that it is one.

Nelder and Mead's search comes near, and Newton's method ends the work. Where the likelihood only rises towards an edge
of the parameters, a search stops as if it had arrived. Newton's steps do not shrink there, which tells the two apart.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats

# Minus the log-likelihood for each observation, in coordinates in which 1 is a large change. Infinite where undefined.
Objective = Callable[[Floats], float]

_NEWTON_STEPS, _HALVINGS = 40, 12
# A step this short, that wins this little, leaves an error of about its square.
_SHORT_STEP, _LITTLE_GAIN = 1e-4, 1e-9
# Round-off alone can bend the objective by less than this.
_FLAT = 1e-8
# Differences span this part of a standard error, within bounds that keep round-off and truncation small.
_SPAN, _LEAST_SPAN, _LONGEST_PROBE, _FIRST_PROBE = 0.02, 5e-5, 1e-2, 1e-4


class Peak(NamedTuple):
    """`spread` times its transpose is the inverse of the observed information. It is None if the point is no peak."""

    point: Floats
    value: float
    spread: Floats | None = None


def search(objective: Objective, starts: Sequence[Sequence[float]], low: Floats, high: Floats) -> Floats:
    """The best point that is found from any of the starts."""
    from scipy.optimize import minimize

    def inside(point: Floats) -> float:
        return objective(point) if ((low <= point) & (point <= high)).all() else math.inf

    def end_from(start: Floats) -> tuple[float, Floats]:
        if inside(start) == math.inf:
            return math.inf, start
        simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-8, "maxfev": 200 * len(start)}
        found = minimize(inside, start, method="Nelder-Mead", options=options)
        return found.fun, found.x

    return min((end_from(np.array(start, float)) for start in starts), key=lambda end: end[0])[1]


def climb(objective: Objective, point: Floats, low: Floats, high: Floats, observations: float) -> Peak:
    """Newton's method. Differences follow the axes of the last curvature, so a narrow ridge loses no digits."""
    value, probes = objective(point), _FIRST_PROBE * np.eye(len(point))
    span = max(_SPAN / math.sqrt(observations), _LEAST_SPAN)
    for steps in range(_NEWTON_STEPS):
        slope, curvature = _differences(objective, point, value, probes)
        if not np.isfinite(curvature).all():
            if steps > 2:
                break
            probes /= 30
            continue
        inverse = np.linalg.inv(probes)
        bends, axes = np.linalg.eigh(inverse.T @ curvature @ inverse)
        sizes, gradient = np.maximum(np.abs(bends), _FLAT / 100), inverse.T @ slope
        step = -axes @ (axes.T @ gradient / sizes)
        length = float(np.abs(step).max())
        if steps and length < _SHORT_STEP and -gradient @ step < _LITTLE_GAIN:
            if bends[0] < _FLAT:
                break
            # The curvature is that of the point before, so a step that could change its digits is followed by another.
            if length < _SHORT_STEP / 30 or steps > 4:
                return Peak(point + step, objective(point + step), axes / np.sqrt(bends * observations))
        probes = axes * np.minimum(span / np.sqrt(sizes), _LONGEST_PROBE)
        for halving in range(_HALVINGS):
            trial = point + step / max(length, 1) / 2**halving
            if (lower := objective(trial)) <= value + 1e-13 * (1 + abs(value)):
                point, value = trial, lower
                break
        else:
            if steps:
                break
        if ((point < low) | (point > high)).any():
            break
    return Peak(point, value)


def _differences(objective: Objective, point: Floats, value: float, probes: Floats) -> tuple[Floats, Floats]:
    """The first and second derivatives along the columns of `probes`, each from five points on a line."""

    def along(probe: Floats) -> tuple[float, float]:
        far_back, back, on, far_on = (objective(point + times * probe) - value for times in (-2, -1, 1, 2))
        return (8 * (on - back) - (far_on - far_back)) / 12, (16 * (on + back) - (far_on + far_back)) / 12

    slope, bends = np.array([along(probe) for probe in probes.T]).T
    curvature = np.diag(bends)
    for i, j in combinations(range(len(point)), 2):
        curvature[i, j] = curvature[j, i] = (along(probes[:, i] + probes[:, j])[1] - bends[i] - bends[j]) / 2
    return slope, curvature
