"""A quota share pays share · S, where S is what earlier treaties leave, with each event cut at any limit."""

from __future__ import annotations

from ...spec.nodes import Node
from .base import LIMIT, SHARE, Cover, Kind, event_cap, term


def _read(node: Node) -> Cover:
    cap, words = event_cap(node)
    return Cover("event" if words else "either", term(node, "share", SHARE), ", ".join(["quota share", *words]), cap)


KIND = Kind(
    "quota_share",
    "A fixed part of all that earlier treaties leave.",
    {
        "share": (SHARE, "The part that is ceded."),
        "event_limit": (LIMIT, "The most of one event's loss that it shares in, for 100%."),
    },
    ("share",),
    _read,
    "share: 0.3",
)
