"""How a workbook shows its figures. A format only rounds what is seen: the cell keeps every digit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

_SCIENTIFIC = "0.000E+00"
# Excel shows 15 digits, and zeros after them.
HUGE = 1e15
# Below this, the zeros after the point are hard to count.
_TINY = 1e-4
# From each size on, the decimals of a column that reaches it.
_DECIMALS = ((1e4, 0), (10, 2), (1.000001, 4), (0, 6))
# Amounts with no more decimals than this were typed, or lie on a lattice, and are shown as they are.
_TYPED_DECIMALS = 4


class NumberFormat(NamedTuple):
    """`code` is Excel's, and is for 0 and the sizes from `least` to `HUGE`. It needs `letters` of width."""

    code: str
    least: float
    letters: int

    def beyond(self, power: int) -> str:
        """For a figure of that power of ten, which `code` would show with fewer than three digits, or with too many."""
        if self.code.endswith("%"):
            return _fixed(-power) + "%" if _TINY / 10 <= 10.0**power < HUGE else _SCIENTIFIC
        return _fixed(2 - power) if _TINY <= 10.0**power < HUGE else _SCIENTIFIC


def _fixed(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals) * (decimals > 0)


PERCENT = NumberFormat("0.00%", 1e-2, 10)
# A year or a seed.
LABEL = NumberFormat("0", 0, 10)
# Figures whose differences matter, however large they are.
TWO_DECIMALS = NumberFormat(_fixed(2), 0, 14)


def format_for(pieces: Iterable[Floats]) -> NumberFormat:
    """One format for a column, so that its digits line up."""
    top, typed = 0.0, 0
    for piece in pieces:
        sizes = np.abs(piece)
        sizes = sizes[sizes < HUGE]
        top = max(top, float(sizes.max(initial=0)))
        while typed <= _TYPED_DECIMALS and not np.allclose(sizes.round(typed), sizes, rtol=1e-14, atol=0):
            typed += 1
    decimals = next(decimals for size, decimals in _DECIMALS if top >= size)
    # With all the digits that a float has, a large figure only seems to have been typed.
    if typed <= _TYPED_DECIMALS and top * 10**typed < 1e12:
        decimals, least = max(typed, decimals) if typed == 1 and top >= 100 else typed, 0.0
    elif top < 10 * _TINY:
        return NumberFormat(_SCIENTIFIC, 0, len(_SCIENTIFIC) + 2)
    else:
        least = 10.0 ** (2 - decimals)
    return NumberFormat(_fixed(decimals), least, max(len(f"-{top:,.{decimals}f}"), len(_SCIENTIFIC) + 2))
