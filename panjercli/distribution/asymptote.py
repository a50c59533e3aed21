"""The asymptote of the pmf under a negative binomial count, in either tail (Sundt and Vernic, 2009, Theorem 12.1).

With the count NB(α, π), the claims' generating function H, and a σ ≠ 1 at which H(σ) = 1/π,

    f(x) ~ ((1 − π) / (π σ |H′(σ)|))^α · |x|^(α − 1) σ^(−x) / Γ(α).

If the claims lie on the multiples of d steps, so do the totals, and each has d times that.
"""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError, InputError
from ..lattice.compound import LatticeCompound
from ..lattice.lattice import Lattice
from ..lattice.severity import LatticeSeverity
from ..limits import AUTOMATIC_POINTS
from ..model.terms import Compound
from ..numerics.arrays import Floats, log_sum
from .measures import Places

# The claims that are left out may weigh this much of H(σ).
_LEFT_OUT = 1e-13


def asymptotic_pmf(lattice: Lattice, asked: Places) -> Floats:
    """It is 0 where the pmf is: between the points, and on a side that no claim reaches."""
    terms = lattice.model.terms
    law = terms[0].frequency.panjer_class() if len(terms) == 1 and isinstance(terms[0], Compound) else None
    if law is None or law.a <= 0:
        raise InputError(
            "the column pmf_asymptotic is for one negative binomial or geometric count, of claims that are not "
            "sums. Leave it out, or use the column log_pmf for the far tail."
        )
    if lattice.model.heavy:
        raise ComputeError("these claims have a heavy tail, so the pmf has no geometric asymptote. Give them a limit.")
    (part,) = lattice.total(AUTOMATIC_POINTS).parts
    assert isinstance(part, LatticeCompound)
    size, chance, claims = law.total / law.a, law.a / law.scale, part.claims
    span, values = int(np.gcd.reduce(claims.points)), np.zeros(len(asked.points))
    for side in (-1, 1):
        own = (
            (asked.points < 0 if side < 0 else asked.points >= 0) & (asked.fractions == 0) & (asked.points % span == 0)
        )
        if own.any() and (side * claims.points > 0).any():
            tilt, slope = _root(claims, side, chance)
            x = np.abs(asked.points[own]).astype(float)
            logs = size * math.log(law.rest / law.a / slope) - math.lgamma(size) + math.log(span) - tilt * x
            values[own] = np.exp(logs + ((size - 1) * np.log(x) if size != 1 else 0))
    return values


def _root(claims: LatticeSeverity, side: int, chance: float) -> tuple[float, float]:
    """|log σ| and σ |H′(σ)|. The logarithm of H is convex in the tilt, so Newton's steps from above never overshoot."""
    points, logs = side * claims.points.astype(float), claims.long_logs(np.arange(len(claims.points))).astype(float)
    target = -math.log(chance)
    tilt = float(((target - logs[points > 0]) / points[points > 0]).min())
    while True:
        total = log_sum(logs + tilt * points)
        weights = np.exp(logs + tilt * points - total)
        mean = float(weights @ points)
        if not (following := tilt - (total - target) / mean) < tilt:
            break
        tilt = following
    if side * claims.support[side > 0] > points.max() and weights[points.argmax()] * len(points) > _LEFT_OUT:
        raise ComputeError(
            "the claims' own tail falls about as slowly as the total's, so the asymptote rests on claims that are "
            "too rare to follow. Give them a limit, or use a larger step."
        )
    return tilt, mean / chance
