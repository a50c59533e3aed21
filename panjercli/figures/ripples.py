"""Waves in the law of a total whose claims lie near the multiples of one amount.

Two lattices that both blur such waves agree, and are both wrong. A wave of period d and height h moves a VaR by about
d · h, and h is the modulus of the total's characteristic function at 2π/d.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..model.continuous_part import ContinuousPart
from ..numerics.arrays import Complexes, Floats
from .claims import Masses
from .panels import panels_of
from .parts import Part
from .source import greedy_step, heaviest

# Of more atoms than this, a sample shows the waves.
_SAMPLE = 2**14
_CRESTS = 5


def ripples(parts: Sequence[Part], rates: Masses, atom_step: float, log_none: float) -> list[tuple[float, float]]:
    """Likely periods, each with the most that it moves a VaR."""
    pieces = [(part.expected * piece.weight, piece) for part in parts for piece in part.claims.pieces]
    centres = [abs(_bulk(piece)[0]) for _, piece in sorted(pieces, key=lambda pair: -pair[0])[:3]]
    atoms = heaviest(rates)
    amounts = [*centres, *map(abs, atoms[:3])]
    shared = [greedy_step(atoms[:count], 0.0) for count in (2, 3, 12)]
    periods = {amount / times for amount in amounts for times in (1, 2, 3)} | {
        atom_step,
        *shared,
    }
    # A wave with only a few crests is a bump, which the lattices do show.
    sizes = np.abs(np.append(rates.amounts, [_bulk(piece)[0] for _, piece in pieces]))
    squares = np.abs(np.append(rates.masses, [rate for rate, _ in pieces])) @ sizes**2
    span = float(sizes.max(initial=0)) + 6 * math.sqrt(squares)
    own = np.array(sorted(period for period in periods if 0 < _CRESTS * period < span))
    if not len(own):
        return []
    logs = np.zeros(len(own))
    for part in parts:
        stride = len(part.claims.atoms.amounts) // _SAMPLE + 1
        places, masses = part.claims.atoms.amounts[::stride], stride * part.claims.atoms.masses[::stride]
        u = np.array([masses @ np.expm1(2j * np.pi * (places / period % 1)) for period in own])
        u += sum(_less_one(piece, 2 * math.pi / own) for piece in part.claims.pieces)
        # Only the modulus counts, and by a bound a count with a heavy tail needs no table.
        logs += [part.log_pgf_at(min(abs(1 + v) - 1, 0.0) if part.frequency else v.real) for v in u.tolist()]
    heights = np.minimum(np.maximum(np.exp(logs) - math.exp(log_none), 0) / -math.expm1(log_none), 1)
    return list(zip(own.tolist(), (own * heights).tolist(), strict=True))


def _bulk(piece: ContinuousPart) -> tuple[float, float]:
    centre, spread = piece.law.landmarks()
    return min(max(piece.shift + piece.slope * centre, piece.low), piece.high), piece.slope * spread


def _less_one(piece: ContinuousPart, frequencies: Floats) -> Complexes:
    """From nodes that are too few to follow a short wave, so that some of what it loses is given back."""
    centre, spread = _bulk(piece)
    top = centre + 1e4 * spread
    amounts, masses, beyond = panels_of(piece, top, math.inf).nodes(np.zeros(0), top)
    kept = masses > 1e-9 * masses.sum()
    u = np.expm1(1j * np.outer(frequencies, amounts[kept])) @ masses[kept] - beyond
    # The part that only turns the phase is kept whole, and the loss of modulus is lessened.
    whole = float(masses[kept].sum()) + beyond
    return np.asarray(u + 0.2 * (whole - np.abs(whole + u)) * np.exp(1j * np.angle(whole + u)), complex)
