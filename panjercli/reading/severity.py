"""Reads a `severity`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..errors import ComputeError
from ..model.severities import SEVERITIES
from ..model.severities.base import AMOUNT as AMOUNT
from ..model.severity import LEAST_CONDITION, Severity
from ..model.terms import Compound
from ..registry import match_name
from ..spec.families import FAMILY_KEYS, named_family
from ..spec.nodes import PROBABILITY, Node
from ..spec.numbers import show_number
from .deferred import Deferred, Later, SolverFor, later
from .frequency import read_frequency
from .probabilities import read_mixture, read_pmf

SUM_KEYS = ("frequency", "severity", "coverage")
SPLICE_KEYS = ("at", "body", "tail", "tail_weight")


def read_severity(node: Node, coverage: Node | None = None) -> Later[Severity]:
    """This severity, under the coverage if there is one."""
    severity = _read(node)
    if coverage:
        from .coverage import read_payment

        severity = read_payment(coverage, severity)
    return later(_usable, node, severity)


def read_compound(node: Node) -> Later[Compound]:
    count = read_frequency(node["frequency"], read_severity)
    return later(Compound, count, read_severity(node["severity"], node.get("coverage")))


def _usable(node: Node, severity: Severity) -> Severity:
    if not severity.summands and any(piece.low == -math.inf and piece.law.heavy_left for piece in severity.pieces):
        raise ComputeError(
            node.says("has a heavy tail of negative amounts, which no lattice can hold. ")
            + "Use a law that is bounded below, or add coverage: {deductible: 0} to pay nothing on them."
        )
    return severity


def _read(node: Node) -> Later[Severity]:
    if "coverage" in node and "frequency" not in node:
        node["coverage"].fail("is in the wrong place. Put it beside severity, not inside it.")
    for form in ("joint", "each"):
        if form in node:
            fix = (
                "Here one amount is needed." if node.context.dimensions else "Add dimensions: [a, b] at the top level."
            )
            node[form].fail(f"is the law of a vector. {fix}")
    if not any(form in node for form in FORMS):
        node.allow(FORMS)
    return FORMS[node.one_of(list(FORMS))](node)


def _from_pmf(node: Node) -> Severity:
    node.allow(("pmf", "normalize"))
    amounts, probabilities = read_pmf(node, AMOUNT, node.context.step or 1.0)
    return Severity(f"{np.count_nonzero(probabilities)} amounts", amounts, probabilities)


def _from_amount(node: Node) -> Severity:
    node.allow(("amount",))
    return Severity.constant(node["amount"].number(AMOUNT))


def _from_data(node: Node) -> Severity:
    from .listing import read_listing

    node.allow(("data",))
    return read_listing(node["data"])


def _from_family(node: Node) -> Severity:
    key = node.one_of(FAMILY_KEYS)
    if not match_name(node[key].text(), ["pareto"]):
        otherwise = "For a distribution of scipy.stats, write scipy in place of this key."
        return Severity.continuous(named_family(node, SEVERITIES, otherwise).read(node))
    # Only the parameters of Loss Models tell which Pareto is meant.
    if not {"alpha", "theta"} <= {name.lower() for name in node.names()}:
        node[key].fail(
            "is pareto, which names two laws. Use lomax (shape, scale) for the one that starts at 0, "
            "or pareto1 (shape, min) for the one that starts at min. With alpha and theta, as in Loss Models, "
            "pareto is lomax."
        )
    return Severity.continuous(SEVERITIES["lomax"].read(node))


def _from_scipy(node: Node) -> Severity:
    from .scipy_law import read_scipy

    return read_scipy(node)


def _from_mixture(node: Node) -> Later[Severity]:
    node.allow(("mixture", "normalize"))
    weights, entries = read_mixture(node)
    parts = [_read(entry) for entry in entries]
    return parts[0] if len(parts) == 1 else later(_mixed, weights.tolist(), *parts)


def _mixed(weights: list[float], *parts: Severity) -> Severity:
    return Severity.mixture(f"a mixture of {len(parts):,} laws", list(zip(weights, parts, strict=True)))


def _from_splice(node: Node) -> Later[Severity]:
    node.allow(("splice",))
    splice = node["splice"]
    splice.allow(SPLICE_KEYS)
    at, tail_weight = splice["at"].number(AMOUNT), splice["tail_weight"].number(PROBABILITY)

    def cut(key: str, law: Severity, weight: float, low: float, high: float) -> tuple[float, Severity]:
        if weight and law.probability(low, high) < LEAST_CONDITION:
            side = "at or below" if key == "body" else "above"
            splice[key].fail(f"has no probability {side} {show_number(at)}. Change its law, or move {splice.path}.at.")
        return weight, law.given(low, high) if weight else law

    def joined(body: tuple[float, Severity], tail: tuple[float, Severity]) -> Severity:
        return Severity.mixture(f"{body[1].words} up to {at:.12g}, then {tail[1].words}", [body, tail])

    body = later(cut, "body", _read(splice["body"]), 1 - tail_weight, -math.inf, at)
    return later(joined, body, later(cut, "tail", _read(splice["tail"]), tail_weight, at, math.inf))


def _from_sum(node: Node) -> Deferred[Severity]:
    from ..model.summed import SummedSeverity

    node.allow(SUM_KEYS)
    return Deferred(SummedSeverity, read_compound(node), SolverFor(node))


FORMS: dict[str, Callable[[Node], Later[Severity]]] = {
    "pmf": _from_pmf,
    "amount": _from_amount,
    "data": _from_data,
    **dict.fromkeys(FAMILY_KEYS, _from_family),
    "scipy": _from_scipy,
    "mixture": _from_mixture,
    "splice": _from_splice,
    "frequency": _from_sum,
}
