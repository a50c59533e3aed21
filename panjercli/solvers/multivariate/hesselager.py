"""Hesselager's recursion for a sum of compound laws with counts in Panjer's class, such as two lines and a shock.

With H_j the claims of term j other than 0, and its a_j and b_j divided by 1 − a_j h_j(0), the law G has

    D G′ = Σ_j (a_j + b_j) H_j′ Π_{i≠j} (1 − a_i H_i) · G,   where D = Π_j (1 − a_j H_j).

On packed vectors this is one recursion for the whole joint law. Its terms have both signs, so its error is measured,
and where that is too large each term is run by its own recursion instead.

Needs:  a few terms, no negative claim, and a total that can be 0.
Costs:  O(n log² n) for all n cells from 0.
Source: Hesselager (1996), theorem 3.2.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.total import LatticeTotal
from ...model.counts.base import Recurrence
from ...numerics import kernel
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from ...numerics.products import DIRECT_PREFERENCE, cheapest_direct, fft_product, fft_seconds
from ...numerics.provenance import Handover, Provenance
from ..collective import panjer
from ..collective.recurrence import PANJER, divisor
from ..fft import cover
from ..recursion import Start, run_recursion
from ..solution import NAMED_ERROR, Demand, Solution

# Each count that is not Poisson adds a factor to D, and with it more cancellation.
_MOST_FACTORS = 6
# The recursion is kept if its error is within what a named method may leave unmeasured.
_ALLOWED = NAMED_ERROR / 4
_UNSTABLE = Handover(
    "Hesselager's recursion", "each line", "its own recursion, and their sum to convolution", "it is unstable here"
)


def objection(total: LatticeTotal, demand: Demand) -> str | None:
    if len(total.parts) < 2:
        return "it needs two terms or more"
    factors = 0
    for part in total.parts:
        if not isinstance(part, LatticeCompound) or not (law := part.count.panjer_class()):
            return "it needs Poisson, binomial or negative binomial counts"
        if part.claims.signed:
            return "it needs claims of 0 or more"
        if part.count.log_all(part.claims.log_zero) == -math.inf:
            return "it needs a total that can be 0"
        factors += law.a != 0
    if factors > _MOST_FACTORS:
        return f"it takes {_MOST_FACTORS} counts at most that are not Poisson"
    if demand.deep or demand.rows is not None:
        return "its terms have both signs, so small values do not keep their digits"
    return panjer.objection(total, demand)


def _product(x: Floats, y: Floats, length: int) -> Floats:
    """The first values of x * y, whose terms may have either sign."""
    length = min(length, len(x) + len(y) - 1)
    x_size, y_size = (float(np.abs(values).max()) or 1.0 for values in (x, y))
    x, y = x / x_size, y / y_size
    seconds, direct = cheapest_direct(x, y, length)
    is_cheap = seconds <= DIRECT_PREFERENCE * fft_seconds(len(x) + len(y))
    product = direct() if is_cheap else fft_product(x, y, 0, length)[0]
    return product * (x_size * y_size)


def recursion_alone(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    """With errors that are not known."""
    length, log_start = max(demand.last + 1, 1), np.longdouble(0)
    # The terms so far have z G′/G = numerator/denominator.
    numerator: Floats = np.zeros(1)
    denominator: Floats = np.ones(1)
    for part in total.parts:
        assert isinstance(part, LatticeCompound)
        law, claims = part.count.panjer_class(), part.claims
        assert law
        log_start += part.count.log_all(claims.log_zero)
        h = claims.dense(length) / divisor(Recurrence.of(law), claims)
        added = _product(law.total * np.arange(len(h)) * h, denominator, length)
        if law.a:
            factor = np.append(1.0, -law.a * h[1:])
            numerator, denominator = _product(numerator, factor, length), _product(denominator, factor, length)
        numerator = np.pad(numerator, (0, max(len(added) - len(numerator), 0)))
        numerator[: len(added)] += added
    recursion = kernel.Recursion(numerator, -denominator if len(denominator) > 1 else None)
    return run_recursion(recursion, Start(log_start), 0.0, math.inf, demand, meter).made_by(PANJER)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    solution = recursion_alone(total, demand, meter)
    if np.abs(solution.values).max() <= 1 + _ALLOWED:
        reference = cover(total, demand, meter)
        solution.errors = np.abs(solution.values - reference.values) + reference.errors
        if solution.errors.max() <= _ALLOWED:
            return solution
    solution = panjer.run(total, demand, meter)
    solution.provenance |= Provenance(handovers=(_UNSTABLE,))
    return solution


METHOD = replace(panjer.METHOD, run=run, objection=objection, keeps_digits=lambda total, demand: False)
