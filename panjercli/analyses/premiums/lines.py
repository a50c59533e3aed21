"""Each line's part of a distortion's premium: Σ E(Lᵢ | L = x) · (g(P(L ≥ x)) − g(P(L > x))).

The sum runs over fine cells of the total, with each atom in a cell of its own. What the parts then miss of the total's
premium is spread over them, and counts as their error. Source: Mildenhall and Major (2022), the linear allocation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...figures.source import UnreachedError
from ...model.risks import Lines, named_lines
from ...model.view import Unapplied
from ...model.viewing import with_risk
from ...numerics.arrays import Floats, distinct
from .extension import OneLargeClaim, mean_of
from .growth import Growth
from .line_means import LineMeans, line_means, line_terms, simulated_means, weighted_totals
from .loss import INFINITE, Amount, Loss
from .principles import NET_PREMIUM, Principle
from .stretches import Integrand

# A cell ends this share of its amount before a possible atom.
_HAIR = 1e-12
# Over a smaller change in the log of the chance, a distortion's slope is taken over this one.
_NARROW = 1e-7


class LineParts:
    """`masses` has E(Sᵢ; S in the cell) for the cells that end at `x`, where P(S > x) has the `logs`."""

    def __init__(self, loss: Loss, principles: Sequence[Principle], means: LineMeans) -> None:
        self.loss, self.names, self.means = loss, tuple(named_lines(loss.portfolio.risk)), means
        survival, assets = self.means.survival, loss.assets.value
        self.survival = survival
        margins = [Integrand(own.log_g, net=True) for own in principles if own.power and not loss.is_infinite(own)]
        integrands, size = [*margins, Integrand()], min(abs(loss.mean.value), 1e300)
        if margins:
            survival.integrals(margins, np.full(len(margins), size), assets)
        if loss.level and loss.growth.index > 1:
            # The lines share the assets as they do the totals beyond, so those are followed to their end too.
            survival.integrals([Integrand()], np.zeros(1))
        x, masses = [], []
        for index, stretch in enumerate(survival.stretches):
            ends = stretch.edges
            if not stretch.stepped and len(ends) > 1:
                ends = np.append(survival.cells(stretch, integrands, np.zeros(len(integrands))).lows, ends[-1])
                parts = max(self.means.points // (4 if index else 1) // len(ends), 1)
                fine = np.interp(np.arange((len(ends) - 1) * parts) / parts, np.arange(len(ends)), ends)
                ends = np.concatenate((fine, ends, (ends[1:] - _HAIR * np.abs(ends[1:])) if survival.has_atoms else []))
            near = np.array([assets - _HAIR * abs(assets), assets])
            ends = distinct(np.append(ends, near[(near > stretch.edges[0]) & (near < stretch.edges[-1])]))
            x.append(ends[bool(index) :])
            masses.append(self._tilted(index - 1, ends) if index else np.diff(self.means.below(ends), prepend=0))
        self.x, self.masses = np.concatenate(x), np.concatenate(masses, axis=1)
        self.logs = np.where(self.x < survival.end, survival.read(self.x).logs, -np.inf)

    def _tilted(self, index: int, x: Floats) -> Floats:
        total, tail = self.survival.total, self.survival.tails[index]
        assert total
        lines = weighted_totals(total, self.survival.growth.portfolio.risk)
        return np.array([tail.masses(own, x) if own else np.zeros(len(x) - 1) for own in lines])

    @cached_property
    def growths(self) -> list[Growth]:
        """Of each line alone, in the same view."""
        portfolio = self.loss.portfolio
        alone = [Lines({name: line}) for name, line in named_lines(portfolio.risk).items()]
        if isinstance(portfolio.view, Unapplied):
            return [Growth(with_risk(portfolio, own)) for own in alone]
        return [Growth(portfolio._replace(risk=own)) for own in alone]

    def _shares_near(self, fall: float, until: float = 0.0) -> Floats:
        """Each line's share of the total where the log of its chance is that far above the last."""
        last = self.logs[np.isfinite(self.logs)].min(initial=0)
        before = np.append(0.0, self.logs[:-1])
        sums = self.masses[:, (self.logs <= last + fall) & (before >= last + until)].sum(axis=1)
        return np.asarray(sums / sums.sum()) if sums.sum() else np.zeros(len(sums))

    def _beyond(self, x: Floats) -> tuple[Floats, Floats]:
        """E(Sᵢ | S = x) past the last cell, and its error at the first of these amounts."""
        beyond, shares = self.survival.extension, self._shares_near(0.5)
        if beyond and beyond.by_large_claims and self.survival.total:
            lines = line_terms(self.survival.growth.portfolio.risk)
            usual = np.nan_to_num([mean_of(own) for own in lines], posinf=0)
            logs = np.array([OneLargeClaim(own, usual.sum()).log_density(np.append(x, x[0])) for own in lines])
            means = usual[:, None] + (np.append(x, x[0]) - usual.sum()) * np.exp(logs - np.logaddexp.reduce(logs))
            return means[:, :-1], np.abs(means[:, -1] - shares * x[0])
        return shares[:, None] * x, np.abs(shares - self._shares_near(3.0, 2.0)) * abs(x[0])

    def _weights(self, principle: Principle) -> Floats:
        """The slope of g over each cell."""
        before, after = np.append(0.0, self.logs[:-1]), self.logs
        upper = np.maximum(before, after)
        lower = np.minimum(np.minimum(before, after), upper - _NARROW)
        high, low = principle.log_g(upper), principle.log_g(lower)
        return np.nan_to_num(np.exp(high - upper) * np.expm1(low - high) / np.expm1(lower - upper))

    def _unlimited(self, principle: Principle) -> tuple[Floats, Floats]:
        sums, survival = self.masses @ self._weights(principle), self.survival
        if (beyond := survival.extension) is None:
            return sums, np.zeros(len(sums))
        integrands = [Integrand(principle.log_g)]
        cells = survival.cells(beyond.stretch, integrands, np.zeros(1))
        x = np.append(cells.lows, cells.highs[-1:])
        means, errors = self._beyond(x)
        slopes, first = np.diff(means) / np.diff(x), math.exp(principle.log_g(self.logs[-1:])[0])
        rest = 0.0 if self.loss.is_infinite(principle) else survival.remainder(integrands)[0, 0]
        return sums + means[:, 0] * first + slopes @ cells.values[0] + slopes[:, -1] * rest, errors * first

    def _limited(self, principle: Principle) -> tuple[Floats, Floats]:
        """The totals from the assets up are one outcome, which the lines share as they do those totals."""
        assets, x = self.loss.assets.value, self.x
        chances, below = -np.diff(np.exp(self.logs), prepend=1.0), x < assets - _HAIR / 2 * abs(assets)
        sizes = np.clip(np.nan_to_num(self.masses.sum(axis=0) / chances), np.append(x[0], x[:-1]), x)
        top = np.divide(self.masses, sizes, out=np.zeros(self.masses.shape), where=sizes != 0)[:, ~below].sum(axis=1)
        errors, last = np.zeros(len(top)), math.exp(self.logs[-1])
        if last and x[-1]:
            means, errors = (own * last / x[-1] for own in self._beyond(x[-1:]))
            top += means[:, 0]
        reached = self.logs[below][-1:] if below.any() else np.zeros(1)
        weight = assets * math.exp(principle.log_g(reached)[0] - reached[0])
        return self.masses[:, below] @ self._weights(principle)[below] + weight * top, abs(weight) * errors

    def _is_infinite(self, line: Growth, principle: Principle) -> bool:
        """A line with a power tail has a part of x^(1 + α − αᵢ) in a total x whose own tail has the power α."""
        if not self.loss.is_infinite(principle):
            return False
        index = self.loss.growth.index
        return line.is_infinite(principle) or line.index <= 1 + index * (1 - principle.power) < math.inf

    def premiums(self, principle: Principle, total: Amount) -> list[Amount]:
        """They add up to the `total`."""
        if not (principle.power or self.loss.level):
            rate = principle.parameter
            return [
                Amount((mean.value + rate * line.highest) / (1 + rate), mean.error)
                for mean, line in zip(self.expected, self.growths, strict=True)
            ]
        sums, errors = self._limited(principle) if self.loss.level else self._unlimited(principle)
        if self.means.squares:
            (squares,) = self.means.squares
            weights = self._weights(principle)
            errors = errors + np.sqrt(np.diff(squares, prepend=0) @ weights**2 / self.means.years)
        if total.value == math.inf:
            own = zip(sums.tolist(), errors.tolist(), self.growths, strict=True)
            return [INFINITE if self._is_infinite(line, principle) else Amount(*amount) for *amount, line in own]
        shares, gap = np.abs(sums) / (np.abs(sums).sum() or 1.0), total.value - float(sums.sum())
        errors = errors + shares * (total.error + abs(gap) * self.loss.portfolio.grid.automatic)
        return list(map(Amount, (sums + shares * gap).tolist(), errors.tolist()))

    @cached_property
    def expected(self) -> list[Amount]:
        portfolio = self.loss.portfolio
        if (
            not self.loss.level
            and portfolio.route in (None, "copula")
            and not any(own.portfolio.route for own in self.growths)
        ):
            means, total = np.array([mean_of(own.terms) for own in self.growths]), self.loss.mean.value
            # A common factor multiplies them all.
            factor = total / means.sum() if 0 < abs(means.sum()) < math.inf and total < math.inf else 1.0
            if total < math.inf or means.sum() == math.inf:
                return [Amount(mean, abs(mean) * self.loss.mean.relative_error) for mean in (means * factor).tolist()]
        return self.premiums(NET_PREMIUM, self.loss.mean)


def line_parts(loss: Loss, principles: Sequence[Principle]) -> LineParts:
    """From simulated years, where no transform gives them."""
    try:
        return LineParts(loss, principles, line_means(loss))
    except UnreachedError:
        return LineParts(loss, principles, simulated_means(loss))
