"""Ripples in a law: claims of nearly one size, or of nearly whole multiples of one, make the total bunch."""

from __future__ import annotations

import math

import numpy as np

from ..numerics.fourier import Circle
from .compound import LatticeCompound
from .policies import LatticePolicies
from .total import LatticeTotal

_CIRCLE = 2**14
# Rounding may flatten a ripple by this share before a trial on that step no longer shows it.
_FLATTENED = 0.15


def ripple_step(total: LatticeTotal, allowed: float) -> float:
    """A step that shows every ripple able to move a quantile by a good part of `allowed`. Both are in lattice steps.

    A ripple of frequency ω is at most P(|H(ω)|) high, beside the chance of no claim, and moves a quantile by 2/ω times
    its height. Rounding N claims to the step h flattens it by N (ωh)²/12.
    """
    circle = Circle(_CIRCLE)
    logs, log_none = np.zeros(circle.count), 0.0
    for part in total.parts:
        if isinstance(part, LatticeCompound):
            claims = part.claims
            # Claims of 0 have no phase, so they stay out of the modulus.
            sizes = np.abs(np.fft.rfft(circle.folded(claims.points, claims.pmf * (claims.points != 0))))
            u = np.append(np.minimum(sizes - claims.nonzero, 0), -claims.nonzero).astype(complex)
            log_moduli = part.kept.log_pgf(u, np.zeros(len(u)), 0.0)[0].real
            logs, log_none = logs + log_moduli[:-1], log_none + log_moduli[-1]
        elif isinstance(part, LatticePolicies):
            rates = circle.folded(part.rows.points().ravel(), (part.rows.claim * part.rows.lives).ravel())
            logs, log_none = logs + np.abs(np.fft.rfft(rates)) - rates.sum(), log_none - rates.sum()
    frequencies = np.arange(circle.count) * (math.tau / _CIRCLE)
    heights = (np.exp(logs) - math.exp(log_none)) / max(-math.expm1(log_none), 1e-300)
    telling = frequencies[2 * heights > 0.3 * allowed * frequencies].max(initial=0.0)
    return math.sqrt(12 * _FLATTENED / max(total.claims_under(0.0), 1)) / telling if telling else math.inf
