"""How far an amount reaches, from the totals that it depends on. It never falls when one of them grows."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..distribution.extent import far_end
from ..lattice.lattice import Lattice, Model
from ..lattice.step import round_step
from ..model.multivariate.vector_function import VectorLine
from ..model.payoff import Amount
from ..numerics.piecewise_linear import Line

# Each total is looked at on a lattice on which the claims take about this many points.
_POINTS = 1024


def reach(model_of: Callable[[Line], Model], amount: Amount, level: float) -> float:
    """An amount that is passed with a probability of about e^−level at most."""
    level += math.log(max(len(amount.leaves()), 1))
    found: dict[Line, float] = {}

    def of_leaf(leaf: Line) -> float:
        if leaf not in found:
            found[leaf] = _of_total(model_of(leaf), level)
        return found[leaf]

    # A total that ends in a limit need not be followed, however heavy its tail.
    top = amount.value(lambda leaf: math.inf, Line.limit, 0.0)
    if top < math.inf and any(model_of(leaf).heavy for leaf in amount.leaves()):
        return top
    plain = not any(isinstance(leaf, VectorLine) for leaf in amount.leaves())
    ceiling = float(amount.settles()) if plain else 0.0
    light = not model_of(amount.eventually()).heavy

    def bounded(leaf: Line) -> float:
        """Where what is beyond every knot adds nothing, claims may as well stop there."""
        heavy = light and model_of(leaf).heavy
        return of_leaf(leaf.of(Line([amount.settles()], [1, 0])) if heavy and ceiling else leaf)

    return amount.value(bounded, Line.limit, 0.0)


def _of_total(model: Model, level: float) -> float:
    if not model.terms:
        return 0.0
    step = round_step(max(model.claim_size(min(level, 7.0)), 1e-200) / _POINTS)
    if model.exact_step and model.exact_step >= step:
        step = model.exact_step
    return float(far_end(Lattice(model, step, "mean_preserving"), level) * step)
