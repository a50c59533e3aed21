"""The VaR and TVaR of the number of claims in each of many policy rows, all at once.

A row's count is binomial; or under gamma factors, a sum of independent negative binomial and Poisson counts. Each of
those follows p(k) = (a + b/k) p(k − 1), and TVaR = VaR + (E N − Σ_{k<VaR} P(N > k))/(1 − p).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.counts.base import Count
from ...model.counts.mixed_poisson import mixed_poisson
from ...model.counts.negative_binomial import NegativeBinomial
from ...model.counts.poisson import Poisson
from ...model.risks import Correlated, MixedPolicies, Policies, Sectors
from ...numerics.arrays import Floats, Integers

# The counts are followed this far, each time for the rows whose VaR lies further.
_LENGTHS = (4, 16, 64, 256)
# Rows are taken so many at a time, to keep the memory small.
_ROWS = 2**13
# A rarer tail would be lost in the round-off of 1 − cdf, and a less likely count of 0 would underflow.
_RAREST, _LEAST_LOG = 1e-7, -600.0


class _Recursion(NamedTuple):
    """For each row."""

    log_none: Floats
    a: Floats
    b: Floats
    mean: Floats

    def pmf(self, rows: Integers, length: int) -> Floats:
        ratios = np.maximum(self.a[rows] + self.b[rows] / np.arange(1.0, length)[:, None], 0.0)
        return np.cumprod(np.vstack((np.exp(self.log_none[rows]), ratios)), axis=0)


def count_figures(risk: Policies | MixedPolicies | Sectors | Correlated, rows: Integers, chances: Floats) -> Floats:
    """The VaRs and then the TVaRs, by row and by tail chance. They are nan for a row that needs more than this."""
    q, _, lives = (column[rows] for column in (risk if isinstance(risk, Policies) else risk.policies).table)
    figures = np.full((2, len(rows), len(chances)), np.nan)
    if isinstance(risk, MixedPolicies | Sectors):
        counts, left = _under_factors(risk, rows, q * lives), np.arange(len(rows))
    else:
        single = lives == 1
        claims = q[single, None] > chances * (1 + 1e-12)
        figures[:, single] = claims, np.where(claims, 1.0, q[single, None] / chances)
        odds, left = q / (1 - q), np.flatnonzero(~single)
        counts = [_Recursion(lives * np.log1p(-q), -odds, (lives + 1) * odds, q * lives)] * isinstance(risk, Policies)
    if not counts or chances.min() < _RAREST:
        return figures
    left = left[sum(count.log_none[left] for count in counts) > _LEAST_LOG]
    for length in _LENGTHS:
        for start in range(0, len(left), _ROWS):
            figures[:, left[start : start + _ROWS]] = _figures(counts, left[start : start + _ROWS], length, chances)
        left = left[np.isnan(figures[0, left]).any(axis=1)]
    return figures


def _under_factors(risk: MixedPolicies | Sectors, rows: Integers, rates: Floats) -> list[_Recursion]:
    """There are none unless each factor is a gamma or a constant."""
    parts: list[tuple[Count, Floats]]
    if isinstance(risk, Sectors):
        weights = risk.weights[rows]
        parts = [(Poisson(1.0), np.maximum(1 - weights.sum(axis=1), 0))]
        parts += zip((mixed_poisson(law, 1.0) for law in risk.factors.values()), weights.T, strict=True)
    else:
        parts = [(mixed_poisson(risk.factor, 1.0), np.ones(len(rows)))]
    counts = []
    for count, weight in parts:
        if isinstance(count, NegativeBinomial):
            beta = count.beta * rates * weight
            a = beta / (1 + beta)
            counts.append(_Recursion(-count.r * np.log1p(beta), a, (count.r - 1) * a, count.r * beta))
        elif isinstance(count, Poisson):
            mean = count.mean * rates * weight
            counts.append(_Recursion(-mean, np.zeros(len(rows)), mean, mean))
        else:
            return []
    return counts


def _figures(counts: list[_Recursion], rows: Integers, length: int, chances: Floats) -> Floats:
    pmf = counts[0].pmf(rows, length)
    for count in counts[1:]:
        own = count.pmf(rows, length)
        pmf = np.array([(pmf[: k + 1] * own[k::-1]).sum(axis=0) for k in range(length)])
    sf = (1 - np.cumsum(pmf, axis=0))[..., None]
    below = sf > chances * (1 + 1e-12) + 1e-15
    var, mean = below.sum(axis=0), sum((count.mean[rows] for count in counts), np.zeros(len(rows)))
    tvar = var + (mean[:, None] - (sf * below).sum(axis=0)) / chances
    return np.where(var < length, [var, tvar], np.nan)
