"""An excess of loss layer pays share · min((Z − aggregate_deductible)⁺, aggregate_limit), where

    Z = Σ min((Y − attachment)⁺, limit),

or with a franchise, Σ min(Y, limit) over the claims above the attachment.

The k-th reinstatement restores the k-th limit that is paid, at its rate times the initial premium, pro rata to the
amount. Source: Sundt (1991).
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import accumulate

from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ...numerics.written import as_fraction
from ...spec.families import Nested
from ...spec.nodes import Node, Range
from ...spec.numbers import show_number
from .base import (
    LIMIT,
    MONEY,
    NOTHING,
    SHARE,
    Cover,
    Kind,
    event_cap,
    is_unlimited,
    layer_words,
    limit_at,
    money_words,
    share_words,
    term,
)

# No reinstatement costs ten premiums, so a rate of 50 or 100 is a percentage that has lost its sign.
RATE = Range("from 0 to 10. For the whole initial premium, write 1.0 or 100%", 0, 10)
COUNT = Range("a whole number from 0 to 1e15, or unlimited", 0, 1e15, whole=True)
PER = ("event", "risk")


def _reinstatements(node: Node) -> list[tuple[float, Fraction]]:
    """Runs of reinstatements: how many, which may be inf, and their rate."""
    if node.is_list:
        return [(1, as_fraction(entry.number(RATE))) for entry in node.entries(may_be_empty=True)]
    if not node.is_mapping:
        if str(node.raw.value).lower() in ("0", *NOTHING):
            node.fail("must be a list of rates. For none, write []. For unlimited free ones, leave the key out.")
        given = "unlimited" if is_unlimited(node) else node.raw.value if str(node.raw.value).isdecimal() else 2
        node.fail(
            f"does not say what each one costs. Write {{count: {given}, rate: 1.0}} for reinstatements at 100% of "
            "the premium, rate: 0 for free ones, or a list of rates such as [1.0, 0.5]."
        )
    node.allow(("count", "rate"))
    if "rate" not in node:
        node.fail("needs the key rate: 1.0 for 100% of the premium, or 0 for free reinstatements.")
    if "count" not in node:
        node.fail("needs the key count: a whole number, or unlimited.")
    if node["rate"].is_list:
        node["rate"].fail("is a list. For a rate for each, write the list alone: reinstatements: [1.0, 0.5].")
    count, rate = math.inf if is_unlimited(node["count"]) else node["count"].number(COUNT), term(node, "rate", RATE)
    return [(count, rate)] if count else []


def _implied_limit(node: Node, limit: Fraction, count: float) -> Fraction | None:
    implied = None if count == math.inf else (int(count) + 1) * limit
    if "aggregate_limit" in node and limit_at(node, "aggregate_limit") != implied:
        made = "leave it unlimited" if implied is None else f"set it to {show_number(float(implied))}"
        node["aggregate_limit"].fail(
            f"contradicts the reinstatements, which {made}: K of them give (K + 1) times the limit. "
            "Remove aggregate_limit, or change their number."
        )
    return implied


def _reinstatement_words(count: float, rates: list[Fraction]) -> str:
    number, noun = "unlimited" if count == math.inf else int(count) or "no", "reinstatement" + "s" * (count != 1)
    if not any(rates):
        return f"{number}{' free' * bool(rates)} {noun}"
    if len(set(rates)) == 1:
        return f"{number} {noun} at {share_words(rates[0])}"
    prices = " then ".join(map(share_words, rates)) if len(rates) == 2 else "several rates"
    return f"{number} {noun}, at {prices}"


def _read(node: Node) -> Cover:
    attachment, limit = term(node, "attachment", MONEY), limit_at(node, "limit")
    deductible, most = term(node, "aggregate_deductible", MONEY), limit_at(node, "aggregate_limit")
    per_risk, franchise = "per" in node and node["per"].choice(PER) == "risk", node.flag("franchise")
    layer = layer_words(attachment, limit) + " franchise" * franchise + " per risk" * per_risk
    cap, of_events = event_cap(node)
    words, reinstated = [layer, *of_events], ZERO
    if deductible:
        words.append(f"aggregate deductible {money_words(deductible)}")
    if "reinstatements" in node:
        runs = _reinstatements(node["reinstatements"])
        if limit is None:
            node["reinstatements"].fail("restore a limit, and this layer has none. Give it a limit, or remove them.")
        count = sum(number for number, _ in runs)
        most = _implied_limit(node, limit, count)
        ends = accumulate((int(number) * limit for number, _ in runs if number < math.inf), initial=deductible)
        reinstated = PiecewiseLinear(ends, [0, *(rate / limit for _, rate in runs), *[0] * (count < math.inf)])
        words.append(_reinstatement_words(count, [rate for _, rate in runs]))
    elif most is not None:
        words.append(f"aggregate limit {money_words(most)}")
    # Z is never negative, so a deductible of 0 is no knot.
    limited = IDENTITY if most is None else PiecewiseLinear([most], [1, 0])
    yearly = PiecewiseLinear.band(deductible, most) if deductible else limited
    band = _ground_up(attachment, limit) if franchise else PiecewiseLinear.band(attachment, limit)
    cover = Cover("claim", term(node, "share", SHARE, 1), ", ".join(words), cap, yearly, reinstated, attachment, limit)
    cover = cover._replace(basis="risk", each_amount=band) if per_risk else cover._replace(each_claim=band.then(cap))
    return cover._replace(franchise=franchise)


def _ground_up(attachment: Fraction, limit: Fraction | None) -> PiecewiseLinear:
    from ..claim_function import function_of
    from ..claim_rule import ClaimRule
    from ..severity import Segment

    above = function_of([(None, ClaimRule.made([Segment(attachment), Segment(math.inf, 0, 1)]))])
    return above.then(PiecewiseLinear.band(Fraction(0), limit))


KIND = Kind(
    "xl",
    "A layer of each claim, with optional terms on the year's total in that layer.",
    {
        "attachment": (MONEY, "The part of each claim that is kept below the layer."),
        "limit": (LIMIT, "The width of the layer. The default is no limit."),
        "share": (SHARE, "The part of the layer that is placed. The default is 1."),
        "per": (
            Nested("per", "event or risk"),
            "Where a claim is a sum, `risk` applies the layer to each amount in it. The default is `event`.",
        ),
        "franchise": (
            Nested("flag", "true or false"),
            "If true, a claim above the attachment is paid from the ground up, to at most the limit.",
        ),
        "event_limit": (LIMIT, "The most that the layer pays for one event, before the share and the yearly terms."),
        "aggregate_deductible": (MONEY, "The part of the year's losses to the layer that is kept, before the share."),
        "aggregate_limit": (LIMIT, "The most that the layer pays in a year, before the share."),
        "reinstatements": (
            Nested("reinstatements", "a list of rates, or {count, rate}", _reinstatements),
            "The price of each reinstatement, as a part of the initial premium. The default is unlimited and free.",
        ),
    },
    ("attachment",),
    _read,
    "attachment: 2000, limit: 3000, reinstatements: [1.0, 0.5]",
)
