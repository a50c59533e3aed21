"""The normal approximation: F(x) = Φ(z), with z = (x − mean)/sd."""

from __future__ import annotations

from ..numerics.arrays import Floats
from .by_moments import MomentMethod, missing_moment


def standard(z: Floats, skewness: float) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    return ndtr(z), ndtr(-z)


METHOD = MomentMethod(
    name="normal",
    summary="An approximation: the normal law with the model's mean and variance.",
    needs="A finite variance. It has no error bound, and understates a skewed tail.",
    source="The central limit theorem.",
    standard=standard,
    model_objection=lambda model: missing_moment(model, 2),
)
