"""The outcomes with two or three claims, in a total of several counts that have the same few amounts.

Around no claim, the log of the generating function is Σ r·(m + b·m²/2 + b²·m³/3 + ...) over the counts, where m is the
transform of a count's atoms. Its exponential gives each outcome's probability.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.counts.poisson import Poisson
from ..numerics.arrays import distinct
from .claims import NO_ATOMS, Masses
from .parts import Part

# Pairs and triples are listed for up to this many different amounts.
_FOR_PAIRS, _FOR_TRIPLES = 200, 50


def pairs_and_triples(parts: Sequence[Part], none: float) -> Masses:
    """`none` is the probability of no claim. Counts outside Panjer's class are taken to have none."""
    known = [(law, claims) for count, claims in parts if (law := (count or Poisson(1.0)).panjer_class())]
    if not known or max(len(claims.atoms.amounts) for _, claims in known) > _FOR_PAIRS:
        return NO_ATOMS
    amounts = distinct(np.concatenate([claims.atoms.amounts for _, claims in known]))
    if not 0 < (size := len(amounts)) <= _FOR_PAIRS:
        return NO_ATOMS
    m = np.array([np.bincount(amounts.searchsorted(own.atoms.amounts), own.atoms.masses, size) for _, own in known])
    r, b = np.array([np.array([law.total, law.a]) / (law.rest + law.a * own.mass) for law, own in known]).T
    first, second = r @ m, (r * b * m.T) @ m
    i, j = np.triu_indices(size)
    totals, chances = amounts[i] + amounts[j], (first[i] * first[j] + second[i, j]) / (1 + (i == j))
    if size <= _FOR_TRIPLES:
        pair, k = np.nonzero(j[:, None] <= np.arange(size))
        i, j = i[pair], j[pair]
        joint = first[i] * first[j] * first[k] + 2 * (r * b**2) @ (m[:, i] * m[:, j] * m[:, k])
        joint += first[i] * second[j, k] + first[j] * second[i, k] + first[k] * second[i, j]
        orders = np.where(i == k, 6, np.where((i == j) | (j == k), 2, 1))
        totals, chances = np.append(totals, totals[pair] + amounts[k]), np.append(chances, joint / orders)
    return Masses(totals, none * chances, totals).where((chances > 0) & (totals != 0))
