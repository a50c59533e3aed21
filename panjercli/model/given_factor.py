"""The ordinary risk that is left when the year's factor is known."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from ..numerics.arrays import Floats
from .common_factor import line_claims
from .counts.binomial import Binomial
from .counts.negative_binomial import NegativeBinomial
from .counts.poisson import Poisson
from .risks import Collective, Correlated, Lines, MixedLines, MixedPolicies, Policies, Profile, Risk
from .severity import Severity
from .terms import Compound


def lines_given(risk: MixedLines, theta: float) -> Lines:
    """Each mean count is θ times its own. A negative binomial keeps its size, and policies are one Poisson sum."""
    claims = zip(risk.lines.lines.items(), line_claims(risk.lines), strict=True)
    return Lines({name: _line_given(line, own, theta) for (name, line), own in claims})


def _line_given(line: Risk, claims: Compound, theta: float) -> Risk:
    """Policies and bands stay what they are, since a treaty may look at their sums insured."""
    count, claim = claims
    assert isinstance(count, Poisson | NegativeBinomial)
    given = Compound(count.thinned(theta) if theta else Poisson(0.0), claim)
    if isinstance(line, Policies):
        return MixedPolicies(line, Severity.constant(theta), given)
    if isinstance(line, Profile):
        return line._replace(compound=given, factor=Severity.constant(theta))
    return Collective(given)


def policies_given(risk: Correlated, z: float) -> Policies:
    """The independent policies of Vasicek's model, given Z. A low z is a bad year."""
    policies, classes = risk.policies, []
    for group in policies.classes:
        count, claim = group.compound
        assert isinstance(count, Binomial)
        q = float(chances_given(normal_scores(np.array([count.prob])), risk.correlation, z)[0])
        classes.append(group._replace(compound=Compound(Binomial(count.n, q), claim)))
    distinct, places = np.unique(policies.table.q, return_inverse=True)
    chances = chances_given(normal_scores(distinct), risk.correlation, z)
    return policies._replace(table=policies.table._replace(q=chances[places]), classes=classes)


def normal_scores(q: Floats) -> Floats:
    """Φ⁻¹(q), which is infinite at 0 and 1."""
    scores, inner = np.where(q > 0.5, math.inf, -math.inf), (q > 0) & (q < 1)
    scores[inner] = _each(NormalDist().inv_cdf, q[inner])
    return scores


def chances_given(scores: Floats, correlation: float, z: float | Floats) -> Floats:
    """Φ((score − √ρ·z)/√(1 − ρ))."""
    return normal_cdf((scores - math.sqrt(correlation) * z) / math.sqrt(1 - correlation))


def normal_cdf(x: Floats) -> Floats:
    return _each(math.erfc, -x / math.sqrt(2)) / 2


def _each(function: Callable[[float], float], numbers: Floats) -> Floats:
    """Loading SciPy for these functions would take as long as a million calls."""
    return np.fromiter(map(function, numbers.ravel().tolist()), float, numbers.size).reshape(numbers.shape)
