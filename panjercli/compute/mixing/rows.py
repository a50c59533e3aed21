"""A mixture with a table on one step."""

from __future__ import annotations

import math

import numpy as np

from ... import limits
from ...distribution.base import Account, Bounds
from ...distribution.notices import where
from ...distribution.on_lattice import LatticeDistribution
from ...errors import ComputeError, InputError
from ...lattice.step import amounts_at, place
from ...model.grid import DEFAULT_TAIL
from ...numerics.arrays import Floats
from ...numerics.written import as_fraction
from ...request import Request
from ...results.result import Grid
from .mixture import ROW_ERROR, MixedDistribution

COLUMNS = ("x", "pmf", "cdf", "sf", "stop_loss", "retention", "log_pmf")
# Unless a range or a tail is given, the rows stop at this many times the highest VaR.
_FARTHEST = 8
# A row that is asked for singly is warned of if it has fewer digits than this.
_FEW_DIGITS = 1e-3
# Every component is held in memory, so their number times the rows is limited too.
MOST_ROWS, _MOST_CELLS = 2**19, 2**23


class TabledMixture(MixedDistribution):
    """Its rows are those of `on_step`, which may be itself. `warning` is about the step."""

    on_step: MixedDistribution | None = None
    warning: str | None = None
    _table: tuple[dict[str, Floats], list[str]] | None = None
    _grid: tuple[Grid, float, float] | None = None

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        if self.on_step is None:
            return super().table(request, bounds)
        self._table = self._table or self._tabulate(self.on_step, request)
        return self._table

    def _tabulate(self, source: MixedDistribution, request: Request) -> tuple[dict[str, Floats], list[str]]:
        grid, single = self.components.plan.portfolio.grid, request.at is not None
        x = np.array(request.at) if single else self._amounts(source)
        values, errors = source.measures(x)
        last = len(x)
        if not single and grid.max is None:
            last = min(int(np.count_nonzero(values.sf > (grid.tail or DEFAULT_TAIL))) + 1, last)
        columns = {"x": x, **values._asdict(), "log_pmf": np.log(values.pmf)}
        columns["retention"] = self.moments.mean - values.stop_loss
        if "retention" in request.columns and self.moments.mean == math.inf:
            raise ComputeError("with no finite mean, a mixture has no column retention. Price a stop loss instead.")
        warnings, size = [], abs(self.moments.mean) + self.least_size
        for name in request.columns:
            if name != "x":
                own = {"retention": "stop_loss", "log_pmf": "pmf"}.get(name, name)
                error, sizes = getattr(errors, own)[:last], np.abs(columns[own][:last])
                rough = error > 3 * ROW_ERROR * (np.maximum(sizes, size) if own == "stop_loss" else 1)
                if name == "log_pmf" or (single and own != "cdf"):
                    error = error + source.rule.lost * (sizes > 0)
                    rough |= (error > _FEW_DIGITS * sizes) & (sizes > 0)
                if rough.any():
                    warnings.append(
                        f"{own} is right only to {error[rough].max():.0e}, absolute, {where(x[:last], rough)}."
                    )
        if not single:
            rows = Grid(source.step, float(x[0]), float(x[last - 1]), last, _rule(source))
            outside = float(values.sf[last - 1] + max(values.cdf[0] - values.pmf[0], 0))
            self._grid = rows, outside, float(errors.pmf.max())
        return {name: columns[name][:last] for name in request.columns}, list(dict.fromkeys(warnings))

    def _amounts(self, source: MixedDistribution) -> Floats:
        plan, step = self.components.plan, as_fraction(source.step)
        grid, top = plan.portfolio.grid, plan.portfolio.grid.max
        low = grid.min if grid.min is not None else source.rough_var(1e-9) - 2 * self.least_size if self.signed else 0.0
        if top is None:
            top = var = max(self.value_at_risk(max(plan.request.quantiles)), low, source.step)
            heavy = isinstance(source.pilot, LatticeDistribution) and source.pilot.law.lattice.model.heavy
            farthest = source.step * limits.LATTICE_POINTS if grid.tail else var * (1.25 if heavy else _FARTHEST)
            while top < farthest and source.rough_sf(np.array([top]))[0] > (grid.tail or DEFAULT_TAIL) / 100:
                top *= 1.25
        first, last = math.ceil(place(min(low, top), step)), math.floor(place(top, step))
        if first > last:
            raise InputError(
                f"no multiple of the step {source.step:.12g} lies between grid.min and grid.max. "
                "Widen the range, or use --at."
            )
        if last - first > MOST_ROWS:
            raise ComputeError(
                f"the table would have {last - first + 1:,} rows, and a mixture's may have {MOST_ROWS:,}. "
                "Use a larger step, or --summary, --rows or --at."
            )
        source.most = min(source.most, max(_MOST_CELLS // (last - first + 1), 30))
        return amounts_at(np.arange(first, last + 1), step)

    def account(self) -> Account:
        request = self.components.plan.request
        if self.on_step and request.columns and request.at is None:
            self.table(request, None)
        account = super().account()
        if self._grid:
            grid, outside, roundoff = self._grid
            account = account._replace(grid=grid, errors=account.errors._replace(tail_mass=outside, roundoff=roundoff))
        elif self.on_step:
            account = account._replace(grid=account.grid._replace(step=self.on_step.step))
        return account._replace(warnings=[*account.warnings, self.warning])


def _rule(source: MixedDistribution) -> str | None:
    return source.pilot.account().grid.discretization
