"""A stop loss pays share · min((S − attachment)⁺, limit), where S is the total that earlier treaties leave."""

from __future__ import annotations

from ...numerics.piecewise_linear import PiecewiseLinear
from ...spec.nodes import Node
from .base import LIMIT, MONEY, SHARE, Cover, Kind, layer_words, limit_at, term


def _read(node: Node) -> Cover:
    premium = node.context.subject_premium
    attachment, limit = term(node, "attachment", MONEY, of=premium), limit_at(node, "limit", premium)
    share, band = term(node, "share", SHARE, 1), PiecewiseLinear.band(attachment, limit)
    return Cover("total", share, layer_words(attachment, limit), yearly=band, attachment=attachment, limit=limit)


KIND = Kind(
    "stop_loss",
    "A layer of the year's total.",
    {
        "attachment": (MONEY, "The total above which it pays. With %, a loss ratio on subject_premium."),
        "limit": (LIMIT, "The most that it pays, before its share, or a loss ratio. The default is no limit."),
        "share": (SHARE, "The part of the layer that is placed. The default is 1."),
    },
    ("attachment",),
    _read,
    "attachment: 50000, limit: 25000",
)
