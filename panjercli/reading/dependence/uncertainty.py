"""Reads `uncertainty`: numbers of the spec that are drawn once a year."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, product

from ...errors import InputError, quoted
from ...model.drawn import REMOTE, extreme, usual_value, value_beyond
from ...model.risks import Risk, Uncertain
from ...model.severity import Severity
from ...spec.nodes import Node, Raw
from ...spec.numbers import parse_typed
from ...spec.overrides import value_at, with_value
from ..deferred import Deferred, Later, SolverFor, built, later
from ..distributions import read_severity
from . import RiskReader

_OUTSIDE = ("name", "grid", "reinsurance", "subject_premium", "dimensions", "uncertainty", "history", "scenarios")
# Of a longer list of values, an even sample is checked before the work starts, and the rest as they are used.
_CHECKED_ATOMS = 50
# Shares of a continuous distribution at which its values are not round.
_INSIDE = (0.1 * math.e, 0.25 * math.pi)


def read(node: Node, read_risk: RiskReader) -> Later[Risk]:
    entries = dict(node["uncertainty"].items())
    if not entries:
        node["uncertainty"].fail("is empty. Name a number, as in {frequency.mean: {family: gamma, mean: 5, sd: 1}}.")
    _check_paths(node, entries)
    if node.context.opened is None:
        node.context.opened = {}
    as_written, laws = read_risk(node), [read_severity(entry) for entry in entries.values()]
    build = partial(_uncertain, node, read_risk, entries)
    if isinstance(as_written, Deferred):
        return Deferred(build, SolverFor(node), *laws)
    return later(build, None, *laws)


def _check_paths(root: Node, entries: dict[str, Node]) -> None:
    marked = root.raw
    for path, entry in entries.items():
        subject = Node(entry.raw, "uncertainty")
        if (top := path.split(".")[0].strip()) in _OUTSIDE:
            subject.fail(
                f"names {path}, but only a number of the risk can be drawn, and {top} is no part of that. "
                "To try other values, use --set."
            )
        if (raw := value_at(marked, path, subject.says(f"names {quoted(path)}"))) is None:
            subject.fail(
                f"names {quoted(path)}, which is not in the spec. Write the number there too, and join its keys by "
                "dots, as in severity.sigma or lines.motor.frequency.mean."
            )
        if raw.origin == "uncertainty":
            subject.fail(f"names {path}, which is the same number as {raw.value}. Keep one of them.")
        if not isinstance(raw.value, str) or parse_typed(raw.value) is None:
            subject.fail(f"names {path}, which holds no number. Name one number, as in frequency.mean.")
        marked = with_value(marked, path, Raw(path, "uncertainty"))


def _uncertain(
    root: Node, read_risk: RiskReader, entries: dict[str, Node], solver: SolverFor | None, *laws: Severity
) -> Uncertain:
    def given(values: Sequence[float]) -> Risk:
        # What there is to say of the risk was said when it was read as written.
        raw, context = root.raw, copy.copy(root.context)
        context.warnings, context.tables = list(context.warnings), []
        for (path, entry), value in zip(entries.items(), values, strict=True):
            raw = with_value(raw, path, entry.raw._replace(value=repr(float(value)).removesuffix(".0")))
        try:
            risk = read_risk(Node(raw, "", context))
            # Each claim that is a sum gets a solver like this one.
            return built(risk, type(solver) if solver else SolverFor) if isinstance(risk, Deferred) else risk
        except InputError as error:
            drawn = " and ".join(f"{value:.12g} for {path}" for path, value in zip(entries, values, strict=True))
            fault = str(error).split(": ", 1)[-1]
            root["uncertainty"].fail(
                f"can draw {drawn}, and then {fault} Use a distribution that keeps to the values that are allowed."
            )

    usual = [usual_value(law) for law in laws]
    for changes in _trials(laws):
        given([changes.get(index, value) for index, value in enumerate(usual)])
    return Uncertain(dict(zip(entries, laws, strict=True)), given, given(usual))


def _trials(laws: Sequence[Severity]) -> Iterator[dict[int, float]]:
    """Values for one or two parameters at a time. If all these are allowed, next to nothing is not."""
    for index, law in enumerate(laws):
        atoms = law.amounts[law.probabilities > REMOTE]
        values = [value_beyond(part, share, -1) for part in law.pieces[:2] for share in _INSIDE]
        values += [extreme(law, REMOTE, side) for side in (-1, 1)]
        values += atoms[:: len(atoms) // _CHECKED_ATOMS + 1].tolist()
        yield from ({index: value} for value in dict.fromkeys(values))
    ends = [{extreme(law, math.sqrt(REMOTE), side) for side in (-1, 1)} for law in laws if len(laws) > 1]
    for first, second in combinations(range(len(laws)), 2):
        yield from ({first: one, second: other} for one, other in product(sorted(ends[first]), sorted(ends[second])))
