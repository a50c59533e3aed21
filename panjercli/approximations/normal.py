"""The normal approximation: F(x) = Φ(z), with z = (x − mean)/sd."""

from __future__ import annotations

from ..numerics.arrays import Floats
from ..solvers.base import Solver
from .by_moments import Fitted, missing_moment


def standard(z: Floats, skewness: float) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    return ndtr(z), ndtr(-z)


SOLVER = Solver(
    name="normal",
    summary="An approximation: the normal law with the model's mean and variance.",
    needs="A finite variance. It has no error bound, and understates a skewed tail.",
    costs="O(n), after the exact law has set the rows.",
    source="The central limit theorem.",
    commands=("compound",),
    returns="approximation",
    approximate=lambda lattice: Fitted(lattice, standard),
    model_objection=lambda model: missing_moment(model, 2),
)
