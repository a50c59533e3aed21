"""What treaties need to know of the risk: its lines, and whether they have sums insured and claims that are sums."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..errors import advice, listed, quoted
from ..model import risks
from ..model.risks import Risk
from ..model.treaties.base import Treaty
from ..spec.nodes import Node


def lines_of(risk: Risk) -> Mapping[str, Risk]:
    """A spec with no lines is one, which has no name."""
    return risks.named_lines(risk) or {"": risk}


def read_lines(node: Node, lines: Mapping[str, Risk]) -> frozenset[str] | None:
    """None for all of them."""
    if "" in lines:
        node.fail("names a line, but the spec has no lines. Put its risks under lines, or leave this key out.")
    names = set[str]()
    for entry in node.entries() if node.is_list else [node]:
        if (name := entry.text()) not in lines:
            entry.fail(f"is {quoted(name)}, which is not one of the lines. {advice(name, list(lines))}")
        if name in names:
            entry.fail(f"is {quoted(name)} a second time. Name each line once.")
        names.add(name)
    return None if len(names) == len(lines) else frozenset(names)


def has_sums(risk: Risk) -> bool:
    return any(term.severity.summands for term in risks.compounds_of(risk))


def _has_sums_insured(part: Risk) -> bool:
    if isinstance(part, risks.Profile):
        return all(band.loss.sum_insured is not None for band in part.bands)
    return isinstance(part, risks.Policies) and part.insured is not None and not np.isnan(part.insured).any()


def check_cover(treaty: Treaty, node: Node, lines: Mapping[str, Risk], named: bool) -> None:
    """`named` says that the user chose its lines."""
    covered = {name: line for name, line in lines.items() if treaty.covers(name)}
    if treaty.cover.basis == "risk":
        _check_sums(treaty, node, lines)
    if treaty.cover.basis == "sum insured":
        lacking = [name for name, line in covered.items() if not all(map(_has_sums_insured, risks.single_risks(line)))]
        if lacking:
            whose = f"the line {quoted(lacking[0])}" if lacking[0] else "this spec"
            remedy = ", or name the lines that have them, with line: NAME" * (len(lacking) < len(covered))
            node.fail(
                f"is a surplus, which needs each risk's sum insured, and {whose} does not give them all. Use policies "
                f"that each have an amount, or a profile whose bands each have a sum_insured{remedy}."
            )
    elif treaty.cover.by_claim and not named and len(lines) > 1:
        totals = [name for name, line in covered.items() if _is_one_total(line)]
        if totals:
            others = [name for name in lines if name not in totals]
            chosen = others[0] if len(others) == 1 else f"[{', '.join(others)}]" if 1 < len(others) < 5 else "NAME"
            node.warn(
                f"applies to {listed(map(quoted, totals[:3]), 'and')} too, as one claim a year. If that is the total "
                f"of a year's small claims, keep it out with line: {chosen}."
            )


def _check_sums(treaty: Treaty, node: Node, lines: Mapping[str, Risk]) -> None:
    """A sum that has become part of another law no longer shows its amounts."""
    for place, (name, line) in enumerate(lines.items()):
        claims = (term.severity for term in risks.compounds_of(line) if term.severity.summands)
        shown = tuple(f"{claim.solver.node.path}." for claim in claims)  # type: ignore[attr-defined]
        for path, own in node.context.sums.items() if treaty.covers(name) else ():
            if path.startswith(f"lines.{place}." if name else "") and not f"{path}.".startswith(shown):
                node["per"].fail(
                    f"is risk, but the amounts in {path} ({own.place}) cannot be told apart, since a mixture, a "
                    "coverage or another change applies to their sum. Give each kind of event a line of its own, "
                    "and put any coverage on the amounts."
                )


def _is_one_total(line: Risk) -> bool:
    return isinstance(line, risks.Collective) and line.compound.frequency.support() == (1, 1)
