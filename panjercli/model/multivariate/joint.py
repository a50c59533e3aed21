"""Several amounts of one portfolio at once: its dimensions, or any of its views."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...errors import InputError, advice, listed, quoted
from ...numerics.arrays import Floats
from ...numerics.piecewise_linear import IDENTITY
from ..changed_claims import of_payoff, with_claims
from ..counts.base import Count
from ..counts.binomial import Binomial
from ..grid import GridOptions
from ..payoff import Payoff
from ..periods import YearTotal
from ..risks import Portfolio
from ..severity import Severity, mapped
from ..terms import Compound, Term
from ..view import Total
from ..viewing import each_claim, view_name
from ..views import VIEWS
from ..views.count import ONE
from .vector_function import VectorFunction
from .vectors import Axis, Map, VectorCurve, VectorLaw, VectorSeverity, VectorTable, added_maps


class JointCompound(NamedTuple):
    frequency: Count
    law: VectorLaw


class JointPolicies(NamedTuple):
    """Rows of like policies that each pay a fixed vector at most once. `amounts` has a row for each axis."""

    q: Floats
    lives: Floats
    amounts: Floats


JointTerm: TypeAlias = JointCompound | JointPolicies


class JointAxis(NamedTuple):
    """An amount, plus the total of a map of the gross claims, which may jump."""

    payoff: Payoff = Payoff()
    jumps: Map = ()


def joint_terms(terms: Sequence[Term], axes: Sequence[Axis]) -> list[JointTerm]:
    """With each claim turned into the vector of these functions of it."""
    mapped_terms: list[JointTerm] = []
    rows = [np.zeros((len(axes) + 2, 0))]
    for term in terms:
        if not isinstance(term, Compound):
            if (used := term.q * term.lives > 0).any():
                amounts = (mapped(term.amount[used], axis.of_amount()) for axis in axes)
                rows.append(np.array([term.q[used], term.lives[used], *amounts]))
            continue
        count, severity = term
        if not count.support()[1]:
            continue
        if isinstance(severity, VectorSeverity):
            law = severity.under(axes)
        elif isinstance(severity, YearTotal):
            totals = np.array([severity.mapped(axis.of_amount()).totals for axis in axes])
            law = VectorTable(totals[:, severity.weights > 0], severity.chances[severity.weights > 0])
        else:
            law = VectorCurve(severity.tabulated(), [axis.of_amount() for axis in axes])
        if (
            isinstance(count, Binomial)
            and isinstance(law, VectorTable)
            and law.amounts.shape[1] == 1
            and law.amounts.min() >= 0
        ):
            rows.append(np.vstack((np.array([[count.prob], [count.n]]), law.amounts)))
        else:
            mapped_terms.append(JointCompound(count, law))
    table = np.hstack(rows)
    table = table[:, table[2:].any(axis=0)]
    return [*mapped_terms, JointPolicies(table[0], table[1], table[2:])] if table.shape[1] else mapped_terms


class Joint(NamedTuple):
    """`grids` has the grid of each axis."""

    portfolio: Portfolio
    names: tuple[str, ...]
    views: tuple[JointAxis, ...]
    grids: tuple[GridOptions, ...]

    @property
    def has_aggregate_terms(self) -> bool:
        return any(view.payoff.aggregate_terms for view in self.views)

    def terms(self) -> list[JointTerm]:
        assert not self.has_aggregate_terms
        return joint_terms(self.portfolio.risk.terms(), [Axis(view.payoff.claim, view.jumps) for view in self.views])

    def index(self, name: str, option: str) -> int:  # type: ignore[override]
        if name.strip() not in self.names:
            hint = advice(name.strip(), self.names)
            raise InputError(f"{option} names {quoted(name)}, which is not a dimension here. {hint}")
        return self.names.index(name.strip())

    def marginal(self, axis: int) -> Portfolio:
        portfolio, name = self.portfolio._replace(grid=self.grids[axis]), self.names[axis]
        payoff, jumps = self.views[axis]
        if not jumps:
            return of_payoff(portfolio, name, payoff)
        if payoff.aggregate_terms:
            raise InputError(f"{name} adds a view of the claims to one under terms on the year's total. Leave one out.")
        own = Axis(payoff.claim, jumps)

        def of_law(severity: Severity) -> Severity:
            return severity.through(own) if isinstance(severity, VectorSeverity) else severity.mapped(own.of_amount())

        risk = with_claims(portfolio.risk, of_law, lambda amounts: mapped(amounts, own.of_amount()))
        return portfolio._replace(view=Total(name), risk=risk)

    def combined(self, parts: Mapping[str, Sequence[int]]) -> Joint:
        """Each new axis is the sum of these old ones."""
        views, grids, grid = [], [], self.portfolio.grid
        for axes in parts.values():
            jumps = [self.views[axis].jumps for axis in axes if self.views[axis].jumps]
            payoff = sum((self.views[axis].payoff for axis in axes), Payoff())
            views.append(JointAxis(payoff, tuple(added_maps(jumps)) if jumps else ()))
            grids.append(
                self.grids[axes[0]] if len(axes) == 1 else grid.for_sum(len(grid.lists[0][1]) if grid.lists else 0)
            )
        return Joint(self.portfolio, tuple(parts), tuple(views), tuple(grids))


def joint_of(portfolio: Portfolio, of: Sequence[str] | None) -> Joint:
    """The views that `of` names, or else the dimensions."""
    if not of and not portfolio.dimensions:
        raise InputError(
            f"{portfolio.origin}: the spec has no dimensions. Add them, or name views with --of, such as "
            "--of net,ceded or --of gross,count."
        )
    names = tuple(name.strip() for name in of or portfolio.dimensions)
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--of names {quoted(repeated[0])} twice. Keep one.")
    if not of and portfolio.programme:
        note = "the dimensions are gross, before the treaties. For what these leave, use --of, such as --of net,ceded."
        assert isinstance(portfolio.warnings, list)
        portfolio.warnings.append(note)
    views = tuple(_view(portfolio, name) for name in names)
    grids = portfolio.grid.for_axes(len(names), f"the axes are {listed(names, 'and')}")
    counts = JointAxis(jumps=ONE)
    grids = [grid._replace(step=1.0) if view == counts else grid for view, grid in zip(views, grids, strict=True)]
    return Joint(portfolio, names, views, tuple(grids))


def _view(portfolio: Portfolio, text: str) -> JointAxis:
    name = view_name(portfolio, text, "--of")
    if name in portfolio.dimensions:
        return JointAxis(Payoff(VectorFunction.unit(portfolio.dimensions.index(name), len(portfolio.dimensions))))
    if segments := each_claim(text.strip()):
        return JointAxis(jumps=segments)
    if name in VIEWS:
        raise InputError("--of takes totals, and the largest claim is not one. For the large claims, use above:X.")
    if portfolio.programme:
        return JointAxis(portfolio.programme.views[name])
    return JointAxis(Payoff(IDENTITY) if name == "gross" else Payoff())
