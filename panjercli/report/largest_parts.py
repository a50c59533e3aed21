"""Which parts of an allocation a report or a figure names, and which it adds up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Integers
from ..results.allocation import Allocation
from .text import HEADLINE


class Shown(NamedTuple):
    named: Integers
    rest: Integers

    def names(self, result: Allocation) -> list[str]:
        return [*(result.parts[part] for part in self.named), *[f"{len(self.rest):,} others"] * bool(len(self.rest))]

    def summed(self, values: Floats) -> Floats:
        """With a row for each of `names`."""
        return np.concatenate((values[self.named], values[self.rest].sum(axis=0)[None][: len(self.rest)]))


def headline(result: Allocation) -> int:
    """The place of the level that is singled out."""
    return int(np.abs(np.array(result.levels) - HEADLINE).argmin())


def largest_parts(result: Allocation, rows: int, level: int) -> Shown:
    """All in their own order, if so many rows hold them. Or else those with the largest shares at that level."""
    if len(result.parts) <= rows:
        return Shown(np.arange(len(result.parts)), np.arange(0))
    order = np.argsort(-result.shares[:, level], kind="stable")
    return Shown(order[: rows - 1], order[rows - 1 :])
