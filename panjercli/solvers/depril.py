"""De Pril's first method. The transform φ of a law f is defined by

    x f(x) = Σ_{y≥1} φ(y) f(x − y).

Solved for φ, that gives each term's transform. The transforms of independent terms add up, and solved for f, it then
gives the law of the total. For a policy with a fixed amount, the first recursion only multiplies by −q/(1 − q) from one
multiple of the amount to the next, which is done for all policies at once.

A transform dies out only for q < ½. So a policy with a fixed amount and q > ½ is counted by what it does not claim, and
a term whose transform would grow, or that has negative claims, is convolved in.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.part import Part
from ..lattice.policies import LatticePolicies
from ..lattice.rows import Rows
from ..lattice.total import Total
from ..model.counts.binomial import Binomial
from ..model.counts.recursions import Recurrence
from ..numerics import kernel
from ..numerics.arrays import Floats, Integers
from ..numerics.effort import Effort
from ..numerics.logarithm import SPLIT_ODDS, log_by_recursion
from ..numerics.series import Arithmetic, FloatArithmetic, Series
from . import convolution, panjer
from .base import BOTH, Solver, too_long
from .factors import as_series, unchecked_stretch
from .recurrence import divisor
from .recursion import Start, flattening_rate, recursion_seconds, relative_drift, run_recursion
from .stretch import TOLERANCE, Demand, Stretch

# The transform's series is summed for odds up to this, which takes 360 terms.
_ODDS = 0.9
# The law of what is not claimed is followed until e^−_LEVEL is left.
_LEVEL = 100.0
# Finding a transform from its law loses digits in proportion to the largest probability over the first.
_LEAST_START = 1e-3


class _Transform(NamedTuple):
    values: Floats
    log_zero: float
    noise: float = 0.0
    # The least total, from which the transform counts.
    least: int = 0


def _of_panjer_class(part: LatticeCompound, rate: float, length: int, effort: Effort) -> _Transform:
    """(1 − a h(0)) φ(x) = (a + b) x h(x) + a Σ h(y) φ(x − y)."""
    law, claims = part.count.panjer_class(), part.claims
    assert law
    mass = claims.mass.times(1 / divisor(Recurrence.of(law), claims))
    h = claims.dense(length, mass.tilted(rate, claims.points).floats())
    values, noise = law.total * np.arange(len(h)) * h, 0.0
    if law.a:
        found = log_by_recursion(h, law.a, law.total, length, effort)
        values = np.ldexp(found.values, found.scales) * np.arange(length)
        noise = float(found.noise[-1]) if found.floor.max() <= kernel.UNDERFLOW else math.inf
    return _Transform(values, part.count.log_all(claims.log_zero), noise)


def _odds(part: LatticeCompound, count: Binomial) -> Floats:
    """P(a policy pays y)/P(it pays nothing), for the points of the claims."""
    claims = part.claims
    return np.where(claims.points > 0, count.prob * claims.pmf, 0.0) / (count.complement + count.prob * claims.zero)


def _of_any_count(part: LatticeCompound, length: int, effort: Effort) -> _Transform | None:
    """By solving the definition for φ, given the term's own law. None if φ grows, as it does when the generating
    function has a zero in the unit disc: the recursion would then cancel away every digit."""
    from .auto import run as solve

    total, least = Total([part], int(part.claims.points.max(initial=0))), int(part.kept_support()[0])
    if least >= length:
        return None
    law = solve(total, Demand(least, length - 1, np.ones(length - least, bool)), effort).values
    if not law[0] > _LEAST_START * law.max():
        return None
    found = log_by_recursion(law / law[0], -1.0, 1.0, len(law), effort)
    logarithm = np.ldexp(found.values, np.minimum(found.scales, 2000))
    if not np.abs(logarithm).sum() < 4 - 2 * math.log(law[0]):
        return None
    return _Transform(np.arange(len(law), dtype=float) * logarithm, math.log(law[0]), least=least)


def _of_table(rows: Rows, length: int) -> _Transform:
    return _of_series(*rows.log_series(length - 1), rows.log_none(), length)


def _of_series(points: Integers, coefficients: Floats, log_zero: float, length: int) -> _Transform:
    points, coefficients = points[points < length], coefficients[points < length]
    values = np.zeros(int(points.max(initial=0)) + 1)
    values[points] = points * coefficients
    return _Transform(values, log_zero)


def _of_compound(part: Part, rate: float, length: int, effort: Effort) -> _Transform | None:
    assert isinstance(part, LatticeCompound)
    if part.claims.signed:
        return None
    unlikely = isinstance(part.count, Binomial) and _odds(part, part.count).sum() <= _ODDS
    if unlikely or part.has_positive_transform():
        return _of_panjer_class(part, rate, length, effort)
    return _of_any_count(part, length, effort)


def _law(transforms: list[_Transform], rate: float, drift: float, demand: Demand, effort: Effort) -> Stretch:
    xi = np.zeros(max((len(transform.values) for transform in transforms), default=1))
    for transform in transforms:
        xi[: len(transform.values)] += transform.values
    log_zero = sum(np.longdouble(transform.log_zero) for transform in transforms)
    start = Start(log_zero, sum(transform.least for transform in transforms))
    return run_recursion(kernel.Recursion(xi), start, rate, drift, demand, effort, "depril")


def _reversed_law(rows: Rows, arithmetic: Arithmetic, effort: Effort) -> Series:
    """The full amount, less the total that is not claimed."""
    unclaimed = rows.reversed()
    unclaimed = unclaimed.where(unclaimed.claim[0] > 0)
    last = Total([LatticePolicies(unclaimed)], 0).reach(_LEVEL, 1)
    values = _law([_of_table(unclaimed, last + 1)], 0.0, math.inf, Demand(0, last), effort).values[::-1]
    return as_series(Stretch(rows.full_amount() - last, values, np.zeros(last + 1), "depril"), arithmetic)


def run(total: Total, demand: Demand, effort: Effort) -> Stretch:
    effort.begin("transform")
    last = max(demand.last + total.descent(), 0)
    length, positive = last + 1, all(part.has_positive_transform() for part in total.parts)
    rate = flattening_rate(total, demand) if positive else 0.0
    # The result is judged by its absolute error, so these products need no repairs.
    arithmetic = FloatArithmetic(last, Effort(0.0))
    transforms, factors = [], []
    for part in total.parts:
        if isinstance(part, LatticePolicies) and part.odds_sums and (series := part.odds_sums.log_series(0.0)):
            log_zero = part.large.log_none() - series[1].sum(dtype=np.longdouble)
            transforms.append(_of_series(*series, log_zero, length))
        elif isinstance(part, LatticePolicies):
            rows, chance, split = part.rows, part.rows.chance(), part.rows.is_split()
            unlikely = chance <= np.where(split, SPLIT_ODDS, _ODDS) * rows.none
            likely = (rows.none <= _ODDS * chance) & ~split
            transforms += [_of_table(rows.where(unlikely), length), _Transform(np.zeros(1), part.large.log_none())]
            factors += convolution.policy_factors(rows.where(~(unlikely | likely)), arithmetic)
            factors += [_reversed_law(rows.where(likely), arithmetic, effort)] if likely.any() else []
        elif transform := _of_compound(part, rate, length, effort):
            transforms.append(transform)
        else:
            recursive = panjer.part_keeps_digits(part, demand._replace(last=arithmetic.last, deep=False))
            factors += (panjer if recursive else convolution).factors_of(part, arithmetic)
    if not factors:
        drift = relative_drift(total, demand) + 2 * max(transform.noise for transform in transforms)
        return _law(transforms, rate, drift if positive else math.inf, demand, effort)
    joined = arithmetic.product(factors)
    rest = _law(transforms, 0.0, math.inf, Demand(0, max(demand.last - joined.first, 0)), effort)
    law = arithmetic.multiply(as_series(rest, arithmetic), joined)
    return unchecked_stretch(law, arithmetic, demand, "depril")


def keeps_digits(total: Total, demand: Demand) -> bool:
    if len(total.parts) < 2 or demand.deep or not all(part.has_positive_transform() for part in total.parts):
        return False
    return relative_drift(total, demand) <= 2 * TOLERANCE


SOLVER = Solver(
    name="depril",
    summary="De Pril's first method: adds the terms' De Pril transforms, then runs one recursion.",
    needs="Nothing. A policy with q above ½ is reversed. A term whose transform would diverge is convolved in.",
    costs="O(policies) for the transform, and O(n log² n) for all n points from 0.",
    source="De Pril (1989); Sundt and Vernic (2009), sections 6.1 and 7.1.",
    commands=(*BOTH, "joint"),
    run=run,
    objection=lambda total, demand: too_long(demand.last - max(total.kept_support[0], -total.descent())),
    keeps_digits=keeps_digits,
    seconds=lambda total, demand: recursion_seconds(total, demand) * len(total.parts),
)
