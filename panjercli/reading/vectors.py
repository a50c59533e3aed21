"""Reads `dimensions`, severities that are vectors, and joint counts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import advice, listed, quoted
from ..model.counts.binomial import Binomial
from ..model.multivariate.vectors import Counted, Mixture, VectorCurve, VectorLaw, VectorSeverity, VectorTable, each
from ..model.multivariate.vernic import SHALLOW, CoefficientError, Vernic
from ..model.severities.base import AMOUNT
from ..model.severity import Segment, Severity, mapped
from ..model.summed import SumSolver
from ..model.terms import Compound
from ..model.viewing import is_built_in
from ..numerics.arrays import Floats
from ..spec.nodes import SIZE, Node, Range
from .adjustments import MULTIPLIER, OUT_OF_RANGE, multiplied
from .deferred import Deferred, Later, SolverFor, later
from .distributions import FORMS, read_mixture, read_severity, scaled_to_one

MOST_DIMENSIONS = 100
VECTOR_FORMS = ("joint", "each", "mixture", "amount")
# A joint table has columns of these names beside those of the dimensions.
_COLUMNS = (
    "pmf",
    "cdf",
    "cdf_lower",
    "cdf_upper",
    "raw",
    "central",
    "cumulant",
    "factorial",
    "de_pril",
    "dhaene_de_pril",
)
_NO_COVERAGE = "has no one meaning for a claim with dimensions. Use an xl treaty, with or without a dimension."
_NUMBER = Range("a whole number from 0 to 1e6", 0, 1e6, whole=True)
_COEFFICIENT = Range("a number from -1e9 to 1e9", -1e9, 1e9)


class _Described(NamedTuple):
    law: VectorLaw
    words: str


def read_dimensions(node: Node) -> tuple[str, ...]:
    if not node.is_list:
        node.fail("must be a list of names, such as [property, liability].")
    names: list[str] = []
    for entry in node.entries():
        name = entry.text().strip()
        if not name or "," in name or "=" in name:
            entry.fail("must be a name with no comma and no = sign, so that options can name it.")
        if name in names:
            entry.fail(f"is {quoted(name)} again. Give each dimension a name of its own.")
        if name in _COLUMNS or (is_built_in(name) and name.lower() not in ("gross", "net", "ceded", "count")):
            entry.fail(f"is {quoted(name)}, which is the name of a view or a column. Call it something else.")
        names.append(name)
    if len(names) > MOST_DIMENSIONS:
        node.fail(f"has {len(names):,} names, and the limit is {MOST_DIMENSIONS}. Merge some of them.")
    return tuple(names)


def read_vector(node: Node, coverage: Node | None) -> Deferred[VectorSeverity]:
    if coverage:
        coverage.fail(_NO_COVERAGE)
    return _severity(node, _law(node))


def read_fixed(node: Node) -> Deferred[VectorSeverity]:
    """A policy's `amount`."""
    return _severity(node, _fixed(node))


def _severity(node: Node, described: Later[_Described]) -> Deferred[VectorSeverity]:
    def build(described: _Described, solver: SumSolver) -> VectorSeverity:
        return VectorSeverity(described.words, described.law, max(len(node.context.dimensions), 1), solver)

    return Deferred(build, described, SolverFor(node, node.context.grid))


def _law(node: Node) -> Later[_Described]:
    names = node.context.dimensions
    if not names:
        return later(lambda severity: _Described(each([severity]), severity.words), read_severity(node))
    if not any(form in node for form in VECTOR_FORMS):
        if any(form in node for form in FORMS):
            node.fail(
                f"is the law of one amount, but a claim has the dimensions {listed(names, 'and')}. Put it under one, "
                f"as in each: {{{names[0]}: ...}}, or list whole vectors under joint."
            )
        node.allow(VECTOR_FORMS)
    if "coverage" in node:
        node["coverage"].fail(_NO_COVERAGE)
    for key in ("shift", "given"):
        if key in node:
            node[key].fail("has no one meaning for a claim with dimensions. Put it on a dimension, under each.")
    form = node.one_of(VECTOR_FORMS)
    node.allow((form, "multiplier", *["normalize"] * (form in ("joint", "mixture"))))
    described = _of_form(node, form)
    if (factor := node.number_at("multiplier", MULTIPLIER, 1.0)) == 1:
        return described
    return later(
        lambda own: _Described(_multiplied(node["multiplier"], own.law, factor), f"{own.words}, times {factor:.12g}"),
        described,
    )


def _multiplied(node: Node, law: VectorLaw, factor: float) -> VectorLaw:
    if isinstance(law, VectorTable):
        amounts = mapped(law.amounts.ravel(), [Segment(math.inf, 0, factor)])
        if np.abs(amounts).max() > AMOUNT.high:
            node.fail(OUT_OF_RANGE)
        return law._replace(amounts=amounts.reshape(law.amounts.shape))
    if isinstance(law, VectorCurve):
        return law._replace(severity=multiplied(node, law.severity, factor))
    assert not isinstance(law, Counted)
    return law._replace(parts=[_multiplied(node, part, factor) for part in law.parts])


