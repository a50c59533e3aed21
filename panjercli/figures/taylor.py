"""Transforms E e^(sX) at a few points s on a small circle round 0, from which Cauchy's formula gives cumulants."""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import Complexes, Floats, Integers, powers
from ..numerics.moments import many_digits
from .claims import Claims, Masses

_POINTS, _ORDER, _MANY = 16, 3, 64
_REAL_AND_IMAGINARY = np.kron(np.eye(_POINTS // 2 + 1), np.array([[1], [1j]])).astype(complex)


class Taylor:
    """The circle's radius is 1/scale. Only three moments of a claim enter, so a heavy tail does no harm."""

    top, only, step = math.inf, 0.0, math.inf

    def __init__(self, scale: float) -> None:
        self.scale, self.s = scale, np.exp(2j * np.pi * np.arange(_POINTS // 2 + 1) / _POINTS) / scale
        self.log_shift = np.zeros(len(self.s), complex)
        self._claims: dict[Claims, Complexes] = {}

    def cuts(self, low: float, high: float) -> Floats:
        return np.zeros(0)

    def of_amounts(self, amounts: Floats) -> Complexes:
        return np.exp(np.outer(amounts, self.s))

    def _series(self, amounts: Floats) -> tuple[Floats, Complexes]:
        """Two factors of e^(s · amount), with a row of the first for each of the second. For many amounts near 0 these
        are the terms of the series, which costs a fifth as much."""
        reach = float(np.abs(amounts).max(initial=0)) / self.scale
        if len(amounts) < _MANY or reach > 2:
            return self.of_amounts(amounts).view(float).T, _REAL_AND_IMAGINARY
        order = next(order for order in range(_ORDER, 40) if reach**order < 1e-17 * math.factorial(order))
        factorials = np.cumprod(np.arange(order + 1.0).clip(1))
        return powers(amounts / self.scale, order), powers(self.s * self.scale, order) / factorials[:, None]

    def of_nodes(self, nodes: Masses) -> Complexes:
        terms, factors = self._series(nodes.amounts)
        return terms @ nodes.masses @ factors

    def less_one(self, claims: Claims) -> Complexes:
        if claims not in self._claims:
            moments = np.array([claims.atoms.masses @ claims.atoms.amounts**k for k in range(1, _ORDER + 1)])
            finite = _ORDER
            with many_digits(_ORDER):
                for piece in claims.pieces:
                    own = [float(moment) for moment in piece.moments(_ORDER)[1]]
                    moments[: len(own)] += own
                    finite = min(finite, len(own))
            # What the other parts add to an infinite moment means nothing, and may be large enough to wrap round.
            moments[max(finite, 1) :] = 0
            self._claims[claims] = np.polyval([*(moments / [1, 2, 6])[::-1], 0], self.s)
        return self._claims[claims]

    def images(self, nodes: Masses, columns: Integers, laws: Floats) -> Complexes:
        terms, factors = self._series(nodes.amounts)
        matrix = np.array([np.bincount(columns, nodes.masses * term, laws.shape[1]) for term in terms])
        return laws @ matrix.T @ factors

    def cumulants(self, transform: Complexes) -> tuple[Floats, float]:
        """With the size of the higher powers of s that wrap round onto the first, as the last coefficient shows it."""
        coefficients = np.fft.irfft(np.log(transform).conj(), _POINTS)
        cumulants = coefficients[1 : _ORDER + 1] * [1, 2, 6] * self.scale ** np.arange(1, _ORDER + 1)
        return cumulants, 2 * abs(float(coefficients[-1]))
