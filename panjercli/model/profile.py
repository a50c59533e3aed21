"""A profile from its bands, and back. Together they are one Poisson count, with the mixture of their claims."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from .bands import RatedBand
from .counts.poisson import Poisson
from .risks import MixedPolicies, Policies, Profile
from .severity import Severity
from .terms import Compound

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


def changed_bands(profile: Profile) -> list[RatedBand]:
    """With the profile's changes applied to their claims."""

    @cache
    def changed(claim: Severity) -> Severity:
        return reduce(lambda own, change: change(own), profile.changes, claim)

    return [band._replace(claim=changed(band.claim)) for band in profile.bands]


def by_band(profile: Profile) -> Policies | MixedPolicies:
    """The same risk, with a row and a class for each band."""
    from .common_factor import as_classes

    claims = [Compound(Poisson(band.rate), band.claim) for band in changed_bands(profile)]
    policies = as_classes(claims, [band.name for band in profile.bands])
    policies = policies._replace(insured=np.array([band.loss.sum_insured for band in profile.bands], float))
    return MixedPolicies(policies, profile.factor, profile.compound) if profile.factor else policies
