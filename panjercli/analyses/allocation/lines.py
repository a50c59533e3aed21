"""Each part's mean over the outcomes in which the total lies in a tail.

With P the generating function of the total S and P_i that of a part X_i, E[X_i z^S] = E[X_i z^X_i] · P(z)/P_i(z). The
quotient is a difference of logarithms, so n parts cost n times as much as one. It is taken on a circle that holds the
whole of a tilted law, and then summed either beyond the VaR or, where the tail is too long for that, up to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import ComputeError
from ...lattice.term import FAINT, LatticeTerm, Spectrum
from ...lattice.total import LatticeTotal
from ...numerics.arrays import LN2, LONG_LN2, Complexes, Floats
from ...numerics.effort import Meter
from ...numerics.fourier import Circle, fast_size
from ...numerics.provenance import Provenance
from ...numerics.wide import short_rate
from ...solvers import fft

# All but e^−_LEVEL of the tilted law lies on the circle.
_LEVEL = 38.0
# A sum up to the VaR damps the tail by e^−_DAMPING over its range. More would shorten the circle and raise its noise.
_DAMPING = 3.0
# A circle this small costs too little to be worth any loss of digits.
_CHEAP = 2**17
# The parts' spectra are kept for their second use if they hold no more numbers than this.
_KEPT = 2**23
# The shares are read off transforms.
PROVENANCE = Provenance.of(fft.NAME)


class Tail(NamedTuple):
    """The worst outcomes, of probability `chance`: those above `point`, and the share `atom` of those at it."""

    point: int
    atom: float
    chance: float


class TiltedTotal:
    """A total under the weights 2^(rate · x), whose outcomes with no large claim lie within low..high.

    With `side` 1 sums run over the tail, and with −1 over its complement. `room` is added above for `deconvolution`.
    """

    def __init__(self, total: LatticeTotal, theta: float, side: int, room: int) -> None:
        self.total, self.rate, self.side = total, short_rate(theta), side
        self.low, high = self.ends(total)
        self.high = high + room

    def ends(self, total: LatticeTotal) -> tuple[int, int]:
        return total.reach(_LEVEL, -1, self.rate * LN2), total.reach(_LEVEL, 1, self.rate * LN2)

    @property
    def width(self) -> int:
        return self.high - self.low + 1

    @cached_property
    def part_ends(self) -> list[tuple[int, int]]:
        return [self.ends(LatticeTotal([part], self.total.cut)) for part in self.total.parts]

    @cached_property
    def circle(self) -> Circle:
        width = max(self.width, *(high - low + 1 for low, high in self.part_ends))
        if width > 2 * limits.LATTICE_POINTS:
            raise ComputeError(
                f"the shares need {width:,} lattice points, and the limit is {2 * limits.LATTICE_POINTS:,}. "
                "Use a larger step, or ask for lower quantiles."
            )
        return Circle(fast_size(width))

    @cached_property
    def cgf(self) -> np.longdouble:
        return np.longdouble(self.total.cgf(self.rate)[0])

    def spectrum_of(self, part: LatticeTerm) -> Spectrum:
        """Its logarithms are finite even at a zero, so that they can be taken off a sum again."""
        spectrum = part.spectrum(self.rate, self.circle)
        spectrum.logs[spectrum.logs.real < 2 * FAINT] = 2 * FAINT
        return spectrum

    def spectra(self) -> Iterator[Spectrum]:
        return iter(self._kept_spectra or map(self.spectrum_of, self.total.parts))

    @cached_property
    def _kept_spectra(self) -> list[Spectrum]:
        parts = self.total.parts
        return [self.spectrum_of(part) for part in parts] if len(parts) * self.circle.count <= _KEPT else []

    @cached_property
    def whole(self) -> tuple[Complexes, int]:
        """log E z^(S − shift) around the circle, and the shift."""
        logs, shift = np.zeros(self.circle.count, complex), 0
        for spectrum in self.spectra():
            logs += spectrum.logs
            shift += spectrum.shift
        return logs, shift

    def weights(self, tail: Tail) -> tuple[int, Floats]:
        """A first point, and from there on what turns a tilted probability into its part of the sum."""
        first, last = (
            (max(tail.point, self.low), self.high) if self.side > 0 else (self.low, min(tail.point, self.high))
        )
        weights = np.exp(float(self.cgf - LONG_LN2 * self.rate * first) - self.rate * LN2 * np.arange(last - first + 1))
        if first <= tail.point <= last:
            weights[tail.point - first] *= tail.atom if self.side > 0 else 1 - tail.atom
        return first, weights


def choose_tilt(total: LatticeTotal, tails: Sequence[Tail], tilted: bool, room: int = 0) -> TiltedTotal | None:
    """None if every outcome has a large claim. `tilted` is for a single tail that is too rare to sum as it is."""
    if total.rough_tilt(0.0).cgf == -math.inf:
        return None
    point = max(tail.point for tail in tails)
    plain = TiltedTotal(total, 0.0, 1, room)
    if plain.width > _CHEAP:
        damped = TiltedTotal(total, -_DAMPING / max(point - plain.low, 1), -1, room)
        if plain.width > (4 if tilted else 2) * damped.width:
            return damped
    theta = total.saddle(point) if tilted else 0.0
    # Near a pole the tilted law grows very wide, and a smaller tilt serves almost as well.
    while theta * plain.width > 1:
        tilt = TiltedTotal(total, theta, 1, room)
        if tilt.width <= max(3 * plain.width, _CHEAP):
            return tilt
        theta *= 0.8
    return plain


def part_sums(total: LatticeTotal, tilt: TiltedTotal | None, tails: Sequence[Tail], meter: Meter) -> Floats:
    """E(X_i; tail), with a row for each part and a column for each tail."""
    means = np.array([part.mean_and_variance()[0] for part in total.parts])
    sums = np.zeros((len(means), len(tails)))
    if tilt is None:
        return sums + means[:, None]
    (logs, shift), size = tilt.whole, tilt.circle.size
    weights = [tilt.weights(tail) for tail in tails]
    for index, (spectrum, ends) in enumerate(zip(tilt.spectra(), tilt.part_ends, strict=True)):
        meter.reach(index / len(means))
        tilted_sums = np.fft.irfft(_sized(spectrum, ends, size) * np.exp(logs - spectrum.logs), size)
        tilted_sums = np.roll(tilted_sums, (shift - tilt.low) % size)
        sums[index] = [tilted_sums[first - tilt.low :][: len(some)] @ some for first, some in weights]
    return means[:, None] - sums if tilt.side < 0 else sums + _with_large_claims(total, means)[:, None]


def _sized(spectrum: Spectrum, ends: tuple[int, int], size: int) -> Complexes:
    """E[X z^(X − shift)] for a part X that lies within these ends."""
    # The outcome 0 adds nothing, and where it towers over the rest, its round-off would drown them.
    rare = not spectrum.shift and spectrum.logs.real.min() > -1
    law = np.fft.irfft(np.expm1(spectrum.logs) if rare else np.exp(spectrum.logs), size)
    low, high = ends
    if rare and low == 0:
        high = size - 1
    amounts = np.zeros(size)
    amounts[: high - low + 1] = np.arange(low, high + 1)
    return np.fft.rfft(law * np.roll(amounts, (low - spectrum.shift) % size))


def _with_large_claims(total: LatticeTotal, means: Floats) -> Floats:
    """E(X_i; some claim is above the cut). All those outcomes lie in the tail."""
    large = [part.large_claims() for part in total.parts]
    logs, own = np.array([each.log_none for each in large]), np.array([each.mean for each in large])
    before, after = np.append(0, np.cumsum(logs[:-1])), np.append(np.cumsum(logs[:0:-1])[::-1], 0)
    return np.where(np.isinf(means), means, own - np.expm1(before + after) * (means - own))
