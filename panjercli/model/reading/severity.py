"""Reads a `severity`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...spec.nodes import Node
from ...spec.source import read_source
from ..severities import SEVERITIES
from ..severities.base import AMOUNT
from ..severity import Severity
from .probabilities import read_pmf

# A column named only "claim" is more often the claim's number than its amount.
_LOSS_NAMES = ("loss", "amount", "claim amount", "paid", "incurred")


def read_severity(node: Node) -> Severity:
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
    node.allow(("data",))
    data = node["data"]
    if data.is_mapping:
        from ...spec.table import Column, Table

        data.allow(("file", "column"))
        table = Table(read_source(data["file"].file()))
        chosen = data["column"].text() if "column" in data else None
        names = tuple(table.header) if len(table.header) == 1 else _LOSS_NAMES
        losses = table.read({"the losses": Column(names, AMOUNT, f"{data.path}.column", chosen)})["the losses"]
    else:
        losses = np.array(data.numbers(AMOUNT))
    amounts, times = np.unique(losses, return_counts=True)
    return Severity(f"{len(losses):,} observed claims", amounts, times / len(losses))


def _from_family(node: Node) -> Severity:
    if node["family"].text().strip().lower() == "pareto":
        node["family"].fail(
            "is pareto, which names two laws. Use lomax (shape, scale) for the one that starts at 0, "
            "or pareto1 (shape, min) for the one that starts at min."
        )
    return Severity.continuous(SEVERITIES[node["family"].choice(SEVERITIES)].read(node.without("family")))


FORMS: dict[str, Callable[[Node], Severity]] = {
    "pmf": _from_pmf,
    "amount": _from_amount,
    "data": _from_data,
    "family": _from_family,
}
