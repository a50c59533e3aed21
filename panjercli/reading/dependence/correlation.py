"""Reads `correlation` beside `policies`: Vasicek's model."""

from __future__ import annotations

from ...model.risks import Correlated, Policies, Risk
from ...spec.nodes import Node, Range
from ..deferred import Later, later
from . import RiskReader

_CORRELATION = Range("at least 0 and below 1, such as 0.2 for 20%", 0, 1, open_high=True)


def read(node: Node, read_risk: RiskReader) -> Later[Risk]:
    correlation = node["correlation"].number(_CORRELATION)
    for row in node["policies"].entries() if node["policies"].is_list else ():
        if row.is_mapping and "frequency" in row:
            row["frequency"].fail("does not go with correlation, under which a policy claims once at most. Give q.")
    return later(_correlated, read_risk(node.without("correlation")), correlation)


def _correlated(policies: Policies, correlation: float) -> Risk:
    return Correlated(policies, correlation) if correlation else policies
