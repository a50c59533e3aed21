"""Compound sums of a count with p(n) = q(n) + Σ_i (a_i + Σ_j b(i, j)/(n − j)) p(n − i).

Let H be the claims' generating function, F the total's, and let D multiply the x-th coefficient by x. Each j ≥ 1 has a
sequence G_j, which holds the inner sums of the theorem and starts at Σ_i b(i, j) Σ_n p(n − i) h(0)^(n − j)/(n − j):

    D G_j = D(Σ_i b(i, j) H^(i − j)/(i − j)) · F,
    (1 − Σ a_i H^i) · D F = D(Σ q(n) H^n) + D(Σ_i (a_i + Σ_j b(i, j)/i) H^i) · F + Σ_j D(H^j) · G_j.

Source: Sundt and Vernic (2009), Theorem 5.1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...lattice.compound import LatticeCompound
from ...model.counts.base import WiderRecurrence
from ...numerics.arrays import DEPTH, Floats, log_sum
from ...numerics.effort import Meter
from ...numerics.system import solve_system
from ...numerics.wide import ZERO, Wide
from ..recursion import Start, placed, unverified
from ..solution import Demand, Solution
from .recurrence import PANJER, divisor, polynomial, substituted


def run(part: LatticeCompound, law: WiderRecurrence, demand: Demand, meter: Meter) -> Solution:
    meter.begin("recursion")
    claims, count, plain = part.claims, part.count, law.plain

    def at_claims(coefficients: Sequence[float]) -> Floats:
        return substituted(polynomial(coefficients), claims, demand.last, meter)[0].floats()

    def derived(coefficients: Sequence[float]) -> Floats:
        values = at_claims([c / i for i, c in enumerate(coefficients, 1)])
        return values * np.arange(len(values))

    source = substituted(plain.forcing, claims, demand.last, meter)[0]
    source = source.times(np.arange(len(source.mantissa), dtype=float))
    log_zero = float(count.log_all(claims.log_zero))
    # The scale starts at f(0), or at the first term of the source if that is larger.
    first = max(log_zero, source.logs()[source.exponent > ZERO / 2][:1].max(initial=-math.inf))
    first = first if first > -math.inf else 0.0
    n = np.arange(count.support()[0], int(count.reach(DEPTH)) + 1)
    logs = count.log_pmf(n) - first
    xi, starts = {(0, 0): derived(plain.c)}, [math.exp(log_zero - first)]
    for j, row in enumerate(law.later, 1):
        xi[0, j], xi[j, 0] = derived([0.0] * (j - 1) + [j]), derived(row)
        sums = (log_sum(logs + (n + i) * float(claims.log_zero) - np.log(n + i)) for i in range(1, len(row) + 1))
        starts.append(float(np.dot(row, np.exp([*sums]))) if claims.zero else 0.0)
    lead = -at_claims(plain.a)
    lead[0] = divisor(plain, claims)
    leads, length = [lead, *[np.ones(1)] * len(law.later)], demand.last + 1
    values, scales = solve_system(leads, xi, {0: source.times_exp(-first)}, np.array(starts), length, meter)
    scale = Wide(np.ones(length), scales)
    return unverified(placed(values, np.zeros(length), scale, Start(first), 0.0, demand)).made_by(PANJER)
