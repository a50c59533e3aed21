"""Reads a count with a severity."""

from __future__ import annotations

from ...spec.nodes import Node
from ..terms import Compound
from .frequency import read_frequency
from .severity import read_claim

COLLECTIVE_KEYS = ("frequency", "severity", "coverage")


def read_compound(node: Node) -> Compound:
    return Compound(read_frequency(node["frequency"]), read_claim(node["severity"], node.get("coverage")))
