"""A table of policies on the lattice: E z^S = Π (none + lower · z^amount + upper · z^(amount + 1))^lives."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.terms import PolicyTable
from ..numerics.arrays import (
    LN2,
    LONG_LN2,
    LONG_ROUNDING,
    ROUNDING,
    Complexes,
    Floats,
    Integers,
    Mask,
    Real,
    complex_log1p,
    group_starts,
    sorting_order,
    sums_by_key,
)
from ..numerics.fourier import Circle
from ..numerics.logarithm import log_series
from .odds import OddsSums
from .step import rounded
from .term import FAINT, LargeClaims, LatticeTerm, Spectrum, Tilt

# For planning, a longer table is merged into classes whose q agree in the exponent and the first 4 bits.
_SKETCH_FROM = 4096
# Rows and frequencies are multiplied out this many pairs at a time.
_CHUNK = 2**16
# Power sums pay when an amount has this many policies on average.
_SHARING = 16
# The transform is sampled at this many angles, to find those at which it is faint.
_SAMPLES = 2**14


class Rows(NamedTuple):
    """Policies in order of their amounts, all above 0. `claim` has a row for the amount, and if any amount is split
    between two points, a row for the next point."""

    amounts: Integers
    claim: Floats
    none: Floats
    lives: Floats

    def where(self, chosen: Mask | Integers | slice) -> Rows:
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        claim = self.claim[:, chosen]
        split = len(claim) > 1 and claim[1].any()
        return Rows(self.amounts[chosen], claim[: 1 + split], self.none[chosen], self.lives[chosen])

    def merged(self) -> Rows:
        """Like rows joined into one."""
        rows = self.where(np.lexsort((*self.claim, self.amounts)))
        starts = group_starts(rows.amounts, *rows.claim)
        return rows.where(starts)._replace(lives=np.add.reduceat(rows.lives, starts)) if len(starts) else rows

    def chance(self) -> Floats:
        return self.claim[0] if len(self.claim) == 1 else self.claim.sum(axis=0)

    def is_split(self) -> Mask:
        return self.claim[1] > 0 if len(self.claim) > 1 else np.zeros(len(self.amounts), bool)

    def points(self) -> Integers:
        return self.amounts + np.arange(len(self.claim))[:, None]

    def means(self) -> Floats:
        """Of one policy in each row."""
        return (self.claim * self.points()).sum(axis=0)

    def mean_and_variance(self) -> tuple[float, float]:
        means = self.means()
        squares = self.none * means**2 + (self.claim * (self.points() - means) ** 2).sum(axis=0)
        return float((self.lives * means).sum()), float(self.lives @ squares)

    def outcome_pairs(self) -> tuple[Integers, Floats]:
        """Each gap between two outcomes of one policy, and Σ p p′ over all the pairs of outcomes with that gap."""
        gaps, pairs = self.points().ravel(), (self.claim * self.none * self.lives).ravel()
        if len(self.claim) > 1:
            gaps, pairs = np.append(gaps, 1), np.append(pairs, self.lives @ self.claim.prod(axis=0))
        return sums_by_key(gaps, pairs)

    def log_none(self) -> Real:
        """log P(no claim), as a long double."""
        chance = self.chance()
        logs = np.log1p(-np.minimum(chance, 0.5))
        likely = np.flatnonzero(chance > 0.5)
        logs[likely] = np.log(self.none[likely])
        return (self.lives * logs).sum(dtype=np.longdouble)

    def tilted(self, theta: Real) -> tuple[Rows, Real]:
        """The rows under the weights e^(θx), and each one's log E e^(θX), in the precision of θ."""
        growth = theta * self.points()
        if float(abs(theta)) * (int(self.amounts.max(initial=0)) + 1) < 0.5:
            changes = self.claim * np.expm1(growth)
            change = changes.sum(axis=0)
            claim, none, logs = (self.claim + changes) / (1 + change), self.none / (1 + change), np.log1p(change)
        else:
            claim_logs = np.log(self.claim.astype(growth.dtype)) + growth
            none_logs = np.log(self.none.astype(growth.dtype))
            top = np.maximum(claim_logs.max(axis=0), none_logs)
            claim, none = np.exp(claim_logs - top), np.exp(none_logs - top)
            total = claim.sum(axis=0) + none
            change = (self.claim * np.expm1(np.minimum(growth, 700))).sum(axis=0)
            near = (np.abs(change) < 0.5) & (growth[0] < 690)
            claim, none, logs = claim / total, none / total, np.where(near, np.log1p(change), top + np.log(total))
        return self._replace(claim=claim.astype(float, copy=False), none=none.astype(float, copy=False)), logs

    def log_series(self, last: int | None = None) -> tuple[Integers, Floats]:
        """log E z^S − log P(S = 0). Every row's odds of a claim must be below 1, or 1 with a `last`."""
        return log_series(self.amounts, self.claim / self.none, self.lives, last)

    def reversed(self) -> Rows:
        """The amounts that are not claimed, for rows that are not split."""
        return Rows(self.amounts, self.none[None], self.claim[0], self.lives)

    def full_amount(self) -> int:
        """The total if every policy claims its (lower) amount."""
        total = float(np.einsum("i,i", self.lives, self.amounts))
        if total < 2**53:
            return int(total)
        return sum(
            int(lives) * amount for lives, amount in zip(self.lives.tolist(), self.amounts.tolist(), strict=True)
        )


