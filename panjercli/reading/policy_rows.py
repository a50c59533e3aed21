"""Reads policies that are written out in a spec, and merges like ones into classes."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.risks import Policies, PolicyClass
from ..model.severities.base import AMOUNT
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable
from ..spec.nodes import NUMBER, PROBABILITY, Node, Raw
from .deferred import Later, later
from .distributions import read_frequency, read_severity

ROW_KEYS = ("count", "q", "frequency", "amount", "severity", "coverage", "weights")


def read_rows(rows: list[Node], coverage: Node | None, factors: str | None) -> Later[Policies]:
    """`coverage` is that of all rows, and `factors` is the key that gives them any."""
    laws, policies = _Laws(), []
    for row in rows:
        row.allow(ROW_KEYS)
        if "weights" in row and factors != "sectors":
            row["weights"].fail("are those of sectors, but there are none. Add sectors beside policies.")
        lives = row.number_at("count", NUMBER, 1)
        count = laws.count(row["frequency"]) if _has_frequency(row) else row["q"].number(PROBABILITY)
        if factors and "frequency" in row:
            count = later(plain_poisson, row["frequency"], count, factors)
        if coverage and "coverage" in row:
            row["coverage"].fail("is a second coverage, with the one beside policies. Keep one of them.")
        claim = laws.claim(row, row.get("coverage") or coverage)
        insured = row["amount"].number(AMOUNT) if "amount" in row and not row.context.dimensions else None
        policies.append(later(_Policy, lives, count, claim, insured))
    return later(_in_classes, laws, *policies)


class _Policy(NamedTuple):
    """A number for the count is a q, and one for the claim is a fixed amount."""

    lives: float
    frequency: float | Count
    claim: float | Severity
    insured: float | None


def plain_poisson(node: Node, count: Count, factors: str = "mixing") -> Count:
    if not isinstance(count, Poisson):
        node.fail(f"is {count.describe()}, but with {factors} it must be plain poisson. Use that, or q.")
    return count


def _in_classes(laws: _Laws, *policies: _Policy) -> Policies:
    table = np.zeros((3, len(policies)))
    # Rows are alike if their counts are sums of one unit: a trial with some q, any Poisson count, or some other law.
    members: dict[tuple[float | Count | None, Severity, float | None], dict[int, float]] = {}
    for index, (lives, count, claim, insured) in enumerate(policies):
        table[2, index] = lives
        if not isinstance(count, Count) and not isinstance(claim, Severity) and claim >= 0:
            table[:2, index] = count, claim
            continue
        unit, size = _in_units(count)
        if size * lives:
            severity = claim if isinstance(claim, Severity) else laws.shared(Severity.constant(claim))
            members.setdefault((unit, severity, insured), {})[index] = size * lives
    classes = [_merged(unit, severity, sizes) for (unit, severity, _), sizes in members.items()]
    return Policies(PolicyTable(*table), classes, insured=np.array([own.insured for own in policies], float))


def _has_frequency(row: Node) -> bool:
    if "q" in row and "frequency" in row:
        row.fail("has both q and frequency. Keep q for one claim at most, or frequency for any number of them.")
    if "q" not in row and "frequency" not in row:
        row.fail("needs the key q, the probability of a claim, or else frequency.")
    return "frequency" in row


def _in_units(count: float | Count) -> tuple[float | Count | None, float]:
    """The unit, which is None for a Poisson count of mean 1, and how many of them this count is."""
    if isinstance(count, Poisson):
        return None, count.mean
    return (count.prob, count.n) if isinstance(count, Binomial) else (count, 1)


def _merged(unit: float | Count | None, severity: Severity, sizes: dict[int, float]) -> PolicyClass:
    total = math.fsum(sizes.values())
    if isinstance(unit, Count):
        from ..model.counts.compound import convolved

        count = convolved(unit, int(total))
    else:
        count = Poisson(total) if unit is None else Binomial(total, unit)
    rows, fractions = np.array(list(sizes)), np.array(list(sizes.values())) / total
    return PolicyClass(Compound(count, severity), rows, fractions, unit if isinstance(unit, Count) else None)


class _Laws:
    """The counts and severities of the rows. Those that are written alike are read once, and are one object."""

    def __init__(self) -> None:
        self._counts: dict[int, Later[Count]] = {}
        self._claims: dict[tuple[bool, int, int], Later[float | Severity]] = {}
        self._by_atoms: dict[tuple[bytes, bytes], Severity] = {}
        self._texts: dict[Hashable, int] = {}
        self._seen: dict[int, int] = {}

    def count(self, node: Node) -> Later[Count]:
        if (key := self._text(node.raw)) not in self._counts:
            self._counts[key] = read_frequency(node)
        return self._counts[key]

    def claim(self, row: Node, coverage: Node | None) -> Later[float | Severity]:
        """A number if the claim is always the same."""
        form = row.one_of(("amount", "severity"))
        if row.context.dimensions:
            return self._vector(row[form], form == "amount", coverage)
        if form == "amount" and not coverage:
            return row["amount"].number(AMOUNT)
        key = form == "amount", self._text(row[form].raw), self._text(coverage.raw) if coverage else -1
        if key not in self._claims:
            if form == "amount" and coverage:
                from .coverage import read_payment

                law = read_payment(coverage, Severity.constant(row["amount"].number(AMOUNT)))
            else:
                law = read_severity(row["severity"], coverage)
            self._claims[key] = later(self._simplest, law)
        return self._claims[key]

    def _simplest(self, law: Severity) -> float | Severity:
        constant = not law.summands and not law.pieces and len(law.amounts) == 1
        return float(law.amounts[0]) if constant else self.shared(law)

    def _vector(self, node: Node, fixed: bool, coverage: Node | None) -> Later[float | Severity]:
        from .vectors import read_fixed, read_vector

        if (key := (fixed, self._text(node.raw), -1)) not in self._claims or coverage:
            self._claims[key] = read_fixed(node) if fixed and not coverage else read_vector(node, coverage)
        return self._claims[key]

    def shared(self, law: Severity) -> Severity:
        """The first severity with these atoms, however it was written."""
        if law.summands or law.pieces:
            return law
        return self._by_atoms.setdefault((law.amounts.tobytes(), law.probabilities.tobytes()), law)

    def _text(self, raw: Raw) -> int:
        """A number that is the same for values that are written alike. One behind an alias is walked only once."""
        value = raw.value
        if id(value) not in self._seen:
            content: Hashable
            if isinstance(value, dict):
                content = frozenset((key, self._text(entry)) for key, entry in value.items())
            else:
                content = tuple(map(self._text, value)) if isinstance(value, list) else value
            self._seen[id(value)] = self._texts.setdefault(content, len(self._texts))
        return self._seen[id(value)]
