"""A Poisson count whose mean Θ is random: P(N = n) = E Θⁿ e^(−Θ)/n!. Its factorial moments are the moments of Θ."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers, Real, log_sum
from ...numerics.interpolation import at_whole_numbers
from ...numerics.moments import Moments, cumulants_of
from ...numerics.quadrature import Nodes
from ...numerics.special import log_poisson_term
from ...spec.families import Family, Form, Nested, ParameterError
from ...spec.nodes import NOT_NEGATIVE
from ..continuous_part import ContinuousPart
from ..severities.gamma import Gamma
from ..severity import Severity
from .base import Count, Differential
from .blended import Blended
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .table import ByTable

# Over one panel of the quadrature, the log density changes by no more than this.
_STEEPEST = 10.0
# Nodes whose share of a probability is below e^−_SLIGHT are skipped.
_SLIGHT = 45.0
# Panels within this share of a pole's place get their mass from the cdf.
_BESIDE_POLE = 0.02


def _is_pole(piece: ContinuousPart, end: float, side: int) -> bool:
    """Whether the density is unbounded at this end, which is not 0."""
    near = piece.log_density(end * (1 + side * np.array([1e-9, 1e-8]))) if 0 < end < math.inf else np.zeros(2)
    return bool(near[0] > near[1] + 0.01)


class PoissonMixture(ByTable):
    """Θ has the density of `piece`, whose mass is 1."""

    def __init__(self, piece: ContinuousPart) -> None:
        self.piece, self.heavy = piece, piece.heavy
        self.mixing = Severity.of_pieces(piece.law.describe(), (piece,))
        self.poles = [(end, side) for end, side in ((piece.low, 1), (piece.high, -1)) if _is_pole(piece, end, side)]
        self.pmf_error = Count.pmf_error * (10 if self.poles else 1)

    def describe(self) -> str:
        return f"Poisson mixed by {self.mixing.words}"

    def factorial_cumulants(self, order: int) -> Moments:
        return cumulants_of(self.mixing.moments(order))

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        low, high = self.mixing.reach(-depth, -1), self.mixing.reach(-depth)
        return [(low - math.sqrt(2 * depth * low), high + math.sqrt(2 * depth * high) + depth)]

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        if not len(n):
            return np.zeros(0)
        # Twice the depth keeps the logarithm smooth wherever it matters.
        means, logs = self._measure((math.sqrt(n[-1]) + math.sqrt(2 * depth)) ** 2, 2 * depth)
        log_means = np.log(means)

        def at(k: Floats) -> Floats:
            # The nodes that matter move up with k, so those of the two ends enclose them all.
            first, last = (logs + end * log_means - means for end in (k.min(), k.max()))
            start = np.argmax(first > first.max() - _SLIGHT)
            stop = len(last) - np.argmax(last[::-1] > last.max() - _SLIGHT)
            terms = logs[start:stop] + log_poisson_term(k[:, None], means[start:stop])
            top = terms.max(axis=1)
            return top + np.log(np.exp(terms - top[:, None]).sum(axis=1))

        return at_whole_numbers(at, n, -depth)

    def _measure(self, highest: float, depth: float) -> tuple[Floats, Floats]:
        """Means in order up to `highest`, and log weights, dense enough for the density and for every Poisson term."""
        piece = self.piece
        low, high = piece.low, min(piece.high, max(highest, 2 * piece.low + 1), self.mixing.reach(-depth))
        roots = np.arange(math.isqrt(int(max(low, self.mixing.reach(-depth, -1)))), math.sqrt(high))
        # Far from the mean, a Poisson term piles up at an end of the support.
        halvings = (high - low) * np.exp2(-np.arange(1, 60) / 2)
        ends = np.concatenate((low + halvings[halvings > 1e-6 * low], high - halvings[halvings > 1e-6 * high]))
        edges = np.concatenate((piece.edges(2)[0], roots**2, ends))
        inner = edges[(edges >= ends.min(initial=high)) & (edges <= ends.max(initial=low))]
        edges = np.concatenate(([low], np.unique(inner), [high]))
        for _ in range(40):
            logs = piece.log_density(edges[1:-1])
            matters = np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(edges[1:-1])) > -depth
            steep = (np.abs(np.diff(logs)) > _STEEPEST) & matters
            if not steep.any():
                break
            edges = np.union1d(edges, (edges[1:-2][steep] + edges[2:-1][steep]) / 2)
        nodes = self._nodes(edges)
        means, logs = np.maximum(nodes.points.ravel(), 1e-300), nodes.log_weights.ravel()
        order = np.argsort(means)
        return means[order], logs[order]

    def _nodes(self, edges: Floats) -> Nodes:
        piece = self.piece
        nodes = piece.nodes(1.0, np.zeros(len(edges) - 1), edges[:-1], edges[1:])
        # Beside a pole, rounding a node moves the density by more than round-off. The cdf has no such fault.
        for end, side in self.poles:
            tail = piece.law.cdf if side > 0 else piece.law.sf
            for panel in np.flatnonzero(np.abs(edges[:-1] - end) < _BESIDE_POLE * end):
                ends = [0.0 if y == end else tail((y - piece.shift) / piece.slope) for y in edges[panel : panel + 2]]
                own = nodes.owner == panel
                log_mass = np.log(piece.weight * abs(ends[1] - ends[0]))
                nodes.log_weights[own] += log_mass - log_sum(nodes.log_weights[own])
        return nodes

    @cached_property
    def _whole_measure(self) -> tuple[Floats, Floats]:
        """On panels that double, over which e^(−uΘ) is smooth for any u."""
        edges = self.piece.edges(2)[0]
        edges = edges[: edges.searchsorted(self.mixing.reach(-DEPTH)) + 1]
        nearer = edges[0] + (edges[1] - edges[0]) * np.exp2(-np.arange(1, 80) / 2)
        edges = np.union1d(edges, nearer[nearer > edges[0] * (1 + 1e-6)])
        nodes = self._nodes(edges)
        return np.maximum(nodes.points.ravel(), 1e-300), nodes.log_weights.ravel()

    def log_all(self, t: float) -> Real:
        means, logs = self._whole_measure
        change = float(np.exp(logs) @ np.expm1(math.expm1(t) * means))
        return math.log1p(change) if change > -0.5 else log_sum(logs + math.expm1(t) * means)

    def surely_divisible(self) -> bool:
        """A Poisson count is compound Poisson if its mean is infinitely divisible, as these laws are."""
        from ..severities.inverse_gaussian import InverseGaussian
        from ..severities.lognormal import Lognormal
        from ..severities.lomax import Lomax

        piece = self.piece
        whole = piece.high == math.inf and piece.low <= piece.shift + piece.slope * piece.law.support()[0]
        return whole and isinstance(piece.law, Gamma | InverseGaussian | Lognormal | Lomax)

    def recursion(self) -> Differential | None:
        """Willmot (1993): if u′/u = η/χ, integrate (χ u e^(θ(z − 1)))′ over θ."""
        piece, slope = self.piece, self.piece.law.log_slope()
        if slope is None:
            return None
        inner = np.polynomial.Polynomial([-piece.shift / piece.slope, 1 / piece.slope])
        eta, chi = (np.polynomial.Polynomial(row)(inner) for row in slope)
        if eta.trim().degree() == chi.trim().degree() == 0:
            # With constants alone the equation would have no derivative in it.
            eta, chi = eta * [0, 1], chi * [0, 1]
        rho = eta / piece.slope + chi.deriv() - chi
        order = max(rho.trim().degree(), chi.trim().degree())
        rows = (np.pad(row.coef, (0, order + 1))[: order + 1].tolist() for row in (rho, chi))
        boundary = []
        for end, sign in ((piece.low, -1.0), (piece.high, 1.0)):
            if end < math.inf and abs(height := chi(end)) > 1e-12 * np.polynomial.Polynomial(np.abs(chi.coef))(end):
                log = float(piece.log_density(np.array([max(end * (1 - sign * 2e-16), 1e-250)]))[0])
                boundary.append((end, sign * math.copysign(1, height), log + math.log(abs(height))))

        def log_derivatives(u: float) -> Floats:
            highest = min(2 * DEPTH / u + self.reach(1.0), 1e12) if self.heavy else self.mixing.reach(-DEPTH)
            means, logs = self._measure(highest, 2 * DEPTH)
            return np.array([log_sum(logs + j * np.log(means) - u * means) for j in range(order)])

        return Differential(list(zip(*rows, strict=True)), boundary, log_derivatives)


def mixed_poisson(mixing: Severity, exposure: float | None) -> Count:
    """`exposure` multiplies the mean."""
    scale = 1.0 if exposure is None else exposure
    if mixing.support()[0] < 0:
        raise ParameterError("has a mixing law that can be negative, but a Poisson mean cannot. Use truncated_normal.")
    if not scale:
        return Poisson(0.0)
    atoms = zip(mixing.probabilities.tolist(), mixing.amounts.tolist(), strict=True)
    parts: list[tuple[float, int, Count]] = [(weight, 0, Poisson(mean * scale)) for weight, mean in atoms]
    for piece in mixing.pieces:
        law, mass = piece.law, piece.mass()
        if isinstance(law, Gamma) and (piece.low, piece.high, piece.shift) == (0, math.inf, 0):
            parts.append((mass, 0, NegativeBinomial(law.shape, law.scale * piece.slope * scale)))
        else:
            moved = {name: getattr(piece, name) * scale for name in ("low", "high", "shift", "slope")}
            parts.append((mass, 0, PoissonMixture(piece._replace(weight=piece.weight / mass, **moved))))
    return parts[0][2] if len(parts) == 1 else Blended(f"Poisson mixed by {mixing.words}", [], parts)


FAMILY = Family(
    "mixed_poisson",
    "A Poisson count whose mean is exposure times a random factor. The factor's law is written as a severity.",
    (Form({"mixing": Nested("severity", "a severity"), "exposure": NOT_NEGATIVE}, mixed_poisson, ("exposure",)),),
    example="mixing: {family: inverse_gaussian, mean: 1, shape: 20}, exposure: 10",
)
