"""A quota share pays share · S, where S is what earlier treaties leave."""

from __future__ import annotations

from ...spec.nodes import Node
from .base import SHARE, Cover, Kind, term


def _read(node: Node) -> Cover:
    return Cover("either", term(node, "share", SHARE), "quota share")


KIND = Kind(
    "quota_share",
    "A fixed part of all that earlier treaties leave.",
    {"share": (SHARE, "The part that is ceded.")},
    ("share",),
    _read,
    "share: 0.3",
)
