"""Reads `policies`, inline or from a table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...spec.nodes import PROBABILITY, Node, Range
from ...spec.source import Source, read_source
from ..risks import MixedPolicies, Policies
from ..terms import PolicyTable
from .severity import read_severity

LIVES = Range("a whole number from 0 to 1e15", 0, 1e15, whole=True)
SUM_INSURED = Range("from 0 to 1e100", 0, 1e100)
COLUMNS = {
    "q": (("q", "qx", "prob", "probability", "pd"), PROBABILITY),
    "amount": (("amount", "sum insured", "sum assured", "benefit", "face amount", "exposure", "ead"), SUM_INSURED),
    "count": (("count",), LIVES),
    "lgd": (("lgd",), PROBABILITY),
}


def read_policies(parent: Node) -> Policies | MixedPolicies:
    """The `policies` of this mapping, under its `coverage` and `mixing` if it has them."""
    node, coverage, mixing = parent["policies"], parent.get("coverage"), parent.get("mixing")
    if not node.is_mapping:
        from .policy_rows import read_rows

        policies = read_rows(node.entries(), coverage, mixed=mixing is not None)
    elif coverage:
        from .coverage import read_payments

        table = _from_file(node).table
        policies = Policies(table._replace(amount=read_payments(coverage, table.amount)))
    else:
        policies = _from_file(node)
    return _with_factor(policies, mixing) if mixing else policies


def _with_factor(policies: Policies, node: Node) -> MixedPolicies:
    from ..common_factor import under_factor

    factor = read_severity(node)
    if factor.support()[0] < 0:
        node.fail("can be negative, but a rate of claims cannot. Use a law such as gamma or truncated_normal.")
    return under_factor(policies, factor)


def _from_file(node: Node) -> Policies:
    node.allow(("file", "columns"))
    chosen = {}
    if columns := node.get("columns"):
        columns.allow(COLUMNS)
        chosen = {key: value.text() for key, value in columns.items()}
    return read_policy_table(read_source(node["file"].file()), chosen, f"{node.path}.columns.{{}}")


def read_policy_table(source: Source, chosen: Mapping[str, str], how: str) -> Policies:
    """`chosen` names columns. `how` says where the user can name one, with {} for its key."""
    from ...spec.table import Column, Table

    wanted = {
        key: Column(names, allowed, how.format(key), chosen.get(key), required=key in ("q", "amount"))
        for key, (names, allowed) in COLUMNS.items()
    }
    columns = Table(source).read(wanted)
    q, amount = columns["q"], columns["amount"]
    if "lgd" in columns:
        amount = amount * columns["lgd"]
    return Policies(PolicyTable(q, amount, columns["count"] if "count" in columns else np.ones(len(q))))
