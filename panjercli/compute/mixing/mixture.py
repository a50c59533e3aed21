"""The distribution that mixes others. Its rule is refined for each figure that is asked of it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...distribution.base import Distribution, tail_chance, tail_mean
from ...distribution.measures import Measures
from ...distribution.unrounded import Unrounded
from ...errors import ComputeError
from ...lattice.step import amounts_at
from ...numerics.arrays import Floats, Mask
from ...numerics.provenance import Provenance
from ...numerics.written import as_fraction
from ...results.result import Errors, Grid, Quantile
from .components import Components
from .cost import reads_slowly
from .moments import MixedMoments
from .rule import Point, Rule

# On a lattice, rows are refined to this relative error, or to the absolute one after it.
ROW_ERROR, _ROW_FLOOR = 1e-8, 1e-11
# On a lattice, figures are refined to this too, while that takes few nodes.
_LATTICE_AIM, _AMPLE_NODES = 1e-6, 40
# Each step of the search for a VaR cuts its range into this many parts.
_SECTIONS = 48
# The relative errors that a VaR is tried for.
_LADDER = np.append(0.0, 10.0 ** np.arange(-8, -0.4, 0.125))
# Where each amount is dear, fewer of both are tried.
_FEW_SECTIONS, _SHORT_LADDER = 6, np.append(0.0, _LADDER[7::4])
# A chance within this share of a level's own is a tie.
_TIE = 1e-12


class MixedDistribution(Unrounded):
    """`pilot` is a usual component, from which the search for a VaR starts. The rule may have the `most` nodes."""

    limit = "by quadrature over what is drawn once a year"
    row_error = ROW_ERROR

    def __init__(self, components: Components, moments: MixedMoments, pilot: Distribution, most: int) -> None:
        self.components, self.mixed, self.pilot, self.most = components, moments, pilot, most
        self.rule, self.step = Rule(components.sides, components.stepped), components.step or math.nan
        self.moments = self.own_moments = moments.moments
        self.moment_errors, self.tolerance = moments.errors, components.plan.portfolio.grid.tolerance
        dear = reads_slowly(pilot)
        self._sections, self._ladder = (_FEW_SECTIONS, _SHORT_LADDER) if dear else (_SECTIONS, _LADDER)
        self.signed = self._sf(np.array([-(components.step or 1e-200)]), np.full(1, 1e-12))[0] < 1 - 1e-9
        self.least_size = self.moments.sd / 4 if self.signed and self.moments.sd < math.inf else 0.0
        self._quantiles: dict[float, Quantile] = {}

    @property
    def provenance(self) -> Provenance:
        return self.pilot.provenance | self.components.provenance

    def _sf(self, x: Floats, slack: Floats) -> Floats:
        """By the rule as it is."""
        nodes = self.rule.nodes()
        return np.sum([own * self.components[point].sf(x, slack / (own * len(nodes))) for point, own in nodes], axis=0)

    def _search(self, chances: Floats, guesses: Floats, widths: Floats, digits: float) -> Floats:
        """The least amounts whose sf is at most these chances, to that relative error, or exactly at an atom."""
        step, slack = self.components.step, chances * digits
        least, ties = -math.inf if self.signed else 0.0, chances * (1 + _TIE)
        found = np.full(len(chances), math.nan)
        if not self.signed:
            found[self._sf(np.zeros(1), slack.min(keepdims=True)) <= ties] = 0.0
        low, high, drops = np.maximum(guesses - widths, least), guesses + widths, np.zeros(len(chances))
        while len(rest := np.flatnonzero(np.isnan(found))):
            if not high[rest].max() < 1e200:
                raise ComputeError("a VaR lies beyond what can be computed. Ask for a lower quantile.")
            x: Floats = np.linspace(low[rest], high[rest], self._sections + 1, axis=1)
            if step:
                x = amounts_at(np.rint(x.ravel() / step).astype(np.int64), as_fraction(step)).reshape(x.shape)
            sf = self._sf(x.ravel(), np.repeat(slack[rest], self._sections + 1)).reshape(x.shape)
            for level, amounts, values in zip(rest.tolist(), x, sf, strict=True):
                reached, width = values <= ties[level], max(high[level] - low[level], step or 0.0)
                if reached[0] and amounts[0] <= least:
                    found[level] = least
                elif reached[0]:
                    low[level], high[level] = max(amounts[0] - 4 * width, least), amounts[0] + width / 4
                elif not reached[-1]:
                    low[level], high[level] = amounts[-1] - width / 4, amounts[-1] + 4 * width
                else:
                    first = int(reached.argmax())
                    (low[level], high[level]), drop = amounts[first - 1 : first + 1], values[first - 1] - values[first]
                    width, size = high[level] - low[level], max(abs(high[level]), self.least_size, 1e-200)
                    jumps, drops[level] = (
                        drop > max(drops[level] / min(8, self._sections / 2), 100 * slack[level]),
                        drop,
                    )
                    if width < 1.5 * step if step else width <= (1e-13 if jumps else digits) * size:
                        between = high[level] - width * max(chances[level] - values[first], 0) / drop
                        atom = jumps or low[level] < 0 <= high[level]
                        found[level] = (
                            high[level] if step else _roundest(low[level], high[level], size) if atom else between
                        )
        return found

    def _start(self, levels: Sequence[float]) -> tuple[Floats, Floats]:
        guesses = np.array([self.pilot.rough_var(p) for p in levels])
        sizes = (*np.abs(guesses).tolist(), self.moments.mean, self.moments.sd, 1.0)
        size = next(own for own in sizes if 0 < own < math.inf)
        return guesses, np.where(guesses != 0, np.abs(guesses), size) / 3

    def _settle(self, levels: Sequence[float]) -> None:
        """Finds the VaRs by the rule as it is, and refines it there, until they stay."""
        chances, (var, widths) = np.array([tail_chance(p) for p in levels]), self._start(levels)
        count, digits = len(levels), min(self.tolerance / 200, 1e-6)
        while True:
            var, spent = self._search(chances, var, widths, digits), self.rule.spent
            sizes = np.maximum(np.abs(var), self.least_size)
            aim = min(_LATTICE_AIM if self.components.step and spent < _AMPLE_NODES else 1, self.tolerance / 2)
            below, above = self._margins(var, sizes, chances, digits)
            rung = max(int(self._ladder.searchsorted(aim * 1.001)) - 1, 0)
            room = np.maximum(np.minimum(below[:, rung], above[:, rung]) / 2, chances * 1e-11)
            value, error = self._at_vars(var, sizes, room, chances * aim, rounds=1)
            doubts = np.maximum(error[:count], error[count : 2 * count]) + value[3 * count : 4 * count]
            doubts += self.rule.lost + chances * digits * (not self.components.step)
            holds = (below > doubts[:, None]) & (above + chances[:, None] * _TIE >= doubts[:, None])
            of_var = np.where(holds.any(axis=1), self._ladder[holds.argmax(axis=1)], 1.0)
            if self.rule.spent == spent:
                break
            widths = np.maximum(np.clip(of_var, 20 * digits, 0.1) * sizes, np.where(sizes > 0, 0.0, widths))
        rounding = max(self.components[point].rounding for point, _ in self.rule.nodes())
        for index, p in enumerate(levels):
            _, beyond, stop_loss, _, own_error = value[index::count].tolist()
            x, chance, stop_loss = float(var[index]), float(chances[index]), stop_loss + self.mixed.remote
            tvar, spread = tail_mean(x, stop_loss, chance), of_var[index] * sizes[index]
            # The TVaR is least at the VaR, so an error in that moves it only to second order.
            of_tvar = error[2 * count + index] + own_error + self.mixed.remote_error + 2 * spread * doubts[index]
            of_tvar = of_tvar / chance / (max(abs(tvar), self.least_size) or 1.0)
            worst = float(max(spread / (abs(x) or sizes[index] or 1.0), of_var[index], of_tvar)) + rounding
            cte = tail_mean(x, stop_loss, beyond) if beyond > 0 else None
            self._quantiles[p] = Quantile(p, x, tvar, cte, error=min(worst, 1.0))

    def _margins(self, var: Floats, sizes: Floats, chances: Floats, digits: float) -> tuple[Floats, Floats]:
        """For each rung of the ladder, how far the sf is above the level's before the VaR, and below it after."""
        offsets = np.outer(sizes, self._ladder)
        x = np.stack((var[:, None] - np.maximum(offsets, self._hair(sizes)[:, None]), var[:, None] + offsets))
        # The farther rungs need few digits.
        slack = np.broadcast_to(np.outer(chances, np.maximum(self._ladder / 50, digits)), x.shape)
        below, above = self._sf(x.ravel(), slack.ravel()).reshape(x.shape) - chances[:, None]
        return np.where(self.signed | (x[0] >= 0), below, 1.0), -above

    def _hair(self, sizes: Floats) -> Floats:
        """So far before an atom, it does not count."""
        return np.maximum(1e-9 * sizes, (self.components.step or 1e-200) / 2)

    def _at_vars(self, var: Floats, sizes: Floats, room: Floats, aims: Floats, rounds: int) -> tuple[Floats, Floats]:
        """The sf just before each and at it, the stop loss, and the components' own errors in those two."""
        x, count = np.append(var - self._hair(sizes), var), len(var)
        known: dict[Point, Floats] = {}

        def integrand(point: Point) -> Floats:
            if point not in known:
                own = self.components[point].measures(x)
                known[point] = np.append(own[0], own[3:, count:])
            return known[point]

        def allowed(value: Floats) -> Floats:
            stop_loss, own_errors = value[2 * count : 3 * count], value[3 * count :].reshape(2, -1)
            # The CTE at an atom needs the chance beyond it.
            of_sf = np.maximum(np.minimum(room, self._cte_room(value[count : 2 * count], aims)), own_errors[0] / 2)
            of_stop_loss = np.maximum(aims * sizes + self.tolerance / 2 * stop_loss * (sizes == 0), own_errors[1] / 2)
            of_stop_loss = np.where(self.mixed.remote < math.inf, of_stop_loss, math.inf)
            before = np.maximum(room, own_errors[0] / 2)
            return np.concatenate((before, of_sf, of_stop_loss, np.full(2 * count, math.inf)))

        return self.rule.integrate(integrand, allowed, self.most, 2 * count, rounds)

    def _cte_room(self, beyond: Floats, aims: Floats) -> Floats:
        return np.maximum(10 * self.tolerance * beyond, aims)

    def sharpen(self, chosen: Mask) -> None:
        """Gives those cells of the rule higher orders. The quantiles are then found anew."""
        cells = zip(self.rule.cells, chosen.tolist(), strict=True)
        self.rule.cells = [own for cell, taken in cells for own in (cell.sharpened() if taken else [cell])]
        self._quantiles.clear()

    def unbounded_quantile(self, p: float) -> Quantile:
        if p not in self._quantiles:
            self._settle([own for own in dict.fromkeys((*self.brief.levels, p)) if own not in self._quantiles])
        return self._quantiles[p]

    def judged_error(self, p: float) -> float:
        row = self.unbounded_quantile(p)
        return (row.error or 0.0) * (min(abs(row.var) / self.least_size, 1) if row.var and self.least_size else 1)

    def value_at_risk(self, p: float) -> float:
        return self.unbounded_quantile(p).var or 0.0

    def rough_var(self, p: float) -> float:
        if p in self._quantiles:
            return self.value_at_risk(p)
        return float(self._search(np.array([tail_chance(p)]), *self._start([p]), 1e-3 * min(10 * p, 1))[0])

    def rough_sf(self, x: Floats) -> Floats:
        return self._measures(x, 1e-2, 1e-4)[0].sf

    def rough_stop_loss(self, x: Floats) -> Floats:
        return self._measures(x, 1e-2, 1e-4)[0].stop_loss

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        if self.components.step:
            return self._measures(x, self.row_error, self.row_error * _ROW_FLOOR / ROW_ERROR)
        return self._measures(x, self.tolerance / 2, 1e-7 * self.tolerance)

    def _measures(self, x: Floats, relative: float, least: float) -> tuple[Measures, Measures]:
        size = min(abs(self.moments.mean) + self.least_size, 1e300)

        def allowed(value: Floats) -> Floats:
            sf, pmf, _, stop_loss, of_sf, of_stop_loss = np.abs(value.reshape(6, -1))
            never = np.full(len(x), math.inf)
            of_pmf = np.maximum(relative * np.maximum(pmf, np.minimum(sf, 1e-2)) + least, of_sf)
            of_sf = np.maximum(relative * sf + least, of_sf / 2)
            of_stop_loss = np.maximum(relative * stop_loss + least * size, of_stop_loss / 2)
            return np.concatenate((of_sf, of_pmf if self.components.step else never, never, of_stop_loss, never, never))

        value, error = self.rule.integrate(
            lambda point: self.components[point].measures(x).ravel(), allowed, self.most, len(x)
        )
        (sf, pmf, cdf, stop_loss, own, own_stop_loss), errors = value.reshape(6, -1), error.reshape(6, -1)
        # The smaller tail has the digits.
        sf, cdf = np.where(sf < cdf, sf, 1 - cdf), np.where(sf < cdf, 1 - sf, cdf)
        of_sf, of_stop_loss = errors[0] + own, errors[3] + own_stop_loss + self.mixed.remote_error
        remote = self.mixed.remote if self.mixed.remote > ROW_ERROR * size or size == 1e300 else 0.0
        return Measures(pmf, cdf, sf, stop_loss + remote), Measures(errors[1] + own, of_sf, of_sf, of_stop_loss)

    def sf(self, x: Floats) -> Floats:
        values, errors = self.measures(x)
        self.chance_error = max(self.chance_error, float(errors.sf.max(initial=0)))
        return values.sf

    def chance_of_reaching(self, amount: float) -> float:
        if step := self.components.step:
            # Where amounts are moved, part of an atom at this one is on the point below it.
            return float(self.sf(np.array([max(amount - step * (1 - 1e-6), 0.0)]))[0])
        return float(self.sf(np.array([amount * (1 - 1e-10)]))[0])

    def lattice(self) -> tuple[Grid, Errors, str]:
        grid, top = self.pilot.account().grid, max((row.var or 0.0 for row in self._quantiles.values()), default=0.0)
        of_mean, of_sd = (
            own if math.isfinite(moment) else None
            for own, moment in zip(self.moment_errors, self.moments[::2], strict=True)
        )
        errors = Errors(min(map(tail_chance, self._quantiles), default=0.0), self.rule.lost, of_mean, of_sd)
        words = f"it mixes {len(self.rule.nodes()):,} distributions"
        if step := self.components.step:
            low = min(grid.min, 0.0)
            return Grid(step, low, top, round((top - low) / step) + 1, grid.discretization), errors, f"{words} on it"
        rule = grid.discretization if grid.discretization in ("formula", "simulation") else "moment_matching"
        return grid._replace(discretization=rule), errors, f"{words}, each with lattices of its own"


def _roundest(low: float, high: float, size: float) -> float:
    """The amount with the fewest digits above `low` and up to `high`, as an atom that lies there has."""
    if low < 0 <= high:
        return 0.0
    rounded = (float(f"{high:.{digits}g}") for digits in range(1, 15))
    return next((own for own in rounded if low < own <= high + 4e-13 * size), high)
