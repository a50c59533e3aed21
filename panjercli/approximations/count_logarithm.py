"""The series log P(z) = log p(0) + Σ c(n) zⁿ of any count, where n c(n) is its De Pril transform φ(n).

Σ φ(n) z^(n−1) is P′/P. For a count of Sundt's class that is a ratio of two short polynomials, and for any other it is
found from the probabilities. Σ |c(n)| is finite only if P has no zero in the unit disc, and every error bound needs it.

Source: Sundt and Vernic (2009), (6.1) and (6.15).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model.counts.base import Count, Recurrence
from ..model.counts.compound import Compounded, thinned
from ..numerics.arrays import ROUNDING, Floats
from ..numerics.moments import Moments, many_digits

# The series is tried at these lengths. The last is well beyond the highest order.
_LENGTHS = (64, 512, 4096)
# It may stop once its terms are this small beside the largest, and at the last length, once they are lost in round-off.
_NEGLIGIBLE = 1e-30
# A series with more round-off than this is of no use.
_MOST_ERROR = 1e-8


class NoSeriesError(Exception):
    """Says why a count has no approximation of some order."""


@dataclass(frozen=True)
class CountLogarithm:
    """Of the number of claims that are not 0, which are that `share` of those of `frequency`.

    `terms` are c(1), c(2), ..., and `rest` is the sum of the later ones, which have one sign. `error` is an estimate
    of the sum of the errors that the count's probabilities leave in them.
    """

    frequency: Count
    share: float
    terms: Floats
    rest: float
    error: float
    _cumulants: dict[int, Moments] = field(default_factory=dict)

    def factorial_cumulants(self, order: int) -> Moments:
        """Those of `frequency` that are finite. A search tries every order, so they are found for a few and kept."""
        if (ample := 2 ** (order - 1).bit_length()) not in self._cumulants:
            with many_digits(ample):
                self._cumulants[ample] = self.frequency.factorial_cumulants(ample)
        return self._cumulants[ample][:order]

    @property
    def log_none(self) -> float:
        return -math.fsum(self.terms) - self.rest

    def after(self, order: int) -> float:
        """Σ c(n) over n > order."""
        return float(self.terms[order:].sum()) + self.rest

    def size_after(self, order: int) -> float:
        """Σ |c(n)| over n > order, and the error."""
        return float(np.abs(self.terms[order:]).sum()) + abs(self.rest) + self.error


def count_logarithm(count: Count, share: float) -> CountLogarithm:
    share = 1.0 if share > 1 - 4 * ROUNDING else share
    log_none = float(count.log_all(math.log1p(-share) if share < 1 else -math.inf))
    if log_none == -math.inf:
        raise NoSeriesError(f"with an order it needs a chance of no claim, and {_named(count)} leaves none")
    for length in _LENGTHS:
        terms, error = _terms(count, share, length)
        sizes, late = np.abs(terms), terms[length // 2 :]
        if not np.isfinite(sizes.sum()):
            break
        rest, slack = -log_none - math.fsum(terms), _MOST_ERROR * max(-log_none, 1e-6)
        faded = np.abs(late).max() <= (_NEGLIGIBLE if length < _LENGTHS[-1] else ROUNDING / length) * sizes.max()
        slow = length == _LENGTHS[-1] and rest >= -slack and ((late >= 0).all() or count.surely_divisible())
        if (faded and abs(rest) <= slack) or slow:
            if not error <= _MOST_ERROR * max(-log_none, 1):
                raise NoSeriesError(f"the De Pril transform of {_named(count)} is lost in round-off")
            kept = terms[: int(np.flatnonzero(terms).max(initial=0)) + 1]
            return CountLogarithm(count, share, kept, 0.0 if faded and rest <= slack else rest, error)
    raise NoSeriesError(
        f"with an order it needs De Pril transforms that die away, and that of {_named(count)} does not, "
        "or is lost in round-off"
    )


def _named(count: Count) -> str:
    return f"the count, {count.describe()},"


def _terms(count: Count, share: float, length: int) -> tuple[Floats, float]:
    """c(1) to c(length), and their error. A sum is taken apart, since its own p(0) may be too small to divide by."""
    if len(summands := count.summands()) > 1:
        parts = [_terms(summand, share, length) for summand in summands]
        return np.sum([terms for terms, _ in parts], axis=0), sum(error for _, error in parts)
    if isinstance(count, Compounded):
        (fewest, most), law = count.primary.support(), count.primary.panjer_class()
        if fewest == most:
            terms, error = _terms(count.secondary, share, length)
            return fewest * terms, fewest * error
        if law and not law.a:
            mean = law.total / law.scale
            return mean * _probabilities(count.secondary, share, length)[1:], mean * count.secondary.pmf_error
    n = np.arange(1, length + 1)
    if isinstance(recursion := count.recursion(), Recurrence) and not recursion.forcing:
        return _quotient(*_polynomials(recursion, share), length) / n, 0.0
    pmf = _probabilities(count, share, length)
    # The division can magnify errors many times. A second run, on probabilities moved by their errors, shows how much.
    moved = pmf * (1 + 4 * count.pmf_error * np.sin(np.arange(length + 1.0) ** 2))
    terms, others = (_quotient(n * own[1:], own, length) / n for own in (pmf, moved))
    return terms, float(np.abs(terms - others).sum())


def _polynomials(recursion: Recurrence, share: float) -> tuple[Floats, Floats]:
    """P′/P is Σ c_i z^(i−1) over scale − Σ a_i z^i. Thinning puts 1 − share + share · z for z."""
    above = share * _after_thinning(np.array(recursion.c, float), share)
    below = _after_thinning(np.append(recursion.scale, np.negative(recursion.a)), share)
    below[0] = recursion.rest - below[1:].sum()
    return above, below


def _after_thinning(coefficients: Floats, share: float) -> Floats:
    result = coefficients[-1:].copy()
    for coefficient in coefficients[-2::-1]:
        result = np.convolve(result, (1 - share, share))
        result[0] += coefficient
    return result


def _probabilities(count: Count, share: float, last: int) -> Floats:
    kept, pmf = count if share == 1 else thinned(count, share), np.zeros(last + 1)
    least, greatest = kept.support()
    if len(n := np.arange(least, int(min(greatest, last)) + 1)):
        pmf[n] = np.exp(kept.log_pmf(n))
    return pmf


def _quotient(above: Floats, below: Floats, length: int) -> Floats:
    """The first coefficients of the ratio of two series."""
    lags = np.trim_zeros(below[1:length] / below[0], "b")[::-1]
    result = np.zeros(len(lags) + length)
    result[len(lags) : len(lags) + len(above)] = above[:length] / below[0]
    for n in range(length if len(lags) else 0):
        result[n + len(lags)] -= lags @ result[n : n + len(lags)]
    return result[len(lags) :]


class CutCount(NamedTuple):
    """A count's approximation of some order: its c(1), c(2), ..., its log p(0), its δ, and the log of its mass."""

    weights: Floats
    log_start: float
    delta: float
    log_mass: float = 0.0


CountCut = Callable[[CountLogarithm, int], CutCount]
