"""Each line's own distribution, and the way in which a copula's lines are added up."""

from __future__ import annotations

import math
from functools import cached_property, reduce

import numpy as np

from ..coupling.base import CoupledSum
from ..coupling.margin import Margin, QuantileCurve
from ..coupling.tabulation import Demands, margin_of
from ..distribution.base import Distribution, tail_chance
from ..distribution.on_lattice import LatticeDistribution
from ..distribution.outcomes import Outcomes
from ..lattice.step import common_step
from ..model.copulas.base import LineCopula
from ..model.grid import GridOptions
from ..model.payoff import Payoff
from ..model.risks import Coupled, Risk
from ..model.view import Unapplied
from ..model.viewing import with_risk
from ..numerics.effort import Effort
from ..numerics.piecewise_linear import IDENTITY
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction, shared_step
from ..request import Request
from .plan import Plan, lattice_distribution, make_plan
from .result import distribution_of

# A line's exact lattice goes on until this chance is left, unless its tail is heavy.
_LATTICE_TAIL = 1e-15


class CoupledLines:
    def __init__(self, plan: Plan, effort: Effort) -> None:
        risk = plan.portfolio.risk
        assert isinstance(risk, Coupled) and isinstance(risk.copula, LineCopula)
        self.plan, self.effort, self.copula, self.provenance = plan, effort, risk.copula, Provenance()
        levels, self.tolerance = plan.request.quantiles, plan.portfolio.grid.tolerance
        self._demands = Demands(self.tolerance, min(*levels, 0.01), min(*map(tail_chance, levels), 0.001))
        if plan.request.columns:
            # A table goes further into the tail, and its chances change faster than the amounts.
            self._demands = Demands(self.tolerance / 6, self._demands.below, min(self._demands.above, 1e-5))
        self.margins = [self._margin(line) for line in risk.lines.lines.values()]
        steps = [own.step for own in self.margins if own.curve.amounts.any()]
        on_lattice = steps and not any(map(math.isnan, steps))
        self.step = float(reduce(shared_step, map(as_fraction, steps))) if on_lattice else math.nan

    def _distribution(self, line: Risk) -> Distribution:
        gross = self.plan.portfolio._replace(
            view=Unapplied("gross", Payoff(IDENTITY)), grid=GridOptions(tolerance=self.tolerance / 2), warnings=[]
        )
        own, request = (
            with_risk(gross, line),
            Request((0.5, max(0.999, *self.plan.request.quantiles)), columns=(), errors=False),
        )
        plan = make_plan(own, request, self.plan.method, self.effort)
        if plan.as_written or own.route:
            distribution = distribution_of(plan, self.effort)
            if not isinstance(distribution, LatticeDistribution):
                return distribution
        heavy = plan.choice is None or plan.choice.lattice.model.heavy
        own = own._replace(grid=own.grid._replace(tail=None if heavy else _LATTICE_TAIL))
        request = request._replace(columns=("x", "pmf"))
        return lattice_distribution(make_plan(own, request, self.plan.method, self.effort), self.effort)

    def _margin(self, line: Risk) -> Margin:
        self.effort.begin("each line")
        distribution = self._distribution(line)
        if isinstance(distribution, LatticeDistribution):
            margin = self._of_lattice(distribution)
        else:
            margin = margin_of(distribution, self._demands)
        self.provenance |= distribution.provenance
        if margin.listed and math.isnan(margin.step) and (step := common_step(np.abs(margin.curve.atoms))):
            return margin._replace(step=float(step)) if np.ptp(margin.curve.atoms) < 1e4 * step else margin
        return margin

    def _of_lattice(self, line: LatticeDistribution) -> Margin:
        table = line.table(Request(columns=("x", "pmf", "sf", "stop_loss")), None)[0]
        beyond, excess, exact = float(table["sf"][-1]), float(table["stop_loss"][-1]), line.law.discretization is None
        chances = np.append(table["pmf"][:-1], table["pmf"][-1] + beyond)
        margin = margin_of(Outcomes(table["x"], chances), self._demands)._replace(moments=line.moments)
        if exact and beyond <= 100 * _LATTICE_TAIL:
            return margin._replace(step=line.step)
        excess, shift = excess if excess < math.inf else 0.0, 0.0 if exact else float(line.law.lattice.step)
        curve, worse = margin[:2]
        return Margin(
            QuantileCurve(curve.amounts, curve.logits, curve.excess + excess),
            QuantileCurve(worse.amounts + shift * (worse.amounts != 0), worse.logits, worse.excess + excess),
            line.moments,
            margin.lumped + beyond,
        )

    @cached_property
    def total(self) -> CoupledSum:
        self.effort.begin("joining the lines")
        if self.copula.comonotonic:
            from ..coupling.comonotonic import ComonotonicSum

            return ComonotonicSum(self.margins)
        if len(self.margins) == 2:
            from ..coupling.pair import PairSum

            return PairSum(self.margins, self.copula, self.tolerance)
        from ..coupling.sobol import SobolSum

        return SobolSum(self.margins, self.copula, self.tolerance, self.effort)
