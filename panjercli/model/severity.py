"""The law of a claim: atoms, and pieces of continuous laws. Every severity of a spec takes this one form."""

from __future__ import annotations

import math
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, group_starts
from ..numerics.moments import Moments, added, exact, moved
from .piece import Piece
from .severities.base import Continuous

# Up to this many atoms, moments are summed in decimal, so that they come out as they would by hand.
_FEW_ATOMS = 64


class Severity:
    """`amounts` are distinct and in order, and each has a positive probability."""

    def __init__(self, words: str, amounts: Floats, probabilities: Floats, pieces: tuple[Piece, ...] = ()) -> None:
        order = np.argsort(amounts, kind="stable")
        order = order[probabilities[order] > 0]
        starts = group_starts(amounts[order])
        self.words, self.pieces = words, pieces
        self.amounts = amounts[order][starts]
        self.probabilities = np.add.reduceat(probabilities[order], starts) if len(starts) else np.zeros(0)

    @classmethod
    def constant(cls, amount: float) -> Severity:
        return cls(f"{amount:.12g} each", np.array([amount]), np.ones(1))

    @classmethod
    def continuous(cls, law: Continuous) -> Severity:
        return cls(law.describe(), np.zeros(0), np.zeros(0), (Piece.whole(law),))

    @property
    def heavy(self) -> bool:
        return any(piece.heavy for piece in self.pieces)

    def support(self) -> tuple[float, float]:
        ends = [
            *self.amounts[:1],
            *self.amounts[-1:],
            *(end for piece in self.pieces for end in (piece.low, piece.high)),
        ]
        return float(min(ends)), float(max(ends))

    def zero_probability(self) -> float:
        return float(self.probabilities[self.amounts == 0].sum())

    def reach(self, log_probability: float, side: int = 1) -> float:
        """An amount beyond which, towards that side, lies no more than about this much probability."""
        tails = [*self._rough_tails[side]]
        if len(self.amounts):
            beyond = np.append(np.cumsum(self.probabilities[::side][:0:-1])[::-1], 0)
            tails.append((self.amounts[::side], np.log(beyond)))
        level = log_probability - math.log(len(tails))
        return side * max(side * float(amounts[np.argmax(logs <= level)]) for amounts, logs in tails)

    @cached_property
    def _rough_tails(self) -> dict[int, list[tuple[Floats, Floats]]]:
        return {side: [piece.rough_tail(side) for piece in self.pieces] for side in (1, -1)}

    def moments(self, order: int) -> Moments:
        """E Y, ..., E Y^order as far as they are finite."""
        parts = [piece.moments(order) for piece in self.pieces] + [self._atom_moments(order)]
        mass = sum(mass for mass, _ in parts)
        return [moment / mass for moment in added([moments for _, moments in parts])]

    def _atom_moments(self, order: int) -> tuple[Decimal, Moments]:
        if len(self.amounts) <= _FEW_ATOMS:
            atoms = [(exact(y), exact(p)) for y, p in zip(self.amounts, self.probabilities, strict=True)]
            sums = [sum((p * y**k for y, p in atoms), Decimal(0)) for k in range(1, order + 1)]
            return sum((p for _, p in atoms), Decimal(0)), sums
        mass = float(self.probabilities.sum())
        centre = float((self.probabilities * self.amounts).sum()) / mass
        unit = float(np.abs(self.amounts - centre).max())
        about = [exact((self.probabilities * ((self.amounts - centre) / unit) ** k).sum()) for k in range(1, order + 1)]
        return exact(mass), moved(about, exact(centre), exact(unit), exact(mass))
