"""P(N = n) = C(successes, n) C(population − successes, draws − n)/C(population, draws)."""

from __future__ import annotations

import math
from decimal import Decimal
from itertools import accumulate
from operator import mul

from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.moments import Moments, cumulants_of
from ...numerics.special import log_binomial_term
from ...spec.families import Family, Form, ParameterError
from ...spec.nodes import NUMBER
from .base import Polynomial
from .table import ByTable


class Hypergeometric(ByTable):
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
            ratios = (Decimal((a - k) * (b - k)) / ((k + 1) * (c + k)) for k in range(most - least))
            weights = list(accumulate(ratios, mul, initial=Decimal(1)))
            total = sum(weights)
            return [weight / total for weight in weights]

        return Polynomial(least, terms, c, 1 - a - b, a * b)


FAMILY = Family(
    "hypergeometric",
    "The successes among draws without replacement.",
    (Form({"population": NUMBER, "successes": NUMBER, "draws": NUMBER}, Hypergeometric),),
    example="population: 300, successes: 40, draws: 60",
    ambiguous={"n": "it counts the failures in R, the successes in SciPy, and the draws in many books."},
)
