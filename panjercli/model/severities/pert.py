"""The beta law from `low` to `high`, with the shapes 1 + 4(mode − low)/width and 1 + 4(high − mode)/width."""

from __future__ import annotations

from ...numerics.written import as_fraction
from ...spec.families import Family, Form, ParameterError
from ..continuous_part import ContinuousPart
from ..severity import Severity
from .base import AMOUNT
from .beta import Beta


def pert(low: float, mode: float, high: float) -> Severity:
    if low >= high:
        raise ParameterError("needs a min below its max. For a constant, write amount.")
    if not low <= mode <= high:
        raise ParameterError(f"has the mode {mode:.12g}, which must be from its min, {low:.12g}, to its max.")
    width = as_fraction(high) - as_fraction(low)
    share = (as_fraction(mode) - as_fraction(low)) / width
    piece = ContinuousPart(Beta(float(1 + 4 * share), float(5 - 4 * share), float(width)), low, high, shift=low)
    return Severity.of_pieces(f"PERT (min {low:.12g}, mode {mode:.12g}, max {high:.12g})", (piece,))


FAMILY = Family(
    "pert",
    "A beta distribution from the least, the likeliest and the greatest amount. The mean is (min + 4·mode + max)/6.",
    (Form({"min": AMOUNT, "mode": AMOUNT, "max": AMOUNT}, pert),),
    example="min: 200, mode: 800, max: 3000",
)
