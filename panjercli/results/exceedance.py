"""The amounts of simulated years in order of size, in memory that does not grow with the years."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, group_starts

# Amounts share a bin if only these last bits differ. That leaves twelve, so a bin is under 0.025% wide.
_DROPPED_BITS = 40


class Exceedance(NamedTuple):
    """From the worst years down: the largest amount in each narrow bin, and the number of years in it."""

    amounts: Floats = np.zeros(0)
    years: Floats = np.zeros(0)

    def with_years(self, values: Floats) -> Exceedance:
        amounts, years = np.append(self.amounts, values + 0.0), np.append(self.years, np.ones(len(values)))
        order = amounts.argsort(kind="stable")[::-1]
        starts = group_starts(amounts[order].view(np.int64) >> _DROPPED_BITS)
        return Exceedance(amounts[order[starts]], np.add.reduceat(years[order], starts))

    def at_ranks(self, ranks: Floats) -> Floats:
        """The worst year has the rank 1. A rank beyond the last gets the best year's amount."""
        return self.amounts[self.years.cumsum()[:-1].searchsorted(ranks)]
