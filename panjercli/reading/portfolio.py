"""Reads a whole spec."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from .. import limits
from ..errors import ComputeError, quoted
from ..model.grid import read_grid
from ..model.risks import Collective, Lines, MixedPolicies, Policies, Portfolio, Risk, route_for
from ..model.severity import Severity
from ..model.terms import Compound
from ..numerics.written import as_fraction
from ..spec.file_keys import as_table
from ..spec.nodes import Node
from .deferred import Later, later
from .distributions import SUM_KEYS, read_compound, read_frequency, read_severity

if TYPE_CHECKING:
    from ..model.history import Experience
    from .sector_weights import SectorColumns

COLLECTIVE_KEYS = (*SUM_KEYS, "severities")
# The key that marks each kind of risk, and all the keys of that kind.
RISK_KEYS = {
    "frequency": COLLECTIVE_KEYS,
    "policies": ("policies", "coverage", "mixing", "sectors", "correlation"),
    "profile": ("profile", "loss_ratio", "curve", "severity", "mixing"),
    "events": ("events",),
    "periods": ("periods",),
    "curve": ("curve",),
    "history": ("history",),
    "lines": ("lines", "mixing", "copula"),
}
SPEC_KEYS = ("name", "grid", "reinsurance", "subject_premium", "dimensions", "uncertainty", "scenarios")
# A risk may have one of these.
_DEPENDENCE_KEYS = ("mixing", "sectors", "correlation", "copula")


def read_collective(node: Node) -> Later[Compound]:
    """At the top of a risk, where the claims may be vectors and the count a joint one."""
    if "severities" in node or (
        node["frequency"].is_mapping and any(key in node["frequency"] for key in ("joint", "vernic"))
    ):
        from .vectors import read_joint_counts

        return read_joint_counts(node)
    if node.context.dimensions:
        from .vectors import read_vector

        count = read_frequency(node["frequency"])
        return later(Compound, count, read_vector(node["severity"], node.get("coverage")))
    return read_compound(node)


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
    # Beside another risk, a history serves only the commands that look at past years.
    history, rest = _history(root["history"]) if "history" in root else None, root.without(*SPEC_KEYS, "history")
    if history and not any(key in rest for key in (*RISK_KEYS, "severity")):
        for _, stray in rest.items():
            stray.fail("does not go with history, whose claims are taken as they are listed. Remove one of them.")
        risk = Collective(history.compound())
    if "uncertainty" in root:
        if risk:
            root["uncertainty"].fail(
                "needs a risk whose numbers are written in the spec, and this one is a table. Leave it out, or write "
                "the risk as policies, or as a frequency and a severity."
            )
        checked = _dependent("uncertainty", root, lambda own: read_risk(own.without(*SPEC_KEYS, "history")))
    else:
        checked = later(_within_limit, risk or read_risk(rest), origin)
    name, context = root["name"].text() if "name" in root else None, root.context
    if "subject_premium" in root:
        from .quotes import SUBJECT_PREMIUM

        context.subject_premium = as_fraction(root["subject_premium"].number(SUBJECT_PREMIUM))

    def build(own: Risk) -> Portfolio:
        programme = None
        if "reinsurance" in root:
            from .reinsurance import read_programme

            programme = read_programme(root["reinsurance"], own)
        # The list of warnings is shared: a view can make a claim that is a sum compute its law, and warn of the step.
        return Portfolio(origin, name, own, grid, context.warnings)._replace(
            programme=programme,
            dimensions=context.dimensions,
            tables=tuple(context.tables),
            history=history,
            joint_counts=context.joint_counts,
            route=route_for(own),
            subject_premium=float(context.subject_premium) if context.subject_premium else None,
        )

    return later(build, checked)


def _history(node: Node) -> Experience:
    from .history import read_history

    _refuse_dimensions(node)
    return read_history(node)


def _dependent(key: str, node: Node, read: Callable[[Node], Later[Risk]]) -> Later[Risk]:
    from .dependence import DEPENDENCE

    return DEPENDENCE[key](node, read)


def _refuse_dimensions(node: Node) -> None:
    if node.context.dimensions:
        node.fail("has one amount a row, and so cannot go with dimensions. List the risks with vector severities.")


def _within_limit(risk: Risk, origin: str) -> Risk:
    claims = 0.0 if route_for(risk) else sum(term.expected_claims() for term in risk.terms())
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
    if "uncertainty" in node:
        node["uncertainty"].fail(
            "is inside a line. Move it to the top level, with a path such as lines.0.frequency.mean."
        )
    if "reinsurance" in node:
        node["reinsurance"].fail("is inside a line. Move it to the top level, and give each treaty line: NAME.")
    node.allow(("name", *(key for keys in RISK_KEYS.values() for key in keys)))
    return read_risk(node.without("name"))


def read_risk(node: Node) -> Later[Risk]:
    # Beside a profile, curve is the c of a Swiss Re curve, and no risk.
    kinds = [kind for kind in RISK_KEYS if kind != "curve" or "profile" not in node]
    unmarked = not any(kind in node for kind in kinds)
    kind = "frequency" if unmarked and "severity" in node else node.one_of(kinds)
    if "mixing" in node and "mixing" not in RISK_KEYS[kind]:
        node["mixing"].fail("goes only beside policies, a profile or lines. Use the family mixed_poisson.")
    for key in node.names():
        if key not in RISK_KEYS[kind] and any(key in keys for keys in RISK_KEYS.values()):
            node[key].fail(f"does not go with {kind}. Remove one of them.")
    node.allow(RISK_KEYS[kind])
    if kind not in ("frequency", "lines", "policies") or (kind == "policies" and as_table(node[kind]).is_mapping):
        _refuse_dimensions(node[kind])
    if (keys := [key for key in _DEPENDENCE_KEYS if key in node])[1:]:
        node[keys[1]].fail(f"cannot be combined with {keys[0]}, since each says how the same parts depend. Keep one.")
    if keys and (kind == "lines" or keys != ["mixing"]):
        return _dependent(keys[0], node, read_risk)
    if kind == "policies":
        return read_policies(node)
    if kind == "profile":
        from .profile import read_profile

        return read_profile(node, read_factor(node["mixing"]) if "mixing" in node else None)
    if kind == "events":
        from .events import read_events

        return read_events(node["events"])
    if kind == "periods":
        from .periods import read_periods

        return read_periods(node["periods"])
    if kind == "curve":
        from .curve import read_curve

        return read_curve(node["curve"])
    if kind == "history":
        return Collective(_history(node["history"]).compound())
    if kind == "lines":
        return read_lines(node["lines"])
    return later(Collective, read_collective(node))


def read_lines(node: Node) -> Later[Lines]:
    entries = node.entries()
    given: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if "name" in entry:
            name = entry["name"].text()
            if not name.strip():
                entry["name"].fail("is blank. Give a name, or leave the key out.")
            if name in given:
                entry["name"].fail(f"is {quoted(name)}, as is that of {entries[given[name]].path}. Rename one of them.")
            given[name] = index
    names = {index: name for name, index in given.items()}
    for index in sorted({*range(len(entries))} - names.keys()):
        names[index] = f"line{index + 1}"
        while names[index] in given:
            names[index] += "_"
    return later(lambda *risks: Lines({names[at]: risk for at, risk in enumerate(risks)}), *map(_read_line, entries))


def read_policies(parent: Node) -> Later[Policies | MixedPolicies]:
    """The `policies` of this mapping, under its `coverage` and `mixing` if it has them."""
    policies, mixing = policies_of(parent), parent.get("mixing")
    return later(_with_factor, policies, read_factor(mixing)) if mixing else policies


def policies_of(parent: Node, sectors: SectorColumns | None = None) -> Later[Policies]:
    """Before any factor is put on them."""
    node, coverage = as_table(parent["policies"]), parent.get("coverage")
    if not node.is_mapping:
        from .policy_rows import read_rows

        policies = read_rows(
            node.entries(), coverage, "sectors" if sectors else "mixing" if "mixing" in parent else None
        )
    else:
        from .policy_table import read_policy_table

        policies = read_policy_table(node, sectors=sectors)
        if coverage:
            from .coverage import read_payments

            policies = policies._replace(
                table=policies.table._replace(amount=read_payments(coverage, policies.table.amount))
            )
    return policies


def _with_factor(policies: Policies, factor: Severity) -> MixedPolicies:
    from ..model.common_factor import under_factor

    return under_factor(policies, factor)


def read_factor(node: Node) -> Later[Severity]:
    return later(_not_negative, read_severity(node), node)


def _not_negative(factor: Severity, node: Node) -> Severity:
    if factor.support()[0] < 0:
        node.fail("can be negative, but a rate of claims cannot. Use a law such as gamma or truncated_normal.")
    return factor
