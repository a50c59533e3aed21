"""Reads `sectors` beside `policies`: CreditRisk+."""

from __future__ import annotations

from functools import partial

from ...errors import quoted
from ...model.common_factor import in_sectors
from ...model.risks import Policies, Risk, Sectors
from ...model.severity import Severity
from ...numerics.arrays import Floats
from ...spec.file_keys import as_table
from ...spec.headers import plain_name
from ...spec.nodes import Node
from ..deferred import Later, later
from ..portfolio import policies_of, read_factor
from ..sector_weights import SectorColumns, listed_weights
from . import RiskReader


def read(node: Node, read_risk: RiskReader) -> Later[Risk]:
    sectors, seen = node["sectors"], dict[str, str]()
    if not (names := sectors.names()):
        sectors.fail("is empty. Give each sector its factor, as in steel: {family: gamma, mean: 1, cv: 0.5}.")
    for name, own in sectors.items():
        if not own.is_mapping:
            own.fail("must be the distribution of that sector's factor, such as {family: gamma, mean: 1, cv: 0.5}.")
        if not plain_name(name):
            sectors.fail("has a sector with a blank name. Give it one.")
        if (first := seen.setdefault(plain_name(name), name)) != name:
            own.fail(f"differs from {quoted(first)} only in case or spacing, which a table ignores. Rename one.")
    factors, columns, rows = [read_factor(own) for _, own in sectors.items()], SectorColumns(names), node["policies"]
    policies = policies_of(node, columns)
    weights = columns.weights if as_table(rows).is_mapping else listed_weights(rows.entries(), names)
    for (_, own), column in zip(sectors.items(), weights.T, strict=True):
        if not column.any():
            own.warn_once("has no effect, since no policy has a weight in it. Give some one, or leave the sector out.")
    return later(partial(_sectors, names, weights), policies, *factors)


def _sectors(names: list[str], weights: Floats, policies: Policies, *factors: Severity) -> Sectors:
    return in_sectors(policies, dict(zip(names, factors, strict=True)), weights)
