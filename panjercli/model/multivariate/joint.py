"""Several amounts of one portfolio at once: its dimensions, or any of its views."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError, advice, listed, quoted
from ...numerics.piecewise_linear import IDENTITY, ZERO
from ..by_line import by_line
from ..changed_claims import of_payoff
from ..grid import GridOptions
from ..payoff import Payoff
from ..rebuilt import with_claims
from ..risks import Portfolio, named_lines
from ..severity import Severity, added_maps, mapped
from ..view import Total, Unapplied
from ..viewing import each_claim, is_line, is_occurrence, view_name
from ..views import VIEWS
from ..views.count import ONE
from .joint_terms import JointTerm, joint_terms
from .vector_function import VectorFunction
from .vectors import Axis, Map, VectorSeverity


class JointAxis(NamedTuple):
    """An amount, plus the total of a map of the gross claims, which may jump."""

    payoff: Payoff = Payoff()
    jumps: Map = ()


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
        axes = [Axis(view.payoff.claim, view.jumps) for view in self.views]
        if not any(axis.function.outlined for axis in axes):
            return joint_terms(self.portfolio.risk.terms(), axes)
        from .marked import marked_terms

        return marked_terms(self.portfolio.risk, axes)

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
        if payoff.aggregate_terms or payoff.claim.outlined:
            terms = "terms on the year's total" if payoff.aggregate_terms else "treaties that see more than their size"
            raise InputError(f"{name} adds a view of the claims to one under {terms}. Leave one out.")
        if portfolio.route:
            if payoff.claim or jumps != each_claim(name):
                raise InputError(
                    f"{name} adds a view of the claims to another, which needs a sum of independent parts. "
                    "Leave out --sum, or take the years of `panjer simulate`."
                )
            return portfolio._replace(view=Unapplied(name))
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
    if any(is_line(portfolio, name) for name in names):
        views = tuple(view._replace(payoff=_line_by_line(portfolio, view.payoff)) for view in views)
    grids = portfolio.grid.for_axes(len(names), f"the axes are {listed(names, 'and')}")
    counts = JointAxis(jumps=ONE)
    grids = [grid._replace(step=1.0) if view == counts else grid for view, grid in zip(views, grids, strict=True)]
    return Joint(portfolio, names, views, tuple(grids))


def _line_by_line(portfolio: Portfolio, payoff: Payoff) -> Payoff:
    """Treaties group the lines that they treat alike. To be added to a line, each line must be a group of its own."""
    places = {name: place for place, name in enumerate(named_lines(portfolio.risk))}
    return payoff.with_leaves(lambda leaf: by_line(places, map(leaf.on_line, places)))


def _view(portfolio: Portfolio, text: str) -> JointAxis:
    name = view_name(portfolio, text, "--of")
    if name in portfolio.dimensions:
        return JointAxis(Payoff(VectorFunction.unit(portfolio.dimensions.index(name), len(portfolio.dimensions))))
    if is_line(portfolio, text):
        places = {line: place for place, line in enumerate(named_lines(portfolio.risk))}
        return JointAxis(Payoff(by_line(places, (IDENTITY if line == name else ZERO for line in places))))
    if segments := each_claim(text.strip()):
        return JointAxis(jumps=segments)
    if name in VIEWS or is_occurrence(portfolio, name):
        raise InputError("--of takes totals, and the largest claim is not one. For the large claims, use above:X.")
    if portfolio.programme and name not in portfolio.programme.views:
        raise InputError(
            f"--of takes totals of claims, and {name} holds premiums. Use --of with net, or for the cost alone, "
            f"`panjer compound --view {name}`."
        )
    if portfolio.programme:
        return JointAxis(portfolio.programme.views[name])
    return JointAxis(Payoff(IDENTITY) if name == "gross" else Payoff())
