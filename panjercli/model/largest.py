"""The largest claim M, which is 0 if there is none: for x ≥ 0, P(M ≤ x) is the product over the terms of P_N(F(x))."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, log_sum, sums_after
from ..numerics.interpolation import at_reals
from ..numerics.moments import Moments, added, cumulants_of, exact, many_digits, moved
from ..numerics.quadrature import gauss_legendre
from .counts.base import Count
from .counts.poisson import Poisson
from .terms import Compound, PolicyTable, Term

# Beyond the amount that some claim passes with the chance e^−_LONE, a second one as large is below round-off.
_LONE = 42.0
# Integrals use this many panels for each doubling, and close in on each end of a piece by this many halvings.
_PANELS, _HALVINGS = 8, 44
# With more pieces than this, each is too slight to need panels of its own.
_FEW_PIECES = 16


def log_chance(cdf: Floats, sf: Floats) -> Floats:
    """log cdf, from the smaller of the two."""
    return np.where(cdf < sf, np.log(cdf), np.log1p(-np.minimum(sf, 1)))


def count_cgf(count: Count, t: Floats) -> Floats:
    """log E e^(tN) for many t ≤ 0."""
    if isinstance(count, Poisson):
        return np.asarray(count.cgf(t)) + np.zeros(len(t))
    cgfs = np.where(t < 0, float(count.log_all(-math.inf)), 0.0)
    inside = (t < 0) & (t > -np.inf)
    # The cgf over t is smooth in log(−t), and this keeps the digits of a small t.
    sizes = np.log(np.maximum(-t[inside], 1e-300))
    ratios = at_reals(lambda s: float(np.log(count.log_all(-math.exp(s)) / -math.exp(s))), sizes)
    cgfs[inside] = t[inside] * np.exp(ratios)
    return cgfs


def count_log_slope(count: Count, t: Floats) -> Floats:
    """The log of the cgf's derivative, for many finite t ≤ 0."""
    law = count.analytic()
    return at_reals(lambda own: float(np.log(law.exact_mean(own))), t)


def from_logs(logs: Floats, log_none: float, negative: Floats) -> tuple[Floats, Floats]:
    """The cdf and sf of M, from the log of the chance that no claim is larger. Below 0 there must also be a claim."""
    cdf, sf = np.exp(logs), -np.expm1(logs)
    if log_none > -math.inf:
        cdf = np.where(negative, cdf * -np.expm1(np.minimum(log_none - logs, 0)), cdf)
        sf = sf + negative * math.exp(log_none)
    return cdf, sf + 0.0


class Largest:
    def __init__(self, terms: Sequence[Term]) -> None:
        self.compounds = [term for term in terms if isinstance(term, Compound) and term.frequency.support()[1]]
        self.tables = [term for term in terms if isinstance(term, PolicyTable)]
        self.pieces = [(term.expected_claims(), piece) for term in self.compounds for piece in term.severity.pieces]

    @cached_property
    def log_none(self) -> float:
        """log P(there is no claim)."""
        return float(self.log_none_above(np.array([-np.inf]))[0])

    def log_none_above(self, amounts: Floats) -> Floats:
        """At amounts that are in order."""
        logs = np.zeros(len(amounts))
        for count, severity in self.compounds:
            chances = np.full(1, -np.inf) if amounts[0] == -np.inf else log_chance(*severity.cdf_and_sf(amounts))
            logs += count_cgf(count, chances)
        for q, amount, lives in self.tables:
            order = np.argsort(amount)
            none = np.append(0.0, np.where(lives > 0, lives * np.log1p(-q), 0.0)[order])
            logs += sums_after(none)[amount[order].searchsorted(amounts, side="right")]
        return logs

    def cdf_and_sf(self, amounts: Floats) -> tuple[Floats, Floats]:
        return from_logs(self.log_none_above(amounts), self.log_none, 1.0 * (amounts < 0))

    @cached_property
    def edges(self) -> Floats:
        """Amounts across the law, in order, between which it is smooth."""
        parts = [np.zeros(1), *(term.severity.amounts for term in self.compounds)]
        parts += [table.amount[table.q > 0] for table in self.tables]
        for term in self.compounds:
            pieces = term.severity.pieces
            if not pieces:
                continue
            level = _LONE + math.log(min(max(term.expected_claims(), 1), 1e30))
            low, high = term.severity.reach(-level, -1), term.severity.reach(-level)
            halvings = np.exp2(-np.arange(_HALVINGS * _PANELS) / _PANELS)
            inner: list[Floats] = [np.linspace(low, high, 64 * _PANELS), high * halvings]
            inner.append(np.array([end for piece in pieces for end in (piece.low, piece.high)]))
            for piece in pieces if len(pieces) <= _FEW_PIECES else ():
                own = piece.edges(_PANELS)[0]
                width = min(high - low, 4 * piece.slope * piece.law.landmarks()[1])
                closing = np.exp2(-np.arange(1, 2 * _HALVINGS) / 2) * width
                inner += [own, piece.low + closing, piece.high - closing]
            amounts = np.concatenate(inner)
            parts.append(amounts[(amounts >= low) & (amounts <= high)])
        return np.unique(np.concatenate(parts))

    def quantile(self, p: float) -> float:
        """To about six digits, for planning."""
        amounts = self.edges
        for _ in range(4):
            cdf, sf = self.cdf_and_sf(amounts)
            reached = sf <= 1 - p if p > 0.5 else cdf >= p
            index = int(reached.argmax()) if reached.any() else len(amounts) - 1
            if not (index and self.pieces):
                break
            amounts, index = np.linspace(amounts[index - 1], amounts[index], 33), -1
        return float(amounts[index])

    def excess_moments(self, origin: float, order: int, side: int = 1) -> Moments:
        """E (side · (M − origin))⁺ to the powers 1..order, as far as they are finite."""
        edges = np.union1d(self.edges[side * (self.edges - origin) > 0], [origin])
        lows, widths = edges[:-1, None], np.diff(edges)[:, None]
        nodes, weights = gauss_legendre(max(8 if self.pieces else 1, order // 2 + 1))
        amounts, within = (lows + widths * nodes).ravel(), [Decimal(0)] * order
        if len(amounts):
            logs = np.log(self.cdf_and_sf(amounts)[side > 0] * (widths * weights).ravel())
            sizes = np.log(np.maximum(np.abs(amounts - origin), 1e-300))
            top = float(sizes.max())
            for k in range(order):
                terms = logs + k * (sizes - top)
                scale = round(log_sum(terms)) if terms.max() > -math.inf else 0
                within[k] = (k + 1) * exact(np.exp(terms - scale).sum()) * (scale + k * Decimal(top)).exp()
        parts = [within]
        for claims, piece in self.pieces if side > 0 else ():
            if rest := piece.between(float(edges[-1]), math.inf):
                mass, moments = rest.moments(order)
                reach = exact(edges[-1]) - exact(origin)
                about = moved(moments, -exact(origin), mass=mass)
                parts.append([exact(claims) * (moment - mass * reach**k) for k, moment in enumerate(about, 1)])
        return added(parts)

    def cumulants(self, order: int) -> Moments:
        """From moments about the median, which cancel little."""
        with many_digits(order):
            centre = self.quantile(0.5)
            below = [(-1) ** k * moment for k, moment in enumerate(self.excess_moments(centre, order, -1), 1)]
            return cumulants_of(moved(added([self.excess_moments(centre, order), below]), exact(centre)))
