"""Laws as power series, on the way into and out of a product."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..lattice.term import LatticeTerm
from ..lattice.total import LatticeTotal
from ..numerics.arrays import ROUNDING
from ..numerics.effort import Meter
from ..numerics.provenance import Provenance
from ..numerics.series import Arithmetic, FloatArithmetic, LogArithmetic, OutOfEffortError, Series
from ..numerics.wide import Wide
from .solution import FLOOR, PROMISE, Demand, Solution

# What a product of the laws of several terms, or of claims, adds to a provenance.
CONVOLVED = Provenance.of("convolution")


def by_products(
    total: LatticeTotal,
    demand: Demand,
    meter: Meter,
    factors_of: Callable[[LatticeTerm, Arithmetic], list[Series]],
    logarithms: bool,
) -> Solution:
    """The product of the laws of the parts. Without `logarithms`, nothing is known below the range of floats."""
    deep = demand.deep and logarithms
    # Negative claims can bring a partial sum back from above the last point.
    descent = -min(total.kept_support[0], 0) if deep else total.descent()
    arithmetic = (LogArithmetic if deep else FloatArithmetic)(demand.last + int(descent), meter)
    try:
        factors = [factor for part in total.parts for factor in factors_of(part, arithmetic)]
        meter.begin("convolutions")
        law = arithmetic.product(factors)
    except OutOfEffortError:
        return Solution.unknown(demand)
    solution = as_solution(law, arithmetic, demand._replace(deep=deep))
    if len(total.parts) > 1:
        solution.provenance |= CONVOLVED
    if demand.deep and not deep:
        solution.logs, solution.log_errors = np.log(solution.values), np.log(solution.errors + 1e-320)
    return solution


def policies_in_words(number: float) -> str:
    return "one policy" if number == 1 else f"{number:,.0f} policies"


def as_series(solution: Solution, arithmetic: Arithmetic) -> Series:
    """Values that round-off has made negative enter as 0, which is within their error."""
    if not np.isfinite(solution.values).all() or np.abs(solution.values).max() > 2:
        # An unstable recursion has run away. An empty law will fail any check.
        return Series(0, np.zeros(0), absolute=math.inf, provenance=solution.provenance)
    uncertain = solution.uncertain(PROMISE)
    if solution.logs is None or solution.log_errors is None:
        numbers = Wide.of(np.maximum(solution.values, 0))
        relative = solution.errors / (numbers.floats() + FLOOR)
        absolute = float(solution.errors[uncertain].max(initial=0))
    else:
        numbers, relative = Wide.from_logs(solution.logs), np.exp(solution.log_errors - solution.logs)
        absolute = math.inf if uncertain.any() else 0.0
    drift = float(np.nanmax(relative[~uncertain], initial=0))
    series = arithmetic.series(solution.first + np.arange(len(solution.values)), numbers, drift)
    return arithmetic.dense(series)._replace(absolute=absolute, provenance=solution.provenance)


def unchecked_solution(series: Series, arithmetic: Arithmetic, demand: Demand) -> Solution:
    """The values alone, of a product whose factors came with no errors to pass on."""
    solution = Solution.unknown(demand)
    solution.values = as_solution(series, arithmetic, demand._replace(deep=False)).values
    solution.provenance = series.provenance
    return solution


def as_solution(series: Series, arithmetic: Arithmetic, demand: Demand) -> Solution:
    series = arithmetic.dense(series)
    encoded = np.full(demand.length, arithmetic.zero)
    start, stop = max(series.first, demand.first), min(series.first + len(series.values), demand.last + 1)
    if start < stop:
        encoded[start - demand.first : stop - demand.first] = series.values[start - series.first : stop - series.first]
    values = arithmetic.decode(encoded).floats()
    relative = series.drift + series.noise + 4 * ROUNDING
    if not demand.deep:
        return Solution(demand.first, values, values * relative + series.absolute, series.provenance)
    # Each sum of logarithms is rounded at their own size.
    relatives = relative + 64 * ROUNDING * np.abs(np.nan_to_num(encoded, neginf=0.0))
    solution = Solution(demand.first, values, values * relatives + series.absolute, series.provenance)
    solution.logs, solution.log_errors = encoded, np.logaddexp(encoded + np.log(relatives), np.log(series.absolute))
    return solution
