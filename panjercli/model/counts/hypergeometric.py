"""P(N = n) = C(successes, n) C(population − successes, draws − n)/C(population, draws).

With odds, that is weighted by oddsⁿ: Fisher's noncentral law (Sundt and Jewell, 1981, example 3).
"""

from __future__ import annotations

import math
from decimal import Decimal
from itertools import accumulate
from operator import mul

from ...numerics.arrays import DEPTH, Floats, Integers, log_sum
from ...numerics.moments import Moments, cumulants_of, exact
from ...numerics.special import log_binomial_term
from ...spec.families import Family, Form, ParameterError
from ...spec.nodes import NUMBER, Range
from .base import Polynomial
from .table import ByTable

_ODDS = Range("from 1e-100 to 1e100", 1e-100, 1e100)


class Hypergeometric(ByTable):
    odds = 1.0

    def __init__(self, population: float, successes: float, draws: float) -> None:
        if max(successes, draws) > population or not population:
            raise ParameterError("needs a population above 0 that is at least its successes and its draws.")
        self.population, self.successes, self.draws = int(population), int(successes), int(draws)
        self.failures = self.population - self.successes

    def describe(self) -> str:
        return f"hypergeometric ({self.draws} draws from {self.population}, with {self.successes} successes)"

    def support(self) -> tuple[int, int]:
        return max(self.draws - self.failures, 0), min(self.draws, self.successes)

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        # Binomial terms with any one probability give the same ratio; this one keeps each near its mode.
        left = self.population - self.draws
        chances, k = (self.draws / self.population, left / self.population), n.astype(float)
        drawn = log_binomial_term(k, self.successes - k, *chances)
        others = log_binomial_term(self.draws - k, self.failures - self.draws + k, *chances)
        return drawn + others - log_binomial_term(self.draws, left, *chances)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """By Bernstein's inequality, since N is a sum of independent trials."""
        mean, variance = self.mean_and_variance()
        spread = math.sqrt(2 * depth * variance) + depth
        return [(mean - spread, mean + spread)]

    def factorial_cumulants(self, order: int) -> Moments:
        ways = (Decimal((self.draws - k) * (self.successes - k)) for k in range(order))
        ratios = [own / (self.population - k) if k < self.population else Decimal(0) for k, own in enumerate(ways)]
        return cumulants_of(list(accumulate(ratios, mul)))

    def recursion(self) -> Polynomial:
        """Gauss's equation, for N less its least value."""
        least, most = self.support()
        a, b, c = self.draws - least, self.successes - least, abs(self.failures - self.draws) + 1

        def terms() -> list[Decimal]:
            ratios = (exact(self.odds) * ((a - k) * (b - k)) / ((k + 1) * (c + k)) for k in range(most - least))
            weights = list(accumulate(ratios, mul, initial=Decimal(1)))
            total = sum(weights)
            return [weight / total for weight in weights]

        return Polynomial(least, terms, c, 1 - a - b, a * b, self.odds)


class Noncentral(Hypergeometric):
    """The successes drawn and the failures drawn are two binomial counts with that odds ratio, given their sum."""

    def __init__(self, population: float, successes: float, draws: float, odds: float) -> None:
        super().__init__(population, successes, draws)
        self.odds, low, high = odds, -300.0, 300.0
        # Any chances in that ratio give the same law. Those whose means add up to the draws keep each near its mode.
        for _ in range(64):
            middle = (low + high) / 2
            self._chances = [(x / (1 + x), 1 / (1 + x)) for x in (odds * math.exp(middle), math.exp(middle))]
            (p, q), (other_p, other_q) = self._chances
            drawn = self.successes * p - self.draws if p < q else self.successes - self.draws - self.successes * q
            low, high = (middle, high) if drawn + self.failures * other_p < 0 else (low, middle)
        self._centre = self.successes * p
        # The variance is about half the harmonic mean of these two.
        self._variance = min(self.successes * p * q, self.failures * other_p * other_q) + 1
        self._log_total = log_sum(self._log_weights(self.numbers(50.0)))

    def describe(self) -> str:
        return f"{super().describe()[:-1]} and odds {self.odds:.6g})"

    def _log_weights(self, n: Integers) -> Floats:
        k, (own, other) = n.astype(float), self._chances
        others = log_binomial_term(self.draws - k, self.failures - self.draws + k, *other)
        return log_binomial_term(k, self.successes - k, *own) + others

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return self._log_weights(n) - self._log_total

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """N is still a sum of independent trials, and its mean is within 1 of the centre."""
        spread = math.sqrt(2 * depth * self._variance) + depth + 1
        return [(self._centre - spread, self._centre + spread)]

    def factorial_cumulants(self, order: int) -> Moments:
        return self.analytic().factorial_cumulants(order)


def _build(population: float, successes: float, draws: float, odds: float | None) -> Hypergeometric:
    central = Hypergeometric(population, successes, draws)
    least, most = central.support()
    return central if odds is None or odds == 1 or least == most else Noncentral(population, successes, draws, odds)


FAMILY = Family(
    "hypergeometric",
    "The successes among draws without replacement. With odds, P(n) is weighted by odds^n.",
    (Form({"population": NUMBER, "successes": NUMBER, "draws": NUMBER, "odds": _ODDS}, _build, ("odds",)),),
    example="population: 300, successes: 40, draws: 60",
    ambiguous={"n": "it counts the failures in R, the successes in SciPy, and the draws in many books."},
)
