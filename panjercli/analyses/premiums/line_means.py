"""E(Sᵢ; S ≤ x) for each line Sᵢ of a total S, under each kind of dependence."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ...compute.mixing.mixture import MixedDistribution
from ...compute.plan import make_plan
from ...figures.claims import Claims
from ...figures.distribution import FigureDistribution
from ...figures.parts import parts_of
from ...figures.payoffs import Payoffs
from ...figures.scales import Scales
from ...figures.shares import LineWeighted, Portion
from ...figures.source import UnreachedError
from ...figures.total import PlainTotal
from ...lattice.lattice import Aggregate
from ...model.common_factor import line_claims
from ...model.payoff import Payoff
from ...model.risks import Coupled, Lines, MixedLines, Risk, named_lines
from ...model.terms import Term
from ...model.view import Total, Unapplied
from ...model.viewing import each_claim
from ...numerics.arrays import Complexes, Floats
from ...numerics.piecewise_linear import IDENTITY
from ...request import Request
from .extension import mean_of
from .loss import Loss
from .survival import Survival

# Where each amount is dear, the lines are read at about so many, and otherwise at that many in each stretch.
_FEW, _MANY = 400, 2000


class LineMeans(NamedTuple):
    """`below` has a row for each line, at amounts in order, for the total whose tail is the `survival`.

    Simulated `years` also give the `squares`, E(Sᵢ²; S ≤ x), once the means are read.
    """

    survival: Survival
    below: Callable[[Floats], Floats]
    points: int = _MANY
    years: int = 0
    squares: list[Floats] | None = None


def has_lines(loss: Loss) -> bool:
    """Whether the view is a sum over named lines."""
    view = loss.portfolio.view
    if isinstance(view, Unapplied):
        adds_up = each_claim(view.name) is not None if view.payoff is None else not view.payoff.aggregate_terms
    else:
        adds_up = isinstance(view, Total)
    return adds_up and loss.fixed is None and bool(named_lines(loss.portfolio.risk))


def line_terms(risk: Risk) -> list[list[Term]]:
    """Under a common factor, they have the lines' claims for a factor of 1."""
    if isinstance(risk, MixedLines):
        return [[term] for term in line_claims(risk.lines)]
    return [Aggregate(line.terms()).terms for line in named_lines(risk).values()]


def weighted_totals(total: PlainTotal, risk: Risk) -> list[LineWeighted | None]:
    """The total's law, weighted by each line that has claims."""
    if isinstance(risk, MixedLines):
        assert risk.compound
        (part,), lines = parts_of(risk.compound), line_claims(risk.lines)
        rate = math.fsum(line.expected_claims() for line in lines) / (1.0 if part.frequency else part.claims.mass)
        if part.frequency is None:
            rate *= Claims.of(risk.compound.severity).mass
        portions = [[Portion(part, Claims.of(line.severity, line.expected_claims() / rate))] for line in lines]
    else:
        portions = [[Portion(part, part.claims) for term in own for part in parts_of(term)] for own in line_terms(risk)]
    known: dict[Hashable, Complexes] = {}
    sizes = (abs(mean_of(own)) for own in line_terms(risk))
    return [
        LineWeighted(total, own, size if 0 < size < math.inf else total.size, known) if own else None
        for own, size in zip(portions, sizes, strict=True)
    ]


