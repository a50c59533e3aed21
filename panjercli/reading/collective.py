"""Reads a count with a severity."""

from __future__ import annotations

from ..model.terms import Compound
from ..spec.nodes import Node
from .deferred import Later, later
from .frequency import read_frequency
from .severity import SUM_KEYS, read_compound, read_severity

COLLECTIVE_KEYS = (*SUM_KEYS, "severities")


def read_collective(node: Node) -> Later[Compound]:
    """At the top of a risk, where the claims may be vectors and the count a joint one."""
    if "severities" in node or (node["frequency"].is_mapping and "joint" in node["frequency"]):
        from .vectors import read_joint_counts

        return read_joint_counts(node)
    if node.context.dimensions:
        from .vectors import read_vector

        count = read_frequency(node["frequency"], read_severity)
        return later(Compound, count, read_vector(node["severity"], node.get("coverage")))
    return read_compound(node)
