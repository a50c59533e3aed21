"""Reads `events`, inline or from an event loss table."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...spec.nodes import Node, Range
from ...spec.source import read_source
from ..counts.poisson import Poisson
from ..risks import Events
from ..severities.base import AMOUNT
from ..severity import Severity
from ..terms import Compound

RATE = Range("from 0 to 1e100", 0, 1e100)
COLUMNS = {
    "rate": (("rate", "EventRate"), RATE),
    "amount": (("amount", "loss", "mean", "PERSPVALUE", "MeanLoss"), AMOUNT),
}
_SPREAD_NAMES = ("sd", "sdloss", "stddevi", "stddevc", "sdevi", "sdevc")


def read_events(node: Node) -> Events:
    rates, amounts = _from_file(node) if node.is_mapping else _from_rows(node.entries())
    total = math.fsum(rates.tolist())
    severity = Severity(f"{len(rates):,} events", amounts, rates / total) if total else Severity.constant(0.0)
    return Events(Compound(Poisson(total), severity), len(rates))


def _from_rows(rows: list[Node]) -> tuple[Floats, Floats]:
    for row in rows:
        row.allow(COLUMNS)
    rates, amounts = (np.array([row[key].number(allowed) for row in rows]) for key, (_, allowed) in COLUMNS.items())
    return rates, amounts


def _from_file(node: Node) -> tuple[Floats, Floats]:
    from ...spec.table import Column, Table, plain_name

    node.allow(("file", "columns"))
    chosen = {}
    if columns := node.get("columns"):
        columns.allow(COLUMNS)
        chosen = {key: value.text() for key, value in columns.items()}
    table = Table(read_source(node["file"].file()))
    wanted = {
        key: Column(names, allowed, f"{node.path}.columns.{key}, or head it {' or '.join(names[:2])}", chosen.get(key))
        for key, (names, allowed) in COLUMNS.items()
    }
    found = table.read(wanted)
    if spread := next((name for name in table.header if plain_name(name) in _SPREAD_NAMES), None):
        words = f"has an sd in the column {spread}, which is not used: each event costs exactly its amount."
        node.context.warnings.append(node.says(f"{words} The tail is therefore too light."))
    return found["rate"], found["amount"]
