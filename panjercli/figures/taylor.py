"""Transforms E e^(sX) at a few points s on a small circle round 0, from which Cauchy's formula gives cumulants."""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import Complexes, Floats, Integers
from ..numerics.moments import many_digits
from .claims import Claims, Masses

_POINTS, _ORDER = 16, 3


class Taylor:
    """The circle's radius is 1/scale. Only three moments of a claim enter, so a heavy tail does no harm."""

    top, only, step = math.inf, 0.0, math.inf
    # Higher powers of s wrap round onto the first. The last coefficient shows how large they may be.
    aliasing = 0.0

    def __init__(self, scale: float) -> None:
        self.scale, self.s = scale, np.exp(2j * np.pi * np.arange(_POINTS // 2 + 1) / _POINTS) / scale
        self.log_shift = np.zeros(len(self.s), complex)
        self._claims: dict[Claims, Complexes] = {}

    def cuts(self, low: float, high: float) -> Floats:
        return np.zeros(0)

    def of_amounts(self, amounts: Floats) -> Complexes:
        return np.exp(np.outer(amounts, self.s))

    def of_nodes(self, nodes: Masses) -> Complexes:
        return nodes.masses @ self.of_amounts(nodes.amounts)

    def less_one(self, claims: Claims) -> Complexes:
        if claims not in self._claims:
            moments = np.array([claims.atoms.masses @ claims.atoms.amounts**k for k in range(1, _ORDER + 1)])
            with many_digits(_ORDER):
                for piece in claims.pieces:
                    own = [float(moment) for moment in piece.moments(_ORDER)[1]]
                    moments[: len(own)] += own
            self._claims[claims] = np.polyval([*(moments / [1, 2, 6])[::-1], 0], self.s)
        return self._claims[claims]

    def images(self, nodes: Masses, columns: Integers, laws: Floats) -> Complexes:
        matrix = np.zeros((laws.shape[1], len(self.s)), complex)
        np.add.at(matrix, columns, nodes.masses[:, None] * self.of_amounts(nodes.amounts))
        return (laws @ matrix.view(float)).view(complex)

    def cumulants(self, transform: Complexes) -> Floats:
        coefficients = np.fft.irfft(np.log(transform).conj(), _POINTS)
        self.aliasing = max(self.aliasing, 2 * abs(float(coefficients[-1])))
        return coefficients[1 : _ORDER + 1] * [1, 2, 6] * self.scale ** np.arange(1, _ORDER + 1)
