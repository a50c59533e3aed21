"""The translated gamma approximation: with γ the skewness, 4/γ² + 2(S − mean)/(γ · sd) is gamma with shape 4/γ²."""

from __future__ import annotations

import numpy as np

from ..lattice.lattice import Aggregate
from ..numerics.arrays import Floats
from .by_moments import MomentMethod, missing_moment, skewness_of


def standard(z: Floats, skewness: float) -> tuple[Floats, Floats]:
    from scipy.special import gammainc, gammaincc

    shape = 4 / skewness**2
    x = np.maximum(shape + 2 * z / skewness, 0)
    return gammainc(shape, x), gammaincc(shape, x)


def objection(model: Aggregate) -> str | None:
    skewness = skewness_of(model)
    not_skewed = None if skewness > 0 else f"it needs a skewness above 0, and this is {skewness:.4g}"
    return missing_moment(model, 3) or not_skewed


METHOD = MomentMethod(
    name="translated-gamma",
    summary="An approximation: a shifted gamma law with the model's mean, variance and skewness.",
    needs="A finite skewness above 0. It has no error bound.",
    source="The method of moments.",
    standard=standard,
    model_objection=objection,
)
