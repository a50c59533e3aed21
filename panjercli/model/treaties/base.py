"""What every treaty is: a share of one piecewise linear function, taken at the year's total of another."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ...numerics.written import as_fraction
from ...spec.families import Nested
from ...spec.nodes import Node, Range
from ...spec.numbers import SUFFIXES, show_number

MONEY = Range("from 0 to 1e100", 0, 1e100)
LIMIT = Range("above 0 and at most 1e100. For no limit, leave the key out", 0, 1e100, open_low=True)
SHARE = Range("above 0 and at most 1, such as 0.8 or 80%", 0, 1, open_low=True)
UNLIMITED = ("unlimited", "inf", ".inf", "infinite", "infinity")
NOTHING = ("none", "no", "nil", "false")


class Cover(NamedTuple):
    """It pays share · yearly(Z), where Z adds up each_claim(Y) over the claims Y that earlier treaties leave.

    Its `basis` is what it must see: each claim, the total, or either. Consecutive covers of one basis, other than
    `either`, are a tower. For each unit of initial premium, the cedent pays reinstated(Z) more. `attachment` and
    `limit` place a layer in its tower, and None is no limit. `words` are its terms but the share, joined by commas.
    """

    basis: Literal["claim", "total", "either"]
    share: Fraction
    words: str
    each_claim: PiecewiseLinear = IDENTITY
    yearly: PiecewiseLinear = IDENTITY
    reinstated: PiecewiseLinear = ZERO
    attachment: Fraction = Fraction(0)
    limit: Fraction | None = None

    @property
    def band(self) -> PiecewiseLinear:
        """The most that it can take of what its tower applies to."""
        return (self.each_claim if self.basis == "claim" else self.yearly) * self.share


class Treaty(NamedTuple):
    name: str
    kind: str
    cover: Cover
    # The name of the one dimension that it covers. With none, it covers the sum of what is left.
    dimension: str | None = None


class Kind(NamedTuple):
    """A `type` of treaty. `keys` has what each key accepts and what it means, and `read` gets a mapping of them."""

    name: str
    summary: str
    keys: Mapping[str, tuple[Range | Nested, str]]
    required: tuple[str, ...]
    read: Callable[[Node], Cover]
    example: str

    def accepted(self) -> str:
        return ", ".join(key if key in self.required else f"[{key}]" for key in self.keys)


def term(node: Node, key: str, allowed: Range, default: int = 0) -> Fraction:
    value = as_fraction(node.number_at(key, allowed, default))
    # A stop loss is often worded in loss ratios, and a spec has no premium to take them of.
    if allowed in (MONEY, LIMIT) and key in node and (text := node[key].text().strip()).endswith("%"):
        words = f"is {text}, and is read as the amount {show_number(float(value))}."
        node.context.warnings.append(node[key].says(f"{words} For a loss ratio, multiply it by the premium."))
    return value


def is_unlimited(node: Node) -> bool:
    return isinstance(node.raw.value, str) and node.raw.value.strip().lower() in UNLIMITED


def limit_at(node: Node, key: str) -> Fraction | None:
    if key in node and str(node[key].raw.value).lower() in NOTHING:
        node[key].fail("has no amount. For no limit, write unlimited or leave the key out.")
    return None if key not in node or is_unlimited(node[key]) else term(node, key, LIMIT)


def money_words(amount: Fraction) -> str:
    """As a slip has it: 500k or 2.5m, where that drops no digit."""
    for suffix, power in SUFFIXES.items():
        unit = 10**power
        if unit <= amount < 1000 * unit and amount * (10 if suffix == "k" else 100) % unit == 0:
            return f"{float(amount / unit):g}{suffix}"
    return f"{float(amount):,.12g}"


def share_words(share: Fraction) -> str:
    return f"{float(100 * share):.6g}%"


def layer_words(attachment: Fraction, limit: Fraction | None) -> str:
    return f"{'unlimited' if limit is None else money_words(limit)} xs {money_words(attachment)}"
