"""The lognormal approximation: with v = sd/mean and σ² = log(1 + v²), log(S/mean) is normal (−σ²/2, σ²)."""

from __future__ import annotations

import math

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.terms import cumulants
from ..numerics.arrays import Floats
from . import normal
from .by_moments import MomentMethod, missing_moment


def variation_of(model: Aggregate) -> float:
    mean, variance = cumulants(model.terms, 2)
    return float(variance.sqrt() / mean) if variance else 0.0


def standard(z: Floats, variation: float) -> tuple[Floats, Floats]:
    sigma = math.sqrt(math.log1p(variation**2))
    return normal.standard(np.log1p(np.maximum(variation * z, -1)) / sigma + sigma / 2, 0.0)


def objection(model: Aggregate) -> str | None:
    if missing := missing_moment(model, 2):
        return missing
    mean = float(cumulants(model.terms, 1)[0])
    return None if mean > 0 or not model.terms else f"it needs a mean above 0, and this is {mean:.4g}"


METHOD = MomentMethod(
    name="lognormal",
    summary="An approximation: the lognormal law with the model's mean and variance.",
    needs="A mean above 0 and a finite variance. It has no error bound.",
    source="The method of moments.",
    standard=standard,
    shape_of=variation_of,
    model_objection=objection,
)
