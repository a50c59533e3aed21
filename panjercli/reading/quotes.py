"""Reads a treaty's premium, and the terms that depend on its loss ratio."""

from __future__ import annotations

from fractions import Fraction

from ..model.treaties.base import LIMIT, Cover, is_percentage, share_words, term
from ..model.treaties.quote import Quote, outside_corridor
from ..numerics.written import as_fraction
from ..spec.nodes import Node, Range

PREMIUM = Range("from 0 to 1e100", 0, 1e100)
SUBJECT_PREMIUM = LIMIT._replace(words="above 0 and at most 1e100")
# No real term is ten premiums, so 70 is a percentage that has lost its sign.
RATIO = Range("from 0 to 10, such as 0.7 or 70%", 0, 10)
PART = Range("from 0 to 1, such as 0.3 or 30%", 0, 1)


def read_quote(node: Node, cover: Cover, kind: str) -> tuple[Cover, Quote | None]:
    """The cover with any corridor in it."""
    if (premium := _premium(node, cover, kind)) is None or not premium:
        for key in ("corridor", "commission", "profit_share"):
            if key in node:
                more = ", or subject_premium at the top of the spec" * (kind == "quota_share" and premium is None)
                node[key].fail(f"is a part of the treaty's premium, and it has none. Give it a premium{more}.")
        return cover, None if premium is None else Quote(premium)
    quote, words = Quote(premium), []
    if corridor := node.get("corridor"):
        start, end = _corridor(corridor)
        paid = outside_corridor(start * premium / cover.share, end * premium / cover.share)
        quote, cover = quote._replace(before_corridor=cover.yearly), cover._replace(yearly=paid.of(cover.yearly))
        words.append(f"corridor {share_words(start)} to {share_words(end)}")
    if commission := node.get("commission"):
        quote = quote.with_commission(scale := _scale(commission))
        points = [f"{share_words(rate)} at {share_words(ratio)}" for ratio, rate in scale]
        words.append(f"commission {' to '.join(points) if scale[1:] else share_words(scale[0][1])}")
    if profit := node.get("profit_share"):
        share, expenses = _profit_share(profit)
        quote = quote.with_profit_share(share, expenses)
        words.append(f"profit share {share_words(share)}" + f" after {share_words(expenses)} expenses" * bool(expenses))
    return cover, quote._replace(words=", ".join(words))


def _premium(node: Node, cover: Cover, kind: str) -> Fraction | None:
    subject = node.context.subject_premium
    if "rate_on_line" in node:
        if "premium" in node:
            node["rate_on_line"].fail("and premium each give the premium. Keep one of them.")
        if not cover.placed_limit:
            node["rate_on_line"].fail("is a part of a layer's limit, and this treaty has none. Give a premium instead.")
        return term(node, "rate_on_line", RATIO) * cover.placed_limit
    if "premium" not in node:
        if kind != "quota_share" or subject is None:
            return None
        if "line" in node:
            node.warn(
                "covers some lines, yet its premium is its share of the whole subject_premium. Give it a premium."
            )
        return cover.share * subject
    if not is_percentage(node["premium"]):
        return term(node, "premium", PREMIUM)
    if subject is None:
        node["premium"].fail(
            "is a rate, and the spec has no subject_premium to take it of. Add that, or give an amount."
        )
    return term(node, "premium", RATIO) * subject


def _corridor(node: Node) -> tuple[Fraction, Fraction]:
    if not node.is_mapping:
        node.fail("must be two loss ratios, as in {from: 70%, to: 80%}.")
    node.allow(("from", "to"))
    start, end = (as_fraction(node[key].number(RATIO)) for key in ("from", "to"))
    if end <= start:
        node.fail(f"runs from {share_words(start)} to {share_words(end)}. The loss ratio after to must be the higher.")
    return start, end


def _scale(node: Node) -> list[tuple[Fraction, Fraction]]:
    if node.is_list or (node.is_mapping and not node.names()):
        node.fail("must be a share of the premium, such as 30%, or one for each loss ratio: {55%: 35%, 75%: 20%}.")
    if not node.is_mapping:
        return [(Fraction(0), as_fraction(node.number(PART)))]
    scale: list[tuple[Fraction, Fraction]] = []
    for key, value in node.items():
        ratio, rate = as_fraction(node.key_number(key, RATIO)), as_fraction(value.number(PART))
        if scale and ratio <= scale[-1][0]:
            value.fail(f"is out of order, after {share_words(scale[-1][0])}. List the loss ratios from the lowest up.")
        if scale and rate > scale[-1][1]:
            value.fail(
                f"is out of order: it is {share_words(rate)}, and a lower ratio earns {share_words(scale[-1][1])}. "
                "Write each as loss ratio: commission, where the commission falls as the loss ratio rises."
            )
        scale.append((ratio, rate))
    return scale


def _profit_share(node: Node) -> tuple[Fraction, Fraction]:
    if not node.is_mapping:
        return as_fraction(node.number(PART)), Fraction(0)
    node.allow(("share", "expenses"))
    return as_fraction(node["share"].number(PART)), term(node, "expenses", PART)
