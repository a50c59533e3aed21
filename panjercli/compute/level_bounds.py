"""Bounds for figures of the model as written. Each level has a lattice whose step is a small share of its own VaR."""

from __future__ import annotations

import math
from functools import cached_property

from .. import limits
from ..distribution.base import Bounds, Distribution, tail_chance
from ..distribution.measures import Interval
from ..distribution.step import terms_unit
from ..errors import ComputeError
from ..figures.bounds import ShortBounds
from ..figures.distribution import FigureDistribution
from ..figures.total import PlainTotal
from ..lattice.step import aligned_step
from ..model.terms import Compound
from ..model.view import Total
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from .plan import Plan, lattice_distribution

# Each bound is to be within this share of its figure.
_WIDTH = 1e-3
# Levels whose VaRs are within this factor share a lattice. A rarer tail than that is lost in the round-off of one.
_NEAR, _RAREST = 1.35, 1e-7
_Ends = tuple[float, float, float, float]


class LevelBounds(Bounds):
    def __init__(self, plan: Plan, distribution: Distribution, effort: Effort) -> None:
        self.plan, self.distribution, self.effort = plan, distribution, effort
        self.provenance = Provenance()
        self._short: dict[float, ShortBounds] = {}

    def _on_lattice(self, plan: Plan) -> Bounds:
        bounds = lattice_distribution(plan, self.effort).bounds()
        self.provenance |= bounds.provenance
        return bounds

    @cached_property
    def _whole(self) -> Bounds:
        return self._on_lattice(self.plan)

    def cdf_and_stop_loss(self, x: Floats) -> tuple[Interval, Interval]:
        request = self.plan.request._replace(at=tuple(x.tolist()))
        return self._on_lattice(self.plan._replace(request=request)).cdf_and_stop_loss(x)

    def var_and_tvar(self, p: float) -> _Ends:
        self.effort.begin("bounds")
        figures = self.distribution.quantile(p)
        var, tvar = figures.var or 0.0, figures.tvar or 0.0
        source = self.distribution.scales.source if isinstance(self.distribution, FigureDistribution) else None
        plain = isinstance(self.plan.portfolio.view, Total) and isinstance(source, PlainTotal) and source.lowest >= 0
        if plain and isinstance(source, PlainTotal) and tail_chance(p) >= _RAREST * source.some:
            if not var and source.none > p + 1e-12 * source.some:
                return 0.0, 0.0, tvar * (1 - 1e-12), tvar * (1 + 1e-12)
            if var and all(isinstance(term, Compound) for term in source.model.terms) and not source.model.heavy_count:
                return self._short_bounds(source, p, var).var_and_tvar(p)
        if not self.plan.portfolio.view.is_chain:
            return self._whole.var_and_tvar(p)
        return self._refined(p, var, tvar, source.model.claims if isinstance(source, PlainTotal) else 1.0)

    def _short_bounds(self, total: PlainTotal, p: float, var: float) -> ShortBounds:
        if p not in self._short:
            levels = {own: self.distribution.value_at_risk(own) or 0.0 for own in self.plan.request.quantiles}
            near = {
                own: x
                for own, x in levels.items()
                if var <= x <= _NEAR * var and tail_chance(own) >= _RAREST * total.some
            }
            near[p] = var
            bounds = ShortBounds(total, var, max(near.values()), min(tail_chance(max(near)), min(near)))
            self._short = dict.fromkeys(near, bounds)
        return self._short[p]

    def _refined(self, p: float, var: float, tvar: float, claims: float) -> _Ends:
        """On ever finer lattices of the usual kind, while they can be afforded."""
        portfolio, size = self.plan.portfolio, abs(var) or (tvar if tvar < math.inf else 0.0)
        step, ends = _WIDTH * size / min(3 + 2 * claims, 6 + 4 * math.sqrt(claims)), None
        for _ in range(3) if size else ():
            if size / step > limits.AUTOMATIC_POINTS:
                break
            grid = portfolio.grid._replace(step=float(aligned_step(step, terms_unit(portfolio))), min=None, max=None)
            request = self.plan.request._replace(quantiles=(p,), at=(0.0,), columns=())
            try:
                ends = self._on_lattice(Plan(portfolio._replace(grid=grid), request, self.plan.method)).var_and_tvar(p)
            except ComputeError:
                break
            pairs = zip(ends, (var, var, tvar, tvar), strict=True)
            widest = max(abs(end - figure) / (abs(figure) or size) if end != figure else 0.0 for end, figure in pairs)
            if not _WIDTH < widest < 8 * _WIDTH:
                break
            step = 0.8 * (grid.step or step) * _WIDTH / widest
        return ends or self._whole.var_and_tvar(p)
