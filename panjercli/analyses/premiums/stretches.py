"""P(S > x) over a stretch of amounts, and integrals of functions of it, with their errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...figures.window import Estimates
from ...numerics.arrays import Floats

# Lobatto's rule. Simpson's, on three of its nodes, checks it. Both take in the ends, so no jump goes unseen.
_NODES = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
_LOBATTO, _SIMPSON = np.array([9, 49, 64, 49, 9]) / 180, np.array([1, 0, 4, 0, 1]) / 6
# A cell's last node lies this share of its amount before the end, and so before an atom there.
_HAIR = 1e-13
_ROUNDS = 40


class Chances(NamedTuple):
    """log P(S > x), and the logs of the least and the most that it may be."""

    logs: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, sf: Floats, errors: Floats) -> Chances:
        """Round-off may take a chance just past 0 or 1, and its error covers that."""
        return cls(*(np.log(np.clip(own, 0, 1)) for own in (sf, sf - errors, sf + errors)))

    @property
    def doubts(self) -> Floats:
        """The relative errors."""
        return np.nan_to_num(self.upper - self.logs, nan=np.inf, posinf=np.inf)


class Integrand(NamedTuple):
    """(x − centre)^degree · e^(rate · (x − centre)) · g(P(S > x)), where the degree is 0 or 1."""

    log_g: Callable[[Floats], Floats] = np.positive
    degree: int = 0
    rate: float = 0.0
    centre: float = 0.0
    # Whether P(S > x) is taken off g, which leaves the margin.
    net: bool = False

    def at(self, x: Floats, logs: Floats) -> Floats:
        gaps = x - self.centre
        values = np.exp(self.log_g(logs) + self.rate * gaps)
        return (values - np.exp(logs) if self.net else values) * gaps**self.degree

    def over(self, lows: Floats, highs: Floats, logs: Floats) -> Floats:
        """Its integral over cells in which the chance stays the same."""
        widths = highs - lows
        if not self.rate:
            return self.at(lows + widths / 2, logs) * widths
        falls = self.rate * widths
        # How far before its end a cell has its centre of gravity, in widths.
        back = np.where(falls < 1e-4, 0.5 - falls / 12, 1 / falls - 1 / np.expm1(falls))
        mass = -self._replace(degree=0).at(highs, logs) * np.expm1(-falls) / self.rate
        return mass * (highs - back * widths - self.centre) ** self.degree


Integrands: TypeAlias = Sequence[Integrand]


class TailStretch(NamedTuple):
    """From the first of the `edges` to the last. If it is `stepped`, the chance changes only at the edges. Otherwise
    its cells are halved where that helps, until there are the `most`."""

    edges: Floats
    read: Callable[[Floats], Chances]
    stepped: bool = False
    most: int = 2**13

    def up_to(self, end: float) -> TailStretch:
        return self if end >= self.edges[-1] else self._replace(edges=np.append(self.edges[self.edges < end], end))


class CellIntegrals(NamedTuple):
    """Each integral over each cell, with its error from the chances and that from the rule."""

    lows: Floats
    highs: Floats
    values: Floats
    doubts: Floats
    gaps: Floats

    @property
    def sums(self) -> Estimates:
        return Estimates(self.values.sum(axis=-1), (self.doubts + self.gaps).sum(axis=-1))


def _cells(stretch: TailStretch, integrands: Integrands, lows: Floats, highs: Floats) -> CellIntegrals:
    widths = highs - lows
    x = lows[:, None] + widths[:, None] * _NODES
    x[:, -1] = np.maximum(highs - _HAIR * np.abs(highs) - 1e-300, x[:, -2])
    value, lower, upper = (
        np.array([own.at(x, logs.reshape(x.shape)) for own in integrands]) for logs in stretch.read(x.ravel())
    )
    doubt = np.maximum(np.abs(upper - value), np.abs(value - lower))
    return CellIntegrals(
        lows,
        highs,
        value @ _LOBATTO * widths,
        doubt @ _LOBATTO * widths,
        2 * np.abs(value @ (_LOBATTO - _SIMPSON)) * widths,
    )


def _steps(stretch: TailStretch, integrands: Integrands) -> CellIntegrals:
    lows, highs = stretch.edges[:-1], stretch.edges[1:]
    value, lower, upper = (np.array([own.over(lows, highs, logs) for own in integrands]) for logs in stretch.read(lows))
    doubt = np.maximum(np.abs(upper - value), np.abs(value - lower))
    return CellIntegrals(lows, highs, value, doubt, np.zeros(value.shape))


def integrated(stretch: TailStretch, integrands: Integrands, aim: float, sizes: Floats) -> CellIntegrals:
    """The rule's error is brought within `aim` of each integral plus its size, or below the error from the chances."""
    if stretch.stepped:
        return _steps(stretch, integrands)
    cells = _cells(stretch, integrands, stretch.edges[:-1], stretch.edges[1:])
    for _ in range(_ROUNDS):
        allowed = np.maximum(aim * (np.abs(cells.sums.value) + sizes), cells.doubts.sum(axis=1) / 4) + 1e-300
        shares = np.nan_to_num(cells.gaps / allowed[:, None])
        if shares.sum(axis=1).max() <= 1 or len(cells.lows) >= stretch.most:
            break
        worst = shares.max(axis=0)
        split = worst >= min(max(worst.max() / 100, 0.5 / len(worst)), worst.max())
        lows, highs = cells.lows[split], cells.highs[split]
        middles = (lows + highs) / 2
        halves = _cells(stretch, integrands, np.append(lows, middles), np.append(middles, highs))
        cells = CellIntegrals(
            *(np.concatenate((old[..., ~split], new), axis=-1) for old, new in zip(cells, halves, strict=True))
        )
    order = cells.lows.argsort()
    return CellIntegrals(*(own[..., order] for own in cells))
