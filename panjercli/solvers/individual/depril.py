"""De Pril's first method. The transform φ of a law f is defined by

    x f(x) = Σ_{y≥1} φ(y) f(x − y).

Solved for φ, that gives each term's transform. The transforms of independent terms add up, and solved for f, it then
gives the law of the total. For a policy with a fixed amount, the first recursion only multiplies by −q/(1 − q) from one
multiple of the amount to the next, which is done for all policies at once.

A transform dies out only for q < ½. So a policy with a fixed amount and q > ½ is counted by what it does not claim.
Gains and losses are taken apart. A term whose transform would grow is handed to another method, and convolved in.

The De Pril transform φ of a compound sum, from its count and its claims alone. Here ψ(x) = φ(x)/x.

A count of the class R_k has a recursion for φ. Any other has a transform of its own, which its probabilities give, and
then ψ = Σ ψ_N(n) h^{*n}. A total that cannot be 0 is counted from its least value.

Source: Sundt and Vernic (2009), formulas (6.1), (6.4), (6.15) and (6.16), and chapter 11.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.policies import LatticePolicies, Rows
from ...lattice.severity import LatticeSeverity
from ...lattice.total import LatticeTotal
from ...model.counts.base import Count, PanjerClass, Recurrence
from ...model.counts.binomial import Binomial
from ...numerics import kernel
from ...numerics.arrays import Floats, Integers, Real
from ...numerics.effort import STREAM_SECONDS, Meter
from ...numerics.logarithm import SPLIT_ODDS, log_by_recursion
from ...numerics.provenance import Provenance
from ...numerics.series import FloatArithmetic, Series
from ...numerics.wide import Wide
from .. import convolution
from ..base import BOTH, ExactMethod, too_long
from ..collective import negative_claims, panjer
from ..collective.recurrence import coefficients, divisor
from ..factors import as_series, policies_in_words, unchecked_solution
from ..recursion import Start, flattening_rate, recursion_seconds, relative_drift, run_recursion
from ..running import is_stable
from ..solution import TOLERANCE, Demand, Solution

# Up to these odds of a claim, the terms of a policy's transform fall so fast that its recursion is stable.
SAFE_ODDS = 0.9
# Finding a transform from probabilities loses digits in proportion to the largest of them over the first.
_LOG_LEAST_START = math.log(1e-3)
# Numbers of claims that add less than e^−_SLIGHT to a transform are left out.
_SLIGHT = 41.0

GROWS = "its transform grows without end, so the recursion would lose every digit"
_FAINT_START = "its least total is so unlikely that its transform would be lost in round-off"
NAME = "depril"
# The law of what is not claimed is followed until e^−_LEVEL is left.
_LEVEL = 100.0
# The series of policies with q near ½ hardly falls. It is summed if that takes no more nominal seconds than this.
_SLOW_SERIES_SECONDS = 1.0

_UNSTABLE = "the recursion is unstable with its transform"
_SLOW = "with a q near ½, or above it and an amount between two lattice points, the transform does not die out"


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
    weights = weights[: int(np.flatnonzero(np.abs(weights) > math.exp(-_SLIGHT)).max(initial=0)) + 1]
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
    """More claims than this add up to less than the length only with a probability below e^−_SLIGHT.

    A sum of n amounts that are not negative is t below its mean with a probability of exp(−t²/(2n E Y²)) at most.
    """
    mean, spread = float(h @ points), math.sqrt(2 * _SLIGHT * float(h @ points.astype(float) ** 2))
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


def _of_table(rows: Rows, length: int) -> DePrilTransform:
    return _of_series(*rows.log_series(length - 1), rows.log_none(), length)


def _of_series(points: Integers, coefficients: Floats, log_none: Real, length: int) -> DePrilTransform:
    points, coefficients = points[points < length], coefficients[points < length]
    values = np.zeros(int(points.max(initial=0)) + 1)
    values[points] = points * coefficients
    return DePrilTransform(values, log_none)


def _law(transforms: list[DePrilTransform], rate: float, drift: float, demand: Demand, meter: Meter) -> Solution:
    xi = np.zeros(max((len(transform.values) for transform in transforms), default=1))
    for transform in transforms:
        xi[: len(transform.values)] += transform.values
    log_least = sum(np.longdouble(transform.log_least) for transform in transforms)
    start = Start(log_least, sum(transform.least for transform in transforms))
    solution = run_recursion(kernel.Recursion(xi), start, rate, drift, demand, meter)
    return solution.made_by(NAME) if xi.any() else solution


class _Attempt:
    """The terms as transforms, and as laws to be convolved in. Only a `bold` attempt takes transforms that are not
    sure to be stable, and it is `doubtful` if it did."""

    def __init__(self, total: LatticeTotal, demand: Demand, meter: Meter, bold: bool) -> None:
        self.total, self.demand, self.meter, self.bold, self.doubtful = total, demand, meter, bold, False
        self.length = max(demand.last + total.descent(), 0) + 1
        self.positive = all(part.has_positive_transform() for part in total.parts)
        self.rate = flattening_rate(total, demand) if self.positive else 0.0
        # The result is judged by its absolute error, so these products need no repairs.
        self.arithmetic = FloatArithmetic(self.length - 1, Meter())
        self.transforms: list[DePrilTransform] = []
        self.factors: list[Series] = []
        meter.begin("transform")
        for part in total.parts:
            if isinstance(part, LatticePolicies):
                self._add_policies(part)
            else:
                assert isinstance(part, LatticeCompound)
                self._add_compound(part)

    def _add_policies(self, part: LatticePolicies) -> None:
        if part.odds_sums and (series := part.odds_sums.log_series(0.0)):
            log_none = part.large.log_none() - series[1].sum(dtype=np.longdouble)
            self.transforms.append(_of_series(*series, log_none, self.length))
            return
        rows, chance, split = part.rows, part.rows.chance(), part.rows.is_split()
        unlikely = chance <= np.where(split, SPLIT_ODDS, SAFE_ODDS) * rows.none
        likely = (rows.none <= SAFE_ODDS * chance) & ~split
        if self.bold and (even := ~(unlikely | likely | split)).any() and self._can_sum(rows.where(even)):
            unlikely, likely = unlikely | (even & (chance <= rows.none)), likely | (even & (chance > rows.none))
            self.doubtful = True
        self.transforms.append(_of_table(rows.where(unlikely), self.length))
        self.transforms.append(DePrilTransform(np.zeros(1), part.large.log_none()))
        if len((rest := rows.where(~(unlikely | likely))).amounts):
            factors = convolution.policy_factors(rest, self.arithmetic)
            self._hand_over(factors, policies_in_words(float(rest.lives.sum())), _SLOW)
        if likely.any():
            self.factors.append(self._reversed_law(rows.where(likely)))

    def _can_sum(self, rows: Rows) -> bool:
        passes = 2 * max(self.length, rows.full_amount()) / int(rows.amounts.min())
        return passes * (20_000 + 4 * len(rows.amounts)) * STREAM_SECONDS <= _SLOW_SERIES_SECONDS

    def _reversed_law(self, rows: Rows) -> Series:
        """The full amount, less the total that is not claimed."""
        unclaimed = rows.reversed()
        unclaimed = unclaimed.where(unclaimed.claim[0] > 0)
        last = LatticeTotal([LatticePolicies(unclaimed)], 0).reach(_LEVEL, 1)
        law = _law([_of_table(unclaimed, last + 1)], 0.0, math.inf, Demand(0, last), self.meter)
        turned = Solution(rows.full_amount() - last, law.values[::-1], np.zeros(last + 1), law.provenance)
        return as_series(turned, self.arithmetic)

    def _add_compound(self, part: LatticeCompound) -> None:
        if part.claims.signed and negative_claims.applies(part) and part.count.support()[1] == math.inf:
            self.factors += negative_claims.factors(part, self.arithmetic, self._one_side)
            return
        try:
            transforms = compound_transforms(part, self.rate, self.length, self.meter)
            if not (self.bold or is_safe(part)):
                raise NoTransformError(_UNSTABLE)
        except NoTransformError as reason:
            recursive = panjer.part_keeps_digits(part, self.demand._replace(last=self.length - 1, deep=False))
            factors = (panjer if recursive else convolution).factors_of(part, self.arithmetic)
            self._hand_over(factors, f"the claims whose number is {part.count.describe()}", str(reason))
        else:
            self.transforms += transforms
            self.doubtful |= not is_safe(part)

    def _one_side(self, half: LatticeCompound, last: int) -> Series:
        """The gains or the losses of a term with claims of both signs."""
        law = _law(compound_transforms(half, 0.0, last + 1, self.meter), 0.0, math.inf, Demand(0, last), self.meter)
        return as_series(Solution(0, law.values, np.zeros(last + 1), law.provenance), FloatArithmetic(last, self.meter))

    def _hand_over(self, factors: list[Series], term: str, reason: str) -> None:
        provenance = Provenance.joined(factor.provenance for factor in factors).handed_over(NAME, term, reason)
        self.factors += [factors[0].credited(provenance), *factors[1:]]

    def law(self) -> Solution:
        total, demand, arithmetic = self.total, self.demand, self.arithmetic
        if not self.factors:
            drift = relative_drift(total, demand) + 2 * max(transform.noise for transform in self.transforms)
            return _law(self.transforms, self.rate, drift if self.positive else math.inf, demand, self.meter)
        joined = arithmetic.product(self.factors)
        rest = _law(self.transforms, 0.0, math.inf, Demand(0, max(demand.last - joined.first, 0)), self.meter)
        return unchecked_solution(arithmetic.multiply(as_series(rest, arithmetic), joined), arithmetic, demand)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    solution = (attempt := _Attempt(total, demand, meter, bold=True)).law()
    if attempt.doubtful and not is_stable(solution, total, demand):
        return _Attempt(total, demand, meter, bold=False).law()
    return solution


def keeps_digits(total: LatticeTotal, demand: Demand) -> bool:
    if len(total.parts) < 2 or demand.deep or not all(part.has_positive_transform() for part in total.parts):
        return False
    return relative_drift(total, demand) <= 2 * TOLERANCE


METHOD = ExactMethod(
    name=NAME,
    summary="De Pril's first method: adds the terms' De Pril transforms, then runs one recursion.",
    needs="Nothing. A policy with q above ½ is reversed. A term whose transform would diverge is handed on.",
    costs="O(policies) for the transform, and O(n log² n) for all n points from 0.",
    source="De Pril (1989); Sundt and Vernic (2009), sections 6.1 and 7.1.",
    commands=(*BOTH, "joint"),
    run=run,
    objection=lambda total, demand: too_long(demand.last - max(total.kept_support[0], -total.descent())),
    keeps_digits=keeps_digits,
    seconds=lambda total, demand: recursion_seconds(total, demand) * len(total.parts),
)
