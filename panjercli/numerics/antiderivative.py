"""The integral of a ratio of polynomials, by partial fractions. Coefficients run from the constant up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from .arrays import Floats
from .written import as_fraction

Exact = list[Fraction]


class Ratio:
    """polynomial(x) + Σ_root Σ_j poles[root][j]/(x − root)^(j + 1). Repeated roots are found exactly."""

    def __init__(self, numerator: Sequence[float], denominator: Sequence[float]) -> None:
        above, below = (_trimmed([as_fraction(c) for c in written]) for written in (numerator, denominator))
        common = _gcd(above, below)
        self.numerator, self.denominator = _divided(above, common)[0], _divided(below, common)[0]
        polynomial, rest = _divided(self.numerator, self.denominator)
        self.polynomial = [float(c) for c in polynomial]
        self.poles: dict[complex, list[complex]] = {}
        for root, times in roots(self.denominator):
            top, bottom = _taylor(rest, root, times), _taylor(self.denominator, root, 2 * times)[times:]
            series: list[complex] = []
            for n in range(times):
                series.append((top[n] - sum(series[k] * bottom[n - k] for k in range(n))) / bottom[0])
            self.poles[root] = series[::-1]

    def integral(self, start: float, x: Floats) -> Floats:
        """From `start` to each x, with no pole between."""
        about = [c.real / (k + 1) for k, c in enumerate(_taylor(self.polynomial, start, len(self.polynomial)))]
        total = (x - start) * np.polyval(about[::-1], x - start) if about else np.zeros(np.shape(x))
        for pole, coefficients in self.poles.items():
            root = pole if pole.imag else pole.real
            total = total + (coefficients[0] * np.log((x - root) / (start - root))).real
            if coefficients[1:]:
                powers = [-c / j if pole.imag else -c.real / j for j, c in enumerate(coefficients[1:], 1)][::-1]
                here, there = 1 / (x - root), 1 / (start - root)
                total = total + (here * np.polyval(powers, here) - there * np.polyval(powers, there)).real
        return total


def roots(polynomial: Exact) -> list[tuple[complex, int]]:
    """The distinct roots, each with its multiplicity."""
    chain = [polynomial]
    while len(chain[-1]) > 1:
        chain.append(_gcd(chain[-1], [k * c for k, c in enumerate(chain[-1])][1:]))
    at_least = [*(_divided(a, b)[0] for a, b in pairwise(chain)), [Fraction(1)]]
    roots = []
    for times, (a, b) in enumerate(pairwise(at_least), 1):
        simple = _divided(a, b)[0]
        for root in map(complex, np.roots([float(c) for c in simple[::-1]])):
            value, slope = _taylor(simple, root, 2)
            roots.append((root - value / slope if slope else root, times))
    return roots


def _taylor(polynomial: Sequence[Fraction | float], at: complex, terms: int) -> list[complex]:
    return [
        sum((math.comb(n, k) * float(c) * at ** (n - k) for n, c in enumerate(polynomial) if n >= k), 0j)
        for k in range(terms)
    ]


def _trimmed(polynomial: Exact) -> Exact:
    return polynomial[: max((k + 1 for k, c in enumerate(polynomial) if c), default=0)]


def _divided(above: Exact, below: Exact) -> tuple[Exact, Exact]:
    """The quotient and the remainder."""
    rest, quotient = list(above), []
    for k in reversed(range(len(above) - len(below) + 1)):
        quotient.append(rest[k + len(below) - 1] / below[-1])
        for j, c in enumerate(below):
            rest[k + j] -= quotient[-1] * c
    return quotient[::-1], _trimmed(rest)


def _gcd(a: Exact, b: Exact) -> Exact:
    while b:
        a, b = b, _divided(a, b)[1]
    return [c / a[-1] for c in a]
