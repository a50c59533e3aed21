"""Reads `mixing` beside `lines`: one factor on the mean counts of them all."""

from __future__ import annotations

from ...model.common_factor import lines_under_factor
from ...model.counts.negative_binomial import NegativeBinomial
from ...model.counts.poisson import Poisson
from ...model.risks import Collective, Lines, Risk
from ...spec.nodes import Node
from ..deferred import Later, later
from ..distributions import read_frequency
from ..policy_rows import plain_poisson
from ..portfolio import read_factor
from . import RiskReader

_ALLOWED = (
    "a plain poisson or negative_binomial count, or be events, policies or a profile. Change the line, or use a copula "
    "in place of mixing"
)


def read(node: Node, read_risk: RiskReader) -> Later[Risk]:
    entries, counts = node["lines"].entries(), []
    for entry in entries:
        for key in ("mixing", "sectors", "correlation", "copula"):
            if key in entry:
                entry[key].fail("cannot be combined with the mixing beside lines, which all lines share. Keep one.")
        for key in ("lines", "periods", "severities"):
            if key in entry:
                entry[key].fail(f"has no mean count for mixing to multiply. A line must have {_ALLOWED}.")
        rows = entry["policies"].entries() if "policies" in entry and entry["policies"].is_list else ()
        own = (row["frequency"] for row in rows if row.is_mapping and "frequency" in row)
        counts += [later(plain_poisson, count, read_frequency(count)) for count in own]
    lines = later(_checked, read_risk(node.without("mixing")), entries, *counts)
    return later(lines_under_factor, lines, read_factor(node["mixing"]))


def _checked(lines: Lines, entries: list[Node], *_: object) -> Lines:
    for line, entry in zip(lines.lines.values(), entries, strict=True):
        if isinstance(line, Collective) and not isinstance(
            count := line.compound.frequency, Poisson | NegativeBinomial
        ):
            words = f"is {count.describe()}, but with mixing beside lines, a line must have {_ALLOWED}."
            (entry.get("frequency") or entry).fail(words)
    return lines
