"""Claims as a measure that can be put on any lattice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.continuous_part import ContinuousPart
from ..model.severity import Severity
from ..model.terms import PolicyTable
from ..numerics.arrays import Floats, Integers, Mask
from .panels import panels_of

# Terms of a policy's series are kept down to this share of the first.
_SERIES_END = 1e-15
_CHUNK = 2**16


class Masses(NamedTuple):
    """Amounts with masses. `atoms` has the amount that each is an atom of, and NaN where it stands for a density."""

    amounts: Floats
    masses: Floats
    atoms: Floats

    def where(self, chosen: Mask | Integers | slice) -> Masses:
        return Masses(*(column[chosen] for column in self))

    @staticmethod
    def joined(parts: Sequence[Masses]) -> Masses:
        return parts[0] if len(parts) == 1 else Masses(*map(np.concatenate, zip(*parts, strict=True)))


NO_ATOMS = Masses(np.zeros(0), np.zeros(0), np.zeros(0))


class Claims:
    """Atoms other than 0, and continuous parts. The masses are probabilities, or the rates of Poisson claims."""

    def __init__(self, atoms: Masses, pieces: Sequence[ContinuousPart] = ()) -> None:
        self.atoms, self.pieces = atoms, pieces

    @classmethod
    def of(cls, severity: Severity, rate: float = 1.0) -> Claims:
        atoms = Masses(severity.amounts, severity.probabilities * rate, severity.amounts).where(severity.amounts != 0)
        pieces = [piece._replace(weight=piece.weight * rate) for piece in severity.pieces]
        return cls(atoms, [piece for piece in pieces if piece.weight > 1e-300])

    @classmethod
    def of_policies(cls, table: PolicyTable) -> Claims:
        """log(1 − q + q z^a) = −Σ (−q/(1 − q))^k (z^(ka) − 1)/k, so policies with q below ½ are Poisson claims with
        rates of both signs (De Pril, 1989)."""
        odds, amounts, rates = table.q / (1 - table.q), table.amount, table.lives
        terms, least = [], _SERIES_END * float(odds @ rates) / len(odds)
        for k in range(1, 100):
            rates = rates * odds
            kept = (rates > least) & (amounts != 0)
            odds, amounts, rates = odds[kept], amounts[kept], rates[kept]
            terms.append(Masses(k * amounts, rates * (-1) ** (k + 1) / k, amounts))
            if not len(odds):
                break
        return cls(Masses.joined(terms))

    @classmethod
    def pooled(cls, parts: Sequence[Claims]) -> Claims:
        return cls(Masses.joined([part.atoms for part in parts]), [piece for part in parts for piece in part.pieces])

    @cached_property
    def mass(self) -> float:
        densities = (panels_of(piece, piece.low if piece.low > -math.inf else 0.0, math.inf) for piece in self.pieces)
        return float(self.atoms.masses.sum()) + sum(panels.mass for panels in densities)

    def nodes(self, top: float, cuts: Floats, step: float) -> tuple[Masses, float]:
        """Those up to `top`, with no panel across any of the `cuts`, which are `step` apart; and the mass beyond."""
        parts, beyond = [self.atoms], 0.0
        for piece in self.pieces:
            amounts, masses, rest = panels_of(piece, top, step).nodes(cuts, top)
            parts.append(Masses(amounts, masses, np.full(len(amounts), np.nan)))
            beyond += rest
        nodes = Masses.joined(parts)
        far = nodes.amounts > top
        return (nodes.where(~far), beyond + float(nodes.masses[far].sum())) if far.any() else (nodes, beyond)

    def each(self, pieces: int = 1) -> list[Claims]:
        """In parts of so many pieces, so that the nodes of all need not be held at once."""
        if len(self.pieces) <= pieces and len(self.atoms.amounts) <= _CHUNK:
            return [self]
        atoms = [self.atoms.where(slice(start, start + _CHUNK)) for start in range(0, len(self.atoms.amounts), _CHUNK)]
        groups = (self.pieces[start : start + pieces] for start in range(0, len(self.pieces), pieces))
        return [*map(Claims, atoms), *(Claims(NO_ATOMS, group) for group in groups)]
