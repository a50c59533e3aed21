"""Reads `policies`, inline or from a table."""

from __future__ import annotations

from ..model.risks import MixedPolicies, Policies
from ..spec.file_keys import FILE_KEYS, as_table
from ..spec.nodes import PROBABILITY, Node, Range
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
    "recovery": ((), PROBABILITY),
}


def read_policies(parent: Node) -> Policies | MixedPolicies:
    """The `policies` of this mapping, under its `coverage` and `mixing` if it has them."""
    node, coverage, mixing = as_table(parent["policies"]), parent.get("coverage"), parent.get("mixing")
    if not node.is_mapping:
        from .policy_rows import read_rows

        policies = read_rows(node.entries(), coverage, mixed=mixing is not None)
    else:
        from .policy_table import read_policy_table

        policies = read_policy_table(node)
        if coverage:
            from .coverage import read_payments

            policies = Policies(policies.table._replace(amount=read_payments(coverage, policies.table.amount)))
    return _with_factor(policies, mixing) if mixing else policies


def _with_factor(policies: Policies, node: Node) -> MixedPolicies:
    from ..model.common_factor import under_factor

    factor = read_severity(node)
    if factor.support()[0] < 0:
        node.fail("can be negative, but a rate of claims cannot. Use a law such as gamma or truncated_normal.")
    return under_factor(policies, factor)
