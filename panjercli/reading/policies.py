"""Reads `policies`, inline or from a table."""

from __future__ import annotations

from ..model.risks import MixedPolicies, Policies
from ..model.severity import Severity
from ..spec.file_keys import as_table
from ..spec.nodes import Node
from .deferred import Later, later
from .severity import read_severity


def read_policies(parent: Node) -> Later[Policies | MixedPolicies]:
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
    return later(_with_factor, policies, read_severity(mixing), mixing) if mixing else policies


def _with_factor(policies: Policies, factor: Severity, node: Node) -> MixedPolicies:
    from ..model.common_factor import under_factor

    if factor.support()[0] < 0:
        node.fail("can be negative, but a rate of claims cannot. Use a law such as gamma or truncated_normal.")
    return under_factor(policies, factor)
