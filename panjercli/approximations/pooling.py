"""The collective approximations: policies are pooled into one count, with the mixture of their severities.

Source: Sundt and Vernic (2009), section 7.4.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import Floats
from ..numerics.log_tail import log_tail
from .single_claims import claim_chances, lives_and_q


class StandIn(NamedTuple):
    """A model whose exact law is the approximation, and the policies that it has made Poisson."""

    model: Aggregate
    made_poisson: Sequence[Term] = ()

    def delta(self) -> float | None:
        """(10.66), which needs every claim probability below one half."""
        rows = [(lives_and_q(term)[0], claim_chances(term)) for term in self.made_poisson]
        if any(chances.max() >= 0.5 for _, chances in rows):
            return None
        return math.fsum(lives @ log_tail(2 * chances, 1) for lives, chances in rows)

    def gaps(self) -> tuple[float, float]:
        """The most by which the cdf can differ, and by which the stop loss can be too high, in money.

        A Poisson count of mean π can be made to equal a policy's but for the chance π(1 − e^−π). It has
        e^−π − 1 + π ≤ π²/2 claims after its first, and only these raise the stop loss.
        """
        cdf = stop_loss = 0.0
        for term in self.made_poisson:
            lives, chances = lives_and_q(term)[0], claim_chances(term)
            cdf -= float(lives @ (chances * np.expm1(-chances)))
            stop_loss += float(lives @ (chances * policy_means(term))) / 2
        return cdf, stop_loss


def policy_means(term: Term) -> Floats:
    """Of one policy in each row."""
    if isinstance(term, PolicyTable):
        return term.q * term.amount
    return lives_and_q(term)[1] * float(next(iter(term.severity.moments(1)), math.inf))


def with_lives(term: Term, lives: Floats) -> Term:
    if isinstance(term, PolicyTable):
        return term._replace(lives=lives)
    return term._replace(frequency=Binomial(float(lives[0]), float(lives_and_q(term)[1][0])))


def pooled(terms: Sequence[Term], count: Callable[[float], Count] = Poisson) -> list[Term]:
    """One term or none, whose `count` is made from the expected number of claims."""
    parts = []
    for term in terms:
        lives, q = lives_and_q(term)
        if claims := float((lives * q).sum()):
            parts.append(
                (
                    claims,
                    Severity("", term.amount, lives * q / claims) if isinstance(term, PolicyTable) else term.severity,
                )
            )
    if not parts:
        return []
    claims = math.fsum(own for own, _ in parts)
    return [Compound(count(claims), Severity.mixture("pooled", [(own / claims, part) for own, part in parts]))]
