"""The rows of simulated years or of their claims, a block at a time."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .. import limits
from ..errors import ComputeError, InputError, quoted
from ..model.risks import Portfolio
from ..model.view import NET_COST, Unapplied
from ..model.viewing import viewed
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.written import affine_array
from ..results.exceedance import Exceedance
from ..results.simulated_years import SimulatedYears
from ..simulation.inversion import PARTS
from ..simulation.simulation import Simulation
from ..simulation.years import Block, Simulator, drawing_for, values_of, whole_sizes

_YEARS = 10_000
_OF_CLAIMS = ("count", "largest")


class YearRows:
    """With `claims`, the rows are those of a period loss table."""

    def __init__(self, portfolio: Portfolio, method: Simulation, claims: bool) -> None:
        treaties = list(portfolio.programme.treaties) if portfolio.programme else []
        if "year" in treaties and not claims:
            raise InputError(f"{portfolio.origin}: a treaty is called {quoted('year')}, as is a column. Rename it.")
        self.portfolio, self.years, self.seed, self.claims = portfolio, method.years or _YEARS, method.seed, claims
        self.names = ["gross", *treaties, "ceded", "net", *_OF_CLAIMS]
        self.cost = portfolio.programme.quoted_cost if portfolio.programme else None
        self.names += [NET_COST] * bool(self.cost)
        self.header = ["period", "event", "amount"] if claims else ["year", *self.names]
        self.views = {} if claims else self._defined()
        payoffs = portfolio.programme.views.values() if portfolio.programme else ()
        self.simulator = Simulator(portfolio.risk, self.seed, drawing_for([Unapplied("", own) for own in payoffs]))
        self.simulator.check(self.years)

    def _defined(self) -> dict[str, Unapplied]:
        views = {name: view for name in self.names if (view := _view(self.portfolio, name))}
        return views | ({NET_COST: Unapplied(NET_COST, self.cost.payoff)} if self.cost else {})

    def _values(self, block: Block, views: dict[str, Unapplied]) -> dict[str, Floats]:
        values = dict(zip(views, values_of(block, list(views.values())), strict=True))
        if self.cost:
            values[NET_COST] = affine_array(values[NET_COST], self.cost.fixed, Fraction(1))
        return values

    def exceedance(self, effort: Effort) -> dict[str, Exceedance]:
        """Of each view of money, from a pass of its own through the same years."""
        views = {name: view for name, view in self._defined().items() if name != "count"}
        curves = dict.fromkeys(views, Exceedance())
        for block in self.simulator.blocks(self.years, effort):
            with np.errstate(all="ignore"):
                for name, values in self._values(block, views).items():
                    curves[name] = curves[name].with_years(values)
        return curves

    def blocks(self, effort: Effort) -> Iterator[dict[str, Floats]]:
        events = 0
        for block in (self.simulator.short_blocks if self.claims else self.simulator.blocks)(self.years, effort):
            with np.errstate(all="ignore"):
                rows = _claim_rows(block, events) if self.claims else self._year_rows(block)
            events += len(rows[self.header[0]])
            yield rows

    def _year_rows(self, block: Block) -> dict[str, Floats]:
        values = self._values(block, self.views)
        values["year"] = block.first + np.arange(1.0, block.years + 1)
        return {name: values[name] if name in values else np.full(block.years, np.nan) for name in self.header}

    def whole(self, effort: Effort) -> SimulatedYears:
        blocks, cells = [], 0
        for block in self.blocks(effort):
            blocks.append(block)
            if (cells := cells + sum(map(len, block.values()))) > limits.SIMULATED_CELLS:
                raise ComputeError("these rows are too many to hold at once. Write them as CSV, or give fewer --years.")
        table = {name: np.concatenate([block.pop(name) for block in blocks]) for name in self.header}
        return SimulatedYears(self.portfolio.name, self.years, self.seed, table, tuple(self.portfolio.warnings))


def _view(portfolio: Portfolio, name: str) -> Unapplied | None:
    """None if the spec does not define it."""
    if name in _OF_CLAIMS:
        try:
            viewed(portfolio, name)
        except InputError:
            return None
    view = viewed(portfolio._replace(route="simulation"), name).view
    assert isinstance(view, Unapplied)
    return view


def _claim_rows(block: Block, events: int) -> dict[str, Floats]:
    pieces = [(np.zeros(0, int), np.zeros(0)), *((own.where[own.year], whole_sizes(own)) for own in block.pieces)]
    year, sizes = map(np.concatenate, zip(*pieces, strict=True))
    order = year.argsort(kind="stable")
    numbers = events + np.arange(1.0, len(order) + 1)
    return {"period": block.first + 1.0 + year[order], "event": numbers, "amount": sizes[order] / PARTS}
