"""Each dimension's mean over the worst 1 − p of the outcomes of the sum of the dimensions.

With S that sum and S_d one dimension, E[S_d z^S] follows from the claims' own E[Y_d z^Y] by the product and chain
rules. No amount is negative, so the outcomes up to the VaR need only the claims up to it, however heavy the tail. A
dimension's share is its mean less what it has in those outcomes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...compute.plan import make_plan
from ...distribution.base import tail_chance, tail_mean
from ...lattice.severity import discretize
from ...lattice.step import common_step, rounded
from ...model.counts.base import Count
from ...model.counts.companions import size_biased
from ...model.multivariate import vectors
from ...model.multivariate.vector_function import VectorFunction
from ...model.multivariate.vectors import Counted, Independent, Mixture, VectorLaw, VectorSeverity, VectorTable
from ...model.payoff import Payoff
from ...model.rebuilt import with_claims, with_parts
from ...model.risks import Portfolio, Risk, named_lines, route_for
from ...model.severity import segments_of
from ...model.terms import Compound
from ...model.view import Unapplied
from ...model.viewing import with_risk
from ...numerics.arrays import Complexes, Floats
from ...numerics.effort import Effort
from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ...numerics.written import as_written
from ...request import Request
from ...results.allocation import Allocation
from ...results.result import Quantile
from ...solvers.base import Method
from .lines import PROVENANCE
from .sharing import by_dimension
from .standalone import own_figures
from .verdict import Shares, allocation_of, missed_shares

# The circle is this many times as long as the lattice, and damps what wraps round it by e^−_DAMPING.
_SPAN, _DAMPING = 4, 26.0
# The points up to the VaR, at first and at most. An exact lattice may have that many.
_FEWEST, _MOST = 2**11, 2**18
# No lattice is tried whose points, times the transforms on it, exceed this.
_WORK = 2**25
# Independent dimensions under a layer on their sum are listed, up to this many combinations.
_COMBINATIONS = 2**20
# The counts of a joint law are followed until e^−_DEPTH is left.
_DEPTH = 36.0


class _UnlistedError(Exception):
    """The dimensions' parts of a claim have no law that can be written down."""


def _shared(risk: Risk, function: PiecewiseLinear, dimensions: int) -> Risk:
    """With each dimension of a claim replaced by what it has of the function."""
    if named_lines(risk):
        return with_parts(
            risk, lambda name, line: _shared(line, function.on_line(name), dimensions), lambda own: own, lambda own: own
        )
    if function.outlined:
        raise _UnlistedError
    lifted = VectorFunction.lifted(function, dimensions)

    def of_claim(claim: VectorTable | Independent, _: float) -> VectorLaw:
        if isinstance(claim, Independent):
            parts = {vectors.axis_of(own): own.severity for own in claim.parts if isinstance(own, vectors.VectorCurve)}
            if len(parts) == 1 or not lifted.umbrellas:
                changed = {axis: own.mapped(segments_of(lifted.along(axis))) for axis, own in parts.items()}
                return vectors.each([changed.get(axis) for axis in range(dimensions)])
            if any(own.pieces for own in parts.values()):
                raise _UnlistedError
            if (size := math.prod(len(own.amounts) for own in parts.values())) > _COMBINATIONS:
                raise _UnlistedError
            amounts, grids = (
                np.zeros((dimensions, size)),
                np.meshgrid(*(own.amounts for own in parts.values()), indexing="ij"),
            )
            amounts[list(parts)] = [grid.ravel() for grid in grids]
            claim = VectorTable(
                amounts, reduce(np.multiply.outer, (own.probabilities for own in parts.values())).ravel()
            )
        return claim._replace(amounts=as_written(by_dimension(claim.amounts, lifted)))

    return with_claims(
        risk,
        lambda own: own.with_law(vectors.with_claims(own.law, of_claim)) if isinstance(own, VectorSeverity) else own,
        lambda amounts: amounts,
    )


def _as_shared(unapplied: Portfolio) -> Risk | None:
    view = unapplied.view
    assert isinstance(view, Unapplied)
    if view.payoff is None or route_for(unapplied.risk):
        return None
    try:
        return _shared(unapplied.risk, view.payoff.claim, len(unapplied.dimensions))
    except _UnlistedError:
        return None


def each_dimension(unapplied: Portfolio) -> Iterator[Portfolio | None]:
    """What each has of a view with no aggregate terms, where that has a distribution without simulation."""
    view, count, risk = unapplied.view, len(unapplied.dimensions), _as_shared(unapplied)
    assert isinstance(view, Unapplied)
    whole = IDENTITY if risk else view.payoff.claim if view.payoff else None
    if whole is None or whole.outlined or (function := VectorFunction.lifted(whole, count)).umbrellas:
        yield None
        return
    for axis in range(count):
        own = VectorFunction(function.own[axis] if other == axis else ZERO for other in range(count)) or ZERO
        yield with_risk(unapplied._replace(view=Unapplied("", Payoff(own))), risk or unapplied.risk)


