"""Reads `policies`, inline or from a table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...spec.nodes import PROBABILITY, Node, Range
from ...spec.source import Source, read_source
from ..counts.binomial import Binomial
from ..risks import Policies
from ..severities.base import AMOUNT
from ..severity import Severity
from ..terms import Compound, PolicyTable
from .severity import read_severity

LIVES = Range("a whole number from 0 to 1e15", 0, 1e15, whole=True)
SUM_INSURED = Range("from 0 to 1e100", 0, 1e100)
COLUMNS = {
    "q": (("q", "qx", "prob", "probability", "pd"), PROBABILITY),
    "amount": (("amount", "sum insured", "sum assured", "benefit", "face amount", "exposure", "ead"), SUM_INSURED),
    "count": (("count",), LIVES),
    "lgd": (("lgd",), PROBABILITY),
}


def read_policies(node: Node) -> Policies:
    if not node.is_mapping:
        return _from_rows(node.entries())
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


def _from_rows(rows: list[Node]) -> Policies:
    fixed: list[tuple[float, float, float]] = []
    others: dict[int, Compound] = {}
    for index, row in enumerate(rows):
        row.allow(("count", "q", "amount", "severity"))
        lives, q = row.number_at("count", LIVES, 1), row["q"].number(PROBABILITY)
        amount = row["amount"].number(AMOUNT) if row.one_of(("amount", "severity")) == "amount" else None
        if amount is not None and amount >= 0:
            fixed.append((q, amount, lives))
        else:
            severity = read_severity(row["severity"]) if amount is None else Severity.constant(amount)
            others[index] = Compound(Binomial(lives, q), severity)
            fixed.append((0, 0, lives))
    return Policies(PolicyTable(*np.array(fixed, float).T.copy()), others)
