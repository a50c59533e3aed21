"""The De Pril transform φ of a compound sum, from its count and its claims alone. Here ψ(x) = φ(x)/x.

A count of the class R_k has a recursion for φ. Any other has a transform of its own, which its probabilities give, and
then ψ = Σ ψ_N(n) h^{*n}. A total that cannot be 0 is counted from its least value.

Source: Sundt and Vernic (2009), formulas (6.1), (6.4), (6.15) and (6.16), and chapter 11.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...model.counts.base import Count
from ...model.counts.binomial import Binomial
from ...model.counts.recursions import PanjerClass, Recurrence
from ...numerics import kernel
from ...numerics.arrays import Floats, Integers, Real
from ...numerics.effort import Meter
from ...numerics.logarithm import log_by_recursion
from ...numerics.series import FloatArithmetic
from ...numerics.wide import Wide
from ..collective.recurrence import coefficients, divisor

# Up to these odds of a claim, the terms of a policy's transform fall so fast that its recursion is stable.
SAFE_ODDS = 0.9
# Finding a transform from probabilities loses digits in proportion to the largest of them over the first.
_LOG_LEAST_START = math.log(1e-3)
# Numbers of claims that add less than e^−_LEVEL to a transform are left out.
_LEVEL = 41.0

GROWS = "its transform grows without end, so the recursion would lose every digit"
_FAINT_START = "its least total is so unlikely that its transform would be lost in round-off"


class NoTransformError(Exception):
    """Says why a term has no transform that a recursion could use."""


class DePrilTransform(NamedTuple):
    """φ of the total less its `least` value, which has the probability e^log_least."""

    values: Floats
    log_least: Real
    noise: float = 0.0
    least: int = 0


def is_safe(part: LatticeCompound) -> bool:
    """Whether the transform is sure to give a stable recursion."""
    count, claims = part.count, part.claims
    if isinstance(count, Binomial) and not claims.signed:
        paying = count.prob * float(claims.pmf @ (claims.points > 0))
        return paying <= SAFE_ODDS * (count.complement + count.prob * claims.zero)
    return part.has_positive_transform()


def compound_transforms(part: LatticeCompound, rate: float, length: int, meter: Meter) -> list[DePrilTransform]:
    """Transforms that add up to the term's. A positive one is tilted by 2^(rate · x)."""
    count, claims = part.count, part.claims
    if claims.signed and not isinstance(count, Binomial):
        raise NoTransformError("it has negative claims, and its count is not Poisson, binomial or negative binomial")
    if is_safe(part) and (panjer_class := count.panjer_class()):
        return [_of_panjer_class(count, panjer_class, claims, rate, length, meter)]
    if not claims.pmf[claims.points != 0].any():
        return [DePrilTransform(np.zeros(1), count.log_all(claims.log_zero))]
    if len(summands := count.summands()) > 1:
        parts = (LatticeCompound(summand, claims) for summand in summands)
        return [transform for own in parts for transform in compound_transforms(own, rate, length, meter)]
    if isinstance(count, Binomial):
        chances = np.append(count.complement, count.prob * claims.pmf)
        return [_of_copies(np.append(0, claims.points), chances, count.n, length, meter)]
    if isinstance(law := count.recursion(), Recurrence) and not law.forcing and not count.support()[0]:
        return [_of_sundt_class(count, law, claims, length, meter)]
    return _of_any_count(count, claims, length, meter)


def _of_panjer_class(
    count: Count, law: PanjerClass, claims: LatticeSeverity, rate: float, length: int, meter: Meter
) -> DePrilTransform:
    """(1 − a h(0)) φ(x) = (a + b) x h(x) + a Σ h(y) φ(x − y)."""
    mass = claims.mass.times(1 / divisor(Recurrence.of(law), claims))
    h = claims.dense(length, mass.tilted(rate, claims.points).floats())
    values, noise = law.total * np.arange(len(h)) * h, 0.0
    if law.a:
        solution = log_by_recursion(h, law.a, law.total, length, meter)
        values = np.ldexp(solution.values, solution.scales) * np.arange(length)
        noise = float(solution.noise[-1]) if solution.floor.max() <= kernel.UNDERFLOW else math.inf
    return DePrilTransform(values, count.log_all(claims.log_zero), noise)


