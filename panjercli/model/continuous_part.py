"""A part of a continuous law, moved and weighted, and the integrals over it."""

from __future__ import annotations

import math
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, distinct, log_sum, running_sum, sums_after
from ..numerics.moments import Moments, exact, moved
from ..numerics.quadrature import Nodes, adaptive_nodes, gauss_legendre
from .severities.base import Continuous

# Integrals to infinity stop at this many doublings of the spread. A power tail beyond has a closed form.
_DOUBLINGS = 480
# A range whose share of an integral is below e^−_NEGLIGIBLE is left out.
_NEGLIGIBLE = 50.0
# Three Gauss–Legendre nodes are exact to round-off on a cell over which the log density changes by less than this.
SMOOTH = 0.01
# Within this share of a pole's own amount, the law's cdf stands in for quadrature.
_NEAR_POLE = 1e-6
# Cells are integrated this many at a time, which keeps the work in the cache.
CHUNK = 2**14


class ContinuousPart(NamedTuple):
    """The amounts Y = shift + slope · X between `low` and `high`, where X has `law`, its density times `weight`."""

    law: Continuous
    low: float
    high: float
    weight: float = 1.0
    shift: float = 0.0
    slope: float = 1.0

    @classmethod
    def whole(cls, law: Continuous) -> ContinuousPart:
        return cls(law, *law.support())

    @property
    def heavy(self) -> bool:
        return self.law.heavy and self.high == math.inf

    @property
    def error(self) -> float:
        """How far the law's cdf, as it is held, may be from the one that was written."""
        return 0.0

    def between(self, low: float, high: float) -> ContinuousPart | None:
        low, high = max(low, self.low), min(high, self.high)
        return self._replace(low=low, high=high) if low < high else None

    def log_density(self, amounts: Floats) -> Floats:
        x = amounts if (self.shift, self.slope) == (0, 1) else (amounts - self.shift) / self.slope
        logs = self.law.log_density(x) + (math.log(self.weight) - math.log(self.slope))
        # Round-off can put a node on an end of the support, or just outside.
        logs[~(logs < np.inf)] = -np.inf
        return logs

    def nodes(self, unit: float, origins: Floats, lows: Floats, highs: Floats) -> Nodes:
        """Quadrature over the amounts unit · (origin + t), t from low to high. The intervals are in order."""
        lows, highs, moves, slivers = lows.copy(), highs.copy(), np.zeros(len(lows)), []
        for side, owner in ((1, 0), (-1, len(lows) - 1)):
            edges = lows if side > 0 else highs
            end = self.shift + self.slope * self.law.support()[side < 0]
            at_end = math.isclose(end, unit * (origins[owner] + moves[owner] + edges[owner]), rel_tol=1e-12)
            length = (highs[owner] - lows[owner]) * unit
            width = min(max(2.0**-40 * length, _NEAR_POLE * max(abs(end), abs(self.shift))), length / 4)
            if at_end and self._power_at(end, side * width) < -1e-3:
                # Measured from the pole, nodes near it keep their digits.
                move = edges[owner]
                moves[owner], lows[owner], highs[owner] = moves[owner] + move, lows[owner] - move, highs[owner] - move
                # Quadrature converges too slowly on a pole, so the cdf gives the mass next to it.
                x = (end + side * width - self.shift) / self.slope
                mass = self.weight * (self.law.cdf(x) if side > 0 else self.law.sf(x))
                slivers.append((owner, moves[owner] + side * width / unit * self._mean_share(end, side * width), mass))
                edges[owner] += side * width / unit
        nodes = adaptive_nodes(lambda t: self.log_density(unit * t) + math.log(unit), origins + moves, lows, highs)
        nodes.points[:] += moves[nodes.owner, None]
        for owner, place, mass in slivers:
            columns = nodes.points.shape[1]
            nodes = Nodes(
                np.append(nodes.owner, owner),
                np.vstack((nodes.points, np.full(columns, place))),
                np.vstack((nodes.log_weights, np.full(columns, np.log(mass / columns)))),
            )
        return nodes

    def cell_integrals(self, unit: float, origins: Floats) -> tuple[Floats, Floats] | None:
        """Where they need no quadrature: the log of the mass in each of a run of cells, and its mean place there."""
        return None

    def _power_at(self, end: float, offset: float) -> float:
        """α, if the density behaves like |y − end|^α there."""
        near, far = self.log_density(end + offset * np.array([0.5, 1.0]))
        return max(float(far - near) / math.log(2), -1.0) if math.isfinite(near + far) else 0.0

    def _mean_share(self, end: float, offset: float) -> float:
        """The mean of t from 0 to 1, under the density at end + t · offset, which is fitted by t^α · e^(ct)."""
        amounts = end + offset * np.array([0.25, 0.5, 1.0])
        t = (amounts - end) / offset
        (a, b), (c, d), (near, far) = np.diff(np.log(t)), np.diff(t), np.diff(self.log_density(amounts))
        power, rate = (near * d - far * c) / (a * d - b * c), (a * far - b * near) / (a * d - b * c)
        if not power > -1:
            return 0.0
        return float((1 / (2 + power) + rate / (3 + power)) / (1 / (1 + power) + rate / (2 + power)))

    def edges(self, per_doubling: int) -> tuple[Floats, float]:
        """Amounts from `low` to `high`, ever further apart away from the bulk, and the one in the bulk."""
        centre, spread = self.law.landmarks()
        centre = min(max(self.shift + self.slope * centre, self.low), self.high)
        spread = max(self.slope * spread, 1e-12 * abs(centre))
        steps = np.arange(1, _DOUBLINGS * per_doubling) / per_doubling
        offsets = spread * (np.exp2(steps) - 1)
        offsets = offsets[offsets < 1e300]
        inside = np.concatenate((centre - offsets[::-1], [centre], centre + offsets))
        # An edge very near an end would leave a pole just outside its interval.
        margin = min(spread, self.high - self.low) / 64
        inside = inside[(inside > self.low + margin) & (inside < self.high - margin)]
        ends = [[end] if math.isfinite(end) else [] for end in (self.low, self.high)]
        return distinct(np.concatenate((ends[0], inside, ends[1]))), centre

    def rough_tail(self, side: int) -> tuple[Floats, Floats]:
        """Amounts in order towards that side, and the log of roughly the mass beyond each, erring on the high side."""
        edges = self.edges(8)[0][::side]
        inner = edges[:-1] + np.diff(edges) / 16
        logs = self.log_density(inner) + np.log(np.abs(np.diff(edges)))
        return edges, np.append(np.logaddexp.accumulate(logs[::-1])[::-1] + 0.1, -np.inf)

    def measure(self, order: int) -> tuple[Floats, Floats]:
        """Amounts and log weights that give the moments up to `order`, but for a power tail beyond 2^480 spreads."""
        edges, centre = self.edges(1)
        widths, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
        inner = np.where(middles > centre, edges[:-1] + widths / 64, edges[1:] - widths / 64)
        logs = np.maximum(self.log_density(inner), self.log_density(middles)) + np.log(widths)
        sizes = np.log(np.abs(middles) + widths)
        weighted = logs + order * sizes
        used = np.flatnonzero((logs >= logs.max() - _NEGLIGIBLE) | (weighted >= weighted.max() - _NEGLIGIBLE))
        edges = edges[used[0] : used[-1] + 2]
        if order > 4:
            # Higher powers are steep within a doubling.
            finer = np.arange(0, len(edges) - 0.99, 2.0 ** -(order // 4).bit_length())
            edges = np.interp(finer, range(len(edges)), edges)
        nodes = self.nodes(1.0, np.zeros(len(edges) - 1), edges[:-1], edges[1:])
        return nodes.points.ravel(), nodes.log_weights.ravel()

    def finite_order(self, order: int) -> int:
        """How many of the moments 1..order are finite."""
        return len(self.law.finite_orders(order)) if self.high == math.inf else order

    def mass(self) -> float:
        return self.weight if self._is_whole() else _integral(self)

    def integral(self) -> float:
        """The mass, by quadrature."""
        return math.exp(log_sum(self.measure(0)[1])) + float(self._beyond_edges(0))

    def cdf_and_sf(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The mass up to each of these amounts, which are in order, and the mass beyond it."""
        inside = amounts[(amounts > self.low) & (amounts < self.high)]
        if not len(inside):
            mass = self.mass()
            return mass * (amounts >= self.high), mass * (amounts < self.high)
        own = self.edges(1)[0]
        own = own[(own > inside[0]) & (own < inside[-1])]
        edges = np.insert(inside, np.searchsorted(inside, own), own)
        cells = [self._cell_masses(edges[start : start + CHUNK + 1]) for start in range(0, len(edges) - 1, CHUNK)]
        first, last = self._replace(high=float(edges[0])).mass(), self._replace(low=float(edges[-1])).mass()
        masses = np.concatenate(([0.0, first], *cells, [last]))
        self._mend_by_poles(np.concatenate(([self.low], edges, [self.high])), masses[1:])
        places = np.where(amounts >= self.high, len(edges) + 1, np.searchsorted(edges, amounts, side="right"))
        return running_sum(masses)[places], sums_after(masses)[places]

    def _mend_by_poles(self, edges: Floats, masses: Floats) -> None:
        """Amounts very near a pole away from 0 have too few digits for quadrature, so the law's own tail is asked."""
        for side, tail in ((1, self.law.cdf), (-1, self.law.sf)):
            end = self.shift + self.slope * self.law.support()[side < 0]
            width, gaps = _NEAR_POLE * max(abs(end), abs(self.shift)), side * (edges[::side] - end)
            near = int(np.count_nonzero(gaps[:-1] < width)) if 0 < width < math.inf else 0
            if near and gaps[1] < width and gaps[near] < math.inf and self._power_at(end, side * width) < -1e-3:
                places = (edges[::side][: near + 1] - self.shift) / self.slope
                on_end = gaps[0] <= 1e-15 * max(abs(end), abs(self.shift))
                tails = [0.0 if on_end else tail(places[0]), *map(tail, places[1:].tolist())]
                masses[::side][:near] = self.weight * np.diff(np.maximum.accumulate(tails))

    def _cell_masses(self, edges: Floats) -> Floats:
        lows, widths = edges[:-1], np.diff(edges)
        nodes, weights = gauss_legendre(3)
        logs = np.array([self.log_density(lows + node * widths) for node in nodes])
        masses = weights @ np.exp(logs + np.log(widths))
        smooth = (np.abs(logs[2] - logs[0]) < SMOOTH) & (np.abs(logs[2] + logs[0] - 2 * logs[1]) < SMOOTH**2 / 4)
        smooth &= np.minimum(lows - self.low, self.high - lows) > widths / SMOOTH
        rough = np.flatnonzero(~smooth & (widths > 0))
        if len(rough):
            fine = self.nodes(1.0, np.zeros(len(rough)), lows[rough], edges[1:][rough])
            masses[rough] = np.bincount(fine.owner, np.exp(fine.log_weights).sum(axis=1), len(rough))
        return masses

    def _is_whole(self) -> bool:
        low, high = (self.shift + self.slope * end for end in self.law.support())
        # The ends were moved in decimal, and may differ from these in the last digit.
        return self.low <= low + 1e-15 * min(abs(low), 1e300) and high - 1e-15 * min(abs(high), 1e300) <= self.high

    def moments(self, order: int) -> tuple[Decimal, Moments]:
        """The mass, and E(Y^k; Y in this piece) for k = 1..order as far as they are finite."""
        formula = self.law.moments(order) if self._is_whole() else None
        if formula is not None:
            weight = exact(self.weight)
            return weight, [weight * moment for moment in moved(formula, exact(self.shift), exact(self.slope))]
        order = self.finite_order(order)
        amounts, logs = self.measure(order)
        log_mass = log_sum(logs)
        if log_mass == -math.inf:
            return Decimal(0), [Decimal(0)] * order
        # Moments about a point in the bulk keep the digits of a narrow law's variance.
        centre = float(amounts[np.argmax(logs)])
        signs, sizes = np.sign(amounts - centre), np.log(np.abs(amounts - centre))
        about = []
        for k in range(1, order + 1):
            terms = logs + k * sizes
            top = max(float(terms.max()), -1e300)
            about.append(exact(float(np.exp(terms - top) @ signs**k)) * exact(top).exp() + self._beyond_edges(k))
        mass = exact(log_mass).exp() + self._beyond_edges(0)
        return mass, moved(about, exact(centre), mass=mass)

    def _beyond_edges(self, power: int) -> Decimal:
        """∫ y^power · density beyond the last edge, where only a power tail has anything left."""
        if self.high < math.inf or self.law.tail_index == math.inf:
            return Decimal(0)
        last = (float(self.edges(1)[0][-1]) - self.shift) / self.slope
        if last == math.inf:
            return Decimal(0)
        return exact(self.weight) * exact(self.slope) ** power * self.law.far_moment(last, power)


# The same parts are weighed again for each lattice that is tried.
@lru_cache(2**16)
def _integral(piece: ContinuousPart) -> float:
    return piece.integral()
