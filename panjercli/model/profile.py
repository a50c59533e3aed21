"""A profile from its bands, and back. Together they are one Poisson count, with the mixture of their claims."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from .bands import RatedBand
from .counts.poisson import Poisson
from .risks import MixedPolicies, Policies, PolicyClass, Profile
from .severity import Severity
from .terms import Compound, PolicyTable

_WORDS = "the bands' claims"


def profile_of(bands: Sequence[RatedBand], factor: Severity | None = None) -> Profile:
    rate = math.fsum(band.rate for band in bands)
    if not rate or (factor and factor.support()[1] == 0):
        return Profile(bands, Compound(Poisson(0.0), Severity.constant(0.0)), factor)
    from .merged import merged

    claim = merged(_WORDS, [(band.rate / rate, band.claim) for band in bands if band.rate / rate])
    if not factor:
        return Profile(bands, Compound(Poisson(rate), claim))
    from .counts.mixed_poisson import mixed_poisson

    return Profile(bands, Compound(mixed_poisson(factor, rate), claim), factor)


def by_band(profile: Profile) -> Policies | MixedPolicies:
    """The same risk, with a row and a class for each band."""

    @cache
    def changed(claim: Severity) -> Severity:
        return reduce(lambda own, change: change(own), profile.changes, claim)

    classes = [
        PolicyClass(Compound(Poisson(band.rate), changed(band.claim)), np.array([row]), np.ones(1))
        for row, band in enumerate(profile.bands)
    ]
    table = PolicyTable(np.zeros(len(classes)), np.zeros(len(classes)), np.ones(len(classes)))
    policies = Policies(table, classes, [band.name for band in profile.bands])
    return MixedPolicies(policies, profile.factor, profile.compound) if profile.factor else policies
