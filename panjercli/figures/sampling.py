"""Random years of one term, as the totals of some functions of its claims."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ..model.counts.base import Count
from ..model.payoff import Payoff
from ..model.periods import YearTotal
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term
from ..numerics import lagrange
from ..numerics.arrays import Floats, Integers, distinct, running_sum, sorting_order
from ..numerics.piecewise_linear import PiecewiseLinear
from .claims import Claims

# A claim is read off a table of its quantiles at e^−v, with this many rows to each unit of v, down to that depth.
_ROWS, _DEPTH = 2**12, 25
# Where a line has more claims than this below every knot, their total is drawn at once, from a table.
_MANY = 50
_TABLE_POINTS = 2**13


class Sampler(ABC):
    # The random numbers that a year takes.
    draws: float

    @abstractmethod
    def totals(self, generator: np.random.Generator, years: int) -> Floats:
        """A row for each function."""


def sampler(term: Term, functions: Sequence[PiecewiseLinear]) -> Sampler:
    if isinstance(term, Compound) and isinstance(term.severity, YearTotal):
        return _TableYears(term.severity, functions)
    return _Claims(term, functions) if isinstance(term, Compound) else _Lives(term, functions)


def _year_sums(values: Floats, numbers: Integers) -> Floats:
    sums, some = np.zeros((values.shape[1], len(numbers))), numbers > 0
    if some.any():
        sums[:, some] = np.add.reduceat(values, (np.cumsum(numbers) - numbers)[some]).T
    return sums


class _Numbers:
    def __init__(self, count: Count) -> None:
        self.numbers = count.numbers(_DEPTH)
        self.cdf = running_sum(np.exp(count.log_pmf(self.numbers)))

    def draw(self, generator: np.random.Generator, years: int) -> Integers:
        if len(self.numbers) > years:
            return self.numbers.take(self.cdf.searchsorted(generator.random(years)), mode="clip")
        times = generator.multinomial(years, np.diff(np.minimum(self.cdf, 1), prepend=0.0))
        return generator.permutation(np.repeat(self.numbers, times))


class _Claims(Sampler):
    def __init__(self, term: Compound, functions: Sequence[PiecewiseLinear]) -> None:
        count, severity = term
        self.numbers, self.small = _Numbers(count), None
        knot = float(min(knot for function in functions for knot in function.knots if knot))
        self.share = severity.probability(knot, math.inf)
        if term.expected_claims() * (1 - self.share) > _MANY:
            self.small = _SmallClaims(severity.given(-1.0, knot), term.expected_claims() * (1 - self.share))
            self.slopes = np.array([float(function.slope_after(0)) for function in functions])
            severity = severity.given(knot, math.inf) if self.share > 1e-200 else Severity.constant(0.0)
        amounts = _quantiles(severity)
        self.table = np.column_stack([function.at(amounts) for function in functions])
        self.draws = 4 + (
            self.small.draws + term.expected_claims() * self.share if self.small else term.expected_claims()
        )

    def totals(self, generator: np.random.Generator, years: int) -> Floats:
        numbers = self.numbers.draw(generator, years)
        large = generator.binomial(numbers, self.share) if self.small else numbers
        # With the busiest years first, the years that have a k-th claim are always the first ones.
        order, sums = sorting_order(-large), np.zeros((years, self.table.shape[1]))
        for some in (years - np.cumsum(np.bincount(large)))[:-1].tolist():
            depths = generator.standard_exponential(some, np.float32)
            sums[:some] += self.table.take((depths * _ROWS).astype(np.intp), axis=0, mode="clip")
        places = np.empty_like(order)
        places[order] = np.arange(years)
        sums = sums.take(places, axis=0).T
        return sums + np.outer(self.slopes, self.small.totals(generator, numbers - large)) if self.small else sums


def _quantiles(severity: Severity) -> Floats:
    """The amounts that are passed with the chances e^−v, for v in the middle of each row."""
    top = min(severity.reach(-_DEPTH - 1), 1e150)
    nodes, _ = Claims.of(severity).nodes(top, np.zeros(0), math.inf)
    amounts = distinct(np.concatenate((nodes.amounts, severity.amounts * (1 - 1e-15), [severity.support()[0], top])))
    depths = np.maximum.accumulate(-np.log(np.maximum(severity.cdf_and_sf(amounts)[1], 1e-30)))
    quantiles = np.interp((np.arange(_ROWS * _DEPTH) + 0.5) / _ROWS, depths, amounts)
    if len(severity.amounts):
        atoms = severity.amounts.take(severity.amounts.searchsorted(quantiles), mode="clip")
        quantiles = np.where(np.abs(atoms - quantiles) <= 2e-15 * atoms, atoms, quantiles)
    return quantiles


class _SmallClaims:
    """The total of n claims is that of 2^j claims, for each binary digit j of n. Each has a table of its cdf."""

    def __init__(self, severity: Severity, usual: float) -> None:
        self.severity, self.claims, self.draws = severity, Claims.of(severity), 3 * math.log2(usual)
        self.mean, second = map(float, severity.moments(2))
        self.sd, self.largest = math.sqrt(max(second - self.mean**2, 0)), severity.reach(-_DEPTH)
        self.tables: dict[int, tuple[Floats, Floats]] = {
            0: (1 - np.exp(-(np.arange(_ROWS * _DEPTH) + 0.5) / _ROWS), _quantiles(severity))
        }

    def _table(self, digit: int) -> tuple[Floats, Floats]:
        if digit not in self.tables:
            number = 2**digit
            reach = 8 * self.sd * math.sqrt(number) + 1e-9 * self.mean * number
            low = max(number * self.mean - reach, 0.0)
            step = (number * self.mean + reach + min(number, 6) * self.largest - low) / (_TABLE_POINTS - 64)
            nodes, _ = self.claims.nodes(self.largest, step * np.arange(1, self.largest / step + 1), step)
            first, masses = lagrange.spread(nodes.amounts / step, nodes.masses)
            masses[-first] += 1 - masses.sum()
            start = math.floor(low / step) - 32
            one = np.fft.rfft(np.roll(np.append(masses, np.zeros(_TABLE_POINTS - len(masses))), first))
            law = np.roll(np.fft.irfft(one**number), -start)
            amounts = np.maximum(step * (start + 0.5 + np.arange(_TABLE_POINTS)), 0)
            self.tables[digit] = np.maximum.accumulate(running_sum(law)), amounts
        return self.tables[digit]

    def totals(self, generator: np.random.Generator, numbers: Integers) -> Floats:
        totals = np.zeros(len(numbers))
        for digit in range(int(numbers.max(initial=0)).bit_length()):
            own = np.flatnonzero(numbers >> digit & 1)
            totals[own] += np.interp(generator.random(len(own)), *self._table(digit))
        return totals


class _TableYears(Sampler):
    draws = 4.0

    def __init__(self, table: YearTotal, functions: Sequence[PiecewiseLinear]) -> None:
        self.values = np.array([table.claims.value(Payoff(function)) for function in functions])
        self.cdf = running_sum(table.chances)

    def totals(self, generator: np.random.Generator, years: int) -> Floats:
        return self.values.take(self.cdf.searchsorted(generator.random(years), "right"), axis=1, mode="clip")


class _Lives(Sampler):
    """A life claims if it is hit at all by Poisson events at the rate −log(1 − q). Likely claims are binomial."""

    def __init__(self, table: PolicyTable, functions: Sequence[PiecewiseLinear]) -> None:
        values, likely = np.column_stack([function.at(table.amount) for function in functions]), table.q > 0.2
        self.likely, self.likely_values = PolicyTable(*(column[likely] for column in table)), values[likely]
        self.values, self.lives = values[~likely], table.lives[~likely].astype(np.int64)
        self.rates = np.append(0.0, running_sum(-np.log1p(-table.q[~likely]) * self.lives))
        self.draws = 5 * float(self.rates[-1]) + 2 * len(self.likely.q)

    def totals(self, generator: np.random.Generator, years: int) -> Floats:
        hits = generator.poisson(self.rates[-1], years)
        rows = self.rates.searchsorted(generator.random(int(hits.sum())) * self.rates[-1], "right") - 1
        ends = np.cumsum(self.lives)
        lives = ends[rows] - 1 - generator.integers(self.lives[rows])
        claims = distinct(np.repeat(np.arange(years), hits) * (ends[-1] if len(ends) else 1) + lives)
        year, life = np.divmod(claims, ends[-1] if len(ends) else 1)
        sums = _year_sums(self.values[ends.searchsorted(life, "right")], np.bincount(year, minlength=years))
        numbers = generator.binomial(self.likely.lives.astype(np.int64), self.likely.q, (years, len(self.likely.q)))
        return sums + (numbers @ self.likely_values).T
