"""The bands of a profile. A band's loss is Y = V·X, and its claims are min(Y − deductible, limit), given that Y is
above the deductible. V is its sum insured, or 1.

Bands that share the law of X are integrated together, so that a thousand cost about as much as one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, distinct
from ..numerics.moments import many_digits
from ..numerics.written import affine, affine_array, as_fraction
from .continuous_part import ContinuousPart
from .severity import LEAST_CONDITION, Severity


class BandLoss(NamedTuple):
    """`law` is that of X."""

    law: Severity
    sum_insured: float | None = None
    deductible: float = 0.0
    limit: float = math.inf


class BandClaim(NamedTuple):
    severity: Severity
    mean: float


class RatedBand(NamedTuple):
    """`rate` is the mean number of its claims."""

    name: str
    loss: BandLoss
    rate: float
    claim: Severity


def claims_of(losses: Sequence[BandLoss]) -> list[BandClaim | None]:
    """None for a band in which no loss exceeds the deductible."""
    sharing: dict[Severity, list[BandLoss]] = {}
    for loss in dict.fromkeys(losses):
        sharing.setdefault(loss.law, []).append(loss)
    claims: dict[BandLoss, BandClaim | None] = {}
    for law, group in sharing.items():
        scales, deductibles, limits = np.array([(own.sum_insured or 1.0, *own[2:]) for own in group]).T
        lows, highs = deductibles / scales, (deductibles + limits) / scales
        sums = sum((_in_layers(piece, lows, highs) for piece in law.pieces), np.zeros((3, len(group))))
        claims |= {loss: _claim(loss, *own) for loss, own in zip(group, sums.T.tolist(), strict=True)}
    return [claims[loss] for loss in losses]


def _in_layers(piece: ContinuousPart, lows: Floats, highs: Floats) -> Floats:
    """Three rows: P(X > low), P(X > high) and E(X − low; low < X ≤ high), over this part of the law."""
    ends = np.clip([lows, highs], piece.low, piece.high)
    edges = distinct(ends[ends < math.inf])
    own = piece.edges(1)[0]
    edges = distinct(np.append(edges, own[(own > edges[0]) & (own < edges[-1])]))
    # The last two places are for what lies beyond the edges, and for infinity. Long doubles keep a thin layer's digits.
    masses, moments = np.zeros((2, len(edges) + 1), np.longdouble)
    if len(edges) > 1:
        nodes = piece.nodes(1.0, np.zeros(len(edges) - 1), edges[:-1], edges[1:])
        weights = np.exp(nodes.log_weights)
        masses += np.bincount(nodes.owner, weights.sum(axis=1), len(masses))
        moments += np.bincount(nodes.owner, (weights * nodes.points).sum(axis=1), len(masses))
    far_moment = 0.0
    if rest := piece.between(float(edges[-1]), math.inf):
        with many_digits(1):
            mass, first = rest.moments(1)
        masses[-2], far_moment = float(mass), float(next(iter(first), math.inf))
    places = edges.searchsorted(ends)
    (above, beyond), (upper, lower) = (np.cumsum(column[::-1])[::-1][places] for column in (masses, moments))
    inside = upper - lower - lows * (above - beyond) + np.where(ends[1] == math.inf, far_moment, 0.0)
    return np.array([above, beyond, inside], float)


def _claim(loss: BandLoss, above: float, beyond: float, inside: float) -> BandClaim | None:
    """From the sums of `_in_layers`. Amounts are moved in decimal, so a loss of just the deductible is no claim."""
    law, limit = loss.law, loss.limit
    scale, shift = as_fraction(loss.sum_insured or 1.0), -as_fraction(loss.deductible)
    amounts = affine_array(law.amounts, shift, scale)
    paying = amounts > 0
    amounts, masses = np.minimum(amounts[paying], limit), law.probabilities[paying]
    pieces = []
    for piece in law.pieces:
        low, high = max(affine(piece.low, shift, scale), 0.0), affine(piece.high, shift, scale)
        if low < min(high, limit):
            moved = piece.shift * float(scale) - loss.deductible, piece.slope * float(scale)
            pieces.append(piece._replace(low=low, high=min(high, limit), shift=moved[0], slope=moved[1]))
    chance = float(masses.sum()) + (above if pieces else beyond)
    if chance < LEAST_CONDITION:
        return None
    if beyond:
        amounts, masses = np.append(amounts, limit), np.append(masses, beyond)
    given = tuple(piece._replace(weight=piece.weight / chance) for piece in pieces)
    mean = (float(amounts @ masses) + inside * float(scale)) / chance
    return BandClaim(Severity(law.words, amounts, masses / chance, given), mean)
