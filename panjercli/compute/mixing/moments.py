"""A mixture's moments, from those of its components.

Towards an end of a factor's range a component's moment may grow like u^−γ, where u is the chance left beyond. The
mixture's is then infinite if γ ≥ 1, and otherwise the power gives what lies beyond the last cell.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.drawn import REMOTE, value_beyond
from ...numerics.arrays import Floats
from ...results.result import Moments
from .components import Components
from .rule import Point, Rule, Stretch

# The relative error that is aimed at where the components' moments have a formula, and the nodes that it may take.
_EXACT, _FORMULA_NODES = 1e-9, 400
# A power this near 1 cannot be told from it.
_DIVERGENT = 0.998
# Each look at a tail is this many times as likely as the last.
_RATIO = 30.0


class MixedMoments(NamedTuple):
    """`errors` are those of the mean and the sd, relative. `remote` is the part of the mean that no cell has."""

    moments: Moments
    errors: tuple[float, float]
    remote: float
    remote_error: float


def mixed_moments(components: Components, most: int) -> MixedMoments:
    usual = components[components.usual]
    central, tolerance = usual.moments()[0], components.plan.portfolio.grid.tolerance
    centre = central.mean if math.isfinite(central.mean) else 0.0

    def about_centre(point: Point) -> Floats:
        """E S, E(S − centre)² and E(S − centre)³, and the component's own errors in the first two."""
        (mean, variance, sd, skewness), of_mean, of_sd = components[point].moments()
        shift = np.float64(mean - centre)
        third = (skewness or 0.0) * sd * variance + 3 * variance * shift + shift**3 if sd < math.inf else math.inf
        errors = of_mean and of_mean * abs(mean), of_sd and 2 * of_sd * variance
        return np.array([mean, variance + shift**2, third, *errors])

    rule = Rule(components.sides)
    rough = np.abs(rule.integrate(about_centre, np.abs, 0)[0][:3])
    remote, remote_error = np.zeros((2, 3))
    for axis, sides in enumerate(components.sides):
        for span, side in ((span, side) for span in sides if isinstance(span, Stretch) for side in (-1, 1)):

            def at(chance: float, axis: int = axis, span: Stretch = span, side: int = side) -> Floats:
                value = span.ends[side > 0] if chance == REMOTE else value_beyond(span.part, chance, side)
                return about_centre((*components.usual[:axis], value, *components.usual[axis + 1 :]))[:3]

            if (np.abs(last := at(REMOTE)) * REMOTE <= _EXACT / 10 * rough).all():
                continue
            looks = np.abs([last, at(REMOTE * _RATIO), at(REMOTE * _RATIO**2)]) + 1e-300
            powers = np.nan_to_num(np.log(looks[:-1] / looks[1:]) / math.log(_RATIO), nan=0.0)
            beyond, other = span.mass * REMOTE * last / (1 - np.minimum(powers, _DIVERGENT))
            endless = np.isinf(last) | ((powers[0] >= _DIVERGENT) & (np.abs(last) * REMOTE > 1e-11 * rough))
            remote += np.where(endless, math.inf, beyond)
            remote_error += np.abs(beyond) if len(components.sides) > 1 else 4 * np.abs(beyond - other)

    def allowed(value: Floats, aim: float) -> Floats:
        sd = math.sqrt(value[1])
        sizes = np.array([abs(value[0]) or sd, value[1], 100 * max(abs(value[2]), sd * value[1])])
        # No rule does better than its components.
        aim = max(aim, *np.nan_to_num(value[3:] / sizes[:2]))
        return np.append(np.where(np.isfinite(remote), aim * sizes, math.inf), [math.inf] * 2)

    if usual.formula:
        rule.integrate(about_centre, lambda own: allowed(own, _EXACT), _FORMULA_NODES // len(components.sides))
    value, error = rule.integrate(about_centre, lambda own: allowed(own, tolerance / 2), most)
    (mean, second, third), (of_mean, of_second) = (
        (value[:3] + remote).tolist(),
        error[:2] + remote_error[:2] + value[3:],
    )
    if not math.isfinite(mean):
        return MixedMoments(Moments(math.inf, math.inf, math.inf, None), (0.0, 0.0), math.inf, 0.0)
    shift, tail = mean - centre, (max(float(remote[0]), 0.0), float(remote_error[0]))
    if not math.isfinite(second):
        return MixedMoments(Moments(mean, math.inf, math.inf, None), (float(of_mean) / (abs(mean) or 1), 0.0), *tail)
    variance = max(second - shift**2, 0.0)
    sd = math.sqrt(variance)
    skewness = None if sd <= 1e-12 * abs(mean) else (third - 3 * shift * variance - shift**3) / sd / variance
    size = max(sd, abs(mean) / 100, 1e-145)
    of_sd = (math.sqrt(variance + of_second + 2 * abs(shift) * of_mean) - sd) / size
    errors = float(of_mean) / max(abs(mean), sd * 1e-3 * (mean <= 1e-9 * sd), 1e-300), of_sd
    return MixedMoments(Moments(mean, variance, sd, skewness), errors, *tail)
