"""Reads `policies`, inline or from a table."""

from __future__ import annotations

import re

import numpy as np

from ...errors import quoted
from ...spec.file_keys import FILE_KEYS
from ...spec.nodes import PROBABILITY, Node, Range
from ...spec.source import Source
from ..risks import MixedPolicies, Policies
from ..terms import PolicyTable
from .severity import read_severity

LIVES = Range("a whole number from 0 to 1e15", 0, 1e15, whole=True)
SUM_INSURED = Range("from 0 to 1e100", 0, 1e100)
PER = Range("from 1 to 1e9, such as 100 for percent or 1000 for per mille", 1, 1e9)
PER_KEYS = {"q": "q_per", "lgd": "lgd_per"}
TABLE_KEYS = (*FILE_KEYS, "columns", "rates", *PER_KEYS.values())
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

        table = read_policy_table(node).table
        policies = Policies(table._replace(amount=read_payments(coverage, table.amount)))
    else:
        policies = read_policy_table(node)
    return _with_factor(policies, mixing) if mixing else policies


def _with_factor(policies: Policies, node: Node) -> MixedPolicies:
    from ..common_factor import under_factor

    factor = read_severity(node)
    if factor.support()[0] < 0:
        node.fail("can be negative, but a rate of claims cannot. Use a law such as gamma or truncated_normal.")
    return under_factor(policies, factor)


def read_policy_table(node: Node, source: Source | None = None) -> Policies:
    """With a `source`, the table is given bare, and the node holds the options that say how to read it."""
    from ...spec.table import Column, open_table

    node.allow(TABLE_KEYS)
    chosen = {}
    if columns := node.get("columns"):
        columns.allow(COLUMNS)
        chosen = {key: value.text() for key, value in columns.items()}
    wanted = {}
    for key, (names, allowed) in COLUMNS.items():
        how = f"--{key}-column" if source else f"{node.path}.columns.{key}"
        per_key = PER_KEYS.get(key)
        per = node[per_key].number(PER) if per_key and per_key in node else None
        required = key in ("q", "amount") or per is not None
        wanted[key] = Column(names, allowed, how, chosen.get(key), required, per, per_key)
    keys: list[str] = []
    if rates := node.get("rates"):
        from .rates import key_columns, look_up

        if (own := wanted.pop("q")).chosen or own.per:
            rates.fail(f"gives each q, so {node.path} takes no columns.q or q_per. Use rates.column and rates.q_per.")
        keys = list(key_columns(rates))
    table = open_table(node, [*keys, *(name for column in wanted.values() for name in column.names)], source)
    found = table.read(wanted)
    if rates and table.has(COLUMNS["q"][0]):
        node.context.warnings.append(rates.says(f"gives each q, so the column for q in {table.name} is not used."))
    if "count" not in found and (unused := [name for name in table.header if _is_like_count(name, chosen)]):
        words = f"each row counts as one policy. If the column {quoted(unused[0])} says how many it stands for, name it"
        node.context.warnings.append(f"{table.name}:{table.header_line}: {words} with {wanted['count'].how}.")
    q = look_up(rates, table) if rates else found["q"]
    amount = found["amount"] * found["lgd"] if "lgd" in found else found["amount"]
    return Policies(PolicyTable(q, amount, found["count"] if "count" in found else np.ones(len(q))))


def _is_like_count(name: str, chosen: dict[str, str]) -> bool:
    pattern = r"(?i)((number|no\.?)[ _]of[ _])?(lives|policies|members|loans)|head[ _]?count|counts|anzahl"
    return name not in chosen.values() and bool(re.fullmatch(pattern, name))
