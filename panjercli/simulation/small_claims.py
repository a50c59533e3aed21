"""The total of a year's many small claims, in a few draws. It serves `auto`, where no treaty looks at such claims."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ..figures.claims import Claims
from ..model.severity import Severity
from ..numerics import lagrange
from ..numerics.arrays import Floats, Integers, running_sum
from .inversion import PARTS, QuantileTable

_DEPTH, _POINTS = 25.0, 2**13
# A number of claims is written in this base, and each digit at each place has a table.
_BASE = 8


class SmallClaims:
    def __init__(self, severity: Severity) -> None:
        self.claims, self.tables = Claims.of(severity), {1: QuantileTable.of(severity)}
        self.mean, second = map(float, severity.moments(2))
        self.sd, self.largest = math.sqrt(max(second - self.mean**2, 0)), severity.reach(-_DEPTH)

    def _table(self, number: int) -> QuantileTable:
        """Of the total of that many."""
        if number not in self.tables:
            reach = 8 * self.sd * math.sqrt(number) + 1e-9 * self.mean * number
            low = max(number * self.mean - reach, 0.0)
            step = (number * self.mean + reach + min(number, 6) * self.largest - low) / (_POINTS - 64)
            nodes, _ = self.claims.nodes(self.largest, step * np.arange(1, self.largest / step + 1), step)
            first, masses = lagrange.spread(nodes.amounts / step, nodes.masses)
            masses[-first] += 1 - masses.sum()
            start = math.floor(low / step) - 32
            one = np.fft.rfft(np.roll(np.append(masses, np.zeros(_POINTS - len(masses))), first))
            cdf = np.maximum.accumulate(running_sum(np.roll(np.fft.irfft(one**number), -start))).clip(0, 1)
            amounts = np.maximum(step * (start + 0.5 + np.arange(_POINTS)), 0)
            self.tables[number] = QuantileTable(cdf, amounts * PARTS, _POINTS // 2)
        return self.tables[number]

    def totals(self, generator: Generator, numbers: Integers) -> Floats:
        """In `PARTS`."""
        totals, place = np.zeros(len(numbers)), 1
        while numbers.any():
            numbers, digits = np.divmod(numbers, _BASE)
            for digit in np.flatnonzero(np.bincount(digits)[1:]).tolist():
                own = np.flatnonzero(digits == digit + 1)
                totals[own] += self._table((digit + 1) * place).draw(generator, len(own))
            place *= _BASE
        return totals
