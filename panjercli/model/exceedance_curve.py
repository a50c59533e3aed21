"""The Poisson events that have a given occurrence exceedance curve.

A loss of x or more comes once in T years if events of that size have the rate −log(1 − 1/T). The logarithm of that
rate is linear between the points, so each stretch is part of an exponential law. The last point's rate is an atom.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .continuous_part import ContinuousPart
from .counts.poisson import Poisson
from .merged import in_one_table
from .severities.exponential import Exponential
from .severity import Severity
from .terms import Compound


def events_of(periods: Sequence[float], losses: Sequence[float]) -> Compound:
    """Both rise, and the return periods are above 1."""
    rates = [math.log1p(1 / (period - 1)) for period in periods]
    pieces = tuple(
        ContinuousPart(Exponential((high - low) / math.log(rate / beyond)), low, high, rate / rates[0], low)
        for (low, high), (rate, beyond) in zip(pairwise(losses), pairwise(rates), strict=True)
        if beyond < rate
    )
    words = f"an exceedance curve from {losses[0]:.12g} to {losses[-1]:.12g}"
    severity = Severity(words, np.array([losses[-1]]), np.array([rates[-1] / rates[0]]), pieces)
    return Compound(Poisson(rates[0]), in_one_table(severity))
