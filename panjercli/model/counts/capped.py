"""Panjer's class up to a cap r: p(n) = (a + b/n) p(n − 1) for l < n ≤ r. What would come after r does not matter.

Source: Sundt and Vernic (2009), formulas (2.74) and (2.75).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ... import limits
from ...errors import ComputeError
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.moments import Moments
from ...numerics.written import as_fraction
from .base import Recurrence
from .table import ByTable


class Capped(ByTable):
    """`start` is proportional to the first probabilities. Each a + b/n after them is above 0, up to n = `cap`."""

    def __init__(self, a: float, b: float, start: Sequence[float], cap: int) -> None:
        if cap > limits.LATTICE_POINTS:
            raise ComputeError(
                f"a count of Panjer's class with these coefficients needs a table of all {cap:,} numbers up to its "
                f"max, and the limit is {limits.LATTICE_POINTS:,}. Lower max."
            )
        self.a, self.b, self.start, self.cap = as_fraction(a), as_fraction(b), start, cap
        slope, offset = (np.longdouble(str(x.numerator)) / np.longdouble(str(x.denominator)) for x in (self.a, self.b))
        steps = np.log(slope + offset / np.arange(len(start), cap + 1))
        logs = np.log(np.array(start, np.longdouble))
        logs = np.append(logs, logs[-1] + np.cumsum(steps))
        # Summed again outwards from the mode, where the logarithms are small and so keep their digits.
        if (mode := int(logs.argmax()) - len(start) + 1) > 0:
            below = -np.cumsum(steps[:mode][::-1])[::-1]
            head = logs[: len(start) - 1] - logs[len(start) - 1] + below[0]
            logs = np.concatenate((head, below, [0], np.cumsum(steps[mode:])))
        logs -= logs.max()
        self._logs = (logs - np.log(np.exp(logs).sum())).astype(float)
        possible = np.flatnonzero(self._logs > -np.inf)
        self._support = int(possible[0]), int(possible[-1])

    def describe(self) -> str:
        return f"of Panjer's class (a {float(self.a):.6g}, b {float(self.b):.6g}), at most {self.cap}"

    def support(self) -> tuple[int, float]:
        return self._support

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return np.where(n <= self.cap, self._logs[np.minimum(n, self.cap)], -np.inf)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        likely = np.flatnonzero(self._logs > -depth - math.log(self.cap + 1))
        return [(int(likely[0]), int(likely[-1]))]

    def factorial_cumulants(self, order: int) -> Moments:
        return self.analytic().factorial_cumulants(order)

    def recursion(self) -> Recurrence:
        forcing = []
        for n in (*range(1, len(self.start)), self.cap + 1):
            own = [(n, 1.0, float(self._logs[n]))] if n <= self.cap else []
            forcing += [*own, (n, -float(self.a + self.b / n), float(self._logs[n - 1]))]
        forcing = [(n, factor, log) for n, factor, log in forcing if factor and log > -math.inf]
        return Recurrence([float(self.a)], [float(self.a + self.b)], 1.0, float(1 - self.a), forcing, runaway=True)
