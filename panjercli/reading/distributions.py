"""Reads a `severity` and a `frequency`. Each may hold the other: as a claim that is a sum, or as a mixing law."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import ComputeError
from ..model.counts import COUNTS
from ..model.counts.base import Count
from ..model.severities import SEVERITIES
from ..model.severities.base import AMOUNT as AMOUNT
from ..model.severity import LEAST_CONDITION, Severity
from ..model.terms import Compound
from ..numerics.arrays import Floats
from ..numerics.moments import exact
from ..numerics.wide import Wide
from ..registry import match_name
from ..spec.families import FAMILY_KEYS, ParameterError, named_family, rising
from ..spec.nodes import NUMBER, PROBABILITY, SIZE, Node, Range
from ..spec.numbers import show_number
from .adjustments import ADJUSTMENTS, read_adjusted
from .deferred import Deferred, Later, SolverFor, later

SUM_KEYS = ("frequency", "severity", "coverage")
SPLICE_KEYS = ("at", "body", "tail", "tail_weight")
HISTOGRAM_KEYS = ("breaks", "probabilities", "normalize")
# In the order in which they apply.
MODIFIERS = ("shift", "max", "p0", "head", "thinning")
SHIFT = Range("a whole number from -1e15 to 1e15", -1e15, 1e15, whole=True)
# A heavy tail's mass is 1 less the rest, and keeps too few digits below this.
_LEAST_TAIL = 1e-4
# Probabilities may miss 1 by this much, as rounded figures do.
_SLACK = 1e-6


def read_severity(node: Node, coverage: Node | None = None) -> Later[Severity]:
    """This severity, under the coverage if there is one."""
    return later(_usable, node, _covered(node, coverage))


def _covered(node: Node, coverage: Node | None) -> Later[Severity]:
    if not coverage:
        return _read(node)
    from .coverage import read_payment

    return read_payment(coverage, _read(node))


def read_compound(node: Node) -> Later[Compound]:
    count = read_frequency(node["frequency"])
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
        node["coverage"].fail("is in the wrong place. Put it beside severity, or on an entry of a mixture.")
    for form in ("joint", "each"):
        if form in node:
            fix = "Here one amount is needed" if node.context.dimensions else "Add dimensions: [a, b] at the top level"
            node[form].fail(f"is the law of a vector. {fix}.")
    if not any(form in node for form in FORMS):
        node.allow((*FORMS, *ADJUSTMENTS))
    return read_adjusted(node, FORMS[node.one_of(list(FORMS))](node))


def _from_pmf(node: Node) -> Severity:
    node.allow(("pmf", "normalize", *ADJUSTMENTS))
    amounts, probabilities = read_pmf(node, AMOUNT, node.context.step or 1.0)
    return Severity(f"{np.count_nonzero(probabilities)} amounts", amounts, probabilities)


def _from_amount(node: Node) -> Severity:
    node.allow(("amount", *ADJUSTMENTS))
    return Severity.constant(node["amount"].number(AMOUNT))


def _from_data(node: Node) -> Severity:
    from .listing import read_listing

    node.allow(("data", *ADJUSTMENTS))
    return read_listing(node["data"])


def _from_family(node: Node) -> Severity:
    key = node.one_of(FAMILY_KEYS)
    if not match_name(node[key].text(), ["pareto"]):
        otherwise = "For a distribution of scipy.stats, write scipy in place of this key."
        return Severity.continuous(named_family(node, SEVERITIES, otherwise).read(node, ADJUSTMENTS))
    # Only the parameters of Loss Models tell which Pareto is meant.
    if not {"alpha", "theta"} <= {name.lower() for name in node.names()}:
        node[key].fail(
            "is pareto, which names two laws. Use lomax (shape, scale) for the one that starts at 0, "
            "or pareto1 (shape, min) for the one that starts at min. With alpha and theta, as in Loss Models, "
            "pareto is lomax."
        )
    return Severity.continuous(SEVERITIES["lomax"].read(node, ADJUSTMENTS))


def _from_scipy(node: Node) -> Severity:
    from ..model.severities.from_scipy import read_scipy

    return read_scipy(node, ADJUSTMENTS)


def _from_histogram(node: Node) -> Severity:
    from ..model.merged import in_one_table
    from ..model.severities.uniform import histogram

    node.allow(("histogram", "normalize", *ADJUSTMENTS))
    bins = node["histogram"]
    bins.allow(HISTOGRAM_KEYS)
    breaks, weights = rising(bins["breaks"], AMOUNT), bins["probabilities"].numbers(SIZE)
    if len(breaks) != len(weights) + 1:
        bins["breaks"].fail(
            f"must have one entry more than probabilities, but has {len(breaks)} for {len(weights)}. "
            "Give both ends, and each break between them."
        )
    if "normalize" in node and "normalize" in bins:
        node["normalize"].fail("is given inside histogram too. Keep one of them.")
    normalize = node.flag("normalize") or bins.flag("normalize")
    return in_one_table(histogram(breaks, scaled_to_one(bins["probabilities"], weights, normalize).tolist()))


def _from_mixture(node: Node) -> Later[Severity]:
    node.allow(("mixture", "normalize", *ADJUSTMENTS))
    weights, entries = read_mixture(node)
    # The coverage of a sum is that of its amounts.
    parts = [
        _read(entry) if "frequency" in entry else _covered(entry.without("coverage"), entry.get("coverage"))
        for entry in entries
    ]
    return parts[0] if len(parts) == 1 else later(_mixed, weights.tolist(), *parts)


def _mixed(weights: list[float], *parts: Severity) -> Severity:
    return Severity.mixture(f"a mixture of {len(parts):,} laws", list(zip(weights, parts, strict=True)))


def _from_splice(node: Node) -> Later[Severity]:
    node.allow(("splice", *ADJUSTMENTS))
    splice = node["splice"]
    splice.allow(SPLICE_KEYS)
    at = splice["at"].number(AMOUNT)
    tail_weight = splice["tail_weight"].number(PROBABILITY) if "tail_weight" in splice else None

    def cut(key: str, law: Severity, weight: float, low: float, high: float) -> tuple[float, Severity]:
        if weight and law.probability(low, high) < LEAST_CONDITION:
            side = "at or below" if key == "body" else "above"
            splice[key].fail(f"has no probability {side} {show_number(at)}. Change its law, or move {splice.path}.at.")
        return weight, law.given(low, high) if weight else law

    def joined(body: Severity, tail: Severity) -> Severity:
        below, above = _own_weights(splice, body, at) if tail_weight is None else (1 - tail_weight, tail_weight)
        parts = [cut("body", body, below, -math.inf, at), cut("tail", tail, above, at, math.inf)]
        return Severity.mixture(f"{body.words} up to {at:.12g}, then {tail.words}", parts)

    return later(joined, _read(splice["body"]), _read(splice["tail"]))


def _own_weights(splice: Node, body: Severity, at: float) -> tuple[float, float]:
    """The body's own probabilities up to `at`, and above it."""
    below = body.probability(-math.inf, at)
    # The law of a sum with a heavy tail is exact only up to the amount that is asked for.
    above = max(1 - below, 0.0) if body.summands and body.heavy else body.probability(at, math.inf)
    if not (below and above):
        side, unused = ("above", "tail") if below else ("at or below", "body")
        splice["body"].warn_once(
            f"has no probability {side} {show_number(at)}, so the {unused} is never used. "
            f"Give {splice.path}.tail_weight, or move {splice.path}.at."
        )
    return below / (below + above), above / (below + above)


