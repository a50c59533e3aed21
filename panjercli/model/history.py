"""Past claims, brought to the year that is priced."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .counts.poisson import Poisson
from .severity import Severity
from .terms import Compound
from .years import ClaimYears


class Experience(NamedTuple):
    """`claims` are those that are kept, once adjusted, and their year 0 is `first`. Each past year has an `exposure`,
    and the year `to` has `exposure_to`. With no `threshold`, every claim is kept."""

    claims: ClaimYears
    first: int
    to: int
    exposure: Floats
    exposure_to: float
    threshold: float | None

    @property
    def years(self) -> range:
        return range(self.first, self.first + self.claims.years)

    @property
    def weight(self) -> float:
        """What turns a sum over the past years into a mean for the year `to`."""
        return self.exposure_to / float(self.exposure.sum())

    def compound(self) -> Compound:
        amounts, number = self.claims.amounts, len(self.claims.year)
        words = f"{number:,} claim{'s' * (number != 1)} of {self.first} to {self.years[-1]}, brought to {self.to}"
        return Compound(Poisson(self.weight * number), Severity(words, amounts, np.full(number, 1 / number)))