def _independent(
    total: PlainTotal, risk: Risk, aim: float, chances: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    """Each is right to the `aim`, relative to the part of the total that lies beyond."""
    lines = [Scales(own, 100.0) if own else None for own in weighted_totals(total, risk)]

    def below(x: Floats) -> Floats:
        sample = x[:: len(x) // 48 + 1]
        allowed = (
            aim * np.maximum(np.abs(sample), min(abs(total.mean), total.size * total.model.claims)) * chances(sample)
        )
        rows = np.zeros((len(lines), len(x)))
        for row, scales in zip(rows, lines, strict=True):
            if scales:
                scales.integral(sample, 0, allowed + 1e-300)
                row[:] = scales.values(x)
        return rows

    return below


def line_means(loss: Loss) -> LineMeans:
    portfolio = loss.portfolio
    if not (portfolio.route or Aggregate(portfolio.risk.terms()).terms):
        return LineMeans(loss.survival, lambda x: np.zeros((len(named_lines(portfolio.risk)), len(x))))
    if not portfolio.route:
        return _as_written(loss)
    if isinstance(loss.distribution, MixedDistribution):
        return _mixed(loss, loss.distribution)
    return (portfolio.route == "copula" and _coupled(loss)) or simulated_means(loss)


def _as_written(loss: Loss) -> LineMeans:
    survival, (risk, tolerance) = loss.survival, (loss.portfolio.risk, loss.portfolio.grid.tolerance)
    if survival.total is None:
        survival = Survival(Payoffs(risk, tolerance).by_transforms(Payoff(IDENTITY)), loss.growth, tolerance)
    own = survival.distribution
    assert survival.total and isinstance(own, FigureDistribution)
    below = _independent(survival.total, risk, own.aim, lambda x: np.exp(survival.read(x).logs / 2))
    # The error of the cells falls as the square of their number.
    return LineMeans(survival, below, int(_MANY * min(math.sqrt(1e-6 / survival.aim), 30)))


def _mixed(loss: Loss, mixture: MixedDistribution) -> LineMeans:
    survival, aim, parts = loss.survival, loss.portfolio.grid.tolerance / 4, []
    for point, weight in mixture.rule.nodes():
        own = mixture.components.portfolio(point)
        if own.route or not isinstance(own.risk, Lines | MixedLines):
            raise UnreachedError
        parts.append((weight, own.risk))

    def below(x: Floats) -> Floats:
        sums = np.zeros((len(named_lines(loss.portfolio.risk)), len(x)))
        for weight, risk in parts:
            if (model := Aggregate(risk.terms())).terms:
                slack = aim / min(weight * len(parts), 1)
                sums += weight * _independent(PlainTotal(model), risk, slack, lambda y: np.ones(len(y)))(x)
        return sums

    return LineMeans(survival, below, _FEW)


def _coupled(loss: Loss) -> LineMeans | None:
    from ...compute.coupled_lines import CoupledLines
    from ...compute.routes.copula import coupled_total, function_of_total, without_copula
    from ...coupling.distribution import CoupledTotal

    portfolio, total = loss.portfolio, loss.distribution
    if independent := without_copula(portfolio):
        return line_means(Loss(independent, loss.principles, loss.level, loss.method, loss.effort))
    if not isinstance(portfolio.risk, Coupled) or not (function := function_of_total(portfolio)):
        return None
    if not isinstance(total, CoupledTotal):
        plan = make_plan(portfolio, Request((0.99,), columns=()), loss.method, loss.effort)
        total = coupled_total(CoupledLines(plan, loss.effort), function, plan)
    gross, slope = total.total, float(function.slopes[0])
    means = np.array([own.mean for own in gross.margins])
    if not np.isfinite(means).all():
        return None
    return LineMeans(
        loss.survival,
        lambda x: slope * (means[:, None] - gross.judged(gross.parts(gross.beside(x / slope, 1)))[0]),
        _FEW,
    )


def simulated_means(loss: Loss) -> LineMeans:
    """A first pass gives the years' totals, and a second draws the same years again."""
    from ...simulation.distribution import Simulated
    from ...simulation.simulation import Simulation
    from ...simulation.sources import Drawing
    from ...simulation.views import AUTOMATIC_ERRORS, NAMED_ERRORS, finite_moments, simulator_for, years_for
    from ...simulation.years import all_years, of_each_claim

    portfolio, method = loss.portfolio, loss.method if isinstance(loss.method, Simulation) else None
    view = portfolio.view if isinstance(portfolio.view, Unapplied) else Unapplied("gross", Payoff(IDENTITY))
    simulator, lines = simulator_for(portfolio.risk, method, Drawing(by_part=True)), len(named_lines(portfolio.risk))
    years, sure = years_for(simulator, method, 2), NAMED_ERRORS if method else AUTOMATIC_ERRORS
    (totals,) = all_years(simulator, [view], years, loss.effort)
    total = Simulated(totals.copy(), sure, finite_moments(portfolio.risk, view), simulator.source.grain(years))
    squares: list[Floats] = []

    def below(x: Floats) -> Floats:
        sums = np.zeros((2, lines, len(x) + 1))
        for block in simulator.blocks(years, loss.effort):
            own = np.zeros((lines, block.years))
            for drawn in block.pieces:
                np.add.at(own.ravel(), drawn.part * block.years + drawn.where[drawn.year], of_each_claim(drawn, view))
            cells = x.searchsorted(totals[block.first : block.first + block.years])
            sums += [[np.bincount(cells, row**power, len(x) + 1) for row in own] for power in (1, 2)]
        means, second = np.cumsum(sums[..., :-1], axis=2) / years
        squares[:] = [second * sure**2]
        return np.asarray(means)

    return LineMeans(Survival(total, loss.growth, portfolio.grid.tolerance), below, _MANY, years, squares)