def _from_sum(node: Node) -> Deferred[Severity]:
    from ..model.summed import SummedSeverity

    node.allow((*SUM_KEYS, *ADJUSTMENTS))
    node.context.sums[node.path] = node
    return Deferred(SummedSeverity, read_compound(node), SolverFor(node))


FORMS: dict[str, Callable[[Node], Later[Severity]]] = {
    "pmf": _from_pmf,
    "amount": _from_amount,
    "data": _from_data,
    **dict.fromkeys(FAMILY_KEYS, _from_family),
    "scipy": _from_scipy,
    "histogram": _from_histogram,
    "mixture": _from_mixture,
    "splice": _from_splice,
    "frequency": _from_sum,
}


def read_frequency(node: Node) -> Later[Count]:
    """A mixing law is written as a severity, which may be a sum with a frequency of its own."""
    forms = (*FAMILY_KEYS, "pmf")
    if not any(form in node for form in forms):
        node.allow((*forms, *MODIFIERS))
    count: Later[Count]
    if node.one_of(forms) == "pmf":
        count = _from_table(node)
    else:
        readers: dict[str, Callable[[Node], Any]] = {"frequency": read_frequency, "severity": read_severity}
        family = named_family(node, COUNTS)
        build, values = family.arguments(node.without(*MODIFIERS), readers)
        if family.name == "panjer" and "max" in node:
            # Its coefficients need only hold up to the cap.
            values.append(max(node["max"].number(NUMBER) - node.number_at("shift", SHIFT, 0), 0))
        count = later(build, *values)
    if any(key in node for key in MODIFIERS[:-1]):
        count = later(_modified, node, count)
    share = node.number_at("thinning", PROBABILITY, 1.0)
    return count if share == 1 else later(_thinned, count, share)