def _sorted(amounts: Integers, order: Integers) -> Integers:
    """Where many rows share each amount, counting them is faster than fetching them from all over memory."""
    if amounts[order[0]] >= 0 and amounts[order[-1]] < len(amounts) // 16:
        counts = np.bincount(amounts)
        return np.repeat(np.arange(len(counts)), counts)
    return amounts[order]


def policy_rows(table: PolicyTable, step: Fraction, rule: str) -> Rows:
    amounts, shares = rounded(table.amount, step, rule)
    order = sorting_order(amounts)
    q, amounts = table.q.take(order), _sorted(amounts, order)
    lives = table.lives if table.lives.min() == table.lives.max() else table.lives[order]
    claim, none = q[None], 1 - q
    # From the written digits: 1 − 0.999999 in floats is wrong from the eleventh digit.
    likely = np.flatnonzero(q > 0.5)
    short = likely[np.round(q[likely], 14) == q[likely]]
    none[short] = np.round(none[short], 14)
    if shares.any():
        shares = shares[order]
        claim = np.stack((q * (1 - shares), q * shares))
        # What is rounded down to 0 is no claim.
        small = slice(int(amounts.searchsorted(1)))
        none[small] += claim[0, small]
        claim[0, small], amounts[small] = claim[1, small], 1
        claim[1, small] = 0
    return Rows(amounts, claim, none, lives).where((amounts > 0) & (claim[0] > 0) & (lives > 0))


class Size(NamedTuple):
    """What the cost of convolving a table depends on. Each amount is a factor, and so is each row that is split."""

    rows: int
    factors: int
    lives: float
    mean_amount: float