class _Spectra(NamedTuple):
    """Of an amount X with dimensions X_d: E z^X, a row of E[X_d z^X] for each, and each E X_d."""

    whole: Complexes
    sized: Complexes
    means: Floats

    def plus(self, other: _Spectra) -> _Spectra:
        """An independent amount."""
        sized = self.sized * other.whole + other.sized * self.whole
        return _Spectra(self.whole * other.whole, sized, self.means + other.means)

    def times(self, number: int) -> _Spectra:
        fewer = self.whole ** (number - 1)
        return _Spectra(fewer * self.whole, number * fewer * self.sized, number * self.means)


class _Circle:
    """Transforms of amounts on a lattice, of which the first so many `points` count."""

    def __init__(self, step: Fraction, rule: str, points: int, dimensions: int) -> None:
        self.step, self.rule, self.points, self.dimensions = step, rule, points, dimensions
        self.size = _SPAN * 2 ** math.ceil(math.log2(points))
        self.damping = np.exp(-_DAMPING / self.size * np.arange(points))
        length = self.size // 2 + 1
        self.nothing = _Spectra(np.ones(length, complex), np.zeros((dimensions, length), complex), np.zeros(dimensions))

    def _spectra(self, pmf: Floats, sized: Floats, means: Floats) -> _Spectra:
        return _Spectra(np.fft.rfft(pmf * self.damping, self.size), np.fft.rfft(sized * self.damping, self.size), means)

    def _table(self, table: VectorTable) -> _Spectra:
        totals, step = as_written(table.amounts.sum(axis=0)), float(self.step)
        near = totals < (self.points + 1) * step
        lower, upper = rounded(totals[near], self.step, self.rule)
        points, chances = (
            np.append(lower, lower + 1),
            np.tile(table.probabilities[near], 2) * np.append(1 - upper, upper),
        )
        sized = np.tile(table.amounts[:, near] / np.where(totals[near] > 0, totals[near], 1.0), 2) * points * chances
        pmf, *rows = (np.bincount(points, own, self.points)[: self.points] for own in (chances, *sized))
        far = table.amounts[:, ~near] @ table.probabilities[~near] / step
        return self._spectra(pmf.astype(float), np.array(rows, float), sized.sum(axis=1) + far)

    def of_claim(self, law: VectorLaw) -> _Spectra:
        if isinstance(law, VectorTable):
            return self._table(law)
        if isinstance(law, Independent):
            return reduce(_Spectra.plus, map(self.of_claim, law.parts), self.nothing)
        if isinstance(law, Mixture):
            return self._mixed(law.weights, map(self.of_claim, law.parts))
        if isinstance(law, Counted):
            law, kinds = law.down_to(_DEPTH), list(map(self.of_claim, law.kinds))
            years = (
                reduce(_Spectra.plus, (kind.times(n) for kind, n in zip(kinds, row, strict=True) if n), self.nothing)
                for row in law.numbers.T.tolist()
            )
            return self._mixed(law.probabilities, years)
        claims, axis = discretize(law.severity, self.step, self.rule, self.points - 1), vectors.axis_of(law)
        pmf = np.bincount(claims.points, claims.pmf, self.points).astype(float)
        sized, means = np.zeros((self.dimensions, self.points)), np.zeros(self.dimensions)
        sized[axis] = pmf * np.arange(self.points)
        means[axis] = sized[axis].sum() + claims.overflow.first
        return self._spectra(pmf, sized, means)

    def _mixed(self, weights: Floats, parts: Iterator[_Spectra]) -> _Spectra:
        whole, sized, means = 0 * self.nothing.whole, self.nothing.sized.copy(), self.nothing.means.copy()
        for weight, part in zip(weights.tolist(), parts, strict=True):
            if weight:
                whole += weight * part.whole
                sized += weight * part.sized
                means += weight * part.means
        return _Spectra(whole, sized, means)

    def of_term(self, count: Count, law: VectorLaw) -> _Spectra:
        claim, mean = self.of_claim(law), count.mean_and_variance()[0]
        if count.support()[1] == 1:
            return self._mixed(np.array([1 - mean, mean]), iter((self.nothing, claim)))
        u = claim.whole - 1
        whole, others = (
            np.exp(own.analytic().log_pgf(u, np.zeros(len(u)), 0.0)[0]) for own in (count, size_biased(count))
        )
        return _Spectra(whole, mean * others * claim.sized, mean * claim.means)

    def figures(self, terms: Sequence[tuple[Count, VectorLaw]], p: float) -> Floats:
        """The VaR, the TVaR, and each dimension's share and then its mean, in money."""
        total, chance = reduce(_Spectra.plus, (self.of_term(*term) for term in terms), self.nothing), tail_chance(p)
        pmf, sized = (np.fft.irfft(own, self.size)[..., : self.points] / self.damping for own in total[:2])
        sf = 1 - np.cumsum(pmf)
        point = int(np.argmax(np.append(sf[:-1] <= chance + 1e-13, True)))
        at_var = sized[:, point] / pmf[point] if pmf[point] > 0 else np.zeros(self.dimensions)
        shares = (total.means - sized[:, : point + 1].sum(axis=1) + (chance - sf[point]) * at_var) / chance
        tvar = tail_mean(point, float(total.means.sum() - sf[:point].sum()), chance)
        return np.array([point, tvar, *shares, *total.means]) * float(self.step)


