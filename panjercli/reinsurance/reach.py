"""How far a payoff reaches, from the totals that it depends on. It never falls when one of them grows."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..distribution.extent import far_end
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import round_step
from ..model.payoff import Payoff
from ..numerics.piecewise_linear import PiecewiseLinear

# Each total is looked at on a lattice on which the claims take about this many points.
_POINTS = 1024


def reach(model_of: Callable[[PiecewiseLinear], Aggregate], payoff: Payoff, level: float) -> float:
    """An amount that is passed with a probability of about e^−level at most."""
    level += math.log(max(len(payoff.leaves()), 1))
    reaches: dict[PiecewiseLinear, float] = {}

    def of_leaf(leaf: PiecewiseLinear) -> float:
        if leaf not in reaches:
            reaches[leaf] = _of_total(model_of(leaf), level)
        return reaches[leaf]

    # A total that ends in a limit need not be followed, however heavy its tail.
    top = payoff.value(lambda leaf: math.inf, PiecewiseLinear.limit, 0.0)
    if top < math.inf and any(model_of(leaf).heavy for leaf in payoff.leaves()):
        return top
    ceiling = float(payoff.settles()) if payoff.is_plain else 0.0
    light = not model_of(payoff.eventually()).heavy

    def bounded(leaf: PiecewiseLinear) -> float:
        """Where what is beyond every knot adds nothing, claims may as well stop there."""
        heavy = light and model_of(leaf).heavy
        return of_leaf(leaf.of(PiecewiseLinear([payoff.settles()], [1, 0])) if heavy and ceiling else leaf)

    return payoff.value(bounded, PiecewiseLinear.limit, 0.0)


def _of_total(model: Aggregate, level: float) -> float:
    if not model.terms:
        return 0.0
    step = round_step(max(model.claim_size(min(level, 7.0)), 1e-200) / _POINTS)
    if model.exact_step and model.exact_step >= step:
        step = model.exact_step
    return float(far_end(Lattice(model, step, "mean_preserving"), level) * step)
