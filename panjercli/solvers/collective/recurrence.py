"""Compound sums of a count with p(n) = q(n) + Σ_i (a_i + b_i/n) p(n − i). With h the law of a claim,

    (1 − A(0)) x f(x) = x Q(x) + Σ_{y≥1} [A(y)(x − y) + y C(y)] f(x − y),

where A = Σ a_i h^{*i}, C = Σ (a_i + b_i/i) h^{*i} and Q = Σ q(n) h^{*n}. With one a and b and no q, this is Panjer's
recursion (1981); q(1) gives that of Sundt and Jewell (1981); the rest is Sundt and Vernic (2009), formula (5.8).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...lattice.total import LatticeTotal
from ...model.counts.base import Recurrence
from ...numerics import kernel
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from ...numerics.series import FloatArithmetic
from ...numerics.wide import ZERO, Wide
from ..recursion import Start, flattening_rate, later_drift, placed, relative_drift, run_recursion
from ..solution import Demand, Solution

# The name under which every recursion of a count's own class stands.
PANJER = "panjer"


def is_positive(law: Recurrence, claims: LatticeSeverity, last: int) -> bool:
    """For a binomial count, the negative terms are outweighed while x is well below n times the least claim."""
    if any(factor < 0 for _, factor, _ in law.forcing) or min(law.c) < 0:
        return False
    least = int(claims.points[claims.points > 0].min(initial=last))
    return min(law.a) >= 0 or (len(law.a) == 1 and law.scale > 0 and -2 * law.a[0] * last <= law.c[0] * least)


def is_simple(law: Recurrence) -> bool:
    """Whether it needs no convolution power of the severity, which would be held in floats."""
    return len(law.a) == 1 and all(n == 1 for n, _, _ in law.forcing)


def divisor(law: Recurrence, claims: LatticeSeverity) -> float:
    """1 − A(0), formed from terms of one sign where it can be."""
    if max(law.a) <= 0:
        return law.scale - sum(a * claims.zero**i for i, a in enumerate(law.a, 1))
    return law.rest - sum(a * float(np.expm1(i * claims.log_zero)) for i, a in enumerate(law.a, 1))


def substituted(
    terms: Sequence[tuple[int, float, float]], claims: LatticeSeverity, last: int, meter: Meter
) -> tuple[Wide, float]:
    """Σ factor · e^log · h^{*n} over terms of (n, factor, log), up to the point `last`, and its relative error."""
    terms = [(n, factor, log) for n, factor, log in terms if factor and log > -math.inf]
    used = int(claims.points.searchsorted(last, side="right"))
    length = min(max((n for n, _, _ in terms), default=0) * int(claims.points[:used].max(initial=0)), last) + 1
    total, error = Wide.of(np.zeros(length)), 0.0
    arithmetic = FloatArithmetic(last, meter)
    power, reached = arithmetic.one(), 0
    for n, factor, log in sorted(terms):
        if n == 1:
            points, mass = claims.points[:used], claims.mass.part(slice(used))
        else:
            step = arithmetic.power(arithmetic.series(claims.points, claims.mass), n - reached)
            power, reached = arithmetic.dense(arithmetic.multiply(power, step)), n
            points, mass = power.first + np.arange(len(power.values)), Wide.of(power.values)
            error = math.inf if power.absolute else max(error, power.drift + power.noise)
        mass = mass.times(factor).times_exp(log) if log else mass.times(factor)
        total.mantissa[points], total.exponent[points] = total.part(points).plus(mass) if len(terms) > 1 else mass
    return total, error


def polynomial(coefficients: Sequence[float], lowest: int = 1) -> list[tuple[int, float, float]]:
    """As terms for `substituted`."""
    return [(n, factor, 0.0) for n, factor in enumerate(coefficients, lowest)]


def tilted_floats(values: Wide, rate: float) -> Floats:
    return values.tilted(rate, np.arange(len(values.mantissa))).floats()


def coefficients(law: Recurrence, claims: LatticeSeverity, last: int, meter: Meter) -> tuple[Wide, Wide, float]:
    """The kernel's χ = A/(1 − A(0)) and ξ(y) = y C(y)/(1 − A(0)), and their relative error."""
    scale = divisor(law, claims) or math.nan
    chi, chi_error = substituted(polynomial([a / scale for a in law.a]), claims, last, meter)
    xi, xi_error = substituted(polynomial([c / i / scale for i, c in enumerate(law.c, 1)]), claims, last, meter)
    return chi, xi.times(np.arange(len(xi.mantissa), dtype=float)), max(chi_error, xi_error)


def run(part: LatticeCompound, law: Recurrence, demand: Demand, meter: Meter) -> Solution:
    claims, total = part.claims, LatticeTotal([part], int(part.claims.points.max(initial=0)))
    start = Start(part.count.log_all(claims.log_zero))
    positive = is_positive(law, claims, demand.last)
    if law.scale == 0 and len(claims.points):
        # A fixed count has its least total at n times the least claim, and the recursion starts there.
        n, least = part.count.support()[0], int(claims.points[0])
        start = Start(n * claims.long_logs(slice(1))[0], n * least)
        claims = LatticeSeverity(claims.points - least, claims.mass, claims.overflow, claims.support)
    rate = flattening_rate(total, demand) if positive else 0.0
    last, scale = max(demand.last - start.point, 0), divisor(law, claims) or math.nan
    chi, xi, error = coefficients(law, claims, last, meter)
    recursion = kernel.Recursion(tilted_floats(xi, rate), tilted_floats(chi, rate) if any(law.a) else None)
    drift = relative_drift(total, demand) + 4 * error if positive else math.inf
    if law.forcing:
        source, error = substituted(law.forcing, claims, last, meter)
        points = np.arange(len(source.mantissa))
        source, drift = source.times(points / scale).tilted(rate, points), drift + error
        # The scale starts at f(0), or at the first term of the source if that is larger.
        first = max(start.log_probability, source.logs()[source.exponent > ZERO / 2][:1].max(initial=-math.inf))
        first = first if first > -math.inf else 0.0
        at_zero = float(np.exp(start.log_probability - first))
        recursion = recursion._replace(source=source.times_exp(-first), start=at_zero)
        start = Start(first)
    solution = run_recursion(recursion, start, rate, drift, demand, meter, later_drift(total, demand))
    if demand.deep and positive and not law.forcing and len(law.a) == 1:
        _deepen(solution, chi, xi, start, drift, demand, meter)
    return solution.made_by(PANJER)


def _deepen(solution: Solution, chi: Wide, xi: Wide, start: Start, drift: float, demand: Demand, meter: Meter) -> None:
    """Redo the valleys that are too deep for one running scale."""
    unmet = np.flatnonzero(demand.unmet(solution))
    if not len(unmet):
        return
    near = demand.up_to(demand.first + int(unmet[-1]))
    lags = np.flatnonzero(xi.mantissa[: near.last + 1])
    if meter.spend(kernel.pointwise_seconds(near.last + 1, len(lags))):
        weights = chi.part(lags) if chi.mantissa.any() else Wide.of(np.zeros(len(lags)))
        deeper = kernel.solve_pointwise(lags, weights, xi.part(lags), near.last + 1)
        signs = np.sign(deeper.mantissa)
        scale = Wide(deeper.mantissa + 1 - signs, deeper.exponent)
        solution.improve(placed(signs, signs * drift, scale, start, 0.0, near))
