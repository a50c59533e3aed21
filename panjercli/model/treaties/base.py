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
from .quote import Quote

MONEY = Range("from 0 to 1e100", 0, 1e100)
LIMIT = Range("above 0 and at most 1e100. For no limit, leave the key out", 0, 1e100, open_low=True)
SHARE = Range("above 0 and at most 1, such as 0.8 or 80%", 0, 1, open_low=True)
UNLIMITED = ("unlimited", "inf", ".inf", "infinite", "infinity")
NOTHING = ("none", "no", "nil", "false")


class Cover(NamedTuple):
    """It pays share · yearly(Z), where Z adds up each_claim(Y) over the claims Y that earlier treaties leave. For a
    cover of each risk, Y is itself the total of `each_amount` over the amounts in an event. Those two functions may
    jump or look at the sum insured, as a `ClaimFunction` does.

    Its `basis` is what it must see. Consecutive covers of one basis are a tower, but for the quota shares: `either`,
    and with an event limit, `event`. For each unit of initial premium, the cedant pays reinstated(Z) more. `attachment`
    and `limit` place it in its tower, and None is no limit. `words` are its terms but the share, joined by commas.
    """

    basis: Literal["claim", "risk", "sum insured", "event", "total", "either"]
    share: Fraction
    words: str
    each_claim: PiecewiseLinear = IDENTITY
    yearly: PiecewiseLinear = IDENTITY
    reinstated: PiecewiseLinear = ZERO
    attachment: Fraction = Fraction(0)
    limit: Fraction | None = None
    each_amount: PiecewiseLinear = IDENTITY
    franchise: bool = False

    @property
    def by_claim(self) -> bool:
        return self.basis not in ("total", "either")

    @property
    def proportional(self) -> bool:
        return self.basis == "either" and not self.yearly.knots

    @property
    def sees_events(self) -> bool:
        return self.basis != "sum insured" and self.each_claim != IDENTITY

    @property
    def band(self) -> PiecewiseLinear:
        """What a cover of the total takes of it."""
        return self.yearly * self.share

    @property
    def span(self) -> PiecewiseLinear:
        """Where it lies in its tower."""
        return PiecewiseLinear.band(Fraction(0) if self.franchise else self.attachment, self.limit)

    @property
    def placed_limit(self) -> Fraction | None:
        """What a rate on line is a part of."""
        return self.share * self.limit if self.limit and self.basis != "sum insured" else None


class Treaty(NamedTuple):
    name: str
    kind: str
    cover: Cover
    # The name of the one dimension that it covers. With none, it covers the sum of what is left.
    dimension: str | None = None
    # The lines that it covers, unless it covers all.
    lines: frozenset[str] | None = None
    quote: Quote | None = None

    def covers(self, line: str) -> bool:
        return self.lines is None or line in self.lines

    def meets(self, other: Treaty) -> bool:
        """Whether some part of a claim falls under both."""
        dimensions = not (self.dimension and other.dimension) or self.dimension == other.dimension
        return dimensions and not (self.lines and other.lines and self.lines.isdisjoint(other.lines))

    def stacks_with(self, other: Treaty) -> bool:
        alike = (self.dimension, self.lines, self.cover.basis) == (other.dimension, other.lines, other.cover.basis)
        return alike and self.cover.basis not in ("either", "event")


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


def term(node: Node, key: str, allowed: Range, default: int = 0, of: Fraction | None = None) -> Fraction:
    """An amount that is written with % is a part `of` that."""
    value = as_fraction(node.number_at(key, allowed, default))
    if (allowed is MONEY or allowed is LIMIT) and key in node and is_percentage(node[key]):
        if of:
            return value * of
        words = f"is {node[key].text().strip()}, and is read as the amount {show_number(float(value))}."
        remedy = "A stop loss takes loss ratios if the spec has a subject_premium."
        node.context.warnings.append(node[key].says(f"{words} {remedy}"))
    return value


def is_percentage(node: Node) -> bool:
    return node.text().strip().endswith("%")


def is_unlimited(node: Node) -> bool:
    return isinstance(node.raw.value, str) and node.raw.value.strip().lower() in UNLIMITED


def limit_at(node: Node, key: str, of: Fraction | None = None) -> Fraction | None:
    if key in node and str(node[key].raw.value).lower() in NOTHING:
        node[key].fail("has no amount. For no limit, write unlimited or leave the key out.")
    return None if key not in node or is_unlimited(node[key]) else term(node, key, LIMIT, of=of)


def event_cap(node: Node) -> tuple[PiecewiseLinear, list[str]]:
    """What `event_limit` leaves of an event's loss to the treaty, and the words for it."""
    most = limit_at(node, "event_limit")
    return (IDENTITY, []) if most is None else (PiecewiseLinear([most], [1, 0]), [f"event limit {money_words(most)}"])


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