def _of_sundt_class(
    count: Count, law: Recurrence, claims: LatticeSeverity, length: int, meter: Meter
) -> DePrilTransform:
    """φ(x) = ξ(x) + Σ χ(y) φ(x − y), with the coefficients of Sundt's recursion for the total."""
    chi, xi, _ = coefficients(law, claims, length - 1, meter)
    solution = kernel.solve(kernel.Recursion(np.zeros(1), chi.floats(), xi.floats(), 0.0), length, meter, None)
    log_least = count.log_all(claims.log_zero)
    return DePrilTransform(_unless_it_grows(solution, log_least) * np.arange(length), log_least)


def _of_copies(points: Integers, chances: Floats, copies: int, length: int, meter: Meter) -> DePrilTransform:
    """Of the sum of that many independent amounts with these chances."""
    least = int(points[chances > 0].min())
    kept = (points >= least) & (points < least + length)
    logs = np.log(np.bincount(points[kept] - least, chances[kept]))
    values = copies * np.arange(length) * _logarithm(logs, length, meter)
    return DePrilTransform(values, copies * np.longdouble(logs[0]), least=copies * least)


def _of_any_count(count: Count, claims: LatticeSeverity, length: int, meter: Meter) -> list[DePrilTransform]:
    """Claims of 0 are thinned out. The fewest claims that are then left are a term of their own."""
    from ...model.counts.compound import thinned

    paying = claims.points > 0
    points, h = claims.points[paying], claims.pmf[paying] / claims.nonzero
    count = thinned(count, claims.nonzero) if claims.zero else count
    fewest, most = count.support()
    numbers = np.arange(fewest, fewest + _most_claims(points, h, length) + 1)
    logs = count.log_pmf(numbers[numbers <= most])
    weights = _logarithm(logs, len(numbers), meter)
    weights = weights[: int(np.flatnonzero(np.abs(weights) > math.exp(-_LEVEL)).max(initial=0)) + 1]
    arithmetic = FloatArithmetic(length - 1, Meter())
    claim, psi = arithmetic.series(points, Wide.of(h)), np.zeros(length)
    # The arithmetic takes weights of one sign that add up to 1.
    for sign in (1.0, -1.0):
        if size := float((own := np.maximum(sign * weights, 0)).sum()):
            series = arithmetic.dense(arithmetic.polynomial(0, Wide.of(own / size), claim))
            psi[series.first : series.first + len(series.values)] += sign * size * series.values
    rest = DePrilTransform(psi * np.arange(length), logs[0])
    return [rest, _of_copies(points, h, fewest, length, meter)] if fewest else [rest]


def _most_claims(points: Integers, h: Floats, length: int) -> int:
    """More claims than this add up to less than the length only with a probability below e^−_LEVEL.

    A sum of n amounts that are not negative is t below its mean with a probability of exp(−t²/(2n E Y²)) at most.
    """
    mean, spread = float(h @ points), math.sqrt(2 * _LEVEL * float(h @ points.astype(float) ** 2))
    root = (spread + math.sqrt(spread**2 + 4 * mean * length)) / (2 * mean)
    return int(min(root**2 + 1, length // int(points[0]) + 1))


def _logarithm(logs: Floats, length: int, meter: Meter) -> Floats:
    """ψ of the probabilities e^logs, by solving x f(x) = Σ y ψ(y) f(x − y) for it."""
    if not logs[0] > logs.max() + _LOG_LEAST_START:
        raise NoTransformError(_FAINT_START)
    return _unless_it_grows(log_by_recursion(np.exp(logs - logs[0]), -1.0, 1.0, length, meter), logs[0])


def _unless_it_grows(solution: kernel.ScaledValues, log_least: Real) -> Floats:
    """ψ adds up to −log_least if it dies out. It grows where the generating function has a zero in the unit disc."""
    psi = np.ldexp(solution.values, np.minimum(solution.scales, 2000))
    if not np.abs(psi).sum() < 4 - 2 * log_least:
        raise NoTransformError(GROWS)
    return psi
