"""What a random amount must tell of itself, for its figures to be read off short lattices."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..numerics.arrays import Complexes
from ..numerics.written import as_fraction, shared_step
from ..results.result import Moments
from .box import MARGIN, DampedBox
from .claims import NO_ATOMS, Masses


class UnreachedError(Exception):
    """This route cannot give the model's figures, and another must."""


class RandomAmount(ABC):
    """An amount S. The outcome 0 is kept apart, so that rare claims keep their digits."""

    # P(S = 0) and P(S ≠ 0).
    none: float
    some: float
    # Next to nothing lies below `lowest`, and nothing above `highest`.
    lowest: float
    highest: float
    # No box may be narrower.
    narrowest: float = 0.0
    # The lattices' steps are this times a power of two, which puts the main atoms and corners on their points.
    unit: float
    moments: Moments
    # The mean, as the transforms have it.
    mean: float
    # The most points that a box may have: to reach the usual accuracy, and to meet the tolerance.
    ample_points, most_points = 2**16, 2**19
    # From this many points on, a box saves time before digits.
    lean_points = math.inf
    # A bound on the probability that the transforms misplace, in all and relative to a tail.
    lost, table_error = 0.0, 0.0
    # The relative errors of the mean and the sd.
    moment_errors = (0.0, 0.0)
    # Whether the atoms come out the same whatever the `fineness`.
    fixed_atoms = True

    @abstractmethod
    def guess(self, p: float) -> float:
        """The size of the VaR, very roughly."""

    @abstractmethod
    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        """E(z^(S − first); S ≠ 0) on the box. Any lattice inside the computation is refined with the `fineness`."""

    @abstractmethod
    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        """A step for the main atoms between two amounts, or 0 for none; and whether every outcome there is on it.

        The more `points` the other outcomes need, the longer a lattice of all atoms may be.
        """

    @cached_property
    def lone_atoms(self) -> Masses:
        """Atoms that are known without a lattice, in order. A mass need not be exact: what it leaves stays in the
        transform."""
        atoms = self._listed_atoms()
        return atoms.where(atoms.amounts.argsort())

    def _listed_atoms(self) -> Masses:
        return NO_ATOMS

    def margin(self, points: int) -> int:
        """How far below the least amount its masses may be spread, on a box with that many points."""
        return MARGIN

    def mean_offset(self, fineness: int) -> float:
        """What that fineness adds to the mean."""
        return 0.0

    def blur(self, fineness: int) -> float:
        """The step of any lattice inside the computation."""
        return 0.0

    def ripple(self, step: float) -> float:
        """How far a VaR may be moved by waves in the law that are too short for the step to show."""
        return 0.0

    def far_tail(self, x: float) -> tuple[float, float, float] | None:
        """For a box that gives the tail beyond x all its digits: its tilt, its reach, and its largest claim."""
        return None


def sd_size(moments: Moments) -> float:
    """An sd that is slight beside the mean, as for a cover that is always used up, is judged against a hundredth of
    that."""
    return max(moments.sd, abs(moments.mean) / 100, 1e-145)


def sd_error(moments: Moments, of_variance: float) -> float:
    """As a share of `sd_size`."""
    if not of_variance or moments.sd == math.inf:
        return 0.0
    return (math.sqrt(moments.variance + of_variance) - moments.sd) / sd_size(moments)


def greedy_step(amounts: Iterable[float | Fraction], finest: float) -> float:
    """The step shared by those of the amounts, taken in order, that keep it above `finest`. It is 0 if none does."""
    step = Fraction(0)
    for amount in amounts:
        shared = shared_step(step, amount if isinstance(amount, Fraction) else as_fraction(amount))
        step = shared if shared >= finest else step
    return float(step)


def heaviest(atoms: Masses, low: float = -math.inf, high: float = math.inf) -> list[float]:
    """The few atoms that stand out between two amounts, such as limits, the heaviest first."""
    amounts, masses, _ = atoms.where((atoms.amounts == atoms.atoms) & (atoms.amounts >= low) & (atoms.amounts <= high))
    order = np.argsort(-masses, kind="stable")[:33]
    if len(order) == 33:
        order = order[masses[order] > 4 * masses[order[-1]]]
    # Among the claims of a short listing, a limit is no heavier than the others. But it is the largest, and round.
    top = float(amounts.max(initial=0))
    limit = [top] if top > 0 and float(f"{top:.4g}") == top and masses[amounts.argmax()] >= masses.max() / 4 else []
    return list(dict.fromkeys([*limit, *amounts[order[:12]].tolist()]))
