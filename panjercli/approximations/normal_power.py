"""The normal power approximation: z = (x − mean)/sd is taken to be Y + γ(Y² − 1)/6, with Y normal and γ the skewness.

So F(x) = Φ(√(9/γ² + 6z/γ + 1) − 3/γ), and 0 where the root is not real.
"""

from __future__ import annotations

import numpy as np

from ..lattice.lattice import Aggregate
from ..numerics.arrays import Floats
from . import normal
from .by_moments import MomentMethod, missing_moment, skewness_of


def standard(z: Floats, skewness: float) -> tuple[Floats, Floats]:
    # This form of the root cancels nothing at a small skewness.
    square = 1 + skewness * (skewness / 9 + 2 * z / 3)
    return normal.standard(np.where(square < 0, -np.inf, (2 * z + skewness / 3) / (1 + np.sqrt(np.abs(square)))), 0.0)


def objection(model: Aggregate) -> str | None:
    skewness = skewness_of(model)
    return f"it needs a skewness of 0 or more, and this is {skewness:.4g}" if skewness < 0 else missing_moment(model, 3)


METHOD = MomentMethod(
    name="normal-power",
    summary="An approximation: the normal law, corrected for the model's skewness by a quadratic.",
    needs="A finite skewness that is not negative. It has no error bound, and is meant for a skewness below 1.",
    source="The Cornish–Fisher expansion, to its first correction.",
    standard=standard,
    model_objection=objection,
)
