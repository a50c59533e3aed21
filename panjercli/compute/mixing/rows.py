"""A mixture with a table on one step."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...distribution.base import Account, Bounds
from ...distribution.notices import where
from ...distribution.on_lattice import LatticeDistribution
from ...errors import ComputeError, InputError
from ...lattice.step import amounts_at, place
from ...model.grid import DEFAULT_TAIL
from ...numerics.arrays import Floats
from ...numerics.written import as_fraction
from ...request import Request
from ...results.result import Grid, Quantile
from .mixture import MixedDistribution

COLUMNS = ("x", "pmf", "cdf", "sf", "stop_loss", "retention", "log_pmf")
# Unless a range or a tail is given, the rows stop at this many times the highest VaR.
_FARTHEST = 8
# A row that is asked for singly is warned of if it has fewer digits than this.
_FEW_DIGITS = 1e-3
# Every component is held in memory, so their number times the rows is limited too.
MOST_ROWS, _MOST_CELLS = 2**19, 2**23


class TabledMixture(MixedDistribution):
    """Its rows are those of `on_step`, which may be itself. `warning` is about the step.

    Where its figures are not those of the model as written, `model` gives that, if their errors are wanted.
    """

    on_step: MixedDistribution | None = None
    warning: str | None = None
    model: Callable[[], MixedDistribution | None] | None = None
    _table: tuple[dict[str, Floats], list[str]] | None = None
    _grid: tuple[Grid, float, float] | None = None

    def quantile(self, p: float, bounds: Bounds | None = None) -> Quantile:
        row = super().quantile(p, bounds)
        if self.model is None:
            return row
        if (model := self.model()) is None:
            return row._replace(error=None)
        true = model.unbounded_quantile(p)
        pairs = ((own or 0.0, other or 0.0) for own, other in zip(row[1:3], true[1:3], strict=True) if own != other)
        gap = max((abs(own - other) / (abs(other) or abs(own)) for own, other in pairs), default=0.0)
        return row._replace(error=gap + (1 + gap) * (true.error or 0.0))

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
                rough = error > 3 * source.row_error * (np.maximum(sizes, size) if own == "stop_loss" else 1)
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
        low = grid.min
        if low is None:
            low = self.rough_var(1e-6) - 12 * self.least_size if self.signed else 0.0
        if top is None:
            top = var = max(self.value_at_risk(max(plan.request.quantiles)), low, source.step)
            heavy = isinstance(source.pilot, LatticeDistribution) and source.pilot.law.lattice.model.heavy
            farthest = source.step * MOST_ROWS if grid.tail else var * (1.25 if heavy else _FARTHEST)
            tail = grid.tail or DEFAULT_TAIL
            while top < farthest and self.rough_sf(np.array([top]))[0] > tail / 10:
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
