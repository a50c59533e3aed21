"""Compound sums of a count whose generating function satisfies Σ_j A_j(z) P^(j)(z) = B(z), as in Willmot (1993).

Let F_j be P^(j) taken at the severity's generating function H, and let D multiply the x-th coefficient by x. Then

    D F_j = DH · F_(j+1)  for j < k − 1,     A_k(H) · D F_(k−1) = DH · (B(H) − Σ_{j<k} A_j(H) F_j),

and the law of the total is F_0. See Sundt and Vernic (2009), theorem 3.2.
"""

from __future__ import annotations

import numpy as np

from ...lattice.compound import LatticeCompound
from ...model.counts.base import Differential
from ...numerics import kernel
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from ...numerics.system import solve_system
from ...numerics.wide import Wide
from ..recursion import Start, placed, unverified
from ..solution import Demand, Solution
from .recurrence import PANJER, polynomial, substituted

# A change of the starting values by this share could be round-off.
_WOKEN = 1e-13


def run(part: LatticeCompound, law: Differential, demand: Demand, meter: Meter) -> Solution:
    meter.begin("recursion")
    claims, length, (*lower, lead) = part.claims, demand.last + 1, law.coefficients
    order, logs = len(lower), law.log_derivatives(claims.nonzero)

    def at_claims(coefficients: list[float], lowest: int) -> Floats:
        return substituted(polynomial(coefficients, lowest), claims, demand.last, meter)[0].floats()

    def derived(values: Floats) -> Floats:
        return values * np.arange(len(values))

    sloped = derived(claims.dense(length))
    xi = {(j, j + 1): sloped for j in range(order - 1)}
    for j, row in enumerate(lower):
        # DH · A(H) is D of the integral of A, taken at H.
        xi[order - 1, j] = -derived(at_claims([a / (i + 1) for i, a in enumerate(row)], 1))
    source = Wide.of(np.zeros(length))
    for mean, sign, log in law.boundary:
        if mean:
            # DH · e^(θ(H − 1)) is D/θ of a compound Poisson law.
            solved = kernel.solve(kernel.Recursion(mean * sloped), length, meter, None)
            term, log = Wide.of(derived(solved.values) / mean, solved.scales), log - mean * claims.nonzero
        else:
            term = Wide.of(np.pad(sloped, (0, length - len(sloped))))
        source = source.plus(term.times(sign).times_exp(log - logs[0]))
    leads = [*[np.ones(1)] * (order - 1), at_claims(list(lead), 0)]
    starts = np.exp(logs - logs[0])
    values, scales = solve_system(leads, xi, {order - 1: source}, starts, length, meter)
    if not (part.count.heavy or claims.overflow.mass > 1e-30):
        # The equation has a second solution, which round-off wakes and which may outgrow the law. If what is left at
        # the last point is no more than that, so much of it is taken off again (Miller's device).
        second = solve_system(leads, xi, {}, starts * (np.arange(order) == order - 1), length, meter)
        other = Wide(second.mantissa, second.exponent - scales).floats()
        at = length - 1 - int(np.argmax(np.abs(other[::-1][: len(sloped)])))
        if abs(share := values[at] / other[at]) < _WOKEN:
            values = values - share * other
    scale = Wide(np.ones(length), scales)
    return unverified(placed(values, np.zeros(length), scale, Start(logs[0]), 0.0, demand)).made_by(PANJER)
