"""What every route to the law of an amount is given, and the steps that it works on."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ...errors import ComputeError
from ...lattice.lattice import Lattice, Model
from ...lattice.step import round_step
from ...lattice.vectors import spread
from ...model.amounts import Amount
from ...model.counts.table import Tabulated
from ...model.risks import Risk
from ...model.severity import Severity
from ...model.terms import Compound, Term
from ...model.vector_line import VectorLine
from ...model.vector_severity import VectorSeverity
from ...model.vectors import Counted
from ...model.views import through
from ...numerics.arrays import Floats
from ...numerics.broken_line import IDENTITY, Line
from ...numerics.capped import Algebra, Capped, shifted
from ...numerics.effort import Budget, Effort
from ...numerics.written import shared_step
from ...solvers.base import Solver

# A count with a heavy tail is tabulated until e^−level is left, if that takes no more numbers than this.
HEAVY_LEVEL, _HEAVY_NUMBERS = 36.0, 2**20


class Subject:
    """The gross risk, with the totals that have been made of it."""

    def __init__(self, risk: Risk) -> None:
        self.risk, self._models = risk, dict[Line, Model]()

    def model(self, line: Line) -> Model:
        """Of the total of line(Y)."""
        if line not in self._models:
            self._models[line] = Model(through(self.risk, line).terms())
        return self._models[line]

    @cached_property
    def terms(self) -> list[Term]:
        """With each claim whole, even if it is a sum, and with no count that has a heavy tail."""
        return [_whole(term) for term in self.risk.terms()]

    @cached_property
    def claims(self) -> Model:
        """The same, with a vector claim as the sum of its dimensions."""
        return Model([_summed(term) for term in self.terms])

    @cached_property
    def _vectors(self) -> list[VectorSeverity]:
        severities = (term.severity for term in self.risk.terms() if isinstance(term, Compound))
        return [severity for severity in severities if isinstance(severity, VectorSeverity)]

    @property
    def has_joint_count(self) -> bool:
        return any(isinstance(severity.law, Counted) for severity in self._vectors)

    def dimensions(self, amount: Amount) -> int:
        """How many a claim has for this amount. It is 0 if the amount sees only each claim's whole size."""
        return max((len(leaf.own) for leaf in amount.leaves() if isinstance(leaf, VectorLine)), default=0)

    @cached_property
    def heavy_count(self) -> bool:
        return any(isinstance(term, Compound) and term.frequency.heavy for term in self.risk.terms())

    @cached_property
    def descent(self) -> Fraction:
        """The most that negative claims take off a total, but for a probability below the range of floats."""
        losses, total = Line([0], [1, 0]), Fraction(0)
        count = self._vectors[0].dimensions if self._vectors else 0
        for line in [VectorLine.unit(axis, count).then(losses) for axis in range(count)] or [losses]:
            if (model := self.model(line)).signed:
                step = round_step(model.claim_size(7.0) / 64)
                total += Lattice(model, step, "round_down").total(0).descent() * step
        return total

    def exact_step(self, amount: Amount) -> Fraction | None:
        """A step on which every value lies, 0 if the only value is 0, or None."""
        model = self.model(amount.claim)
        steps = [None if model.continuous else model.atom_step]
        for line, inner in amount.bends:
            if (own := self.exact_step(inner)) is None:
                return None
            steps += [*(slope * own for slope in line.slopes), *map(abs, line.shifts)]
        return None if steps[0] is None else reduce(shared_step, filter(None, steps), Fraction(0))

    def ends(self, amount: Amount) -> tuple[float, float]:
        """No value is below the one, or above the other."""

        def end(side: int) -> float:
            return amount.value(lambda leaf: _end(self.model(leaf), side), Line.limit, 0.0)

        return end(0), end(1)


def _end(model: Model, side: int) -> float:
    total = 0.0
    for term in model.terms:
        if isinstance(term, Compound):
            pairs = ((n, y) for n in term.frequency.support() for y in term.severity.support())
            total += (min, max)[side](n * y if n and y else 0.0 for n, y in pairs)
        else:
            total += float((term.lives * term.amount) @ (term.q > 0 if side else term.q == 1))
    return total


def _whole(term: Term) -> Term:
    if not isinstance(term, Compound):
        return term
    count, severity = term
    if count.heavy:
        if (most := count.reach(HEAVY_LEVEL)) > _HEAVY_NUMBERS:
            raise ComputeError(
                f"the count, {count.describe()}, has too heavy a tail for a view that needs a joint law. Cap the count "
                "with max, or ask for one treaty's view."
            )
        count = Tabulated.of(count, HEAVY_LEVEL + 20, most + 1)
    if severity.summands:
        severity = Severity(severity.words, severity.amounts, severity.probabilities, severity.pieces)
    return Compound(count, severity)


def _summed(term: Term) -> Term:
    if isinstance(term, Compound) and term.severity.is_vector:
        return term._replace(severity=term.severity.along(IDENTITY))
    return term


class Setting(NamedTuple):
    """`exact` says that every value lies on the step, and `precise` that small probabilities must keep their digits.

    A route may leave out outcomes of probability e^−depth. With an `automatic` step, inner totals choose their own.
    """

    subject: Subject
    solver: Solver
    rule: str
    exact: bool
    automatic: bool
    precise: bool
    depth: float
    effort: Effort
    budget: Budget
    # In money, an amount that the highest quantile is known to be near.
    hint: float | None = None
    # The least probability beyond the cap that must keep its digits.
    tail: float = 0.0

    def algebra(self, cap: int, order: int) -> Algebra:
        return Algebra(cap, order, self.precise, self.effort, self.budget)

    def inner_step(self, own: Fraction | None, step: Fraction, slope: Fraction) -> Fraction:
        """For a total whose values lie on `own`, and which moves the result by `slope` times as much at most."""
        wanted = step / slope if slope and (self.automatic or slope > 1) else step
        return wanted if own is None or (own < wanted and not self.exact) else own or wanted


class Found(NamedTuple):
    """A law, and the methods that gave it. For its bounds: the roundings of the claims are gathered in `sums`
    separate sums, those of one claim span `width` at most, and totals are rounded by `slack` more. These are money."""

    law: Capped
    methods: tuple[str, ...]
    sums: int = 1
    width: float = 0.0
    slack: float = 0.0
    # Only an approximation has these.
    order: int | None = None
    delta: float | None = None
    epsilon: float | None = None


def pushed(law: Capped, places: Floats, slope: float, algebra: Algebra, rule: str) -> Capped:
    """The law of a function that never falls, given in steps at each point and then at the law's own cap.

    From that cap on it has this slope, and if that is not 0, it is past the cap of the algebra.
    """
    masses = np.append(law.values, 0.0 if slope else law.tail[0])
    (points,), masses = spread(places[None], masses, rule)
    found = algebra.of(points, masses)
    if slope and law.tail[0]:
        beyond = law.tail[: algebra.order + 1] * slope ** np.arange(algebra.order + 1)
        found = found._replace(tail=found.tail + shifted(beyond, places[-1] - algebra.cap))
    start = math.floor(places[int(min(max(law.lost_from - law.first, 0), len(places) - 1))])
    if law.lost_from < law.first:
        start = -(2**62)
    return found._replace(relative=law.relative + found.relative, absolute=law.absolute).losing(law.lost, start)
