"""The definition: f = Σ p(n) h^{*n} for a compound sum, and the product of their laws for independent terms.

Every term is positive, so each value keeps its digits, whatever the count.
"""

from __future__ import annotations

import math

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.policies import LatticePolicies, Rows
from ..lattice.term import LatticeTerm
from ..lattice.total import LatticeTotal
from ..model.counts.binomial import Binomial
from ..numerics.arrays import DEPTH, ROUNDING, Floats, group_starts
from ..numerics.effort import CALL_SECONDS, STREAM_SECONDS, Meter
from ..numerics.products import fft_seconds
from ..numerics.series import Arithmetic, FloatArithmetic, Series
from ..numerics.special import log_binomial_term
from ..numerics.wide import Wide
from .base import BOTH, ExactMethod, too_long
from .factors import CONVOLVED, by_products
from .solution import Demand, Solution

# Repeated squaring passes on the rounding of one trial n times, so it is kept for n up to this, or near the mean.
_SQUARED_TRIALS = 2000
# Single policies of one amount are multiplied as rows of a matrix until their polynomials have this many terms.
_BATCHED_TERMS = 64


def factors_of(part: LatticeTerm, arithmetic: Arithmetic) -> list[Series]:
    """Series whose product is the part's law."""
    if isinstance(part, LatticeCompound):
        return [_compound(part, arithmetic).credited(CONVOLVED)]
    assert isinstance(part, LatticePolicies)
    part = part.up_to(arithmetic.last)
    no_large = arithmetic.series(np.zeros(1, np.int64), Wide.of(np.ones(1)).times_exp(part.large.log_none()))
    return [no_large.credited(CONVOLVED), *policy_factors(part.rows, arithmetic)]


def _compound(part: LatticeCompound, arithmetic: Arithmetic) -> Series:
    claim = arithmetic.series(part.claims.points, part.claims.mass)
    count = part.kept
    if isinstance(count, Binomial) and count.n <= max(_SQUARED_TRIALS, 4 * count.n * count.prob):
        chances = arithmetic.encode(Wide.of(np.array([count.complement, count.prob])))
        return arithmetic.power(arithmetic.combine(chances, [arithmetic.one(), claim]), count.n)
    fewest, most = _claim_numbers(part, arithmetic.last, not isinstance(arithmetic, FloatArithmetic))
    if most < fewest:
        return Series(0, np.zeros(0))
    numbers = np.arange(fewest, most + 1)
    logs = count.log_pmf(numbers, DEPTH if isinstance(arithmetic, FloatArithmetic) else 100 * DEPTH)
    if len(part.claims.points) == 1 and (amount := int(part.claims.points[0])) and not part.claims.overflow.mass:
        order = slice(None, None, 1 if amount > 0 else -1)
        law = arithmetic.series((numbers * amount)[order], Wide.from_logs(logs[order]))
    else:
        law = arithmetic.polynomial(fewest, Wide.from_logs(logs), claim)
    of_logs = 8 * ROUNDING * min(float(-logs[logs > -np.inf].min(initial=0)), DEPTH)
    return law._replace(drift=law.drift + count.error + of_logs)


def _claim_numbers(part: LatticeCompound, last: int, deep: bool) -> tuple[int, int]:
    """The range of the numbers of claims that can add to the points up to `last`."""
    fewest, most = part.kept.support()
    claims = part.claims
    if not deep:
        units = LatticeTotal([part.counted()], 1)
        fewest, most = units.reach(DEPTH, -1), units.reach(DEPTH, 1)
    if not claims.signed:
        last = max(last, 0)
        fit = last // int(claims.points[claims.points > 0].min(initial=last + 1))
        # Claims of 0 do not count, but with many more claims than this, too many would be above 0.
        most = min(most, (3 * fit + 2 * DEPTH + deep * 10 * last) / max(claims.nonzero, 1e-300) if claims.zero else fit)
    return fewest, int(min(most, 2.0**62))


