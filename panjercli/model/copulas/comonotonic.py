"""All lines are at the same level of their own distributions, so their VaRs and TVaRs add up."""

from __future__ import annotations

import numpy as np

from .base import CopulaFamily
from .gaussian import GaussianCopula


class Comonotonic(GaussianCopula):
    def __init__(self, lines: int) -> None:
        super().__init__(np.ones((lines, lines)))
        self.axes = np.zeros((lines, lines))
        self.axes[:, 0] = 1

    def describe(self) -> str:
        return "the comonotonic copula: all have their bad years together"


FAMILY = CopulaFamily((), lambda node, lines: Comonotonic(lines))
