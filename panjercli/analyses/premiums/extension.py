"""The tail beyond the last amount at which it is computed, continued in the shape that the model gives it.

With heavy claims a remote total is one large claim and usual others, so P(S > x) tends to Σ E N · P(Y > x − E others)
(Embrechts, Klüppelberg and Mikosch, 1997). Without them, log P(S > x) is continued as it has fallen so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.continuous_part import ContinuousPart
from ...model.terms import Compound, Term, cumulants
from ...numerics.arrays import Floats
from .growth import Growth
from .stretches import Chances, TailStretch

_LAGUERRE = np.polynomial.laguerre.laggauss(12)
# A tail is followed up to this amount or down to this log chance. A power tail beyond has a closed form.
_FARTHEST, _DEEPEST = 1e140, -1e6
# One large claim explains the tail once it gives its log to within this.
_EXPLAINED = 1.0


class OneLargeClaim:
    """The part of P(S > x) that is owed to one claim from an unbounded density."""

    def __init__(self, terms: Sequence[Term], others: float) -> None:
        """`others` is the mean of the total beside that claim, if every count were Poisson, or nan to leave it out."""
        self.pieces: list[tuple[ContinuousPart, float, float]] = []
        for term in (term.flattened() for term in terms if isinstance(term, Compound)):
            mean, variance = term.frequency.mean_and_variance()
            # Beside a given claim, a count has variance/mean − 1 more claims than its mean.
            shift = others + mean_of([term]) * (variance / mean - 1) / mean
            for piece in term.severity.pieces:
                if piece.high == math.inf and mean < math.inf:
                    self.pieces.append((piece, math.log(mean), shift if math.isfinite(shift) else 0.0))

    def log_density(self, x: Floats) -> Floats:
        logs = [rate + piece.log_density(np.maximum(x - shift, piece.low)) for piece, rate, shift in self.pieces]
        return np.logaddexp.reduce(logs) if logs else np.full(len(x), -np.inf)

    def log_sf(self, x: Floats) -> Floats:
        logs = [rate + _log_tail(piece, np.maximum(x - shift, piece.low)) for piece, rate, shift in self.pieces]
        return np.logaddexp.reduce(logs) if logs else np.full(len(x), -np.inf)


def mean_of(terms: Sequence[Term]) -> float:
    return float(next(iter(cumulants(terms, 1)), math.inf))


def _log_tail(piece: ContinuousPart, y: Floats) -> Floats:
    """By Gauss and Laguerre's rule in log y, at the rate at which the density falls there. A power is exact."""
    y = np.maximum(y, 1e-300)
    here = piece.log_density(y)
    rates = np.maximum(np.nan_to_num((here - piece.log_density(y * math.exp(1e-4))) / 1e-4 - 1, posinf=1.0), 0.25)
    nodes, weights = _LAGUERRE
    steps = nodes / rates[:, None]
    logs = piece.log_density((y[:, None] * np.exp(steps)).ravel()).reshape(steps.shape) + steps + nodes
    return np.asarray(np.logaddexp.reduce(logs + np.log(weights), axis=1) + np.log(y / rates))


class Extension(NamedTuple):
    stretch: TailStretch
    by_large_claims: bool

    def below(self, bounds: Sequence[tuple[float, float]]) -> Extension:
        """Kept under Chernoff's bounds."""

        def read(x: Floats) -> Chances:
            most = np.min([bound - t * x for t, bound in bounds], axis=0)
            return Chances(*(np.minimum(own, most) for own in self.stretch.read(x)))

        return self._replace(stretch=self.stretch._replace(read=read)) if bounds else self


