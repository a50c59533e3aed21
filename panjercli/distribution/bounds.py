"""Bounds on the model as it was written, from its laws on the lattice.

Two arguments are used, and the tighter wins at each amount.

The bracket: rounding every claim down, and up, gives totals below and above S. They are E N steps apart.

The √N bound: under `mean_preserving` the total is S + D, where given the claims D is a sum of N centred errors, each
within one step. By Hoeffding's lemma E e^(sD) ≤ E e^(N s²/8), which bounds P(D > t) and E(D − t)⁺, and likewise for −D.
Since D is centred, the stop loss of S + D is never below that of S.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST
from ..numerics.arrays import ROUNDING
from ..numerics.provenance import Provenance
from ..solvers import auto
from .lookup import TabulatedLaw
from .measures import Interval, Places
from .solved import NO_POINTS, SolvedLaw

# The logarithms of the probabilities with which D may pass t. Each gives a bound, and the best is taken.
_LEVELS = (1.5, 2.5, 3.5, 5.0, 7.0, 9.0, 12.0, 16.0, 22.0, 30.0)
# An allowance for the few operations that form a bound.
_SLACK = 16 * ROUNDING


class Deviation(NamedTuple):
    """P(D > steps) ≤ probability, and E(D − steps)⁺ ≤ excess."""

    steps: float
    probability: float
    stop_loss: float


class TotalBounds:
    """All amounts are in steps. `known` gives what a method knows of the law under another discretisation."""

    def __init__(
        self,
        law: SolvedLaw,
        places: Places | None,
        known: Callable[[SolvedLaw], SolvedLaw] = lambda law: law,
    ) -> None:
        lattice = law.lattice
        self.mean_preserving, self.effort = law, law.effort
        # The laws with every claim rounded down and up, or None where they would be the looser bound throughout.
        self.bracket: tuple[SolvedLaw, SolvedLaw] | None = (law, law)
        self.deviations: list[Deviation] = []
        self.provenance: Provenance = law.provenance
        if lattice.exact:
            return
        wanted = law.wanted
        if not law.extent.closed or lattice.model.heavy:
            wanted = wanted._replace(beyond=law.body.end, whole=False)
        points = NO_POINTS if places is None else places.points

        def rounded(rule: str) -> SolvedLaw:
            if rule == lattice.rule:
                return law
            self.effort.begin("bounds")
            own = Lattice(lattice.model, lattice.step, rule)
            solved = SolvedLaw(own, auto.METHOD, wanted, self.effort, points=points)
            other, self.effort = known(solved), solved.effort
            self.provenance |= other.provenance
            return other

        self.mean_preserving, self.deviations = rounded("mean_preserving"), deviations(lattice.moved_cgf)
        far = bool(law.far) or wanted.low is not None or (wanted.high is not None and not lattice.model.heavy)
        if far or not self.deviations or not _surely_more(lattice, 2 * self.deviations[-1].steps):
            self.bracket = rounded("round_down"), rounded("round_up")
        else:
            self.bracket = None

    def _gaps(self, down: SolvedLaw, up: SolvedLaw) -> tuple[float, float]:
        """How much rounding down lowers the mean, and rounding up raises it, at most."""
        low, mean, high = (law.total.mean_and_variance[0] for law in (down, self.mean_preserving, up))
        # Beyond the cut, the mean of a rounded claim comes from an asymptotic formula.
        slack = 1e-12 * abs(mean) - 1e-6 * up.total.large_claims.log_none
        return mean - low + slack, high - mean + slack

    def at(self, places: Places) -> tuple[Interval, Interval]:
        """Bounds on the cdf and on the stop loss."""
        finite = self.mean_preserving.total.mean_and_variance[0] < math.inf
        cdf = Interval(np.zeros(len(places.points)), np.ones(len(places.points)))
        stop_loss = intervals(self.mean_preserving, places)[1]
        if finite:
            stop_loss.lower[:] = 0
        if self.bracket:
            (down_cdf, down_excess), (up_cdf, up_excess) = (intervals(law, places) for law in self.bracket)
            cdf = Interval(up_cdf.lower, down_cdf.upper)
            if finite:
                lowered, raised = self._gaps(*self.bracket)
                upper = np.minimum(stop_loss.upper, np.minimum(up_excess.upper, down_excess.upper + lowered))
                stop_loss = Interval(np.maximum(down_excess.lower, up_excess.lower - raised), upper)
        if self.deviations:
            self._tighten(places, cdf, stop_loss if finite else None)
        for bound in cdf:
            np.clip(bound, 0, 1, out=bound)
        np.maximum(stop_loss.lower, 0, out=stop_loss.lower)
        return cdf, stop_loss

    def _tighten(self, places: Places, cdf: Interval, stop_loss: Interval | None) -> None:
        points, fractions = places
        reach = math.ceil(self.deviations[-1].steps) + 1
        table = reach < len(points) and places.are_rows()
        if table:
            # Shifts of a table are slices of one longer table.
            wide = np.arange(points[0] - reach, points[-1] + reach + 1)
            known = intervals(self.mean_preserving, Places.whole(wide))

        def shifted(steps: int) -> tuple[Interval, Interval]:
            if table:
                here = slice(reach + steps, reach + steps + len(points))
                return Interval(known[0].lower[here], known[0].upper[here]), Interval(
                    known[1].lower[here], known[1].upper[here]
                )
            return intervals(self.mean_preserving, Places(points + steps, fractions))

        for steps, probability, beyond in self.deviations:
            whole = math.ceil(steps)
            (left_cdf, left_excess), (right_cdf, right_excess) = shifted(-whole), shifted(whole)
            np.maximum(cdf.lower, left_cdf.lower - probability, out=cdf.lower)
            np.minimum(cdf.upper, right_cdf.upper + probability, out=cdf.upper)
            if stop_loss:
                # The second form is the first for E(x − S)⁺, and is the better one left of the mean.
                best = np.maximum(right_excess.lower, left_excess.lower - whole * (1 + _SLACK))
                np.maximum(stop_loss.lower, best - beyond, out=stop_loss.lower)

    def value_at_risk(self, p: float) -> tuple[float, float]:
        lower, upper = -math.inf, math.inf
        if self.bracket:
            lower, upper = self.bracket[0].quantile_at_least(p), self.bracket[1].quantile_at_most(p)
        return narrowed_quantile(lower, upper, p, self.mean_preserving, self.deviations)

    def tail_value_at_risk(self, p: float) -> tuple[float, float]:
        if self.mean_preserving.total.mean_and_variance[0] == math.inf:
            return math.inf, math.inf
        lower, upper = tail_value(self.mean_preserving, p)
        # TVaR is subadditive, and that of D is at most t + E(D − t)⁺/(1 − p).
        lower -= min((steps + beyond / (1 - p) for steps, _, beyond in self.deviations), default=math.inf)
        if self.bracket:
            down, up = (tail_value(law, p) for law in self.bracket)
            lowered, raised = self._gaps(*self.bracket)
            return max(lower, down[0], up[0] - raised / (1 - p)), min(upper, up[1], down[1] + lowered / (1 - p))
        return lower, upper


def narrowed_quantile(
    lower: float, upper: float, p: float, law: TabulatedLaw, known: list[Deviation]
) -> tuple[float, float]:
    """Bounds on a VaR, made tighter by the law under `mean_preserving`."""
    for steps, probability, _ in known:
        if probability < p:
            lower = max(lower, law.quantile_at_least(p, -probability) - math.ceil(steps))
        if probability < 1 - p:
            upper = min(upper, law.quantile_at_most(p, probability) + math.ceil(steps))
    return lower, upper


def intervals(law: TabulatedLaw, places: Places) -> tuple[Interval, Interval]:
    values, errors = law.at(places)
    cdf_errors = errors.cdf + _SLACK * values.cdf * (values.sf > 0) + law.table_error * values.cdf * values.sf
    stop_loss_errors = np.where(
        values.stop_loss < math.inf, errors.stop_loss + (_SLACK + law.table_error) * values.stop_loss, 0.0
    )
    return (
        Interval(values.cdf - cdf_errors, values.cdf + cdf_errors),
        Interval(values.stop_loss - stop_loss_errors, values.stop_loss + stop_loss_errors),
    )


def tail_value(law: TabulatedLaw, p: float) -> tuple[float, float]:
    """x + E(S − x)⁺/(1 − p) is least at the VaR, which round-off leaves between two points."""
    low, high = law.quantile(p, 1), law.quantile(p, -1)
    points = np.arange(law.body.end if low is None else low, (law.body.end if high is None else high) + 1)
    stop_loss = intervals(law, Places.whole(points))[1]
    tail = 1 - p
    slack = _SLACK + 2 * ROUNDING / tail
    lower, upper = points + stop_loss.lower / tail * (1 - slack), points + stop_loss.upper / tail * (1 + slack)
    return float((lower - _SLACK * np.abs(points)).min()), float((upper + _SLACK * np.abs(points)).min())


def _surely_more(lattice: Lattice, claims: float) -> bool:
    """Whether fewer moved claims than that are as rare as the last of the deviations."""
    return any(lattice.moved_cgf(-s) + s * claims < -_LEVELS[-1] for s in (0.03, 0.1, 0.3, 0.6, 1.0, 2.0, 4.0))


def deviations(cgf: Callable[[float], float], extra_level: float = 0.0) -> list[Deviation]:
    """From P(D > t) ≤ exp(K(s²/8) − st), with K the cumulant function of N, at the best of a range of s."""
    claims = max(-cgf(-1e-15) / 1e-15, 1e-9)
    slopes = np.sqrt(8 / claims) * np.exp2(np.arange(-48, 16) / 4)
    slopes = slopes[slopes < 60]
    cgfs = np.array([cgf(s * s / 8) for s in slopes.tolist()])
    terms = []
    for level in (own + extra_level for own in _LEVELS) if np.isfinite(cgfs).any() else ():
        best = int(np.nanargmin((cgfs + level) / slopes))
        steps, probability = float((cgfs[best] + level) / slopes[best]), math.exp(-level) * (1 + 1e-6)
        if steps < FARTHEST:
            terms.append(Deviation(steps, probability, probability / (math.e * float(slopes[best]))))
    return terms
