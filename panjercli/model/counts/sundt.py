"""The class R_k: p(n) = Σ_i (a_i + b_i/n) p(n − i) for n > l, with the first l + 1 probabilities in given proportions.

The recursion of the count itself can be unstable, so it is run in decimals, with as many digits as it needs.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.moments import Moments, exact
from ...numerics.written import as_fraction
from ...spec.families import Family, Form, Nested, ParameterError
from ...spec.nodes import NOT_NEGATIVE
from .base import Count, PanjerClass, Recurrence
from .binomial import Binomial
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .table import ByTable

NUMBERS = Nested("numbers", "a list of numbers", lambda node: node.numbers())
START = Nested("numbers", "a list of weights, 0 or more", lambda node: node.numbers(NOT_NEGATIVE))
_MOST_TERMS = 4 * 10**6
_MOST_DIGITS = 20_000
# Coefficients that were rounded when they were written end a bounded law with a term this small, and not with 0.
_CANCELLED = Decimal("1e-12")


class _Run(NamedTuple):
    """The probabilities from 0 until the rest is below e^−depth. `ended` says that the rest is 0."""

    depth: float
    logs: Floats
    ended: bool
    log_total: float


class Sundt(ByTable):
    def __init__(
        self, a: Sequence[float], b: Sequence[float], start: Sequence[float] | None = None, name: str = ""
    ) -> None:
        order = max(len(a), len(b))
        self.a, self.b = ([*map(as_fraction, row), *[Fraction(0)] * (order - len(row))] for row in (a, b))
        self.start, self.name = [*map(as_fraction, start or [1.0])], name or f"of the class R_{order}"
        if not any(self.start):
            raise ParameterError("starts with no probability above 0.")
        self.signed = any(a < 0 or i * a + b < 0 for i, (a, b) in enumerate(zip(self.a, self.b, strict=True), 1))
        self._run = self._settled(DEPTH)

    def describe(self) -> str:
        return f"{self.name} (mean {self.mean_and_variance()[0]:.6g})"

    def support(self) -> tuple[int, float]:
        possible = np.flatnonzero(self._run.logs > -np.inf)
        return int(possible[0]), int(possible[-1]) if self._run.ended else math.inf

    def _to(self, depth: float) -> Floats:
        if depth > self._run.depth and not self._run.ended:
            self._run = self._settled(depth)
        return self._run.logs

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        logs = self._to(depth)
        return np.where(n < len(logs), logs[np.minimum(n, len(logs) - 1)], -np.inf)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        likely = np.flatnonzero(self._to(depth) > -depth - 20)
        return [(int(likely[0]), int(likely[-1]))]

    def factorial_cumulants(self, order: int) -> Moments:
        return self.analytic().factorial_cumulants(order)

    def panjer_tail(self) -> PanjerClass | None:
        if len(self.a) > 1 or len(self.start) > 2:
            return None
        return PanjerClass(float(self.a[0]), float(self.a[0] + self.b[0]), 1.0, float(1 - self.a[0]))

    def recursion(self) -> Recurrence:
        forcing = []
        for n, weight in enumerate(self.start[1:], 1):
            terms = zip(self.a, self.b, self.start[n - 1 :: -1], strict=False)
            if gap := weight - sum((a + b / n) * earlier for a, b, earlier in terms):
                forcing.append((n, float(gap), -self._run.log_total))
        c = [float(i * a + b) for i, (a, b) in enumerate(zip(self.a, self.b, strict=True), 1)]
        return Recurrence([float(a) for a in self.a], c, 1.0, float(1 - sum(self.a)), forcing)

    def _settled(self, depth: float) -> _Run:
        """With terms of both signs, the digits are doubled until two runs agree."""
        digits, terms = 40, self._terms(depth, 40)
        while self.signed:
            digits *= 2
            before, terms = terms, self._terms(depth, digits)
            agree = (abs(x - y) <= abs(y).scaleb(-20) for x, y in zip(before, terms, strict=True))
            if len(before) == len(terms) and all(agree):
                break
            if digits > _MOST_DIGITS:
                raise ComputeError(f"the count {self.name} cannot be computed: its own recursion is too unstable.")
        if terms[-1] < 0:
            raise ParameterError(f"has coefficients that make P(N = {len(terms) - 1}) negative, so they give no law.")
        with decimal.localcontext(prec=20, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
            total = sum(terms, Decimal(0))
            logs = np.array([_log(term / total) for term in terms])
        return _Run(depth, logs, not any(terms[-len(self.a) :]), _log(total))

    def _terms(self, depth: float, digits: int) -> list[Decimal]:
        """Unscaled, up to the first that is negative, or until the rest is 0 or negligible."""
        order = len(self.a)
        with decimal.localcontext(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
            a, b, terms = ([*map(exact, row)] for row in (self.a, self.b, self.start))
            zero, total, slight = Decimal(0), sum(terms, Decimal(0)), Decimal(-depth - 40).exp()
            # With a negative term to come, a fall to nothing does not show that the coefficients give a law.
            turn = max((float(-y / x) + order for x, y in zip(a, b, strict=True) if x < 0), default=0.0)
            while len(terms) < _MOST_TERMS:
                n, term, size = len(terms), zero, zero
                for i in range(min(order, n)):
                    term += (a[i] * n + b[i]) * terms[n - 1 - i]
                    if self.signed:
                        size += (abs(a[i]) * n + abs(b[i])) * terms[n - 1 - i]
                terms.append(term / n if abs(term) > _CANCELLED * size else zero)
                total += terms[-1]
                last = max(terms[-order:])
                if terms[-1] < 0 or not last or (last < slight * total and n > min(turn, 10**5)):
                    return terms
                if n & (n - 1) == 0 and n >= 1024 and n > 4 * turn and self._diverges():
                    break
        if self._diverges():
            raise ParameterError(
                "has coefficients whose probabilities do not fall geometrically: 1 − Σ a_i z^i has a root "
                "with |z| ≤ 1. For a count with a power tail, use mixed_poisson."
            )
        raise ComputeError(f"the count {self.name} needs over {_MOST_TERMS:,} terms. Use a count with a closed form.")

    def _diverges(self) -> bool:
        """Whether 1 − Σ a_i z^i vanishes on 0 < z ≤ 1. A series of positive terms can be singular nowhere nearer."""
        roots = np.roots([*(-float(a) for a in self.a[::-1]), 1.0])
        return sum(self.a) >= 1 or bool(((np.abs(roots.imag) < 1e-6) & (roots.real > 0) & (roots.real <= 1)).any())


def _log(number: Decimal) -> float:
    if not number:
        return -math.inf
    power = number.adjusted()
    return math.log(number) if abs(power) < 300 else math.log(number.scaleb(-power)) + power * math.log(10)


def panjer_law(a: float, b: float, start: list[float] | None) -> Count:
    if start and len(start) > 1:
        return Sundt([a], [b], start, f"of the class (a, b, {len(start) - 1})")
    slope, total = exact(a), exact(a) + exact(b)
    if total < 0 or (start and not start[0]):
        raise ParameterError("gives no law: a + b must be 0 or more, and P(N = 0) above 0.")
    if total == 0 or a == 0:
        return Poisson(float(total))
    if a >= 1:
        raise ParameterError("gives no law: with an a of 1 or more, the probabilities add up to infinity.")
    if a > 0:
        return NegativeBinomial(float(total / slope), float(slope / (1 - slope)))
    trials = float(total / -slope)
    if abs(trials - round(trials)) > 1e-9 * trials:
        raise ParameterError(f"gives no law: with a below 0, −(a + b)/a must be a whole number, and not {trials:.9g}.")
    return Binomial(round(trials), float(slope / (slope - 1)))


def _build(a: list[float], b: list[float], start: list[float] | None) -> Count:
    return panjer_law(a[0], b[0], start) if len(a) == len(b) == 1 else Sundt(a, b, start)


FAMILY = Family(
    "sundt",
    "The class R_k: p(n) = Σ (a_i + b_i/n) p(n − i). With start, the first probabilities are in those proportions.",
    (Form({"a": NUMBERS, "b": NUMBERS, "start": START}, _build, optional=("start",)),),
    example="a: [0.2, 0.1], b: [3, 1]",
)
