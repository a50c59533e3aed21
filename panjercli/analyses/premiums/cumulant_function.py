"""K(t) = log E e^(tS) and its slope, for a sum of independent terms. They are the exponential and Esscher premiums."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.continuous_part import ContinuousPart
from ...model.counts.base import Analytic, Count
from ...model.severity import Severity
from ...model.terms import Compound, PolicyTable, Term
from ...numerics.arrays import DEPTH, Floats, log_sum
from ...numerics.quadrature import adaptive_nodes

# A light tail is judged this many spreads out, where the power beside its exponential still shows through round-off.
_FAR = 1e9
# A range that adds less than e^−_NEGLIGIBLE of the integral is left out.
_NEGLIGIBLE = 60.0


class TiltedMoments(NamedTuple):
    """log E e^(tX), and the mean of X under the weights e^(tX)."""

    cgf: float
    mean: float


_INFINITE = TiltedMoments(math.inf, math.inf)


def cumulant_function(terms: Sequence[Term], t: float) -> TiltedMoments:
    """For t above 0."""
    parts = [_of_compound(term, t) if isinstance(term, Compound) else _of_policies(term, t) for term in terms]
    return TiltedMoments(math.fsum(part.cgf for part in parts), math.fsum(part.mean for part in parts))


def _of_policies(table: PolicyTable, t: float) -> TiltedMoments:
    powers, claim = t * table.amount, np.log(table.q) + t * table.amount
    cgfs = np.where(powers < 1, np.log1p(table.q * np.expm1(powers)), np.logaddexp(np.log1p(-table.q), claim))
    return TiltedMoments(float(table.lives @ cgfs), float((table.lives * table.amount) @ np.exp(claim - cgfs)))


def _of_compound(term: Compound, t: float) -> TiltedMoments:
    count, severity = term
    claim = _of_compound(Compound(*severity.summands), t) if severity.summands else _of_claim(severity, t)
    return _through(count, claim)


def _through(count: Count, claim: TiltedMoments) -> TiltedMoments:
    if claim.cgf == math.inf:
        return _INFINITE
    own = _of_count(count, claim.cgf)
    return _INFINITE if own.cgf == math.inf else TiltedMoments(own.cgf, own.mean * claim.mean)


def inner_counts(count: Count) -> list[Count]:
    """Those that it is built from."""
    from ...model.counts.blended import Blended
    from ...model.counts.compound import Compounded
    from ...model.counts.displaced import Displaced
    from ...model.counts.restricted import Restricted

    if isinstance(count, Compounded):
        return [count.primary, count.secondary]
    if isinstance(count, Blended):
        return [inner for _, _, inner in count.parts]
    return [count.base] if isinstance(count, Restricted | Displaced) else []


def _of_count(count: Count, t: float) -> TiltedMoments:
    if not isinstance(count, Analytic):
        from ...model.counts.compound import Compounded
        from ...model.counts.mixed_poisson import PoissonMixture

        if isinstance(count, Compounded):
            return _through(count.primary, _of_count(count.secondary, t))
        if isinstance(count, PoissonMixture) and t > 0:
            factor = _of_claim(count.mixing, float(np.expm1(t)))
            return TiltedMoments(factor.cgf, factor.mean * float(np.exp(t)))
    if count.heavy and t > 0:
        return _INFINITE
    law = count.analytic()
    cgf = float(law.cgf(np.longdouble(t)))
    if law is not count and count.support()[1] == math.inf:
        # A table ends somewhere. Where the sum diverges, a longer one gives more.
        law = count.analytic(4 * DEPTH)
        if not float(law.cgf(np.longdouble(t))) <= cgf + 1e-6 * abs(cgf):
            return _INFINITE
    return TiltedMoments(cgf, law.exact_mean(t)) if cgf < math.inf else _INFINITE


def _of_claim(severity: Severity, t: float) -> TiltedMoments:
    if t == math.inf or any(_diverges(piece, t, 1) for piece in severity.pieces):
        return _INFINITE
    nodes = [(severity.amounts, np.log(severity.probabilities)), *(_nodes(piece, t) for piece in severity.pieces)]
    amounts, logs = map(np.concatenate, zip(*nodes, strict=True))
    tilted = logs + t * amounts
    cgf = log_sum(tilted)
    mean = float(amounts @ np.exp(tilted - cgf))
    if abs(cgf) < 0.5:
        # E e^(tY) − 1 keeps the digits of a slight t.
        terms = np.where(t * amounts < 1, np.exp(logs) * np.expm1(t * amounts), np.exp(tilted) - np.exp(logs))
        cgf = math.log1p(float(terms.sum()))
    return TiltedMoments(cgf, math.inf if any(_diverges(piece, t, 2) for piece in severity.pieces) else mean)


def _diverges(piece: ContinuousPart, t: float, power: int) -> bool:
    """Whether y^power · e^(ty) times the density fails to fall, far out."""
    if piece.high < math.inf or piece.heavy:
        return piece.heavy
    centre, spread = piece.law.landmarks()
    far = max(piece.low, 0) + piece.slope * (abs(centre) + spread) * _FAR * np.array([1.0, 2.0])
    near, beyond = (piece.log_density(far) + t * far + power * np.log(far)).tolist()
    return beyond > -math.inf and beyond > near - 0.01


def _nodes(piece: ContinuousPart, t: float) -> tuple[Floats, Floats]:
    """Amounts and log weights of the density, wherever it matters with or without the weights e^(ty)."""
    edges = piece.edges(4)[0]
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    logs = piece.log_density(middles) + np.log(widths)
    tilted = logs + t * middles
    used = np.flatnonzero((logs > logs.max() - _NEGLIGIBLE) | (tilted > tilted.max() - _NEGLIGIBLE))
    edges = edges[max(used[0] - 1, 0) : used[-1] + 3]
    # The piece's own rule minds a pole at its end, and the tilted rule a steep weight. Each takes its own cells.
    steep, parts = t * np.diff(edges) > 1, []
    if not steep.all():
        own = piece.nodes(1.0, np.zeros((~steep).sum()), edges[:-1][~steep], edges[1:][~steep])
        parts.append((own.points.ravel(), own.log_weights.ravel()))
    if steep.any():
        lows, highs = edges[:-1][steep], edges[1:][steep]
        own = adaptive_nodes(lambda y: piece.log_density(y) + t * y, np.zeros(len(lows)), lows, highs)
        parts.append((own.points.ravel(), (own.log_weights - t * own.points).ravel()))
    amounts, weights = zip(*parts, strict=True)
    return np.concatenate(amounts), np.concatenate(weights)
