"""Power series in several variables, cut off at a total degree, in decimal arithmetic.

A series has a dictionary for each degree, with no entry for a coefficient of 0. A monomial's key has a byte for the
power of each variable, so keys add up when monomials multiply. NaN stands for a coefficient that is not finite.
"""

from __future__ import annotations

import decimal
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations_with_replacement

Taylor = list[dict[int, Decimal]]
NOT_FINITE = Decimal("NaN")
ONE = Decimal(1)


def key_of(variable: int) -> int:
    return 1 << 8 * variable


def powers_of(key: int, variables: int) -> tuple[int, ...]:
    return tuple(key.to_bytes(variables, "little"))


def keys_of_degree(degree: int, variables: int) -> Iterator[int]:
    """From the highest power of the first variable to the highest of the last."""
    return map(sum, combinations_with_replacement([key_of(variable) for variable in range(variables)], degree))


def factorial_of(key: int) -> int:
    """The product of the factorials of the powers, which turns a coefficient into a derivative."""
    return math.prod(map(math.factorial, key.to_bytes((key.bit_length() + 7) // 8, "little").replace(b"\0", b"")))


def constant(value: Decimal, degree: int) -> Taylor:
    return [{0: value} if value else {}, *({} for _ in range(degree))]


def linear(slopes: Sequence[Decimal], degree: int) -> Taylor:
    series = constant(Decimal(0), degree)
    series[1] = {key_of(variable): slope for variable, slope in enumerate(slopes) if slope}
    return series


def of_derivatives(value: Decimal, derivatives: Sequence[Decimal], degree: int) -> Taylor:
    """In one variable. The derivatives after those given are not finite."""
    padded = [value, *derivatives, *[NOT_FINITE] * degree][: degree + 1]
    return [{k: own / math.factorial(k)} if own else {} for k, own in enumerate(padded)]


def collected(terms: Iterable[tuple[int, Decimal]]) -> dict[int, Decimal]:
    """The sum for each key, but for those that cancel down to their last digits."""
    groups = defaultdict(list)
    for key, term in terms:
        groups[key].append(term)
    sums, digits = {}, decimal.getcontext().prec - 20
    for key, group in groups.items():
        total = sum(group[1:], group[0])
        if total and (total.is_nan() or total.adjusted() > max(map(Decimal.adjusted, group)) - digits):
            sums[key] = total
    return sums


def combined(parts: Sequence[tuple[Decimal, Taylor]], degree: int) -> Taylor:
    """Σ weight · series."""
    return [
        collected((key, weight * own) for weight, part in parts if weight for key, own in part[n].items())
        for n in range(degree + 1)
    ]


def _products(pairs: Iterable[tuple[Mapping[int, Decimal], Mapping[int, Decimal]]]) -> Iterator[tuple[int, Decimal]]:
    return ((i + j, a * b) for left, right in pairs for i, a in left.items() for j, b in right.items())


def product(left: Taylor, right: Taylor) -> Taylor:
    return [collected(_products((left[k], right[n - k]) for k in range(n + 1))) for n in range(len(left))]


def exponential(series: Taylor) -> Taylor:
    """Of a series with no constant: n F_n = Σ k C_k F_(n − k), where the index is the degree."""
    weighted = [{key: k * own for key, own in part.items()} for k, part in enumerate(series)]
    parts: Taylor = [{0: ONE}]
    for n in range(1, len(series)):
        sums = collected(_products((weighted[k], parts[n - k]) for k in range(1, n + 1)))
        parts.append({key: own / n for key, own in sums.items()})
    return parts


def logarithm(series: Taylor) -> Taylor:
    """The inverse of `exponential`, for a series that starts with 1."""
    lowered: Taylor = [{}]
    for n in range(1, len(series)):
        pairs = [({0: Decimal(n)}, series[n]), *((lowered[k], series[n - k]) for k in range(1, n))]
        lowered.append({key: -own for key, own in collected(_products(pairs)).items()})
    return [{key: -own / n for key, own in part.items()} for n, part in enumerate(lowered)]


def substituted(outer: Taylor, inners: Sequence[Taylor]) -> Taylor:
    """The outer series with an inner one, less its constant, in place of each variable."""
    degree, inners = len(outer) - 1, [[{}, *inner[1:]] for inner in inners]
    powers = {0: constant(ONE, degree)}

    def power(key: int) -> Taylor:
        if key not in powers:
            variable = (key.bit_length() - 1) // 8
            powers[key] = product(power(key - key_of(variable)), inners[variable])
        return powers[key]

    return combined([(own, power(key)) for part in outer for key, own in part.items()], degree)
