"""A mixture of many claims, with their densities added up in one table, which costs no more to use than one of them.

The table has a knot wherever a density starts or ends, and each cell keeps its mass and its mean. Tails with no end
stay formulas, from where one of them can stand for all that differ only by a shift.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..numerics.arrays import Floats, distinct
from ..numerics.polynomial_panels import PolynomialPanels, fitted
from .continuous_part import ContinuousPart
from .severities.base import Continuous
from .severities.beta import Beta
from .severity import Severity
from .tabulated import TabulatedDensity, TabulatedPiece

# Up to this many continuous parts are each integrated on every lattice.
FEW_PIECES = 8
# Claims are fitted so many at a time, and the fits are added in pairs, so that the work grows as n log n.
_AT_ONCE = 64
# The errors of the cdf that are allowed: of a fit, of a fit's whole mass, and of the table.
_FIT, _MASS, _TABLE = 1e-12, 1e-10, 2e-9
# Tails whose shifts differ by d are one from _FAR · d on, within about _FAR^−2; or from where they are this faint.
_FAR, _FAINT = 1e5, 1e-30


def merged(words: str, parts: Sequence[tuple[float, Severity]]) -> Severity:
    """As `Severity.mixture`, for claims of 0 or more, whose weights are above 0."""
    plain = Severity.mixture(words, parts)
    if len(plain.pieces) <= FEW_PIECES:
        return plain
    starts, kept = _far_tails(plain.pieces)
    if betas := _whole_betas(plain.pieces):
        from .event_losses import beta_pieces

        kept += beta_pieces(*np.array(betas).T)[0]
    fits, missed = [], 0.0
    for first in range(0, len(parts), _AT_ONCE):
        group = parts[first : first + _AT_ONCE]
        some, whole = Severity.mixture("", group), math.fsum(weight for weight, _ in group)
        mass, pieces = whole - float(some.probabilities.sum()), []
        for piece in some.pieces:
            if _whole_betas([piece]):
                mass -= piece.weight
                continue
            if piece.high == math.inf:
                mass -= _beyond(piece, start := starts[piece.law, piece.slope])
                piece = piece._replace(high=start)
            pieces += [piece] if piece.low < piece.high else []
        fit = fitted(partial(_density, pieces), _edges(pieces), _FIT) if pieces else None
        # The mass is known by other means, and so shows a peak that the nodes have missed.
        if fit and (gap := abs(float(fit.masses().sum()) - mass)) <= _MASS * mass + 1e-15 * whole and mass > 0:
            fits.append(fit)
            missed += gap
        else:
            kept += pieces
    if fits and (weight := float((total := _sum(fits)).masses().sum())) > 0:
        table, error = total._replace(series=total.series / weight).sloped(_TABLE)
        law = TabulatedDensity(words, table, error + missed + _FIT)
        kept.append(TabulatedPiece(law, *law.support(), weight))
    return Severity(words, plain.amounts, plain.probabilities, tuple(kept))


def in_one_table(severity: Severity) -> Severity:
    """For one that is written in very many stretches."""
    is_long = len(severity.pieces) > 3 * FEW_PIECES and severity.support()[0] >= 0
    return merged(severity.words, [(1.0, severity)]) if is_long else severity


def _whole_betas(pieces: Sequence[ContinuousPart]) -> list[tuple[float, float, float, float]]:
    """The weight, shapes and top of each beta law that is only scaled. Those of events are added up the same way."""
    return [
        (piece.weight, law.a, law.b, piece.high)
        for piece in pieces
        if isinstance(law := piece.law, Beta)
        and piece.low == piece.shift == law.support()[0] == 0
        and piece.high >= piece.slope * law.support()[1] * (1 - 1e-15)
    ]


def _sum(fits: Sequence[PolynomialPanels]) -> PolynomialPanels:
    return _sum(fits[::2]).plus(_sum(fits[1::2])) if len(fits) > 1 else fits[0]


def _density(pieces: Sequence[ContinuousPart], amounts: Floats) -> Floats:
    heights, middles = np.zeros(amounts.shape), amounts[:, amounts.shape[1] // 2 - 1]
    ranges = middles.searchsorted([(piece.low, piece.high) for piece in pieces]).tolist()
    for piece, (first, stop) in zip(pieces, ranges, strict=True):
        if first < stop:
            heights[first:stop] += np.exp(piece.log_density(amounts[first:stop].ravel())).reshape(stop - first, -1)
    return heights


def _edges(pieces: Sequence[ContinuousPart]) -> Floats:
    """The ends, two edges for each doubling, and some across each narrow peak."""
    ends = np.array([(piece.low, piece.high) for piece in pieces])
    marks = np.array([piece.law.landmarks() for piece in pieces]) * np.array([[piece.slope] for piece in pieces])
    centres, spreads = marks[:, 0] + [piece.shift for piece in pieces], marks[:, 1]
    low, high = ends.min(), ends.max()
    halvings = math.log2(high / min(spreads.min(), high)) + 8
    narrow = spreads < centres / 8
    peaks = centres[narrow, None] + spreads[narrow, None] * np.array([-8, -4, -2, 0, 2, 4, 8])
    inner = np.append(high * np.exp2(-np.arange(1, 2 * halvings) / 2), peaks)
    return distinct(np.append(ends, inner[(inner > low) & (inner < high)]))


def _beyond(piece: ContinuousPart, amount: float) -> float:
    x = (amount - piece.shift) / piece.slope
    return piece.weight * (piece.law.sf(x) if x > piece.law.support()[0] else 1.0)


def _far_tails(pieces: Sequence[ContinuousPart]) -> tuple[dict[tuple[Continuous, float], float], list[ContinuousPart]]:
    """For each law and slope that has tails with no end: the amount from which they are one tail, and that tail."""
    alike: dict[tuple[Continuous, float], list[ContinuousPart]] = {}
    for piece in pieces:
        if piece.high == math.inf:
            alike.setdefault((piece.law, piece.slope), []).append(piece)
    starts, tails = {}, []
    for (law, slope), group in alike.items():
        shifts = np.array([piece.shift for piece in group])
        upper = group[int(shifts.argmax())]._replace(weight=sum(piece.weight for piece in group))
        start, step = max(piece.low for piece in group), slope * law.landmarks()[1]
        while start < _FAR * np.ptp(shifts) and _beyond(upper, start) > _FAINT:
            start, step = start + step, 1.5 * step
        starts[law, slope], masses = start, np.array([_beyond(piece, start) for piece in group])
        if (mass := float(masses.sum())) > 1e-300:
            shift = float(shifts[0] + masses @ (shifts - shifts[0]) / mass)
            tail = group[0]._replace(low=start, weight=1.0, shift=shift)
            tails.append(tail._replace(weight=mass / _beyond(tail, start)))
    return starts, tails
