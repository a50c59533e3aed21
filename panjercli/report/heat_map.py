"""A joint law of two dimensions as shaded characters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from ..numerics.arrays import Floats, Integers
from .text import readable

_LINES, _COLUMNS, _WIDEST_CELL = 8, 48, 4
# The map leaves out this much at each end of each axis, where it would be blank.
_MARGIN = 1e-3
# Each shade is this many times as likely as the next lighter one.
SHADE_RATIO = 5


def heat_map(pmf: Floats, axes: Sequence[Floats], names: Sequence[str], blocks: bool) -> list[str]:
    """The first dimension runs across, and the second upward. There are no lines if there is nothing to show."""
    if not (pmf > 0).any():
        return []
    across, up = bin_edges(pmf.sum(axis=1), _COLUMNS), bin_edges(pmf.sum(axis=0), _LINES)
    bins = np.add.reduceat(np.add.reduceat(pmf[: across[-1], : up[-1]], across[:-1], axis=0), up[:-1], axis=1)
    # One heavy cell, such as that of no claim, would leave all the others pale.
    heaviest = np.sort(bins[bins > 0])[-2:]
    if not len(heaviest):
        return []
    shades = " ░▒▓█" if blocks else " .:*#"
    levels = heaviest[0] / float(SHADE_RATIO) ** np.arange(len(shades) - 1, 0, -1)
    width = min(_COLUMNS // len(bins), _WIDEST_CELL)
    rows = ["".join(shades[shade] * width for shade in row) for row in levels.searchsorted(bins.T)]
    labels = [readable(amount, 6) for amount in axes[1][up[:-1]].tolist()]
    margin, (side, corner, base) = max(map(cell_len, (*labels, names[1]))), "│└─" if blocks else "|+-"
    left, right = (readable(float(axes[0][point]), 6) for point in (across[0], across[-1] - 1))
    return [
        " " * (margin - cell_len(names[1])) + names[1],
        *(f"{label:>{margin}} {side}{row}" for label, row in zip(labels[::-1], rows[::-1], strict=True)),
        f"{'':{margin}} {corner}{base * len(rows[0])}",
        f"{'':{margin}}  {left} {right:>{max(len(rows[0]) - len(left) - 1, 0)}}  {names[0]}",
    ]


def bin_edges(marginal: Floats, most: int, margin: float = _MARGIN) -> Integers:
    """Bins that each hold the same number of lattice points, as unequal ones would show as stripes."""
    sums = np.abs(marginal).cumsum()
    first, last = sums.searchsorted([margin * sums[-1], (1 - margin) * sums[-1]]).tolist()
    size = (last - first) // most + 1
    return np.append(np.arange(first, last + 1, size), min(last + size - (last - first) % size, len(marginal)))