def extension(growth: Growth, claims: OneLargeClaim, x: Floats, known: Chances, end: float, plain: bool) -> Extension:
    """From the last of three amounts where the tail is `known`. If it is `plain`, it tends to the `claims`' own."""
    start, doubt = float(x[-1]), float(known.doubts[-1])
    gaps = known.logs - claims.log_sf(x)
    drift = abs(gaps[2] - gaps[1])
    explained = abs(gaps[2]) < _EXPLAINED if plain else drift < 0.3 * (known.logs[1] - known.logs[2])
    # A count's tail may be heavier than the claims', and take over later.
    explained &= min((piece.law.tail_index for piece, _, _ in claims.pieces), default=0) <= growth.index or not plain
    if not x[0] < x[2]:
        # Too little of the tail is known to continue it, so anything up to the last chance may be true.
        edges = np.array([start, min(end, _FARTHEST)])
        unknown = TailStretch(edges, lambda y: Chances(*np.outer([-np.inf, -np.inf, known.upper[2]], np.ones(len(y)))))
        return Extension(unknown, False)
    curve: Callable[[Floats], tuple[Floats, Floats]]
    if end - start < start - x[0]:
        explained, curve = False, _towards(end, x, known)
    elif explained := bool(explained and start > 0 and claims.pieces and np.isfinite(gaps).all()):
        heavy = all(piece.heavy for piece, _, _ in claims.pieces)

        def curve(y: Floats) -> tuple[Floats, Floats]:
            if plain and heavy:
                return claims.log_sf(y) + gaps[2] * start / y, (abs(gaps[2]) + doubt) * np.sqrt(start / y)
            spans = np.log(y / start) / math.log(start / x[1]) if x[1] > 0 else y / start - 1
            return claims.log_sf(y) + gaps[2], doubt + drift * (np.minimum(spans, 3) if heavy else spans)
    else:
        curve = _as_it_falls(growth, claims, x, known)

    def read(y: Floats) -> Chances:
        logs, errors = curve(y)
        top = float(known.upper[-1])
        return Chances(np.minimum(logs, top), np.minimum(logs - errors, top), np.minimum(logs + errors, top))

    length = max(start - float(x[1]), 1e-9 * abs(start), 1e-100) / 8
    edges = start + length * np.expm1(np.arange(0, math.log(_FARTHEST / length), 0.25))
    edges = edges[: int(np.argmax(np.append(~(read(edges).logs > _DEEPEST), True))) + 1]
    return Extension(TailStretch(edges, read).up_to(end), explained)


def _as_it_falls(
    growth: Growth, claims: OneLargeClaim, x: Floats, known: Chances
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """Straight in x, or in log x for a power or a heavy count. The change in its slope so far measures its error."""
    by_claims = growth.index == math.inf and any(piece.heavy for piece, _, _ in claims.pieces)
    heavy = growth.heavy and x[0] > 0 and not by_claims
    # What the other claims add to a large one can only fade.
    beside = max(float(known.logs[2] - claims.log_sf(x[2:])[0]), _EXPLAINED) if by_claims else _EXPLAINED
    places = np.log(x) if heavy else x
    before, slope = np.nan_to_num(-np.diff(known.logs) / np.diff(places))
    width = float(places[2] - places[1]) or abs(float(places[2])) or 1.0
    slope = max(slope, 0.1 / width)
    bend = abs(slope - before) + float(known.doubts[1:].sum()) / width
    if heavy and growth.index < math.inf:
        slope, bend = growth.index, abs(slope - growth.index)

    def curve(y: Floats) -> tuple[Floats, Floats]:
        spans = (np.log(y) if heavy else y) - places[2]
        logs = known.logs[2] - slope * spans
        errors = np.minimum(bend * spans * np.minimum(1 + spans / width, 3), slope * spans * 0.9)
        if heavy and growth.index < math.inf:
            errors = bend * np.minimum(spans, 3 * width)
        # One large claim alone makes the total as large.
        least = np.minimum(claims.log_sf(y), known.logs[2])
        value = np.maximum(logs, least)
        return value, known.doubts[2] + np.nan_to_num(np.maximum(logs + errors, least + beside) - value)

    return curve


def _towards(end: float, x: Floats, known: Chances) -> Callable[[Floats], tuple[Floats, Floats]]:
    """Just short of the greatest total, the chance falls like a power of what is left."""
    places = -np.log(end - x)
    before, slope = np.nan_to_num(-np.diff(known.logs) / np.diff(places))
    bend = abs(slope - before) + float(known.doubts[1:].sum() / max(places[2] - places[1], 1e-3))

    def curve(y: Floats) -> tuple[Floats, Floats]:
        spans = -np.log(np.maximum(end - y, 1e-300)) - places[2]
        return known.logs[2] - slope * spans, known.doubts[2] + bend * spans

    return curve