def _thinned(count: Count, share: float) -> Count:
    from ..model.counts.compound import thinned

    return thinned(count, share)


def _from_table(node: Node) -> Count:
    from ..model.counts.table import Tabulated

    node.allow(("pmf", "normalize", *MODIFIERS))
    numbers, probabilities = read_pmf(node, NUMBER, 1.0)
    order = numbers.argsort()
    return Tabulated(numbers[order].astype(int), Wide.of(probabilities[order]))


def _modified(node: Node, count: Count) -> Count:
    from ..model.counts.blended import Blended
    from ..model.counts.restricted import Restricted

    shift, most, head = int(node.number_at("shift", SHIFT, 0)), node.number_at("max", NUMBER, math.inf), _head(node)
    rest = float(1 - sum(map(exact, head)))
    words = count.describe() + (f", plus {shift}" if shift > 0 else f", less {-shift}" if shift else "")
    words += f", at most {most:.0f}" if most < math.inf and not words.endswith(f", at most {most:.0f}") else ""
    if head:
        words += f", with P(0) = {head[0]:.6g}" if len(head) == 1 else f", with {len(head)} probabilities set"
        if any(head[int(min(most, len(head))) + 1 :]):
            node["head"].fail(f"gives a probability to more claims than max, {most:.0f}. Shorten it, or raise max.")
    if rest < 1e-12 and head:
        return Blended(words, head, [])
    least, greatest = count.support()
    if greatest < -shift:
        node["shift"].fail(f"takes away {-shift} claims, but the count is at most {greatest:.0f}. Take away fewer.")
    try:
        if len(head) - shift > least or most - shift < greatest:
            simple = count.at_least(len(head) - shift) if most == math.inf else None
            count = simple or Restricted(count, len(head) - shift, most - shift)
    except ParameterError as error:
        if shift < 0 and not head and most - shift >= least:
            node["shift"].fail(f"{error} Take away fewer.")
        fix = "The probabilities that are set must then add up to 1." if head else "Raise it."
        node["head" if "head" in node else "p0" if head else "max"].fail(f"{error} {fix}")
    if shift < 0:
        from ..model.counts.displaced import Displaced

        if isinstance(count, Restricted) and count.heavy and count.log_mass < math.log(_LEAST_TAIL):
            node["shift"].fail("leaves too little of a heavy tail to compute accurately. Take away fewer, or add max.")
        count, shift = Displaced(words, count, -shift), 0
    return Blended(words, head, [(rest, shift, count)]) if head or shift else count


def _head(node: Node) -> list[float]:
    if "p0" in node and "head" in node:
        node.fail("has both p0 and head. Keep one of them: p0 is the first entry of head.")
    if "p0" in node:
        return [node["p0"].number(PROBABILITY)]
    head = node["head"].numbers(PROBABILITY) if "head" in node else []
    if math.fsum(head) > 1 + 1e-12:
        node["head"].fail(f"adds up to {math.fsum(head):.12g}, but may add up to 1 at most.")
    return head


def scaled_to_one(node: Node, weights: Sequence[float], normalize: bool) -> Floats:
    total = math.fsum(weights)
    if normalize and total == 0:
        node.fail("adds up to 0. At least one weight must be above 0.")
    if not normalize and abs(total - 1) > _SLACK * (1 + 1e-9):
        node.fail(f"adds up to {show_number(total)}, not 1. Fix the probabilities, or set normalize: true.")
    return np.array(weights) / total


def read_mixture(parent: Node) -> tuple[Floats, list[Node]]:
    """The probabilities of the entries under `mixture`, and those entries without their weights."""
    entries = parent["mixture"].entries()
    weights = [entry["weight"].number(SIZE) for entry in entries]
    chances = scaled_to_one(parent["mixture"], weights, parent.flag("normalize"))
    return chances, [entry.without("weight") for entry in entries]


def read_pmf(parent: Node, values: Range, step: float) -> tuple[Floats, Floats]:
    """The values and probabilities under `pmf`: a mapping, or a list for 0, step, 2·step, ..."""
    node = parent["pmf"]
    if node.is_list:
        weights = node.numbers(SIZE)
        # In floats, 3 · 0.1 is not 0.3.
        unit = exact(step)
        points = [float(index * unit) for index in range(len(weights))]
    else:
        seen: dict[float, float] = {}
        for key, weight in node.items():
            point = node.key_number(key, values)
            if point in seen:
                Node(weight.raw, node.path).fail(f"gives {show_number(point)} twice. Keep one entry.")
            seen[point] = weight.number(SIZE)
        points, weights = list(seen), list(seen.values())
    return np.array(points), scaled_to_one(node, weights, parent.flag("normalize"))
