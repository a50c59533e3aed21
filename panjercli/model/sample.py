"""Observed claims, with what hides a part of each: a threshold below it, or a limit above."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats, Integers


class ClaimSample(NamedTuple):
    """Each row stands for `weights` claims, which are known only because they passed their `thresholds`. One that is
    `censored` is at least its amount. `year` counts from 0, where the years are known."""

    amounts: Floats
    weights: Floats
    thresholds: Floats
    censored: NDArray[np.bool_]
    year: Integers

    @classmethod
    def complete(cls, amounts: Floats) -> ClaimSample:
        rows = len(amounts)
        return cls(amounts, np.ones(rows), np.zeros(rows), np.zeros(rows, bool), np.zeros(rows, np.int64))

    @property
    def number(self) -> float:
        return float(self.weights.sum())

    def only(self, rows: NDArray[np.bool_] | Integers) -> ClaimSample:
        return ClaimSample(
            self.amounts[rows], self.weights[rows], self.thresholds[rows], self.censored[rows], self.year[rows]
        )

    def above(self, threshold: float) -> ClaimSample:
        raised = self._replace(thresholds=np.maximum(self.thresholds, threshold))
        return raised.only(raised.amounts > raised.thresholds)

    def limited(self, limit: float) -> ClaimSample:
        return self._replace(amounts=np.minimum(self.amounts, limit), censored=self.censored | (self.amounts >= limit))

    def ascending(self) -> ClaimSample:
        return self.only(np.argsort(self.amounts))


class Observed(NamedTuple):
    """Claims as a file gives them, under a header on that `line`. Each year has an `exposure`, as a multiple of
    that of the year that is priced, `to`. Claims up to `threshold` are already left out."""

    file: str
    line: int
    claims: ClaimSample
    warnings: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    years: range | None = None
    exposure: Floats | None = None
    to: int | None = None
    threshold: float | None = None
    name: str | None = None

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file
