"""The kinds of recursion that a counting law can offer for its compound sums, where they name no other law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from ...numerics.arrays import Floats


class PanjerClass(NamedTuple):
    """scale · p(n) = (a + b/n) p(n − 1), with `total` = a + b and `rest` = scale − a.

    The sums are kept because forming them would lose digits, and the scale because it is 0 for a fixed count.
    """

    a: float
    total: float
    scale: float
    rest: float


class Recurrence(NamedTuple):
    """scale · n p(n) = n q(n) + Σ_i [a_i (n − i) + c_i] p(n − i), for n ≥ 1 and i = 1..k, with `rest` = scale − Σ a_i.

    In Sundt's notation c_i = i a_i + b_i. Each entry of `forcing` is an n, a factor and a logarithm; q(n) is the sum of
    factor · e^logarithm over its entries.
    """

    a: Sequence[float]
    c: Sequence[float]
    scale: float
    rest: float
    forcing: Sequence[tuple[int, float, float]] = ()

    @classmethod
    def of(cls, law: PanjerClass) -> Recurrence:
        return cls([law.a], [law.total], law.scale, law.rest)


class Differential(NamedTuple):
    """Σ_j A_j(z) P^(j)(z) = Σ weight · e^(θ(z − 1)), over `boundary` terms of (θ, sign, log |weight|).

    `coefficients` has the polynomials A_j. `log_derivatives` gives the logarithms of P, ..., P^(k − 1) at 1 − u.
    """

    coefficients: Sequence[Sequence[float]]
    boundary: Sequence[tuple[float, float, float]]
    log_derivatives: Callable[[float], Floats]


class Polynomial(NamedTuple):
    """The generating function z^shift · P(z), where P has these terms, and z(1 − z) P″ + (c − s z) P′ = product · P."""

    shift: int
    terms: Callable[[], list[Decimal]]
    c: int
    s: int
    product: int
