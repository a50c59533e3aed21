"""The density u on (low, high) whose logarithmic derivative u′/u is a ratio of polynomials (Willmot, 1993)."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.antiderivative import Ratio, roots
from ...numerics.arrays import LN2, Floats
from ...spec.families import Family, Form, Nested, ParameterError
from ...spec.nodes import Node
from ..continuous_part import ContinuousPart
from .base import AMOUNT, Continuous, LogSlope

# Roots of polynomials with more coefficients than this cannot be trusted.
_MOST_COEFFICIENTS = 24
# Within this share of an end's size, two terms of a series give the mass beside a pole.
_BESIDE_POLE = 2e-6
# Seen from afar, a peak's mass is overstated. In the logarithm, this is allowed for.
_TURN_BONUS = 40.0


class Willmot(Continuous):
    def __init__(self, numerator: list[float], denominator: list[float], low: float | None, high: float | None) -> None:
        self.low, self.high = low or 0.0, math.inf if high is None else high
        if self.low >= self.high:
            raise ParameterError("needs a min below its max.")
        if not any(denominator):
            raise ParameterError("has a denominator of 0. Give at least one coefficient that is not.")
        self._ratio = Ratio(numerator, denominator)
        self._powers = self._powers_at_ends()
        if self.high == math.inf:
            self._read_tail()
        self._log_area = 0.0
        self._anchor, self._landmarks = self._find_bulk()
        area = ContinuousPart.whole(self).integral()
        if not 0 < area < math.inf:
            raise ParameterError("gives a density that cannot be integrated in floating point. Change the money unit.")
        self._log_area = math.log(area)

    def _powers_at_ends(self) -> dict[float, float]:
        """The power α at each end where u behaves like |x − end|^α."""
        powers = {}
        for root, coefficients in list(self._ratio.poles.items()):
            ends = [end for end in self.support() if math.isclose(root.real, end, rel_tol=1e-13)]
            if root.imag or not (ends or self.low < root.real < self.high):
                continue
            if not ends:
                raise ParameterError(f"has a denominator that is 0 at {root.real:.6g}. Set min and max to one side.")
            self._ratio.poles[ends[0]] = self._ratio.poles.pop(root)
            leading, inwards = coefficients[-1].real, 1 if ends[0] == self.low else -1
            if len(coefficients) == 1:
                powers[ends[0]] = leading
            if leading <= -1 + 1e-12 if len(coefficients) == 1 else leading * inwards ** (len(coefficients) - 1) < 0:
                raise ParameterError(f"gives no density: its integral is infinite near {ends[0]:.6g}.")
        return powers

    def _read_tail(self) -> None:
        above, below = self._ratio.numerator, self._ratio.denominator
        leading = above[-1] / below[-1] if above else 0
        if len(above) == len(below) - 1 and leading < -1:
            self.heavy, self.tail_index = True, float(-leading - 1)
        elif len(above) < len(below) or leading >= 0:
            raise ParameterError("gives no density: it does not fall fast enough to have a finite integral. Set a max.")

    def _find_bulk(self) -> tuple[float, tuple[float, float]]:
        """The point from which log u is measured, and the landmarks: of all peaks and ends, the heaviest."""
        turns = [root.real for root, _ in roots(self._ratio.numerator) if not root.imag]
        turns = [turn for turn in turns if self.low < turn < self.high and self._is_peak(turn)]
        start = turns[0] if turns else self.low + min((self.high - self.low) / 2, abs(self.low) or 1.0)
        exponents = np.arange(-340, 340)
        peaks = []
        for centre in (*turns, *self.support()):
            for side in (1, -1):
                x = centre + side * np.exp2(exponents)
                inside = (x > self.low) & (x < self.high) & (x != centre)
                masses = np.nan_to_num(self._ratio.integral(start, x[inside]), nan=-np.inf) + LN2 * exponents[inside]
                if len(masses):
                    # The mass within a doubling of the distance grows until the bulk ends.
                    peak = int(np.argmax(np.append(np.diff(masses) < 0, True)))
                    peaks.append((masses[peak] + _TURN_BONUS * (centre in turns), centre, float(x[inside][peak])))
        _, centre, point = max(peaks)
        return centre if centre in turns else point, (centre, abs(point - centre))

    def _is_peak(self, turn: float) -> bool:
        above, below = (polynomial[::-1] for polynomial in self.log_slope())
        return bool(np.polyval(np.polyder(above), turn) * np.polyval(below, turn) <= 0)

    def describe(self) -> str:
        return f"Willmot's class (min {self.low:.6g}, max {self.high:.6g})"

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def landmarks(self) -> tuple[float, float]:
        return self._landmarks

    def log_density(self, x: Floats) -> Floats:
        return self._ratio.integral(self._anchor, x) - self._log_area

    def cdf(self, x: float) -> float:
        return self._mass_to(self.low, x)

    def sf(self, x: float) -> float:
        return self._mass_to(self.high, x)

    def _mass_to(self, end: float, x: float) -> float:
        width, power = abs(x - end), self._powers.get(end, 0.0)
        if power >= 0 or width > _BESIDE_POLE * max(abs(end), 1e-2 * self._landmarks[1]):
            return ContinuousPart(self, min(x, end), max(x, end)).integral()
        drift = self._smooth_change(end, x, power)
        return float(math.exp(self.log_density(np.array(x))) * width / (1 + power) * (1 - drift / (2 + power)))

    def _smooth_change(self, end: float, x: float, power: float) -> float:
        """How much log(u/|x − end|^power) changes from the end to x."""
        half = (x + end) / 2
        return 2 * (float(self._ratio.integral(half, np.array(x))) - power * math.log((x - end) / (half - end)))

    def log_slope(self) -> LogSlope:
        return [float(c) for c in self._ratio.numerator] or [0.0], [float(c) for c in self._ratio.denominator]


def _coefficients(node: Node) -> list[float]:
    numbers = node.numbers(AMOUNT)
    if len(numbers) > _MOST_COEFFICIENTS:
        node.fail(f"has {len(numbers)} coefficients, but may have {_MOST_COEFFICIENTS} at most.")
    return numbers


_POLYNOMIAL = Nested("numbers", "a list of coefficients, the constant first", _coefficients)

FAMILY = Family(
    "willmot",
    "The density u from min (default 0) to max (default none) with u′/u = numerator/denominator, two polynomials.",
    (
        Form(
            {"numerator": _POLYNOMIAL, "denominator": _POLYNOMIAL, "min": AMOUNT, "max": AMOUNT},
            Willmot,
            optional=("min", "max"),
        ),
    ),
    example="numerator: [2.5, -0.004], denominator: [0, 1]",
)
