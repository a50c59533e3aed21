"""Lines that are lists of outcomes: every outcome of their total, with the copula's own chance for it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..model.copulas.base import LineCopula
from ..numerics.arrays import Floats
from .cells import cell_rows
from .margin import Margin, chance_between

# At most so many values of the conditional cdf are computed, and so many totals off a lattice are listed.
_MOST_VALUES, _MOST_TOTALS = 3e8, 2e6
# With no table to print, integrals at a few amounts are quicker than more values than this.
_SUMMARY_VALUES = 1e7
# The second line's chances must come back from the cells to within this.
_EXACT = 1e-11


def listed_totals(
    margins: Sequence[Margin], copula: LineCopula, step: float, table: bool
) -> tuple[Floats, Floats] | None:
    """Totals, which may repeat, and their chances. None if they are too many. On a lattice they are in steps."""
    if not all(own.listed for own in margins):
        return None
    edges = [np.unique(own.curve.logits) for own in margins]

    def amounts(line: int, cuts: Floats, sign: int = 1) -> Floats:
        values = margins[line].curve.quantile(sign * (cuts[:-1] + cuts[1:]) / 2)
        return values if math.isnan(step) else np.rint(values / step)

    if copula.comonotonic or (len(margins) == 2 and _opposed(copula)):
        signs = [1] * len(margins) if copula.comonotonic else [1, -1]
        cuts = np.unique(np.concatenate([sign * own for sign, own in zip(signs, edges, strict=True)]))
        # Levels that are the same but for round-off leave no outcome between them.
        cuts = cuts[np.append(True, np.diff(cuts) > 1e-12)]
        totals = np.sum([amounts(line, cuts, sign) for line, sign in enumerate(signs)], axis=0)
        return totals, chance_between(cuts[:-1], cuts[1:])
    if len(margins) > 2:
        return None
    first, second = amounts(0, edges[0]), amounts(1, edges[1])
    width = np.ptp(first) + np.ptp(second) + 1
    dense = not math.isnan(step) and width <= _MOST_TOTALS
    if not dense and len(first) * len(second) > _MOST_TOTALS:
        return None
    totals = first[0] + second[0] + np.arange(width) if dense else np.add.outer(first, second).ravel()
    for widest, order in ((1 / 32, 3), (1 / 16, 5), (1 / 64, 6), (1 / 512, 6)):
        if (len(first) + 72 / widest) * order * len(second) > (_MOST_VALUES if table else _SUMMARY_VALUES):
            break
        chances, of_second = np.zeros(len(totals)), np.zeros(len(second))
        for rows, block in cell_rows(copula, edges[0], edges[1], widest, order):
            if dense:
                places = np.add.outer(first[rows] - first[0], second - second[0]).astype(np.intp)
            else:
                places = np.add.outer(rows * len(second), np.arange(len(second)))
            np.add.at(chances, places.ravel(), block.ravel())
            of_second += block.sum(axis=0)
        if np.abs(of_second - chance_between(edges[1][:-1], edges[1][1:])).max() <= _EXACT:
            return totals, chances
    return None


def _opposed(copula: LineCopula) -> bool:
    """Whether V = 1 − U."""
    given = np.array([[-1.0], [0.5]])
    return bool((np.abs(copula.conditional(given, -given + [-1e-9, 1e-9]) - [0, 1]) < 1e-14).all())
