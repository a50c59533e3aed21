"""De Pril's first method. The transform φ of a law f is defined by

    x f(x) = Σ_{y≥1} φ(y) f(x − y).

Solved for φ, that gives each term's transform. The transforms of independent terms add up, and solved for f, it then
gives the law of the total. For a policy with a fixed amount, the first recursion only multiplies by −q/(1 − q) from one
multiple of the amount to the next, which is done for all policies at once.

A transform dies out only for q < ½. So a policy with a fixed amount and q > ½ is counted by what it does not claim.
Gains and losses are taken apart. A term whose transform would grow is handed to another method, and convolved in.
"""

from __future__ import annotations

import math

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.policies import LatticePolicies
from ...lattice.rows import Rows
from ...lattice.total import LatticeTotal
from ...numerics import kernel
from ...numerics.arrays import Floats, Integers, Real
from ...numerics.effort import STREAM_SECONDS, Meter
from ...numerics.logarithm import SPLIT_ODDS
from ...numerics.provenance import Provenance
from ...numerics.series import FloatArithmetic, Series
from .. import convolution
from ..base import BOTH, ExactMethod, too_long
from ..collective import negative_claims, panjer
from ..factors import as_series, policies_in_words, unchecked_solution
from ..recursion import Start, flattening_rate, recursion_seconds, relative_drift, run_recursion
from ..solution import TOLERANCE, Demand, Solution
from ..verification import is_stable
from .depril_transform import SAFE_ODDS, DePrilTransform, NoTransformError, compound_transforms, is_safe

NAME = "depril"
# The law of what is not claimed is followed until e^−_LEVEL is left.
_LEVEL = 100.0
# The series of policies with q near ½ hardly falls. It is summed if that takes no more nominal seconds than this.
_SLOW_SERIES_SECONDS = 1.0

_UNSTABLE = "the recursion is unstable with its transform"
_SLOW = "with a q near ½, or above it and an amount between two lattice points, the transform does not die out"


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
        self.transforms += [
            _of_table(rows.where(unlikely), self.length),
            DePrilTransform(np.zeros(1), part.large.log_none()),
        ]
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
