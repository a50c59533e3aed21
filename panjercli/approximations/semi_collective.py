"""The semi-collective approximation: the policies of largest mean stay exact, and the rest become compound Poisson.

Making a policy Poisson adds the square of its mean to the variance, so these are the ones best kept.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..lattice.lattice import Aggregate
from ..numerics.arrays import Floats
from ..solvers.base import Method, Settings
from .pooling import PooledMethod, StandIn, policy_means, pooled, with_lives
from .single_claims import lives_and_q

# Means that agree in this many bits are equal as written, such as 0.07 · 3 and 0.03 · 7.
_EQUAL_BITS = 44


def _stand_in(model: Aggregate, exact: int) -> StandIn:
    if not model.terms:
        return StandIn(model)
    lives = [lives_and_q(term)[0] for term in model.terms]
    means = np.concatenate([policy_means(term) for term in model.terms])
    mantissas, exponents = np.frexp(means)
    ranking = np.argsort(-np.ldexp(np.rint(np.ldexp(mantissas, _EQUAL_BITS)), exponents - _EQUAL_BITS), kind="stable")
    ranked, kept = np.concatenate(lives)[ranking], np.empty(len(ranking))
    kept[ranking] = np.clip(exact - (np.cumsum(ranked) - ranked), 0, ranked)
    by_term = np.split(kept, np.cumsum([len(own) for own in lives[:-1]], dtype=int))
    parts = list(zip(model.terms, lives, by_term, strict=True))
    rest = Aggregate([with_lives(term, own - some) for term, own, some in parts]).terms
    efficiency = _efficiency(means, np.concatenate(lives), kept)
    return StandIn(Aggregate([*(with_lives(term, some) for term, _, some in parts), *pooled(rest)]), rest, efficiency)


def _efficiency(means: Floats, lives: Floats, kept: Floats) -> float | None:
    """The kept policies' part of the sum of the squared means, if that sum is finite."""
    means = np.where(lives > 0, means, 0.0)
    if not 0 < (largest := float(np.abs(means).max())) < np.inf:
        return None
    squares = (means / largest) ** 2
    return float((kept * squares).sum() / (lives * squares).sum())


def _configured(settings: Settings) -> Method:
    if (exact := settings.exact) is None:
        raise InputError("--method semi-collective needs --exact N, the number of policies to keep exact.")
    return replace(METHOD, stand_in=lambda model, risk: _stand_in(model, exact))


METHOD = PooledMethod(
    name="semi-collective",
    summary="An approximation: the N policies of largest mean are exact, and the others compound Poisson.",
    needs="--exact N. Policies with one claim at most. It has delta and epsilon if the others have q below ½.",
    costs="O(policies × log policies), and then that of auto.",
    source="Sundt and Vernic (2009), section 7.4; the bound is (10.66).",
    takes=("exact",),
    configured=_configured,
    stand_in=lambda model, risk: _stand_in(model, 0),
)
