"""The moments of a total on the lattice, in steps, however heavy its tail."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable
from ..numerics.arrays import DEPTH
from ..numerics.moments import Moments, added, composed, many_digits, moments_of
from .lattice import Lattice
from .severity import discretize
from .step import rounded

# Beyond this many points, a sum over the lattice and the integral for it agree to about 1e-11 of their own size.
_SUMMED_POINTS = 2**18
# Far out a density is smooth, and its rounding error is a sum of uniform variables. These are their ranges, in steps.
_ROUNDINGS = {
    "mean_preserving": ((0, 1), (-1, 0)),
    "nearest": ((-0.5, 0.5),),
    "round_down": ((-1, 0),),
    "round_up": ((0, 1),),
}


def lattice_moments(lattice: Lattice, order: int) -> Moments:
    """E S, ..., E S^order as far as they are finite."""
    with many_digits(order):
        parts = [[Decimal(0)] * order]
        for term in lattice.model.terms:
            if isinstance(term, Compound):
                claim = _claim_moments(term.severity, lattice, order)
                parts.append(composed(term.frequency.factorial_cumulants(order), claim))
            else:
                parts.append(_table_cumulants(term, lattice, order))
        return moments_of(added(parts))


def _claim_moments(severity: Severity, lattice: Lattice, order: int) -> Moments:
    step, rule = lattice.step, lattice.rule
    atoms = int(rounded(severity.amounts, step, rule)[0].max(initial=0)) + 1
    bulk = min(severity.reach(-DEPTH), 64 * severity.reach(-3.0)) / float(step)
    cut = max(_SUMMED_POINTS, int(min(bulk, 16 * _SUMMED_POINTS)), atoms)
    claims = discretize(severity, step, rule, cut)
    unit = max(int(np.abs(claims.points).max(initial=1)), 1)
    scaled, weights = claims.points.astype(np.longdouble) / unit, claims.pmf.astype(np.longdouble)
    parts = [[Decimal(str((weights * scaled**k).sum())) * unit**k for k in range(1, order + 1)]]
    ranges = [(Decimal(low), Decimal(high)) for low, high in _ROUNDINGS[rule]]
    edge = (cut + 0.5 - sum(sum(ends) / 2 for ends in _ROUNDINGS[rule])) * float(step)
    for piece in severity.pieces:
        if rest := piece.between(edge, math.inf):
            mass, moments = rest.moments(order)
            raw = [mass, *(moment * step.denominator**k / step.numerator**k for k, moment in enumerate(moments, 1))]
            for low, high in ranges:
                error = [((high ** (k + 1)) - (low ** (k + 1))) / (k + 1) for k in range(len(raw))]
                raw = [
                    sum((math.comb(n, k) * raw[k] * error[n - k] for k in range(n + 1)), Decimal(0))
                    for n in range(len(raw))
                ]
            parts.append(raw[1:])
    moments = added(parts)
    # The first two are known from the overflow, with the terms of the boundary.
    mean, variance = (Decimal(moment) for moment in claims.mean_and_variance())
    return [mean, *([variance + mean**2] if moments[1:] else []), *moments[2:]] if moments else []


def _table_cumulants(table: PolicyTable, lattice: Lattice, order: int) -> Moments:
    points, shares = rounded(table.amount, lattice.step, lattice.rule)
    unit = int(points.max(initial=0)) + 1
    low, high = points / unit, (points + 1) / unit
    raw = [table.q * ((1 - shares) * low**k + shares * high**k) for k in range(1, order + 1)]
    cumulants = raw[:1]
    for n in range(1, order):
        cumulants.append(raw[n] - sum(float(math.comb(n, k)) * cumulants[k] * raw[n - 1 - k] for k in range(n)))
    return [Decimal(float(table.lives @ column)) * unit**k for k, column in enumerate(cumulants, 1)]
