"""Compound sums with claims of both signs, as sums of laws on one side (Sundt and Vernic, 2009, chapter 12).

A Poisson total is the difference of two independent ones: of the gains, and of the losses. A negative binomial total is
a Poisson one, whose claims are sums of a logarithmic number of the given claims, and splits in the same way (Sundt and
Jewell, 1981, section 6). A binomial total is an n-fold convolution, which can be shifted to start at 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...lattice.total import LatticeTotal
from ...model.counts.binomial import Binomial
from ...model.counts.negative_binomial import NegativeBinomial
from ...model.counts.poisson import Poisson
from ...numerics.arrays import DEPTH, Floats, Integers, sums_by_key
from ...numerics.series import Arithmetic, FloatArithmetic, Series
from ...numerics.weights import Overflow
from ...numerics.wide import Wide

# The law of a sum whose claims are not negative, up to a last point.
OneSided = Callable[[LatticeCompound, int], Series]


def applies(part: LatticeCompound) -> bool:
    return isinstance(part.count, Poisson | NegativeBinomial | Binomial)


def factors(part: LatticeCompound, arithmetic: Arithmetic, one_sided: OneSided) -> list[Series]:
    claims, count = part.claims, part.count
    if isinstance(count, Binomial):
        return [_binomial(count, claims, arithmetic, one_sided)]
    points, rates, error = _poisson_rates(part, arithmetic)
    # The chance of no claim beyond those that have a rate here.
    is_cut = rates[-1] > 1e-290 and not isinstance(count, Poisson)
    log_none = float(rates.sum()) + count.log_all(-np.inf) if is_cut else part.cgf(0.0)[0]
    series = [arithmetic.series(np.zeros(1, np.int64), Wide.of(np.ones(1)).times_exp(log_none), error)]
    series[0] = series[0]._replace(absolute=math.exp(10 - _depth(part)))
    for side in (1, -1):
        if mean := float(rates[side * points > 0].sum()):
            half = LatticeCompound(Poisson(mean), _claims(side * points[::side], rates[::side] / mean, 0.0, 1))
            last = LatticeTotal([half], 0).reach(DEPTH, 1)
            law = one_sided(half, min(last, arithmetic.last) if side > 0 else last)
            series.append(law if side > 0 else _reflected(law, 0))
    return series


def _binomial(count: Binomial, claims: LatticeSeverity, arithmetic: Arithmetic, one_sided: OneSided) -> Series:
    """Round-off grows along the recursion, so where it can, it runs from both ends of the support to the mean."""
    points, trial = sums_by_key(np.append(claims.points, 0), np.append(count.prob * claims.pmf, count.complement))
    n, least, most = count.n, int(points[trial > 0][0]), int(points[-1])
    last, middle = arithmetic.last - n * least, round(n * float(trial @ (points - least)))
    both = not claims.overflow.mass and middle < min(last, n * (most - least)) and n * (most - least) < 4 * last
    shifted = _claims(points - least, trial, count.prob * claims.overflow.mass)
    law = one_sided(LatticeCompound(Binomial(n, 1.0), shifted), middle if both else last)
    law = law._replace(first=law.first + n * least)
    if not both:
        return law
    turned = LatticeCompound(Binomial(n, 1.0), _claims(most - points[::-1], trial[::-1], 0.0))
    upper = _reflected(one_sided(turned, n * (most - least) - middle - 1), n * most)
    return arithmetic.combine(np.ones(2), [law, upper])


def _reflected(law: Series, about: int) -> Series:
    """The law of `about` less the total."""
    return law._replace(first=about + 1 - law.first - len(law.values), values=law.values[::-1])


def _depth(part: LatticeCompound) -> float:
    """Beside a heavy tail, sums of so many claims that they are rarer than this do not show."""
    return 100.0 if part.claims.overflow.mass > 1e-20 and not isinstance(part.count, Poisson) else DEPTH


def _claims(points: Integers, pmf: Floats, missing: float, least: int = 0) -> LatticeSeverity:
    kept = (points >= least) & (pmf > 0)
    return LatticeSeverity(points[kept], Wide.of(pmf[kept]), Overflow(missing), (least, int(points[kept][-1])))


def _poisson_rates(part: LatticeCompound, arithmetic: Arithmetic) -> tuple[Integers, Floats, float]:
    """The mean number of claims of each size, in the total's compound Poisson form, and their relative error."""
    claims, count = part.claims, part.count
    if isinstance(count, Poisson):
        return claims.points, count.mean * claims.pmf, 0.0
    assert isinstance(count, NegativeBinomial)
    ratio = -np.log1p(1 / count.beta)
    k = np.arange(1, int(_depth(part) / -ratio) + 2)
    whole = FloatArithmetic(max(arithmetic.last, 0) + LatticeTotal([part], 0).descent(), arithmetic.meter)
    weights = Wide.from_logs(k * ratio - np.log(k * np.log1p(count.beta)))
    series = whole.dense(whole.polynomial(1, weights, whole.series(claims.points, claims.mass)))
    error = np.inf if series.absolute else series.drift + series.noise
    return series.first + np.arange(len(series.values)), count.r * np.log1p(count.beta) * series.values, error
