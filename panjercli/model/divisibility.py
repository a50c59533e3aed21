"""What the form of a count says about splitting it into independent counts."""

from __future__ import annotations

import math

from .counts.base import Count
from .counts.binomial import Binomial
from .counts.blended import Blended
from .counts.compound import Compounded
from .counts.delaporte import Delaporte
from .counts.mixed_poisson import PoissonMixture
from .severities.gamma import Gamma
from .severities.inverse_gaussian import InverseGaussian
from .severities.lognormal import Lognormal
from .severities.lomax import Lomax
from .severities.pareto1 import Pareto1

# These laws are infinitely divisible, and a Poisson count whose mean is so is compound Poisson.
_DIVISIBLE_MIXINGS = (Gamma, InverseGaussian, Lognormal, Lomax, Pareto1)


def summands(count: Count) -> list[Count]:
    """Independent counts that add up to this one."""
    if isinstance(count, Delaporte):
        return [count.steady, count.varying]
    if isinstance(count, Blended) and len(count.parts) == 1 and not any(count.head):
        _, shift, base = count.parts[0]
        return [*summands(base), Binomial(shift, 1.0)] if shift > 0 else [count]
    return [count]


def surely_divisible(count: Count) -> bool:
    """Whether the count is compound Poisson by its form. False says only that the form does not show it."""
    if law := count.panjer_class():
        return law.a >= 0
    if isinstance(count, Compounded):
        return surely_divisible(count.primary)
    if isinstance(count, PoissonMixture):
        piece = count.piece
        whole = piece.high == math.inf and piece.low <= piece.shift + piece.slope * piece.law.support()[0]
        return whole and isinstance(piece.law, _DIVISIBLE_MIXINGS)
    return isinstance(count, Delaporte)
