"""The laws that the race is judged by: textbook sums of positive terms, with no FFT and none of panjer's numerics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from panjercli.numerics.arrays import Floats

from ..core import plain_recursion

# Values this far below the largest are dropped, long before they could reach a digit that is compared.
NEGLIGIBLE = 1e-40


class Law(NamedTuple):
    """A pmf on the lattice points from `start`."""

    pmf: Floats
    start: int = 0

    def from_zero(self) -> Floats:
        return np.concatenate((np.zeros(self.start), self.pmf))


def listed(amounts: Mapping[int, float]) -> Floats:
    return np.bincount(list(amounts), list(amounts.values()))


def rounded_gamma() -> Floats:
    """gamma(2, 5) at the nearest whole amount, from P(Y > y) = (1 + y/5) exp(−y/5)."""
    edges = np.maximum(np.arange(400, dtype=np.longdouble) - 0.5, 0) / 5
    return -np.diff((1 + edges) * np.exp(-edges))


def poisson_total(mean: float, claims: Floats, points: int) -> Law:
    """Panjer's recursion in extended precision, for `points` that hold all the mass.

    It starts from 1 and is divided by its sum, since P(S = 0) may underflow.
    """
    reach = len(claims) - 1
    weights = (mean * np.arange(reach + 1) * claims.astype(np.longdouble))[:0:-1].copy()
    law, live = np.zeros(reach + points, np.longdouble), 0
    law[reach] = 1
    for x in range(1, points):
        law[reach + x] = value = weights.dot(law[x : reach + x]) / x
        if value > 1e200:
            live += int(np.argmax(law[live : reach + x] > value * NEGLIGIBLE**2))
            live = min(live, x)
            law[live : reach + x + 1] /= value
    start = max(live, reach)
    return Law((law[start:] / law[start:].sum()).astype(float), start - reach)


def heavy_total(points: int) -> Law:
    """Poisson(100) with lognormal(0, 2) claims at the nearest 1/16, by Panjer's recursion."""

    # Differences of the cdf would cancel far out, so each cell's density is integrated.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    amounts = (np.arange(1, points)[:, None] + nodes / 2) / 16
    density = np.exp(-(np.log(amounts) ** 2) / 8) / (amounts * np.sqrt(8 * np.pi))
    return Law(plain_recursion(100, np.append(ndtr(np.log(1 / 32) / 2), density @ weights / 32)))


def binomial_total(trials: int, prob: float, claims: Floats) -> Law:
    """One trial at a time."""
    trial, law = prob * claims.astype(np.longdouble), np.ones(1, np.longdouble)
    trial[0] += 1 - prob
    for _ in range(trials):
        law = np.convolve(law, trial)
    return Law(law.astype(float))


def policy_totals(rates: Floats, amounts: Floats) -> tuple[Law, Law]:
    """The laws of the total and of the number of claims: one policy at a time within an amount, then the amounts."""
    total = count = Law(np.ones(1))
    for amount in np.unique(amounts):
        claims = _claim_count(rates[amounts == amount])
        total, count = _added(total, claims, int(amount)), _added(count, claims, 1)
    return total, count


def _claim_count(rates: Floats) -> Floats:
    mean = rates.sum()
    law = np.zeros(int(mean + 20 * np.sqrt(mean) + 20))
    law[0] = 1
    for rate in rates.tolist():
        moved = rate * law
        law -= moved
        law[1:] += moved[:-1]
    return law


def _added(law: Law, claims: Floats, amount: int) -> Law:
    total = np.zeros(len(law.pmf) + amount * len(claims))
    for number in np.flatnonzero(claims > NEGLIGIBLE):
        total[number * amount : number * amount + len(law.pmf)] += claims[number] * law.pmf
    kept = np.flatnonzero(total > NEGLIGIBLE * total.max())
    return Law(total[kept[0] : kept[-1] + 1], law.start + int(kept[0]))
