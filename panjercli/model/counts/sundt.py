"""The class R_k: p(n) = Σ_i (a_i + b_i/n) p(n − i) for n > l, with the first l + 1 probabilities in given proportions.

In the wider class of Sundt and Vernic (2009), Theorem 5.1, b_i/n becomes Σ_j b(i, j)/(n − j), with j < i and j ≤ l.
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
from .base import Count, PanjerClass, Recurrence, WiderRecurrence
from .binomial import Binomial
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .table import ByTable

NUMBERS = Nested("numbers", "a list of numbers", lambda node: node.numbers())
_ROWS = Nested(
    "rows",
    "a list of numbers, or of lists of numbers",
    lambda node: [entry.numbers() if entry.is_list else entry.number() for entry in node.entries()],
)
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
    """An entry of `b` is b_i, or the list b(i, 0), b(i, 1), ..."""

    def __init__(
        self,
        a: Sequence[float],
        b: Sequence[float | Sequence[float]],
        start: Sequence[float] | None = None,
        name: str = "",
    ) -> None:
        order = max(len(a), len(b))
        self.a = [*map(as_fraction, a), *[Fraction(0)] * (order - len(a))]
        rows = [
            [*map(as_fraction, row if isinstance(row, Sequence) else [row])] for row in (*b, *[0] * (order - len(b)))
        ]
        self.b, self.start = [row[0] for row in rows], [*map(as_fraction, start or [1.0])]
        # The b(i, j) with j ≥ 1, by i and j.
        self.later = {(i, j): x for i, row in enumerate(rows, 1) for j, x in enumerate(row) if j and x}
        self.name = name or f"of the {'wider ' * bool(self.later)}class R_{order}"
        if not any(self.start):
            raise ParameterError("starts with no probability above 0.")
        for i, j in self.later:
            if j >= i:
                raise ParameterError(f"has b({i}, {j}), but entry {i} of b may list only b({i}, j) with j below {i}.")
            if j >= len(self.start):
                raise ParameterError(f"has b({i}, {j}), so start must give the first {j + 1} probabilities.")
        self.signed = any(a < 0 or i * a + b < 0 for i, (a, b) in enumerate(zip(self.a, self.b, strict=True), 1))
        self.signed |= any(x < 0 for x in self.later.values())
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

    def recursion(self) -> Recurrence | WiderRecurrence:
        forcing = []
        for n, weight in enumerate(self.start[1:], 1):
            terms = zip(self.a, self.b, self.start[n - 1 :: -1], strict=False)
            later = sum(x / (n - j) * self.start[n - i] for (i, j), x in self.later.items() if i <= n)
            if gap := weight - later - sum((a + b / n) * earlier for a, b, earlier in terms):
                forcing.append((n, float(gap), -self._run.log_total))
        c = [i * a + b for i, (a, b) in enumerate(zip(self.a, self.b, strict=True), 1)]
        for (i, _), x in self.later.items():
            c[i - 1] += x
        plain = Recurrence([*map(float, self.a)], [*map(float, c)], 1.0, float(1 - sum(self.a)), forcing)
        lags = range(1, max((j for _, j in self.later), default=0) + 1)
        rows = [[float(self.later.get((i, j), 0)) for i in range(j + 1, len(c) + 1)] for j in lags]
        return WiderRecurrence(plain, rows) if rows else plain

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
            raise ParameterError(negative_at(len(terms) - 1))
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
            plain, later = b, [(i - 1, j, exact(x)) for (i, j), x in self.later.items()]
            while len(terms) < _MOST_TERMS:
                n, term, size = len(terms), zero, zero
                b = _with_later(plain, later, n) if later else plain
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
                f"has coefficients whose probabilities do not fall geometrically from P(N = {len(self.start)}) on: "
                "1 − Σ a_i z^i has a root with |z| ≤ 1. For a count with a power tail, use panjer with a: 1 and start."
            )
        raise ComputeError(f"the count {self.name} needs over {_MOST_TERMS:,} terms. Use a count with a closed form.")

    def _diverges(self) -> bool:
        """Whether 1 − Σ a_i z^i vanishes on 0 < z ≤ 1. A series of positive terms can be singular nowhere nearer."""
        roots = np.roots([*(-float(a) for a in self.a[::-1]), 1.0])
        return sum(self.a) >= 1 or bool(((np.abs(roots.imag) < 1e-6) & (roots.real > 0) & (roots.real <= 1)).any())


def _with_later(b: Sequence[Decimal], later: Sequence[tuple[int, int, Decimal]], n: int) -> list[Decimal]:
    """Each n Σ_j b(i, j)/(n − j), which is 0 if it cancels to the last digits."""
    sums, sizes = list(b), [*map(abs, b)]
    for i, j, x in later:
        sums[i] += x * n / (n - j)
        sizes[i] += abs(x)
    slight = 10 - decimal.getcontext().prec
    return [x if abs(x) > size.scaleb(slight) else Decimal(0) for x, size in zip(sums, sizes, strict=True)]


def _log(number: Decimal) -> float:
    if not number:
        return -math.inf
    power = number.adjusted()
    return math.log(number) if abs(power) < 300 else math.log(number.scaleb(-power)) + power * math.log(10)


def negative_at(n: int) -> str:
    return f"has coefficients that make P(N = {n}) negative, so they give no law."


def ends_at(a: float, b: float, start: Sequence[float]) -> tuple[float, bool]:
    """The n after which (a + b/n) p(n − 1) is first 0 or less, or inf, and whether it is then less than 0."""
    slope, offset, n = as_fraction(a), as_fraction(b), len(start)
    # Coefficients that were rounded when they were written may miss a whole root by this much.
    slack = abs(offset if start[1:] else 1000 * (slope + offset)) * Fraction(_CANCELLED)
    if start[-1] and slope * n + offset > slack:
        if slope >= 0:
            return math.inf, False
        n = math.ceil((slack - offset) / slope)
    return n - 1, bool(start[-1]) and slope * n + offset < -slack


def panjer_law(a: float, b: float, start: list[float] | None, advice: str = "") -> Count:
    """`advice` ends the refusal of coefficients that fail only from some number on."""
    weights = start or [1.0]
    if not any(weights):
        raise ParameterError("starts with no probability above 0.")
    last, negative = ends_at(a, b, weights)
    if negative:
        needs = "a + b must be 0 or more" if last == 0 else "−(a + b)/a must be a whole number when a is below 0"
        raise ParameterError(
            negative_at(int(last) + 1) + ("" if weights[1:] else f" Here {needs}.") + advice * (last > 0)
        )
    if last == math.inf and a >= 1:
        if a == 1 and b < -1:
            from .power_tail import PowerTail

            return PowerTail(as_fraction(b), [*map(as_fraction, weights)], len(weights) - 1)
        raise ParameterError(
            f"gives no law: from P(N = {len(weights)}) on, the probabilities add up to infinity. A finite sum needs "
            f"an a below 1, or a: 1 with b below −1 and start.{advice}"
        )
    if weights[1:]:
        return Sundt([a], [b], start, f"of the class (a, b, {len(weights) - 1})")
    slope, total = exact(a), exact(a) + exact(b)
    if last == 0 or a == 0:
        return Poisson(float(total) if last else 0.0)
    if a > 0:
        return NegativeBinomial(float(total / slope), float(slope / (1 - slope)))
    return Binomial(int(last), float(slope / (slope - 1)))


def _build(a: list[float], b: list[float | list[float]], start: list[float] | None) -> Count:
    first = b[0] if isinstance(b[0], list) else [b[0]]
    return panjer_law(a[0], first[0], start) if len(a) == len(b) == len(first) == 1 else Sundt(a, b, start)


FAMILY = Family(
    "sundt",
    "The class R_k: p(n) = Σ (a_i + b_i/n) p(n − i). With start, the first probabilities are in those proportions. "
    "An entry of b may be a list b(i, 0), b(i, 1), ..., and b_i/n is then Σ b(i, j)/(n − j). Each j is below i, and at "
    "most the last index of start.",
    (Form({"a": NUMBERS, "b": _ROWS, "start": START}, _build, optional=("start",)),),
    example="a: [0.2, 0.1], b: [3, 1]",
)
