"""Reads a whole spec."""

from __future__ import annotations

import math
from functools import partial

from .. import limits
from ..errors import ComputeError
from ..model.grid import read_grid
from ..model.risks import Collective, Portfolio, Risk
from ..spec.file_keys import as_table
from ..spec.nodes import Node
from .collective import COLLECTIVE_KEYS, read_collective
from .deferred import Later, later

# The key that marks each kind of risk, and all the keys of that kind.
RISK_KEYS = {
    "frequency": COLLECTIVE_KEYS,
    "policies": ("policies", "coverage", "mixing"),
    "events": ("events",),
    "lines": ("lines",),
}
SPEC_KEYS = ("name", "grid", "reinsurance", "dimensions")


def read_portfolio(root: Node, origin: str, risk: Risk | None = None) -> Later[Portfolio]:
    """`risk` is given when it comes from a bare table, and `root` then holds only what options have set."""
    if risk:
        root.allow(SPEC_KEYS)
    elif not root.is_mapping:
        root.fail("must have keys such as frequency and severity. A policy table goes with `panjer individual`.")
    else:
        root.allow((*SPEC_KEYS, *(key for keys in RISK_KEYS.values() for key in keys)))
    grid = read_grid(root.get("grid"))
    root.context.step, root.context.grid = grid.step, grid
    if "dimensions" in root:
        from .vectors import read_dimensions

        if risk:
            root["dimensions"].fail("does not go with a table of policies, which has one amount a row.")
        root.context.dimensions = read_dimensions(root["dimensions"])
    checked = later(_within_limit, risk or read_risk(root.without(*SPEC_KEYS)), origin)
    name, programme = root["name"].text() if "name" in root else None, None
    if "reinsurance" in root:
        from .reinsurance import read_programme

        programme = read_programme(root["reinsurance"])
    context = root.context
    # The list of warnings is shared: a view can make a claim that is a sum compute its law, and warn of the step.
    build = partial(Portfolio, programme=programme, dimensions=context.dimensions, tables=tuple(context.tables))
    return later(build, origin, name, checked, grid, context.warnings)


def _within_limit(risk: Risk, origin: str) -> Risk:
    claims = sum(term.expected_claims() for term in risk.terms())
    # An infinite mean comes from a heavy tail, and says nothing of the usual number.
    if limits.EXPECTED_CLAIMS < claims < math.inf:
        raise ComputeError(
            f"{origin}: {claims:.3g} claims are expected, and the limit is {limits.EXPECTED_CLAIMS:.0e}. "
            "Count claims in batches, with the batch's total as the severity."
        )
    return risk


def _read_line(node: Node) -> Later[Risk]:
    if "dimensions" in node:
        node["dimensions"].fail("is inside a line, but all lines share the dimensions. Move it to the top level.")
    if "reinsurance" in node:
        node["reinsurance"].fail("is inside a line, but treaties cover the whole spec. Move it to the top level.")
    node.allow(("name", *(key for keys in RISK_KEYS.values() for key in keys)))
    return read_risk(node.without("name"))


def read_risk(node: Node) -> Later[Risk]:
    unmarked = not any(kind in node for kind in RISK_KEYS)
    kind = "frequency" if unmarked and "severity" in node else node.one_of(list(RISK_KEYS))
    if kind != "policies" and "mixing" in node:
        fix = "Put it in each line that has policies." if kind == "lines" else "Use the family mixed_poisson."
        node["mixing"].fail(f"goes only beside policies. {fix}")
    for key in node.names():
        if key not in RISK_KEYS[kind] and any(key in keys for keys in RISK_KEYS.values()):
            node[key].fail(f"does not go with {kind}. Remove one of them.")
    node.allow(RISK_KEYS[kind])
    if node.context.dimensions and (kind == "events" or (kind == "policies" and as_table(node[kind]).is_mapping)):
        node[kind].fail(
            "has one amount a row, and so cannot go with dimensions. List the risks with vector severities."
        )
    if kind == "policies":
        from .policies import read_policies

        return read_policies(node)
    if kind == "events":
        from .events import read_events

        return read_events(node["events"])
    if kind == "lines":
        from .lines import read_lines

        return read_lines(node["lines"], _read_line)
    return later(Collective, read_collective(node))
