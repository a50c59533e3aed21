"""A treaty's row: its chances, its pure premium (Sundt, 1991), and what it is expected to cost as quoted."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...distribution.base import Distribution
from ...distribution.unrounded import Unrounded
from ...model.payoff import Payoff
from ...model.treaties.base import Treaty
from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ...results.prices import Price
from .notes import Notes, notes_of
from .views import Work, row_of


class _Expected(NamedTuple):
    """With its absolute error, where that is known."""

    value: float = 0.0
    error: float | None = 0.0

    @property
    def relative_error(self) -> float | None:
        return self.error and (self.error / abs(self.value) if self.value else 0.0)


def treaty_row(work: Work, treaty: Treaty, subject: Payoff) -> tuple[Price, Notes]:
    """The share only scales the recovery, so it is left out of the lattice.

    A corridor leaves the limit to be used and reinstated as before, which the recovery then no longer shows.
    """
    name, cover, quote = treaty.name, treaty.cover, treaty.quote
    whole = (quote and quote.before_corridor) or cover.yearly
    top, rates = whole.limit(math.inf), _by_amount_paid(cover.reinstated, whole)
    lost = quote.lost.of(IDENTITY * cover.share) if quote else ZERO
    of_limit = [*map(float, rates.knots), *[top] * (top < math.inf)]
    apart = whole != cover.yearly and bool(of_limit or rates)

    def exhausted(used: Distribution) -> float:
        return used.chance_of_reaching(top) if top < math.inf else 0.0

    def limit_measures(used: Distribution) -> dict[str, float]:
        # For a chance, the tolerance is absolute.
        return {"the premium": used.moments.mean / (1 + _expected(used, rates).value), "p_exhaust": 1 + exhausted(used)}

    def measures(recovery: Distribution) -> dict[str, float]:
        own = {"the premium": recovery.moments.mean} if apart else limit_measures(recovery)
        if quote and lost and math.isfinite(recovery.moments.mean):
            own["the commission"] = float(quote.paid_back) - _expected(recovery, lost).value
        return own | {"p_attach": 1 + recovery.chance_of_any()}

    at = [*map(float, lost.knots), *([] if apart else of_limit)]
    result, recovery = work.solve(name, subject.through(cover.yearly), at, measures)
    row, notes = row_of(name, result, recovery.own_moments, cover.share), notes_of(result, recovery)

    def beside(function: PiecewiseLinear, *asked: Any) -> Distribution:
        nonlocal notes
        result, distribution = work.solve(name, subject.through(function), *asked)
        notes |= notes_of(result, distribution)
        return distribution

    used = beside(whole, of_limit, limit_measures) if apart else recovery
    attach, attach_error = _with_error(recovery, recovery.chance_of_any)
    exhaust, exhaust_error = _with_error(used, lambda: exhausted(used))
    reinstated = _expected(used, rates)
    premium = row.mean / (1 + reinstated.value)
    rate = premium / float(cover.placed_limit) if cover.placed_limit else None
    row = row._replace(p_attach=attach, p_exhaust=exhaust, premium=premium, rate_on_line=rate)
    row = row._replace(attach_error=attach_error, exhaust_error=exhaust_error)
    if not (quote and work.portfolio.programme and work.portfolio.programme.quoted):
        return row, notes
    # No difference of infinite stop losses gives the mean of what is lost, though that is bounded.
    finite = not lost or math.isfinite(row.mean)
    fall = _expected(recovery, lost) if finite else _expected(beside(lost.of(cover.yearly)), IDENTITY)
    commission = fall._replace(value=float(quote.paid_back) - fall.value)
    row = row._replace(
        quoted_premium=float(quote.premium),
        reinstatement_premium=float(quote.premium) * reinstated.value,
        reinstatement_error=reinstated.relative_error,
        commission=commission.value,
        commission_error=commission.relative_error,
    )
    errors = {
        "reinstatement premium": float(quote.premium) * (reinstated.error or 0.0),
        "commission": fall.error or 0.0,
    }
    allowed = math.inf if notes.sample else work.portfolio.grid.tolerance * float(quote.premium)
    notes |= Notes(tuple(f"its {kind} may be off by {off:.2g}." for kind, off in errors.items() if off > allowed))
    return row, notes


def _by_amount_paid(reinstated: PiecewiseLinear, yearly: PiecewiseLinear) -> PiecewiseLinear:
    """The reinstatement premium as a function of what is paid. It grows only where that does, one for one."""
    return PiecewiseLinear(map(yearly, reinstated.knots), reinstated.slopes)


def _expected(amount: Distribution, function: PiecewiseLinear) -> _Expected:
    """E function(amount): each slope, times the mean of the part of the amount that lies between its knots."""
    if not function:
        return _Expected()
    beyond, errors, mean = [], [], amount.own_moments.mean
    if function.knots:
        beyond, errors = (own.stop_loss.tolist() for own in amount.measures(np.array(function.knots, float)))
    parts = zip(function.slopes, pairwise([mean, *beyond, 0.0]), strict=True)
    value = math.fsum(float(slope) * (low - high) for slope, (low, high) in parts if slope)
    if not isinstance(amount, Unrounded):
        return _Expected(value, None)
    turns = zip(
        pairwise([0.0, *map(float, function.slopes)]), [abs(mean) * amount.moment_errors[0], *errors], strict=True
    )
    return _Expected(value, sum(abs(new - old) * error for (old, new), error in turns if new != old))


def _with_error(recovery: Distribution, find_chance: Callable[[], float]) -> tuple[float, float]:
    return recovery.with_its_error(find_chance) if isinstance(recovery, Unrounded) else (find_chance(), 0.0)
