"""What every term knows once it is on the lattice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..numerics.arrays import Complexes, Floats, Real
from ..numerics.effort import FFT_SECONDS
from ..numerics.fourier import Circle

# A frequency at which the transform is below e^FAINT adds nothing to a result in floats.
FAINT = -60.0


class Tilt(NamedTuple):
    """log E e^(θS), and the mean and variance of S under the weights e^(θx)."""

    cgf: float
    mean: float
    variance: float


class Spectrum(NamedTuple):
    """log E z^(S − shift) around a circle, and the error of each value."""

    logs: Complexes
    errors: Floats
    shift: int = 0


class LargeClaims(NamedTuple):
    """For the event that some claim is above the cut: log P(not it), E(S; it), and the error of the latter."""

    log_none: float = 0.0
    mean: float = 0.0
    error: float = 0.0


class LatticeTerm(ABC):
    """One term S, with its claims cut at some point. Transforms count only the outcomes with no claim above the cut."""

    # Whether its count comes from a table of logarithms, which ends at some depth.
    tabulated = False

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and greatest value of S, whatever the cut."""

    @abstractmethod
    def kept_support(self) -> tuple[float, float]:
        """The same with no claim above the cut."""

    @abstractmethod
    def mean_and_variance(self) -> tuple[float, float]:
        """Whatever the cut."""

    @abstractmethod
    def large_claims(self) -> LargeClaims: ...

    @abstractmethod
    def up_to(self, cut: int) -> LatticeTerm:
        """With a lower cut."""

    @abstractmethod
    def censored(self, cut: int) -> LatticeTerm:
        """With the claims above this, its own cut, counted as cut + 1."""

    def shared(self) -> object:
        """Parts that give the same object here share work, if their spectra are taken one after another."""
        return self

    def frequency_seconds(self, theta: float) -> float:
        """The nominal cost of its spectrum, for each point of the circle."""
        return 2 * FFT_SECONDS

    def has_positive_transform(self) -> bool:
        """Whether it is a Poisson or negative binomial sum of claims that are not negative."""
        return False

    def losses(self) -> LatticeTerm | None:
        """The total of the negative claims with its sign turned, if there are any."""
        return None

    @abstractmethod
    def rough_tilt(self, theta: float) -> Tilt:
        """Quick, for planning. Its `cgf` is never too low by more than round-off, so bounds from it hold."""

    @abstractmethod
    def claims_under(self, theta: float) -> float:
        """The mean number of claims other than 0 under that tilt."""

    @abstractmethod
    def cgf(self, rate: float) -> tuple[Real, float]:
        """log E 2^(rate · S) as accurately as it can be had, and its error."""

    def distortion(self, theta: float) -> float:
        """The relative error, near the mean under that tilt, from rounded inputs. It leaves the total mass at 1."""
        return 0.0

    def band(self, rate: float) -> float:
        """An angle beyond which its spectrum is surely faint, or π."""
        return math.pi

    @abstractmethod
    def spectrum(self, rate: float, circle: Circle) -> Spectrum:
        """Of the law weighted by 2^(rate · x) and scaled to add up to 1."""
