"""Reads `coverage`."""

from __future__ import annotations

import math
from fractions import Fraction

from ..model.coverage import Coverage
from ..model.severity import LEAST_CONDITION, Severity
from ..numerics.arrays import Floats
from ..numerics.written import as_fraction
from ..spec.nodes import PROBABILITY, SIZE, Node, Range
from ..spec.numbers import show_number
from .deferred import Later, later

_CAP = Range("above 0 and at most 1e100", 0, 1e100, open_low=True)
NUMBERS = {
    "deductible": SIZE,
    "limit": _CAP,
    "max_covered_loss": _CAP,
    "coinsurance": PROBABILITY._replace(words="from 0 to 1, being the share that the insurer pays"),
    "inflation": Range("above -1 and at most 1e6, such as 5%", -1, 1e6, open_low=True),
}
COUNTED = ("losses", "payments")
KEYS = (*NUMBERS, "franchise", "counts")


def read_payment(node: Node, loss: Later[Severity]) -> Later[Severity]:
    """The law of the payment on each claim that the frequency counts."""
    coverage = _read_terms(node)
    if "counts" in node and node["counts"].choice(COUNTED) == "payments":
        loss = later(_paid, node["counts"], loss, float(coverage.threshold))
    return later(coverage.payment, loss)


def _paid(node: Node, loss: Severity, threshold: float) -> Severity:
    if loss.probability(threshold, math.inf) < LEAST_CONDITION:
        node.fail(
            f"is payments, but no loss exceeds the deductible (the probability is below {LEAST_CONDITION:g}). "
            "Lower the deductible, or count losses."
        )
    return loss.given(threshold, math.inf)


def read_payments(node: Node, losses: Floats) -> Floats:
    """The payment on each of these fixed losses."""
    # If the smallest loss can be counted as the terms say, so can the others.
    read_payment(node, Severity.constant(float(losses.min())))
    return _read_terms(node).payments(losses)


def _read_terms(node: Node) -> Coverage:
    node.allow(KEYS)
    given = {key: as_fraction(node[key].number(allowed)) for key, allowed in NUMBERS.items() if key in node}
    zero, franchise = as_fraction(0), node.flag("franchise")
    if given.get("inflation", zero) >= 1 and not node["inflation"].text().strip().endswith("%"):
        _warn_of_inflation(node["inflation"], given["inflation"])
    deductible, limit = given.get("deductible", zero), given.get("limit")
    if (top := given.get("max_covered_loss")) is not None:
        if limit is not None:
            node.fail("has both limit and max_covered_loss, which is the deductible plus the limit. Keep one of them.")
        if top <= deductible:
            node["max_covered_loss"].fail(
                f"is {show_number(float(top))}, but must be above the deductible of {show_number(float(deductible))}. "
                "For the largest payment, write limit."
            )
        limit = top if franchise else top - deductible
    return Coverage(deductible, limit, given.get("coinsurance", zero + 1), given.get("inflation", zero), franchise)


def _warn_of_inflation(node: Node, rate: Fraction) -> None:
    """A rate of 1 or more is most often a factor, such as 1.05, or a percentage that has lost its sign."""
    written, percent, factor, rise = (show_number(float(x)) for x in (rate, 100 * rate, 1 + rate, 100 * (rate - 1)))
    likely = f"For a factor of {written}, write {rise}%." if rate < 2 else f"For {written} percent, write {written}%."
    node.warn(
        f"is {written}, which is read as {percent}%: each loss is multiplied by {factor}. "
        f"{likely} If {percent}% is meant, write it so."
    )