def _single_claims(law: VectorLaw) -> Iterator[VectorTable | vectors.VectorCurve]:
    if isinstance(law, VectorTable | vectors.VectorCurve):
        yield law
    else:
        for part in law.kinds if isinstance(law, Counted) else law.parts:
            yield from _single_claims(part)


def _exact_step(claims: Sequence[VectorTable | vectors.VectorCurve]) -> Fraction | None:
    if any(not isinstance(own, VectorTable) and own.severity.pieces for own in claims):
        return None
    amounts = [
        as_written(own.amounts.sum(axis=0)) if isinstance(own, VectorTable) else own.severity.amounts for own in claims
    ]
    return common_step(np.concatenate([np.zeros(1), *amounts]))


def allocate_dimensions(
    portfolio: Portfolio, unapplied: Portfolio, request: Request, method: Method, effort: Effort
) -> Allocation | None:
    """For a view with no aggregate terms. None where the shares must be simulated."""
    if portfolio.route or (risk := _as_shared(unapplied)) is None:
        return None
    terms = [
        (term.frequency, term.severity.law)
        for term in risk.terms()
        if isinstance(term, Compound) and isinstance(term.severity, VectorSeverity) and term.expected_claims()
    ]
    claims = [claim for _, law in terms for claim in _single_claims(law)]
    least = (own.amounts.min() if isinstance(own, VectorTable) else own.severity.support()[0] for own in claims)
    if min(least, default=0) < 0 or any(count.mean_and_variance()[0] == math.inf for count, _ in terms):
        return None
    total, names, grid = own_figures(portfolio, request, method, effort), portfolio.dimensions, portfolio.grid
    work = len(claims) + sum(law.numbers.size // 4 for _, law in terms if isinstance(law, Counted))
    most, step, rule = min(_WORK // (_SPAN * max(work, 1)), _MOST), _exact_step(claims), "mean_preserving"
    if not grid.automatic and (choice := make_plan(portfolio, request, method, effort).choice):
        step, rule = choice.lattice.step, choice.lattice.rule
    columns, errors = [], []
    for place, (p, var) in enumerate(zip(request.quantiles, total.figures[0].tolist(), strict=True)):
        effort.begin("shares", place / len(request.quantiles))
        reach = 1.05 * var or total.mean or 1.0
        if step and var / step < most:
            columns.append(_Circle(step, rule, int(1.05 * var / step) + 16, len(names)).figures(terms, p))
            errors.append(0.0)
            continue
        if most < 2 * _FEWEST or reach == math.inf:
            return None
        points, last, gap = _FEWEST, None, math.inf
        while points <= most and not gap <= grid.tolerance / 4:
            own = _Circle(Fraction(f"{reach / (points - 16):.3e}"), "mean_preserving", points, len(names)).figures(
                terms, p
            )
            if last is not None:
                finite = np.isfinite(own[2 : 2 + len(names)])
                gaps = np.abs(own - last)[2 : 2 + len(names)][finite]
                gap = float(gaps.max(initial=0)) / (own[1] if 0 < own[1] < math.inf else reach)
            points, last = 2 * points, own
        columns.append(own)
        errors.append(gap * (own[1] if own[1] < math.inf else reach))
    shares, means = np.split(np.array(columns).T[2:], 2)
    quantiles = [
        Quantile(p, var, tvar, None, error=None if math.isnan(error) else error)
        for p, (var, tvar, error) in zip(request.quantiles, total.figures.T.tolist(), strict=True)
    ]
    judged = Shares.judged(quantiles, shares, np.array(errors))
    warnings = [*total.warnings, missed_shares(judged.errors, grid.tolerance)]
    return allocation_of(
        portfolio, names, means[:, 0], judged, total.step, (*total.methods, *PROVENANCE.names), warnings
    )
