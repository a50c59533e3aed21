"""The distribution of the model as written: of a source's amount, or of a treaty's function of it."""

from __future__ import annotations

import math

import numpy as np

from ..distribution.base import tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.unrounded import Unrounded
from ..numerics.arrays import ROUNDING, Floats
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.provenance import Provenance
from ..results.result import Errors, Grid, Quantile
from .scales import Scales, Var
from .source import sd_size
from .treaty_function import TreatyFunction
from .window import FIRST_POINTS

# The most for the estimated error of a chance that is quoted, such as that of attaching.
_CHANCE = 2e-6
# The relative error that a picture cannot show.
_ROUGH = 1e-2
# The relative error of a slight chance.
_SLIGHT = 1e-4
# Under aggregate terms two boxes share slight errors, which their gap does not show: so many times it, up to this.
_SHARED_TIMES, _SHARED_MOST = 12, 5e-7


class FigureDistribution(Unrounded):
    """Figures are refined until their relative error is within the `aim`, or where that is dear, the tolerance."""

    provenance = Provenance.of("fft")
    limit = "in floating point, on lattices that fit"

    def __init__(self, scales: Scales, function: PiecewiseLinear, aim: float) -> None:
        self.scales, self.treaty, self.aim = scales, TreatyFunction(scales, function), aim
        self.moments, self.moment_errors = self.treaty.moments(aim / 10)
        self.own_moments, self.highest = self.moments, self.treaty(scales.source.highest)
        self.least_size = self.moments.sd / 4 if scales.source.lowest < 0 and self.moments.sd < math.inf else 0.0
        self._chance = min(_CHANCE / scales.slack, aim / 10) if scales.source.fixed_atoms else aim / 10
        self._vars: dict[float, Var] = {}
        self._tvar_errors: dict[float, float] = {}
        self._quantiles: dict[float, Quantile] = {}

    def _var_error(self, x: float, error: float) -> float:
        value = self.treaty(x)
        return max(self.treaty(x + error) - value, value - self.treaty(x - error)) if error else 0.0

    def _var(self, p: float, most_doubt: float = math.inf) -> Var:
        def excess(x: float, error: float, doubt: float) -> float:
            own = self._var_error(x, error)
            return own and max(
                own / max(self.aim * max(abs(self.treaty(x)), self.least_size), 1e-300), doubt / most_doubt
            )

        if p not in self._vars or self._vars[p].doubt > most_doubt:
            self._vars[p] = self.scales.value_at_risk(p, excess)
        return self._vars[p]

    def value_at_risk(self, p: float, doubt: float = math.inf) -> float:
        """Where it can be had, the cdf there is right to the `doubt`."""
        return self.treaty(self._var(p, doubt).value)

    def rough_var(self, p: float) -> float:
        def excess(x: float, error: float, doubt: float) -> float:
            return self._var_error(x, error) / (_ROUGH * max(abs(self.treaty(x)), self.least_size, 1e-300))

        return self.treaty((self._vars.get(p) or self.scales.value_at_risk(p, excess)).value)

    def rough_sf(self, x: Floats) -> Floats:
        return self._sf(self.treaty.inverse(x), _ROUGH, 1e-6)[0]

    def rough_stop_loss(self, x: Floats) -> Floats:
        return self._stop_loss(x, _ROUGH)[0]

    def judged_error(self, p: float) -> float:
        error, var = super().judged_error(p), self._var(p)
        if abs(self.value_at_risk(p)) >= self.least_size:
            return error
        return min(error, max(self._var_error(*var[:2]) / self.least_size, self._tvar_errors[p]))

    def unbounded_quantile(self, p: float) -> Quantile:
        if p not in self._quantiles:
            self._quantiles[p] = self._quantile(p)
        return self._quantiles[p]

    def _quantile(self, p: float) -> Quantile:
        (x, radius, doubt, window), chance = self._var(p), tail_chance(p)
        var, var_error = self.treaty(x), self._var_error(x, radius)
        size = max(abs(var), self.least_size, min(self.moments.mean, 1e300), 1e-300)
        at = np.array([x])
        if var == 0 and self.scales.source.lowest >= 0:
            stop_loss, error = (
                self.moments.mean,
                self.moments.mean * self.moment_errors[0] if not self.treaty.endless else 0,
            )
        else:
            values, errors = self.treaty.stop_loss_from(at, self.aim * size * chance / 2, self.aim)
            stop_loss, error = float(values[0]), float(errors[0])
        # The TVaR is least at the VaR, so an error in that moves it only to second order.
        error = error / chance + var_error * min(2 * doubt / chance, 1e3) if var_error else error / chance
        tvar = self._within(tail_mean(var, stop_loss, chance), var, self.highest, error)
        above = chance if self.brief.shows_cte else 0.0
        if above and not var_error:
            above = float(self._sf(self.treaty.inverse(np.array([var])), self.aim, 1e-12)[0][0])
        cte = (
            self._within(tail_mean(var, stop_loss, above), var, self.highest, error * chance / above) if above else None
        )
        self._tvar_errors[p] = relative_error(error, tvar)
        relative = max(relative_error(var_error, var), relative_error(error, tvar), 4 * ROUNDING)
        if not self.scales.source.fixed_atoms:
            relative = max(relative, min(_SHARED_TIMES * relative, _SHARED_MOST))
        if window and window.exact and relative < 1e-8:
            relative = 0.0
        return Quantile(p, var, tvar, cte, error=relative)

    @staticmethod
    def _within(value: float, low: float, high: float, error: float) -> float:
        """A value that has strayed outside what is possible, by no more than its error, is as right at the edge."""
        nearest = min(max(value, low), high)
        return nearest if abs(nearest - value) <= error + 8 * ROUNDING * abs(value) else value

    def _sf(self, inner: Floats, relative: float, least: float) -> tuple[Floats, Floats]:
        """Within that relative error of the smaller tail, or the `least` absolute one."""
        values, errors = self.scales.sf(inner, math.inf)
        allowed = np.maximum(relative * np.minimum(np.abs(values), np.abs(1 - values)), least)
        if (errors > allowed).any():
            values, errors = self.scales.sf(inner, allowed)
        for index in np.flatnonzero(errors > _SLIGHT * np.abs(values)) if len(inner) == 1 else ():
            if (far := self.scales.far(float(inner[index]), 0, _SLIGHT / self.scales.slack)) and far[1] < errors[0]:
                values[index], errors[index] = far
        return np.where(np.abs(values - 0.5) <= 0.5 + errors, np.clip(values, 0, 1), values), errors

    def sf(self, x: Floats) -> Floats:
        values, errors = self._sf(self.treaty.inverse(x), self._chance, self._chance)
        self.chance_error = max(self.chance_error, float(errors.max(initial=0)))
        return values

    def sf_within(self, x: Floats, allowed: Floats) -> Floats:
        """To these absolute errors, as far as they can be had."""
        return self.scales.sf(self.treaty.inverse(x), allowed).value

    def stop_loss(self, x: Floats) -> Floats:
        return self._stop_loss(x, self.aim)[0]

    def _stop_loss(self, x: Floats, relative: float) -> tuple[Floats, Floats]:
        inner = self.treaty.inverse(x)
        before = inner == -math.inf
        inner = np.where(before, math.inf, inner)
        values, errors = self.treaty.stop_loss_from(inner, math.inf, relative)
        allowed = relative * np.maximum(np.abs(values), 1e-3 * min(abs(self.moments.mean), 1e300)) + 1e-300
        if (errors > allowed).any():
            values, errors = self.treaty.stop_loss_from(inner, allowed, relative)
        values = np.where(before, self.moments.mean - x, values)
        return np.where(values >= -errors, np.maximum(values, 0), values), errors

    def measures(self, x: Floats, relative: float | None = None) -> tuple[Measures, Measures]:
        relative = relative or self.aim
        inner = self.treaty.inverse(x)
        sf, errors = self._sf(inner, relative, 1e-3 * relative)
        stop_loss, stop_loss_errors = self._stop_loss(x, relative)
        left = self.treaty.inverse(x, "left")
        atoms = self.scales.atom(np.where(np.isfinite(left), left, math.inf))
        if (flat := left < inner).any():
            atoms[flat] += self.scales.sf(left[flat], math.inf).value - sf[flat]
        return Measures(np.maximum(atoms, 0), 1 - sf, sf, stop_loss), Measures(errors, errors, errors, stop_loss_errors)

    def chance_of_reaching(self, amount: float) -> float:
        inner = self.treaty.inverse(np.array([amount]), "left")
        values, errors = self._sf(inner, self._chance, self._chance)
        self.chance_error = max(self.chance_error, float(errors[0]))
        atom, x = float(self.scales.atom(inner)[0]), float(inner[0])
        if math.isfinite(x) and values[0] < 1e-5 * self.scales.source.some:
            atom = self.scales.far_atom(x, atom)
        return min(float(values[0]) + max(atom, 0.0), 1.0)

    def lattice(self) -> tuple[Grid, Errors, str]:
        windows = [var.window for _, var in sorted(self._vars.items()) if var.window]
        if not windows:
            windows = [self.scales.window_at(self.scales.source.guess(0.5))]
        window = windows[-1]
        exact = window.exact
        step = window.unit if exact else window.tables[-1].box.step
        points = round(window.width / step) if exact else max(window.points, FIRST_POINTS)
        low = math.floor(window.low / step) * step
        grid = Grid(step, low, low + (points - 1) * step, points, None if exact else "moment_matching")
        top = np.array([window.low + 0.8 * window.width])
        beyond = max(float(self.scales.source.some - window.below(top)[0]), 0.0)
        mean_error, sd_error = self.moment_errors
        if sd := self.moments.sd:
            sd_error = min(sd_error * max(sd_size(self.moments) / sd, 1), 1.0) if sd < math.inf else 0.0
        errors = Errors(beyond, float(window.floor(top, 0)[0]), mean_error, sd_error)
        if not math.isfinite(self.moments.sd):
            errors = errors._replace(sd=None, mean=errors.mean if math.isfinite(self.moments.mean) else None)
        return grid, errors, "each level has a short lattice of its own, and this is the highest's"


def relative_error(error: float, value: float) -> float:
    if not error or math.isinf(value):
        return 0.0
    return error / (abs(value) - error) if abs(value) > 2 * error else 1.0
