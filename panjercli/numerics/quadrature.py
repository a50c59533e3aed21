"""Gauss–Legendre quadrature of a positive function given by its logarithm, accurate relative to each interval."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from .arrays import ROUNDING, Floats, Integers

_ORDER = 8
# A piece this far (in the logarithm) below the rest of its interval is below round-off.
_NEGLIGIBLE = 42.0
_DEEPEST = 60


class Nodes(NamedTuple):
    """A discrete measure that stands for the function. A row has the nodes of one piece of the interval `owner`."""

    owner: Integers
    points: Floats
    log_weights: Floats


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / weights.sum()


def adaptive_nodes(log_function: Callable[[Floats], Floats], origins: Floats, lows: Floats, highs: Floats) -> Nodes:
    """Halve each interval until two halves agree with their whole, as far as the function's own round-off allows.

    The ends and the nodes of an interval are measured from its origin, and so keep their digits far from 0.
    """
    owner = np.arange(len(lows))
    _, _, whole = _rule(log_function, origins, lows, highs)
    settled_logs = np.full(len(lows), -np.inf)
    nodes = [Nodes(owner[:0], np.zeros((0, _ORDER)), np.zeros((0, _ORDER)))]
    for depth in range(_DEEPEST):
        if not len(owner):
            break
        middles = (lows + highs) / 2
        # Rounding a node moves the function by its slope times the node's last digit.
        grain = np.abs(origins[owner] + middles) / np.maximum(highs - lows, 1e-300)
        lows, highs, owner = np.concatenate((lows, middles)), np.concatenate((middles, highs)), np.tile(owner, 2)
        points, log_weights, halves = _rule(log_function, origins[owner], lows, highs)
        both = np.logaddexp(*halves.reshape(2, -1))
        slope = np.minimum(np.abs(np.subtract(*halves.reshape(2, -1))), 20)
        allowed = 1e-13 + 16 * ROUNDING * (np.abs(both) + grain * slope)
        totals = settled_logs.copy()
        np.logaddexp.at(totals, owner, halves)
        slight = np.maximum(both, whole) - totals[owner[: len(both)]]
        # An error counts in proportion to the piece's share of its interval.
        gap = np.abs(both - whole)
        done = ~(gap > allowed) | (np.log(gap) + slight < -_NEGLIGIBLE + 4) | (slight < -_NEGLIGIBLE)
        # A function with noise of its own would double the pieces for ever.
        done = np.tile(done | (depth == _DEEPEST - 1) | (len(owner) > 64 * len(totals) + 4096), 2)
        nodes.append(Nodes(owner[done], points[done], log_weights[done]))
        np.logaddexp.at(settled_logs, owner[done], halves[done])
        lows, highs, owner, whole = lows[~done], highs[~done], owner[~done], halves[~done]
    return Nodes(*(np.concatenate(column) for column in zip(*nodes, strict=True)))


def _rule(
    log_function: Callable[[Floats], Floats], origins: Floats, lows: Floats, highs: Floats
) -> tuple[Floats, Floats, Floats]:
    nodes, weights = gauss_legendre(_ORDER)
    widths = (highs - lows)[:, None]
    points = lows[:, None] + widths * nodes
    log_weights = log_function(origins[:, None] + points) + np.log(widths * weights)
    top = np.maximum(log_weights.max(axis=1), -1e300)
    return points, log_weights, top + np.log(np.exp(log_weights - top[:, None]).sum(axis=1))
