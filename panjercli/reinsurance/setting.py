"""What every route to the law of a payoff is given, and the steps that it works on."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..lattice.vectors import spread
from ..numerics.arrays import Floats
from ..numerics.censored_pmf import Algebra, CensoredPmf, shifted
from ..numerics.effort import Meter
from ..numerics.provenance import Provenance
from ..solvers.base import Method
from .subject_loss import SubjectLoss


class Setting(NamedTuple):
    """`exact` says that every value lies on the step, and `precise` that small probabilities must keep their digits.

    A route may leave out outcomes of probability e^−depth. With an `automatic` step, inner totals choose their own.
    """

    subject: SubjectLoss
    method: Method
    rule: str
    exact: bool
    automatic: bool
    precise: bool
    depth: float
    meter: Meter
    # In money, an amount that the highest quantile is known to be near.
    hint: float | None = None
    # The least probability beyond the cap that must keep its digits.
    tail: float = 0.0

    def algebra(self, cap: int, order: int) -> Algebra:
        return Algebra(cap, order, self.precise, self.meter)

    def inner_step(self, own: Fraction | None, step: Fraction, slope: Fraction) -> Fraction:
        """For a total whose values lie on `own`, and which moves the result by `slope` times as much at most."""
        wanted = step / slope if slope and (self.automatic or slope > 1) else step
        return wanted if own is None or (own < wanted and not self.exact) else own or wanted


class Tabulation(NamedTuple):
    """A law, and the methods that gave it. For its bounds: the roundings of the claims are gathered in `sums`
    separate sums, those of one claim span `width` at most, and totals are rounded by `slack` more. These are money."""

    law: CensoredPmf
    provenance: Provenance
    sums: int = 1
    width: float = 0.0
    slack: float = 0.0
    # Only an approximation has these.
    order: int | None = None
    delta: float | None = None
    epsilon: float | None = None
    efficiency: float | None = None
    # Its stop loss starts from the model's mean, and so has this many steps more than its own probabilities give.
    added: float = 0.0


def pushed(law: CensoredPmf, places: Floats, slope: float, algebra: Algebra, rule: str) -> CensoredPmf:
    """The law of a function that never falls, given in steps at each point and then at the law's own cap.

    From that cap on it has this slope, and if that is not 0, it is past the cap of the algebra.
    """
    masses = np.append(law.values, 0.0 if slope else law.tail[0])
    (points,), masses = spread(places[None], masses, rule)
    pushed = algebra.of(points, masses)
    if slope and law.tail[0]:
        beyond = law.tail[: algebra.order + 1] * slope ** np.arange(algebra.order + 1)
        pushed = pushed._replace(tail=pushed.tail + shifted(beyond, places[-1] - algebra.cap))
    start = math.floor(places[int(min(max(law.lost_from - law.first, 0), len(places) - 1))])
    if law.lost_from < law.first:
        start = -(2**62)
    return pushed._replace(relative=law.relative + pushed.relative, absolute=law.absolute).losing(law.lost, start)
