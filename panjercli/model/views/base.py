"""What a view of the gross claims declares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..risks import Portfolio
from ..severity import Segment


class ClaimsView(NamedTuple):
    """A view that `takes_amount` is written NAME:X, and its functions are given X.

    If it is a total, `each_claim` is what it adds up. `finish` gives the portfolio what else the view needs.
    `with_grid` gives it the grid, and is told which keys of that were set along with the view.
    """

    each_claim: Callable[[float], Sequence[Segment]] | None = None
    takes_amount: bool = False
    finish: Callable[[Portfolio], Portfolio] = lambda portfolio: portfolio
    with_grid: Callable[[Portfolio, frozenset[str]], Portfolio] = lambda portfolio, overridden: portfolio
