"""What every treaty is: a share of one broken line, taken at the year's total of another."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from ...numerics.broken_line import IDENTITY, ZERO, Line
from ...numerics.written import as_fraction
from ...spec.families import Nested
from ...spec.nodes import Node, Range
from ...spec.numbers import show_number

MONEY = Range("from 0 to 1e100", 0, 1e100)
LIMIT = Range("above 0 and at most 1e100. For no limit, leave the key out", 0, 1e100, open_low=True)
SHARE = Range("above 0 and at most 1, such as 0.8 or 80%", 0, 1, open_low=True)
UNLIMITED = ("unlimited", "inf", ".inf", "infinite", "infinity")


class Cover(NamedTuple):
    """It pays share · yearly(Z), where Z adds up each_claim(Y) over the claims Y that earlier treaties leave.

    Its `basis` is what it must see: each claim, the total, or either. Consecutive covers of one basis, other than
    `either`, are a tower. For each unit of initial premium, the cedent pays reinstated(Z) more. `attachment` and
    `limit` place a layer in its tower, and None is no limit.
    """

    basis: Literal["claim", "total", "either"]
    share: Fraction
    words: str
    each_claim: Line = IDENTITY
    yearly: Line = IDENTITY
    reinstated: Line = ZERO
    attachment: Fraction = Fraction(0)
    limit: Fraction | None = None

    @property
    def band(self) -> Line:
        """The most that it can take of what its tower applies to."""
        return (self.each_claim if self.basis == "claim" else self.yearly) * self.share


class Treaty(NamedTuple):
    name: str
    kind: str
    cover: Cover


class Kind(NamedTuple):
    """A `type` of treaty. `keys` has what each key accepts and what it means, and `read` gets a mapping of them."""

    name: str
    summary: str
    keys: Mapping[str, tuple[Range | Nested, str]]
    required: tuple[str, ...]
    read: Callable[[Node], Cover]


def term(node: Node, key: str, allowed: Range, default: int = 0) -> Fraction:
    return as_fraction(node.number_at(key, allowed, default))


def is_unlimited(node: Node) -> bool:
    return isinstance(node.raw.value, str) and node.raw.value.strip().lower() in UNLIMITED


def limit_at(node: Node, key: str) -> Fraction | None:
    return None if key not in node or is_unlimited(node[key]) else term(node, key, LIMIT)


def layer_words(attachment: Fraction, limit: Fraction | None) -> str:
    return f"{'unlimited' if limit is None else show_number(float(limit))} xs {show_number(float(attachment))}"
