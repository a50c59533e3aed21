"""A copula turned round: each level u becomes 1 − u, so that its tails change places."""

from __future__ import annotations

from ...numerics.arrays import Floats
from .base import LineCopula


class SurvivalCopula(LineCopula):
    def __init__(self, copula: LineCopula) -> None:
        self.copula, self.lines, self.factors = copula, copula.lines, copula.factors
        self.independent, self.comonotonic = copula.independent, copula.comonotonic

    def describe(self) -> str:
        return f"the survival form of {self.copula.describe()}"

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        return -self.copula.scores_from(factors, normals)

    def score_at(self, logits: Floats) -> Floats:
        return -self.copula.score_at(-logits)

    def conditional(self, given: Floats, other: Floats) -> Floats:
        return 1 - self.copula.conditional(-given, -other)
