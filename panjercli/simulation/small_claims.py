"""The total of a year's many claims in a band of sizes, in a few draws. `auto` uses it between the knots."""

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
# A uniform number that is added to a digit must not round up to the next.
_SHORT_OF_ONE = 1 - 2.0**-48
# Fewer claims than this are split between bands by a table.
_FEW = 64


class SmallClaims:
    def __init__(self, severity: Severity) -> None:
        self.claims, self.tables = Claims.of(severity), {1: QuantileTable.of(severity)}
        self.tables[0], self.stacks = (
            QuantileTable(np.arange(2.0), np.zeros(2), 1),
            dict[int, tuple[int, QuantileTable]](),
        )
        self.mean, second = map(float, severity.moments(2))
        self.sd, self.largest = math.sqrt(max(second - self.mean**2, 0)), severity.reach(-_DEPTH)
        self.least, self.greatest = severity.support()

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
            amounts = (step * (start + 0.5 + np.arange(_POINTS))).clip(number * self.least, number * self.greatest)
            self.tables[number] = QuantileTable(cdf, amounts * PARTS, 1)
        return self.tables[number]

    def _stack(self, place: int, digits: int) -> QuantileTable:
        """Of each digit at that place, up to this one at least."""
        if place not in self.stacks or self.stacks[place][0] < digits:
            tables = [self._table(digit * place if digit <= digits else 0) for digit in range(_BASE)]
            self.stacks[place] = digits, QuantileTable.stacked(tables, _POINTS // 2)
        return self.stacks[place][1]

    def totals(self, generator: Generator, numbers: Integers) -> Floats:
        """In `PARTS`."""
        totals, place = np.zeros(len(numbers)), 1
        while numbers.any():
            numbers, digits = numbers // _BASE, numbers & (_BASE - 1)
            levels = (digits + generator.random(len(digits)) * _SHORT_OF_ONE) / _BASE
            totals += self._stack(place, int(digits.max())).at(levels)
            place *= _BASE
        return totals


class SizeBand(SmallClaims):
    """The claims above `low`, up to `high`."""

    def __init__(self, severity: Severity, low: float, high: float, brief: bool) -> None:
        super().__init__(severity.given(low, high))
        beyond = severity.probability(high, math.inf)
        self.low, self.share = max(low, 0.0), beyond / (beyond + severity.probability(low, high))
        self.binomials = None if brief else _binomials(self.share)

    def larger(self, generator: Generator, numbers: Integers) -> Integers:
        """How many of these claims, which are all above `low`, pass the band."""
        if not self.binomials:
            return generator.binomial(numbers, self.share)
        levels = (np.minimum(numbers, _FEW - 1) + generator.random(len(numbers)) * _SHORT_OF_ONE) / _FEW
        larger, many = self.binomials.at(levels).astype(np.int64), np.flatnonzero(numbers >= _FEW)
        larger[many] = generator.binomial(numbers[many], self.share)
        return larger


def _binomials(share: float) -> QuantileTable:
    """A stack of those for each number of trials below `_FEW`."""
    tables, chances = [], np.ones(1)
    for trials in range(_FEW):
        cdf = np.minimum(np.cumsum(chances[:-1]), 1).repeat(2)
        tables.append(QuantileTable(np.concatenate(([0], cdf, [1])), np.arange(trials + 1.0).repeat(2), 1))
        chances = np.convolve(chances, [1 - share, share])
    return QuantileTable.stacked(tables, _POINTS // 8)
