"""`copula` beside `lines`."""

from __future__ import annotations

import re

from ...errors import advice, quoted
from ...model.copulas import COPULAS
from ...model.copulas.base import LineCopula
from ...model.copulas.survival import SurvivalCopula
from ...model.risks import Coupled, Risk
from ...spec.entry_names import entry_names
from ...spec.file_keys import MATRICES
from ...spec.nodes import Node
from ..deferred import Later, later
from . import RiskReader

# Any other text is taken for a number, and refused as one.
_FILE_NAME = re.compile(r"\.[A-Za-z]{3,4}$")


def read(node: Node, read_risk: RiskReader) -> Later[Risk]:
    own, lines = node["copula"], len(node["lines"].entries())
    if node.path:
        own.fail("is inside a line, but one copula joins all the lines. Move it to the top level, beside lines.")
    if node.context.dimensions:
        own.fail("joins one total for each line, and so cannot go with dimensions. Remove one of them.")
    if lines < 2:
        own.fail("joins two lines or more, and there is only one. Add a line, or remove the copula.")
    copula = read_copula(_with_matrix(own, node["lines"]), lines)
    return later(Coupled, read_risk(node.without("copula")), copula)


def _with_matrix(node: Node, lines: Node) -> Node:
    """The copula's keys, with a matrix in place of the table that holds it."""
    items = dict(node.items()) if node.is_mapping else {}
    for key in items.keys() & set(MATRICES):
        text = items[key].raw.value
        if items[key].is_mapping or (isinstance(text, str) and _FILE_NAME.search(text)):
            from .correlation_table import read_matrix

            matrix = read_matrix(items[key], entry_names([line.raw for line in lines.entries()], "lines"))
            raws = {name: own.raw for name, own in node.items()} | {key: matrix}
            node = Node(node.raw._replace(value=raws), node.path, node.context)
    return node


def read_copula(node: Node, lines: int) -> LineCopula:
    if not node.is_mapping:
        node.fail("must have a family and its parameters, such as {family: gaussian, correlation: 0.3}.")
    text = node["family"].text()
    if not (name := COPULAS.meant_by(text)):
        node["family"].fail(f"is {quoted(text)}, which is not a copula. {advice(text, list(COPULAS))}")
    node.allow(("family", *COPULAS[name].keys, "survival"))
    copula = COPULAS[name].read(node, lines)
    return SurvivalCopula(copula) if node.flag("survival") else copula
