"""Where the points go: a mixture of normal distributions, each fitted to the years around some levels of the total.

A point is a vector of standard normals, for the copula's factors and the lines. Its weight is its own density over that
of the whole mixture (Veach and Guibas, 1995), so a poor fit costs accuracy and brings no bias.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..numerics.arrays import Floats

if TYPE_CHECKING:
    from numpy.random import Generator

# So many plain years show where each band of levels lies, and so many of a band show its slopes.
_PILOT, _SLOPES = 2**15, 512
# The bands, each with the spread along its steepest axis. The first stays centred, and so bounds every weight.
_BANDS = ((0.3, 0.97, 1.2), (0.98, 1.0, 0.7))
# Further axes are left as they are: a pilot's noise in many would add up.
_MOVED = 4
# A proposal is centred a little beyond its band, for the sake of the levels further out.
_OUTWARDS = 1.1


class Proposal(NamedTuple):
    """`axes` has a column for each direction. The first few have a mean and an sd of their own."""

    axes: Floats
    means: Floats
    sds: Floats

    def moved(self, normals: Floats) -> Floats:
        """Overwrites the standard normals that it is given."""
        first = normals[: len(self.means)]
        first *= self.sds
        first += self.means
        return self.axes @ normals

    def density_ratio(self, points: Floats) -> Floats:
        along = self.axes[:, : len(self.means)].T @ points
        own = (along - self.means) / self.sds
        return np.exp(((along + own) * (along - own)).sum(axis=0) / 2) / self.sds.prod()


def weights_of(points: Floats, proposals: Sequence[Proposal]) -> Floats:
    """If each proposal gives as many points."""
    return len(proposals) / sum((proposal.density_ratio(points) for proposal in proposals), np.zeros(1))


def _steepest_axes(total: Callable[[Floats], Floats], points: Floats) -> Floats:
    """A rotation whose first axes move the total of these years most (Constantine, 2015)."""
    slopes = np.array([total(points + step) - total(points - step) for step in np.eye(len(points))[..., None] / 4])
    slopes /= np.maximum(np.abs(slopes).sum(axis=0), 1e-300)
    return np.linalg.eigh(slopes @ slopes.T)[1][:, ::-1].copy()


def fitted_proposals(total: Callable[[Floats], Floats], dimensions: int, generator: Generator) -> list[Proposal]:
    pilot = generator.standard_normal((dimensions, _PILOT))
    order, proposals = total(pilot).argsort(), list[Proposal]()
    for low, high, spread in _BANDS:
        band = pilot[:, order[int(low * _PILOT) : int(high * _PILOT)]]
        axes = _steepest_axes(total, band[:, :: max(band.shape[1] // _SLOPES, 1)])
        along = axes[:, :_MOVED].T @ band
        means, sds = along.mean(axis=1, keepdims=True), np.maximum(along.std(axis=1, keepdims=True), 1)
        sds[0] = max(spread, along[0].std())
        proposals.append(
            Proposal(axes, means * _OUTWARDS, sds) if proposals else Proposal(axes, np.zeros((1, 1)), sds[:1])
        )
    return proposals
