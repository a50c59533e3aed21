"""Reads a `frequency`: a family or a table, and then its modifiers."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..model.counts import COUNTS
from ..model.counts.base import Count
from ..model.severity import Severity
from ..numerics.moments import exact
from ..spec.families import FAMILY_KEYS, ParameterError, named_family
from ..spec.nodes import NUMBER, PROBABILITY, Node
from .deferred import Later, later

# In the order in which they apply.
MODIFIERS = ("shift", "max", "p0", "head", "thinning")


def read_frequency(node: Node, read_severity: Callable[[Node], Later[Severity]]) -> Later[Count]:
    """A mixing law is written as a severity, which may be a sum with a frequency of its own."""
    forms = (*FAMILY_KEYS, "pmf")
    if not any(form in node for form in forms):
        node.allow((*forms, *MODIFIERS))
    count: Later[Count]
    if node.one_of(forms) == "pmf":
        count = _from_table(node)
    else:
        readers = {"frequency": lambda nested: read_frequency(nested, read_severity), "severity": read_severity}
        build, values = named_family(node, COUNTS).arguments(node.without(*MODIFIERS), readers)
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
    from ..numerics.wide import Wide
    from .probabilities import read_pmf

    node.allow(("pmf", "normalize", *MODIFIERS))
    numbers, probabilities = read_pmf(node, NUMBER, 1.0)
    order = numbers.argsort()
    return Tabulated(numbers[order].astype(int), Wide.of(probabilities[order]))


def _modified(node: Node, count: Count) -> Count:
    from ..model.counts.blended import Blended
    from ..model.counts.restricted import Restricted

    shift, most, head = int(node.number_at("shift", NUMBER, 0)), node.number_at("max", NUMBER, math.inf), _head(node)
    rest = float(1 - sum(map(exact, head)))
    words = (
        count.describe() + (f", plus {shift}" if shift else "") + (f", at most {most:.0f}" if most < math.inf else "")
    )
    if head:
        words += f", with P(0) = {head[0]:.6g}" if len(head) == 1 else f", with {len(head)} probabilities set"
        if any(head[int(min(most, len(head))) + 1 :]):
            node["head"].fail(f"gives a probability to more claims than max, {most:.0f}. Shorten it, or raise max.")
    if rest < 1e-12 and head:
        return Blended(words, head, [])
    least, greatest = count.support()
    try:
        if len(head) - shift > least or most - shift < greatest:
            count = Restricted(count, len(head) - shift, most - shift)
    except ParameterError as error:
        fix = "The probabilities that are set must then add up to 1." if head else "Raise it."
        node["head" if "head" in node else "p0" if head else "max"].fail(f"{error} {fix}")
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
