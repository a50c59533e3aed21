"""Reads a `frequency`."""

from __future__ import annotations

from ...spec.nodes import Node
from ..counts import COUNTS
from ..counts.base import Count


def read_frequency(node: Node) -> Count:
    return COUNTS[node["family"].choice(COUNTS)].read(node.without("family"))