def policy_factors(rows: Rows, arithmetic: Arithmetic) -> list[Series]:
    """A factor for each amount, from the law of its number of claims, and one for each class of split policies."""
    rows = rows.merged()
    split, fixed = rows.where(rows.is_split()), rows.where(~rows.is_split())
    factors = []
    for amount, claim, none, lives in zip(split.amounts, split.claim.T, split.none, split.lives, strict=True):
        policy = arithmetic.series(np.array([0, amount, amount + 1]), Wide.of(np.append(none, claim)))
        factors.append(arithmetic.power(policy, int(lives)))
    starts = group_starts(fixed.amounts).tolist()
    for start, stop in zip(starts, [*starts[1:], len(fixed.amounts)], strict=False):
        amount = int(fixed.amounts[start])
        counting = type(arithmetic)(arithmetic.last // amount, arithmetic.meter)
        factors.append(_claim_count(fixed.where(slice(start, stop)), counting).stretched(amount))
    return [factor.credited(CONVOLVED) for factor in factors]


def _claim_count(rows: Rows, arithmetic: Arithmetic) -> Series:
    factors = []
    single = rows.lives == 1
    polynomials = np.stack((rows.none[single], rows.claim[0, single]), axis=1)
    drift = 2 * ROUNDING
    while isinstance(arithmetic, FloatArithmetic) and len(polynomials) > 1 and polynomials.shape[1] < _BATCHED_TERMS:
        polynomials, drift = _paired(polynomials, arithmetic.last + 1), 1.5 * drift + ROUNDING
    for polynomial in polynomials:
        factors.append(arithmetic.series(np.arange(len(polynomial)), Wide.of(polynomial), drift))
    for q, none, lives in zip(rows.claim[0, ~single], rows.none[~single], rows.lives[~single], strict=True):
        spread = 40 * math.sqrt(lives * q * none) + DEPTH if isinstance(arithmetic, FloatArithmetic) else lives
        claims = np.arange(int(max(lives * q - spread, 0)), int(min(lives * q + spread, lives, arithmetic.last)) + 1)
        logs = log_binomial_term(claims.astype(float), lives - claims, q, none)
        errors = ROUNDING * (16 + 8 * math.sqrt(lives * q * none))
        series = arithmetic.series(claims, Wide.from_logs(logs), errors)
        factors.append(series._replace(noise=8 * ROUNDING * min(float(-logs[logs > -np.inf].min(initial=0)), DEPTH)))
    return factors[0] if len(factors) == 1 else arithmetic.product(factors)


def _paired(polynomials: Floats, length: int) -> Floats:
    """The products of the rows, two by two."""
    rows, terms = polynomials.shape
    if rows % 2:
        polynomials = np.vstack((polynomials, np.eye(1, terms)))
    left, right = polynomials[::2], polynomials[1::2]
    products = np.zeros((len(left), 2 * terms - 1))
    for power in range(terms):
        products[:, power : power + terms] += left[:, power, None] * right
    return products[:, :length]


def points_of(total: LatticeTotal, demand: Demand) -> float:
    first = total.kept_support[0] if demand.deep else min(total.reach(DEPTH, -1), demand.first)
    return demand.last + 1 + total.descent() - first


def part_seconds(part: LatticeTerm, demand: Demand, points: float) -> float:
    """Without the repairs, which draw on the allowance as they go."""
    product = 2 * fft_seconds(int(points))
    if isinstance(part, LatticeCompound):
        if isinstance(part.count, Binomial) and part.count.n <= _SQUARED_TRIALS:
            return 2 * math.log2(part.count.n + 1) * product
        fewest, most = _claim_numbers(part, demand.last, demand.deep)
        terms = max(most - fewest, 1)
        if len(part.claims.points) == 1:
            return terms * 100 * STREAM_SECONDS
        return (2 * math.sqrt(terms) + 2 * math.log2(fewest + 1)) * product + terms * points * STREAM_SECONDS
    assert isinstance(part, LatticePolicies)
    rows, factors, lives, typical = part.up_to(demand.last).size
    one_by_one = min(lives + 2 * factors, 300 * factors) * points * STREAM_SECONDS
    tree = sum(factors / 2**k * min(2**k * typical / max(points, 1), 1) for k in range(1, factors.bit_length() + 1))
    return (rows + 50 * factors) * 2 * CALL_SECONDS + min(one_by_one, (1 + tree) * product)


def seconds(total: LatticeTotal, demand: Demand) -> float:
    points = points_of(total, demand)
    return sum(part_seconds(part, demand, points) for part in total.parts)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    meter.begin("convolutions")
    return by_products(total, demand, meter, factors_of, logarithms=True)


METHOD = ExactMethod(
    name="convolution",
    summary="Sums convolution powers of the severity, or multiplies the policies' laws, with positive terms only.",
    needs="Nothing.",
    costs="About 2√N products of n points for N claims, or log N for a binomial count.",
    source="The definition; Sundt and Vernic (2009), sections 1.3 and 13.3.",
    commands=(*BOTH, "joint"),
    run=run,
    objection=lambda total, demand: too_long(points_of(total, demand)),
    keeps_digits=lambda total, demand: True,
    seconds=seconds,
    recursive=False,
)
