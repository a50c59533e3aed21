"""What a copula must tell of itself.

A level u is always given as its logit, log(u/(1 − u)), which keeps the digits of both tails.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...spec.nodes import Node

if TYPE_CHECKING:
    from numpy.random import Generator

# No logit is taken beyond this, and a smooth function of it is tabulated at so many points in each unit.
FARTHEST_LOGIT, _PER_UNIT = 40, 64


class LineCopula(ABC):
    """Its scores come from a normal variable for each of the `lines`, and from so many `factors` that they share."""

    lines: int
    factors = 0
    independent = comonotonic = False

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        """From rows of independent logits and standard normals."""

    @abstractmethod
    def score_at(self, logits: Floats) -> Floats:
        """The quantiles of any line's score."""

    @abstractmethod
    def conditional(self, given: Floats, other: Floats) -> Floats:
        """For two lines, P(V ≤ other | U = given). It is the same with the lines swapped."""

    def scores(self, generator: Generator, years: int) -> Floats:
        """A row for each line: random numbers whose ranks have this copula."""
        factors = generator.logistic(size=(self.factors, years))
        return self.scores_from(factors, generator.standard_normal((self.lines, years)))


class CopulaFamily(NamedTuple):
    """`read` gets the copula's mapping and the number of lines."""

    keys: tuple[str, ...]
    read: Callable[[Node, int], LineCopula]


def level(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-logits))


def minus_log_level(logits: Floats) -> Floats:
    return np.log1p(np.exp(-logits))


def tabulated(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """A smooth but dear function of the logit, as cubics through a table. It keeps about ten digits."""
    reach = FARTHEST_LOGIT * _PER_UNIT
    values = function(np.arange(-reach - 1, reach + 3) / _PER_UNIT)
    before, own, after, last = values[:-3], values[1:-2], values[2:-1], values[3:]
    square, cube = (before + after) / 2 - own, (last - before) / 6 + (own - after) / 2
    slope = after - own - square - cube

    def at(logits: Floats) -> Floats:
        places = np.clip(logits * _PER_UNIT, -reach, reach) + reach
        cell = places.astype(np.intp)
        rest = places - cell
        return own[cell] + rest * (slope[cell] + rest * (square[cell] + rest * cube[cell]))

    return at


def log_gamma_quantile(shape: float) -> Callable[[Floats], Floats]:
    """The logarithm of a gamma variable of scale 1, as a function of its logit."""
    from scipy.special import gammainccinv, gammaincinv, gammaln

    def exactly(logits: Floats) -> Floats:
        values = np.append(
            gammaincinv(shape, level(logits[logits < 0])), gammainccinv(shape, level(-logits[logits >= 0]))
        )
        near_zero = (gammaln(shape + 1) - minus_log_level(logits)) / shape
        return np.where(values > 1e-100, np.log(np.maximum(values, 1e-100)), near_zero)

    return tabulated(exactly)
