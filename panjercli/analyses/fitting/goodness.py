"""How a fit compares with the claims: the tail that they show, the tail that it gives, and the gap between the two."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...model.sample import ClaimSample
from ...numerics.arrays import Floats
from ...results.fits import Fit
from .candidates import CANDIDATES, Amounts

# Enough to narrow the logarithm of any amount to round-off.
_BISECTIONS, _LOG_LARGEST = 64, 700.0


def product_limit(claims: ClaimSample) -> tuple[Floats, Floats]:
    """The distinct amounts, and Kaplan and Meier's (1958) estimate of P(Y > y) at each."""
    amounts, groups = np.unique(claims.amounts, return_inverse=True)
    ended = np.bincount(groups, claims.weights * ~claims.censored)
    # A claim is at risk of ending at the amounts above its threshold, up to its own.
    entry = np.searchsorted(amounts, claims.thresholds, "right")
    unseen = np.cumsum(np.bincount(entry, claims.weights, len(amounts) + 1)[::-1])[::-1][1:]
    at_risk = np.cumsum(np.bincount(groups, claims.weights)[::-1])[::-1] - unseen
    return amounts, np.cumprod(1 - ended / np.maximum(at_risk, ended))


def ks_distance(claims: ClaimSample, log_sf: Callable[[Amounts], Floats]) -> float:
    """Kolmogorov and Smirnov's. Each claim is taken to its fitted level, given its threshold, and those are uniform if
    the fit is right. With one threshold and one limit, that is the largest gap between the two cdfs from one to the
    other."""
    thresholds, groups = np.unique(claims.thresholds, return_inverse=True)
    passed = np.where(thresholds > 0, log_sf(Amounts.of(thresholds)), 0.0)[groups]
    hazards = passed - log_sf(Amounts.of(claims.amounts))
    hazards, after = product_limit(claims._replace(amounts=hazards, thresholds=np.full(len(hazards), -np.inf)))
    fitted = np.exp(-hazards)
    return float(max(np.abs(after - fitted).max(), np.abs(np.r_[1, after[:-1]] - fitted).max()))


def best_few(fits: Sequence[Fit], most: int) -> tuple[Fit, ...]:
    """A gpd and a lomax with one likelihood are one distribution, whose agreement with itself says nothing."""
    twins = [fit for fit in fits if fit.family in ("lomax", "gpd")]
    repeated = twins[1] if twins[1:] and abs(twins[0].aic - twins[1].aic) < 1e-5 else None
    return tuple(fit for fit in fits if fit is not repeated)[:most]


def log_tail(fit: Fit, amounts: Floats, floor: float = 0.0) -> Floats:
    """log P(Y > y), given that Y > `floor`."""
    candidate, parameters = CANDIDATES[fit.family], tuple(fit.parameters.values())
    with np.errstate(all="ignore"):
        logs = candidate.log_sf(Amounts.of(amounts), parameters)
        return logs - candidate.log_sf(Amounts.of(np.array([floor])), parameters) if floor else logs


def exceeded_with(fit: Fit, chances: Floats, floor: float) -> Floats:
    """The amounts that a claim above `floor` exceeds with these chances."""
    low, high = np.full(len(chances), np.log(floor) if floor else -_LOG_LARGEST), np.full(len(chances), _LOG_LARGEST)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        below = log_tail(fit, np.exp(middle), floor) > np.log(chances)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.exp(high)