def _of_form(node: Node, form: str) -> Later[_Described]:
    names = node.context.dimensions
    if form == "amount":
        return _fixed(node["amount"])
    if form == "each":
        return _each(node["each"])
    if form == "joint":
        amounts, probabilities = _rows(node, len(names), AMOUNT, f"an amount for {listed(names, 'and')}")
        return _Described(VectorTable(amounts, probabilities), f"{len(probabilities):,} vectors")
    weights, entries = read_mixture(node)
    return later(_mixed, weights, *map(_law, entries))


def _mixed(weights: Floats, *parts: _Described) -> _Described:
    used = [part.law for part, weight in zip(parts, weights, strict=True) if weight]
    return _Described(Mixture(weights[weights > 0], used), f"a mixture of {len(parts):,} laws of vectors")


def _fixed(node: Node) -> _Described:
    names = node.context.dimensions
    if not node.is_list or len(node.entries()) != len(names):
        node.fail(f"must be a list of {len(names)} amounts, for {listed(names, 'and')}.")
    return _Described(VectorTable(np.array(node.numbers(AMOUNT))[:, None], np.ones(1)), "a fixed vector")


def _each(node: Node) -> Later[_Described]:
    context, parts = node.context, {}
    names, step = context.dimensions, context.step
    for name, entry in node.items():
        if name not in names:
            Node(entry.raw, node.path).fail(f"names {quoted(name)}, which is not a dimension. {advice(name, names)}")
        context.step = context.grid.for_axes(len(names))[names.index(name)].step if context.grid else step
        parts[name] = read_severity(entry)
    context.step = step
    if not parts:
        return _Described(VectorTable(np.zeros((len(names), 1)), np.ones(1)), "0")

    def build(*severities: Severity) -> _Described:
        named = dict(zip(parts, severities, strict=True))
        words = "; ".join(f"{name}: {severity.words}" for name, severity in named.items())
        return _Described(each([named.get(name) for name in names]), words)

    return later(build, *parts.values())


def _rows(parent: Node, columns: int, allowed: Range, words: str) -> tuple[Floats, Floats]:
    """The columns of `joint`, and its probabilities. Rows that cannot happen are left out."""
    rows = []
    for row in parent["joint"].entries():
        entries = row.entries() if row.is_list else []
        if len(entries) != columns + 1:
            given = f"has {len(entries)} numbers" if entries else "is not a list"
            row.fail(f"{given}, but a row needs {columns + 1}: {words}, and then the probability.")
        rows.append([*(entry.number(allowed) for entry in entries[:-1]), entries[-1].number(SIZE)])
    table = np.array(rows).T
    probabilities = scaled_to_one(parent["joint"], table[-1].tolist(), parent.flag("normalize"))
    return table[:-1, probabilities > 0], probabilities[probabilities > 0]


def _vernic(node: Node) -> Vernic:
    sizes = {"a": 8, "b": 2, "c": 2}
    node.allow(tuple(sizes))
    for key, size in sizes.items():
        if not node[key].is_list or len(node[key].entries()) != size:
            node[key].fail(f"must be a list of {size} numbers, {key}1 to {key}{size}.")
    try:
        counts = Vernic.of(*(list(node[key].numbers(_COEFFICIENT)) for key in sizes))
    except CoefficientError as error:
        node.fail(str(error))
    if counts.last:
        node.warn_once(f"is followed down to a probability of {counts.last:.0e}. Rarer numbers of claims are left out.")
    return counts


def read_joint_counts(node: Node) -> Later[Compound]:
    """The whole year stands as one claim."""
    frequency = node["frequency"]
    if "joint" not in frequency and "vernic" not in frequency:
        node["severities"].fail(
            "goes with frequency: {joint: ...} or {vernic: ...}. For one kind of claim, write severity."
        )
    for key in ("severity", "coverage"):
        if key in node:
            node[key].fail("does not go with a joint count. List a law for each kind of claim under severities.")
    form = frequency.one_of(("joint", "vernic"))
    frequency.allow((form, *["normalize"] * (form == "joint")))
    kinds = [_law(entry) for entry in node["severities"].entries()]
    vernic = None
    if form == "vernic":
        if len(kinds) != 2:
            node["severities"].fail(f"must list 2 kinds of claim for a vernic count, and it lists {len(kinds)}.")
        vernic = _vernic(frequency["vernic"])
        numbers, probabilities = vernic.rows(SHALLOW)
    else:
        words = f"a number of claims for each of the {len(kinds)} severities"
        rows, probabilities = _rows(frequency, len(kinds), _NUMBER, words)
        numbers = rows.astype(np.int64)
    node.context.joint_counts = True

    def year(*kinds: _Described) -> _Described:
        law = Counted(numbers, probabilities, [kind.law for kind in kinds], vernic)
        return _Described(law, f"{len(kinds)} kinds under a joint count" + " of Vernic's class" * bool(vernic))

    return later(Compound, Binomial(1, 1.0), _severity(node["severities"], later(year, *kinds)))
