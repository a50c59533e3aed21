"""A long polynomial with positive coefficients, at many points of the unit disc."""

from __future__ import annotations

import math

import numpy as np

from .arrays import ROUNDING, Complexes, Floats, complex_log1p

# Terms are left out where all of them together are below e^_SLIGHT.
_SLIGHT = -56.0
# Up to this many terms are summed by Horner's rule; more go through a product of matrices.
_HORNER = 48
_CHUNK = 2**14


def log_polynomial(lowest: int, weights: Floats, u: Complexes, errors: Floats) -> tuple[Complexes, Floats]:
    """log Σ weights[k] (1 + u)^(lowest + k) and its errors, given those of u. The weights add up to 1.

    Well inside the disc few terms count, so the points are grouped by the number of terms that they need.
    """
    radii = np.minimum(np.abs(1 + u), 1.0)
    tails = np.cumsum(weights[::-1])[::-1]
    lengths = np.unique(np.minimum(np.append(0, np.rint(1.3 ** np.arange(80))), len(weights))).astype(int)
    largest = np.exp((_SLIGHT - np.log(tails[lengths[:-1]])) / np.maximum(lowest + lengths[:-1], 1e-300))
    # A constant term counts even at the centre of the disc.
    largest[0] = largest[0] if lowest else -1.0
    groups = np.maximum.accumulate(largest).searchsorted(radii)
    logs, log_errors = np.full(len(u), 2.5 * _SLIGHT, complex), np.zeros(len(u))
    sizes = _Sizes(lowest, weights)
    for group in np.flatnonzero(np.bincount(groups)).tolist():
        if not lengths[group]:
            continue
        members, used = np.flatnonzero(groups == group), weights[: lengths[group]]
        width = _CHUNK if len(used) <= _HORNER else max(4 * _CHUNK // math.isqrt(len(used)), 16)
        for start in range(0, len(members), width):
            here = members[start : start + width]
            value, slope = sizes.at(radii[here])
            if len(used) <= _HORNER:
                values, own = _horner(used, 1 + u[here]), 2 * ROUNDING * value + slope * (errors[here] + ROUNDING)
            else:
                values, own = _by_blocks(lowest, used, u[here], errors[here], value)
            polynomial_logs = np.log(np.abs(values) + 1e-300) + 1j * np.angle(values)
            logs[here] = polynomial_logs + lowest * complex_log1p(u[here]) if lowest else polynomial_logs
            log_errors[here] = (own + math.exp(_SLIGHT)) * np.exp(-logs[here].real)
    return logs, np.minimum(log_errors, 1e30)


class _Sizes:
    """The polynomial and its derivative on 0..1, which bound them on the circle of each radius. Both are convex."""

    def __init__(self, lowest: int, weights: Floats) -> None:
        starts = np.unique(np.append(0, np.floor(1.05 ** np.arange(500))).astype(np.int64))
        starts = starts[starts < len(weights)]
        mass, powers = np.add.reduceat(weights, starts), (lowest + starts).astype(float)
        self.radii = np.unique(np.concatenate(([0, 1], np.exp(-np.exp2(np.arange(-100, 16) / 3)))))
        self.values = self.radii[:, None] ** powers @ mass
        self.slopes = self.radii[:, None] ** np.maximum(powers - 1, 0) @ (mass * powers * 1.05)

    def at(self, radii: Floats) -> tuple[Floats, Floats]:
        return np.interp(radii, self.radii, self.values), np.interp(radii, self.radii, self.slopes)


def _horner(weights: Floats, z: Complexes) -> Complexes:
    values = np.full(len(z), weights[-1], complex)
    for weight in weights[-2::-1].tolist():
        values *= z
        values += weight
    return values


def _by_blocks(lowest: int, weights: Floats, u: Complexes, errors: Floats, bound: Floats) -> tuple[Complexes, Floats]:
    """The sum without its factor z^lowest, and the errors of the whole, whose terms add up to `bound` at most.

    Each power is the exponential of a multiple of log z, so that no rounding of z is raised to a high power.
    """
    logs, side = complex_log1p(u), math.isqrt(len(weights) - 1) + 1
    matrix = np.pad(weights, (0, -len(weights) % side)).reshape(-1, side)
    within, starts = np.arange(side)[:, None], side * np.arange(len(matrix))[:, None]
    inner, outer = np.exp(within * logs), np.exp(starts * logs)
    terms = (matrix @ inner.view(float)).view(complex) * outer
    values = terms.sum(axis=0)
    slopes = ((matrix @ (within * inner).view(float)).view(complex) * outer + starts * terms).sum(axis=0)
    # The error of log z moves all terms together, and the rounding of each exponent moves one block alone.
    moved = errors * np.exp(-logs.real) + 2 * ROUNDING * np.abs(logs)
    own = np.abs(slopes + lowest * values) * moved + 4 * ROUNDING * np.abs(values)
    own += 2 * ROUNDING * np.linalg.norm((1 + starts * np.abs(logs)) * np.abs(terms), axis=0)
    return values, own * np.exp(lowest * logs.real) + 2 * ROUNDING * bound * (1 + side * np.abs(logs)) / math.sqrt(side)