class LatticePolicies(LatticeTerm):
    """`rows` are the policies whose amounts are within the cut, and `all_rows` has the others after them."""

    def __init__(self, all_rows: Rows, cut: float = math.inf) -> None:
        used = len(all_rows.amounts) if cut == math.inf else int(all_rows.amounts.searchsorted(cut, side="right"))
        self.all_rows = all_rows
        self.rows, self.large = all_rows.where(slice(used)), all_rows.where(slice(used, None))
        self._latest: tuple[float, Rows, Real, float] | None = None

    @cached_property
    def size(self) -> Size:
        rows = self.rows
        factors = len(group_starts(rows.amounts)) + int(np.count_nonzero(rows.is_split()))
        return Size(len(rows.amounts), factors, float(rows.lives.sum()), float(rows.amounts.mean()) if factors else 0.0)

    @staticmethod
    def _ends(rows: Rows) -> tuple[float, float]:
        least = 0 if rows.none.all() else rows.where(rows.none == 0).full_amount()
        return least, rows.full_amount() + (int(rows.lives @ rows.is_split()) if len(rows.claim) > 1 else 0)

    def support(self) -> tuple[float, float]:
        return self._ends(self.all_rows) if len(self.large.amounts) else self._kept_ends

    def kept_support(self) -> tuple[float, float]:
        return self._kept_ends

    @cached_property
    def _kept_ends(self) -> tuple[float, float]:
        return self._ends(self.rows)

    def mean_and_variance(self) -> tuple[float, float]:
        if not len(self.large.amounts) and self.odds_sums and (tilt := self.odds_sums.tilt(0.0)):
            return tilt.mean, tilt.variance
        return self.all_rows.mean_and_variance()

    def large_claims(self) -> LargeClaims:
        if not len(self.large.amounts):
            return LargeClaims()
        log_none = float(self.large.log_none())
        mean = self.large.mean_and_variance()[0] - math.expm1(log_none) * self.rows.mean_and_variance()[0]
        return LargeClaims(log_none, mean, 8 * ROUNDING * mean)

    def up_to(self, cut: int) -> LatticePolicies:
        return self if int(self.rows.amounts[-1:].sum()) <= cut else LatticePolicies(self.all_rows, cut)

    def censored(self, cut: int) -> LatticePolicies:
        if not len(self.large.amounts):
            return self
        return LatticePolicies(self.all_rows._replace(amounts=np.minimum(self.all_rows.amounts, cut + 1)))

    @cached_property
    def _sketch(self) -> Rows:
        """Nearly like policies given their mean probabilities. That only raises E e^(θS) (Hoeffding, 1956)."""
        rows = self.rows
        if len(rows.amounts) <= _SKETCH_FROM:
            return rows
        starts = group_starts(rows.amounts)
        groups = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(rows.amounts)))
        bands = (rows.chance() / np.maximum(rows.none, 1e-30)).view(np.int64) >> 49
        bands = np.maximum(bands - bands.max() + 2047, 0)
        bands -= bands.min()
        width = int(bands.max()) + 1
        keys = groups * width + bands
        if len(starts) * width > 4 * len(keys):
            distinct, keys = np.unique(keys, return_inverse=True)
        else:
            distinct = np.arange(len(starts) * width)
        lives = np.asarray(np.bincount(keys, rows.lives), float)
        used = np.flatnonzero(lives)
        none, *claim = (
            np.bincount(keys, rows.lives * column)[used] / lives[used] for column in (rows.none, *rows.claim)
        )
        return Rows(rows.amounts[starts][distinct[used] // width], np.array(claim), none, lives[used])

    @cached_property
    def _log_no_large(self) -> Real:
        return self.large.log_none()

    @cached_property
    def odds_sums(self) -> OddsSums | None:
        """For a long table of whole amounts in which many policies share each."""
        rows = self.rows
        if len(rows.amounts) <= _SKETCH_FROM or len(rows.claim) > 1 or not rows.none.all():
            return None
        sums = OddsSums(rows.amounts, rows.claim[0] / rows.none, rows.lives)
        return sums if len(sums.amounts) * _SHARING <= len(rows.amounts) else None

    def rough_tilt(self, theta: float) -> Tilt:
        if self.odds_sums and (tilt := self.odds_sums.tilt(theta)):
            return tilt._replace(cgf=tilt.cgf + float(self._log_no_large))
        rows, logs = self._sketch.tilted(theta)
        return Tilt(float(rows.lives @ logs + self._log_no_large), *rows.mean_and_variance())

    def claims_under(self, theta: float) -> float:
        if self.odds_sums and (claims := self.odds_sums.claims(theta)) is not None:
            return claims
        rows, _ = self._sketch.tilted(theta)
        return float(rows.lives @ rows.chance())

    def _tilted(self, rate: float) -> tuple[Rows, Real, float]:
        if self._latest is None or self._latest[0] != rate:
            precise = abs(rate * self.rough_tilt(rate * LN2).mean) > min(len(self.rows.lives) / 100, 3000)
            rows, logs = self.rows.tilted(rate * LONG_LN2 if precise else rate * LN2) if rate else (self.rows, 0.0)
            value = (rows.lives * logs).sum(dtype=np.longdouble)
            error = 4 * abs(float(value)) * (LONG_ROUNDING if precise else ROUNDING)
            self._latest = (rate, rows, value + self._log_no_large, error - 4 * ROUNDING * float(self._log_no_large))
        return self._latest[1:]

    def cgf(self, rate: float) -> tuple[Real, float]:
        if self.odds_sums and (value := self.odds_sums.cgf(rate * LONG_LN2)) is not None:
            error = 4 * (LONG_ROUNDING * abs(float(value)) - ROUNDING * float(self._log_no_large))
            return value + self._log_no_large, error
        return self._tilted(rate)[1:]

    def distortion(self, theta: float) -> float:
        claims = self.claims_under(theta)
        return ROUNDING * (abs(claims - self.claims_under(0.0)) + 4 * math.sqrt(claims)) if self.odds_sums else 0.0

    def band(self, rate: float) -> float:
        """log |E z^S| is a sum of cosines. It is sampled, and its curvature bounds what it does in between."""
        if not (self.odds_sums and (series := self.odds_sums.log_series(rate * LN2))):
            return math.pi
        (points, weights), gap = series, math.tau / _SAMPLES
        bulge = gap * gap / 8 * float(np.abs(weights) @ points.astype(float) ** 2)
        logs = np.fft.rfft(Circle(_SAMPLES).folded(points, weights)).real - weights.sum()
        return min((int(np.flatnonzero(logs + bulge >= FAINT - 1).max(initial=0)) + 1) * gap, math.pi)

    def spectrum(self, rate: float, circle: Circle) -> Spectrum:
        """Unlikely claims enter through the series of their logarithm, and likely ones through that of their
        reverse. The few in between, for which neither converges quickly, are multiplied in."""
        if self.odds_sums and (series := self.odds_sums.log_series(rate * LN2)):
            return Spectrum(*_from_series(*series, circle))
        rows = self._tilted(rate)[0]
        split, chance = rows.is_split(), rows.chance()
        # Multiplying in costs more on a larger circle, and a series for split amounts costs its length squared.
        odds = np.where(split, 0.5, 0.98 if circle.size > 2**14 else 0.9)
        unlikely, likely = chance <= odds * rows.none, (rows.none <= odds * chance) & ~split
        reverse = rows.where(likely)
        (ahead, forward), (behind, backward) = rows.where(unlikely).log_series(), reverse.reversed().log_series()
        points, weights = np.concatenate((-behind[::-1], ahead)), np.concatenate((backward[::-1], forward))
        spectrum = Spectrum(*_from_series(points, weights, circle), reverse.full_amount())
        _multiply_in(rows.where(~(unlikely | likely)).merged(), spectrum, circle)
        return spectrum


def _from_series(points: Integers, weights: Floats, circle: Circle) -> tuple[Complexes, Floats]:
    logs, errors = circle.increments(points, weights, direct=True)
    sizes = np.abs(weights)
    errors += 2 * ROUNDING * np.minimum(2 * sizes.sum(), np.abs(circle.less_one) * (sizes @ np.abs(points)))
    return logs, errors


def _multiply_in(rows: Rows, spectrum: Spectrum, circle: Circle) -> None:
    if not len(rows.amounts):
        return
    # log |Σ p z^x| ≤ −Σ p p′ (1 − cos(x − x′)ω) over pairs of outcomes, which shows the frequencies that can matter.
    faint = spectrum.logs.real + circle.increments(*rows.outcome_pairs(), direct=False)[0].real < FAINT
    spectrum.logs[faint] = 2 * FAINT
    live = np.flatnonzero(~faint)
    width = max(1, _CHUNK // len(live))
    for start in range(0, len(rows.amounts), width):
        some = rows.where(slice(start, start + width))
        distinct, index = np.unique(some.amounts, return_inverse=True)
        u = np.zeros((len(index), len(live)), complex)
        for offset, claim in enumerate(some.claim):
            u += claim[:, None] * circle.powers_less_one(distinct[:, None] + offset, live)[index]
        logs = complex_log1p(u.ravel()).reshape(u.shape)
        spectrum.logs[live] += (some.lives[:, None] * logs).T.copy().sum(axis=1)
        spectrum.errors[live] += 3 * ROUNDING * (some.lives @ (np.abs(u) * np.exp(-logs.real)))
