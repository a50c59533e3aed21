"""The net or the ceded total under a tower with aggregate terms, as a source of figures.

The bands are taken from the top. The state is the number of claims of each line above the band, and it carries the
transform of what they and the bands so far add. Once the number uses up the terms of all lower layers, the rest is a
plain total, and derivatives of the counts' generating functions give it at once.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.changed_claims import terms_through
from ..model.counts.poisson import Poisson
from ..model.payoff import Payoff
from ..model.severity import Severity
from ..model.terms import Compound, Term, cumulants
from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers
from ..results.result import Moments
from .bands import Band, Probe, bands_of
from .box import MARGIN, Box
from .claims import Claims
from .marked_counts import MarkedCount, log_factorials
from .source import Source, UnreachedError, greedy_step, heaviest
from .taylor import Taylor
from .total import Total, parts_of, pooled
from .window import FIRST_POINTS

# Numbers of claims that are less likely than this are left out.
_RARE = 2e-13
# The points of a box for each point of a band's own lattice.
_BOX_TO_BAND = 16
# The most moves that a tower may have, and the most for which its moves times a box's points are affordable.
_MOST_MOVES, _MOST_WORK = 16_000, 2**23
_ATOM_POINTS = 2**12
_CHUNK = 2**16


class Moves(NamedTuple):
    """Through one band. From the state `source`, `numbers` more claims make `totals`, with a `weight` as their share.

    `kernel` is the row of `above` and `within` that has their transform, which is its `parent`'s times that of one
    more claim of the line `grown`, where the terms are used up. `target` is the next state, or −1 for none.
    """

    source: Integers
    totals: Integers
    weight: Floats
    kernel: Integers
    target: Integers
    above: Integers
    within: Integers
    parent: Integers
    grown: Integers


class Tower(Source):
    fixed_atoms = False

    def __init__(self, model: Aggregate, payoff: Payoff) -> None:
        if model.signed or model.heavy_count:
            raise UnreachedError
        self.model, self.payoff = model, payoff
        eventual = payoff.eventually()
        first = float(bands_of(payoff, [])[0].low)
        lines, others = _lines(model, first)
        self.bands = bands_of(payoff, [line.severity for line in lines])
        self.counts = [MarkedCount(line.frequency, line.severity.probability(first, math.inf), _RARE) for line in lines]
        self.base = [Claims.of(line.severity.part(-1.0, first).along(eventual)) for line in lines]
        self.others = pooled(
            [part for term in Aggregate(terms_through(others, eventual)).terms for part in parts_of(term)]
        )
        self.moves, self.lost = self._plan()
        work = sum(len(moves.source) + 2 * len(moves.above) for moves in self.moves)
        self.most_points = max(2 * FIRST_POINTS, min(2**14, 1 << (_MOST_WORK // work).bit_length()))
        self.ample_points = max(2 * FIRST_POINTS, self.most_points // 16)
        self.table_error = model.table_error
        self._size()
        self._known_floors: dict[tuple[int, int], Floats] = {}
        self._cumulants: dict[int, Floats] = {}
        self.none = self._chance_of_zero()
        self.some = 1 - self.none

    def _size(self) -> None:
        payoff, termed = self.payoff, [band for band in self.bands if band.termed]
        sure = Aggregate(terms_through(self.model.terms, payoff.claim))
        self.lowest = 0.0
        if sure.terms and sure.claims > 40:
            kept = Total(sure)
            self.lowest, self.narrowest = kept.lowest, kept.narrowest
        bounded = not payoff.eventually()
        self.highest = float(sum(band.function(band.function.last_knot) for band in termed)) if bounded else math.inf
        self.most = Aggregate(terms_through(self.model.terms, payoff.steepest()))
        self.corners = [band.function(band.function.last_knot) for band in termed]
        self.corners += [band.of_those_above(number) for number in range(1, 9) for band in self.bands[:-1]]
        self.corners += [payoff.eventually()(band.low) for band in self.bands]
        self.corners += [Fraction(atom) for claims in self.base for atom in heaviest(claims.atoms)[:2]]
        for band in self.bands:
            atoms = (Fraction(repr(atom)) for claims in band.claims for atom in heaviest(claims.atoms)[:2])
            self.corners += [band.function(atom + number * band.width) for atom in atoms for number in (0, 1)]
        self.unit = greedy_step(self.corners, 1e-3 * float(termed[0].width)) or 1.0

    def _plan(self) -> tuple[list[Moves], float]:
        """The moves of each band from the top, and the probability that they leave out."""
        lines, plans, kept = len(self.counts), [], 0.0
        states, chances = np.zeros((1, lines), int), np.zeros(lines)
        for index in reversed(range(len(self.bands))):
            band = self.bands[index]
            share = band.chances / np.maximum(chances + band.chances, 1e-300)
            chances = chances + band.chances
            source, totals = np.arange(len(states)), np.zeros((len(states), 0), int)
            weight, chance = np.ones(len(states)), np.ones(len(states))
            for line, count in enumerate(self.counts):
                pmf, start = count.pmf(float(chances[line])), states[source, line][:, None]
                shares = _binomial(np.arange(len(pmf)), start, float(share[line]))
                rows, own = np.nonzero(chance[:, None] * shares * pmf > _RARE)
                if len(rows) > _MOST_MOVES:
                    raise UnreachedError
                source, totals = source[rows], np.column_stack((totals[rows], own))
                weight, chance = weight[rows] * shares[rows, own], chance[rows] * shares[rows, own] * pmf[own]
            goes_on = totals.sum(axis=1) < max((lower.filled for lower in self.bands[:index]), default=0)
            kept += float(chance[~goes_on].sum())
            kernels = _kernels(band, states[source].sum(axis=1), totals - states[source], chance)
            states, targets = np.unique(totals[goes_on], axis=0, return_inverse=True)
            target = np.full(len(source), -1)
            target[goes_on] = targets.ravel()
            plans.append(Moves(source, totals, weight, kernels[0], target, *kernels[1:]))
            if not len(states):
                break
        if sum(len(moves.source) for moves in plans) > _MOST_MOVES or not abs(1 - kept) < 1e-7:
            raise UnreachedError
        return plans, abs(1 - kept) + 100 * ROUNDING

    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        """E z^X · e^shift, with that many points to each band's own lattice."""
        bands, eventual = self.bands, self.payoff.eventually()
        shift = shift + sum(part.log_pgf(probe.less_one(part.claims)) for part in self.others)
        each = [np.array([1 + probe.less_one(claims) for claims in band.eventual]) for band in bands]
        feet = probe.of_amounts(np.array([float(eventual(band.low)) for band in bands]))
        # For each line, the transform less 1 of a claim below the band, with 0 for the others.
        below = [
            np.array(
                [probe.less_one(claims) - count.share for claims, count in zip(self.base, self.counts, strict=True)]
            )
        ]
        for band, claim, foot in zip(bands, each, feet, strict=True):
            below.append(below[-1] + band.chances[:, None] * claim * foot)
        total, states = np.zeros(len(feet[0]), complex), np.ones((1, len(feet[0])), complex)
        for index, moves in zip(reversed(range(len(bands))), self.moves, strict=False):
            kernels = self._kernel_transforms(bands[index], moves, probe, each[index], points)
            chances = sum(band.chances for band in bands[index:])
            lines = zip(
                self.counts,
                np.atleast_1d(chances).tolist(),
                below[index],
                moves.totals.max(axis=0, initial=0),
                strict=True,
            )
            logs, weights = zip(*(count.weights(chance, u, int(most)) for count, chance, u, most in lines), strict=True)
            numbers = moves.totals.sum(axis=1)
            floors = probe.of_amounts(self._floors(index, int(numbers.max(initial=0)))) * np.exp(shift + sum(logs))
            following = np.zeros((int(moves.target.max(initial=-1)) + 1, len(total)), complex)
            for start in range(0, len(numbers), max(_CHUNK // len(total), 1)):
                own = slice(start, start + max(_CHUNK // len(total), 1))
                terms = states[moves.source[own]] * kernels[moves.kernel[own]]
                ends = moves.target[own] < 0
                for row in np.flatnonzero(~ends).tolist():
                    following[moves.target[start + row]] += moves.weight[start + row] * terms[row]
                terms *= floors[numbers[own]]
                for line, weight in enumerate(weights):
                    terms *= weight[moves.totals[own, line]]
                total += (moves.weight[own] * ends) @ terms
            states = following
        return total

    def _floors(self, index: int, most: int) -> Floats:
        """What each number of claims above the foot of that band adds below it."""
        key, numbers = (index, most), range(most + 1)
        if key not in self._known_floors:
            base = self.payoff.eventually()(self.bands[0].low)
            floors = (
                base * number + sum(band.of_those_above(number) for band in self.bands[:index]) for number in numbers
            )
            self._known_floors[key] = np.array(list(floors), float)
        return self._known_floors[key]

    @staticmethod
    def _kernel_transforms(band: Band, moves: Moves, probe: Probe, each: Complexes, points: int) -> Complexes:
        sizes, own = moves.within.sum(axis=1), moves.parent < 0
        kernels = np.empty((len(sizes), each.shape[1]), complex)
        empty = own & (sizes == 0)
        kernels[empty] = probe.of_amounts(
            np.array([band.of_those_above(n) for n in moves.above[empty].tolist()], float)
        )
        for row in np.flatnonzero(own & (sizes == 1)).tolist():
            kernels[row] = band.one_claim(probe, int(moves.within[row].argmax()), int(moves.above[row]))
        if (several := own & (sizes > 1)).any():
            kernels[several] = band.several_claims(probe, moves.above[several], moves.within[several], points)
        for size in np.unique(sizes[~own]).tolist():
            rows = np.flatnonzero(~own & (sizes == size))
            kernels[rows] = kernels[moves.parent[rows]] * each[moves.grown[rows]]
        return kernels

    def transform(self, box: Box, fineness: int) -> Complexes:
        whole = self._transform(box, box.log_shift, fineness // _BOX_TO_BAND)
        return whole - self.none * np.exp(box.log_shift) if self.none else whole

    def _chance_of_zero(self) -> float:
        if self.lowest:
            return 0.0
        box = Box(self.unit * 2.0**-40, -MARGIN, 2 * MARGIN, self.unit * 2.0**-40)
        return min(max(float(self._transform(box, np.zeros(1, complex), self._finest)[0].real), 0.0), 1.0)

    @property
    def _finest(self) -> int:
        return min(self.most_points, 2**12) // _BOX_TO_BAND

    def cumulants(self, points: int) -> Floats:
        """The first three. Where the model's are infinite, they mean nothing."""
        if points not in self._cumulants:
            probe = self._taylor
            self._cumulants[points] = probe.cumulants(self._transform(probe, probe.log_shift, points))
        return self._cumulants[points]

    @cached_property
    def _taylor(self) -> Taylor:
        """Its circle is small beside every scale of the payoff, and of the most that the claims could add."""
        known = [float(own) for own in cumulants(self.most.terms, 3)]
        scales = [float(band.function(band.function.last_knot + band.width)) for band in self.bands if band.termed]
        scales += [abs(own) ** (1 / order) for order, own in enumerate(known, 1)]
        scales += [abs(known[2] / known[1])] if known[2:] and known[1] else []
        return Taylor(3 * max(scales))

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        eventual = Aggregate(terms_through(self.model.terms, self.payoff.eventually()))
        finite, (mean, variance, third) = len(cumulants(eventual.terms, 3)), self.cumulants(self._finest).tolist()
        if finite < 2:
            return Moments(mean if finite else math.inf, math.inf, math.inf, None)
        sd = math.sqrt(max(variance, 0.0))
        known = sd > 1e-4 * self._taylor.scale
        return Moments(mean, sd * sd, sd, math.inf if finite == 2 else third / sd**3 if known else None)

    @cached_property
    def mean(self) -> float:  # type: ignore[override]
        return self.moments.mean

    @cached_property
    def moment_errors(self) -> tuple[float, float]:  # type: ignore[override]
        fine, coarse, scale = self.cumulants(self._finest), self.cumulants(self._finest // 2), self._taylor.scale
        left_out = self.lost * max(float(band.width) for band in self.bands) ** np.arange(1, 3)
        errors = (np.abs(fine - coarse)[:2] + left_out + 16 * ROUNDING * scale ** np.arange(1, 3)) / np.abs(fine[:2])
        mean, variance = np.where(np.isfinite(self.moments[:2]), errors, 0.0).tolist()
        return mean, variance / 2

    def mean_offset(self, fineness: int) -> float:
        own = self.cumulants(fineness // _BOX_TO_BAND)[0]
        return float(own - self.cumulants(self._finest)[0])

    def guess(self, p: float) -> float:
        model = self.most
        largest = model.largest_claim(-math.log1p(-p)) if self.highest == math.inf else 0.0
        usual = self.mean if self.mean < math.inf else model.claims * model.claim_size(1.0)
        return min(max(1.5 * usual + largest, self.unit), self.highest)

    def blur(self, fineness: int) -> float:
        widths = (band.width * max(band.function.slopes) for band in self.bands if band.termed)
        return float(max(widths)) * _BOX_TO_BAND / fineness

    def atom_step(self, low: float, high: float) -> tuple[float, bool]:
        corners = [corner for corner in self.corners if corner <= high]
        return greedy_step(corners, (high - low) / _ATOM_POINTS), False

    def ripple(self, step: float) -> float:
        return self._gross.ripple(step)

    @cached_property
    def _gross(self) -> Total:
        return Total(self.most)


def _lines(model: Aggregate, first: float) -> tuple[list[Compound], list[Term]]:
    """The terms whose claims can pass the amount `first`, with the Poisson ones as one; and the others."""
    lines, others, poisson = list[Compound](), list[Term](), list[Compound]()
    for term in model.terms:
        if isinstance(term, Compound) and term.severity.probability(first, math.inf) * term.expected_claims() > 1e-280:
            (poisson if isinstance(term.frequency, Poisson) else lines).append(term)
        elif isinstance(term, Compound) or not ((term.amount > first) * term.q * term.lives).any():
            others.append(term)
        else:
            raise UnreachedError
    if poisson:
        rate = math.fsum(term.expected_claims() for term in poisson)
        mixture = Severity.mixture("", [(term.expected_claims() / rate, term.severity) for term in poisson])
        lines.append(Compound(Poisson(rate), mixture))
    if not lines:
        raise UnreachedError
    return lines, others


def _binomial(totals: Integers, above: Integers, share: float) -> Floats:
    """The chance that of `totals` claims, all but `above` fall in a band that takes that share."""
    within, factorials = np.maximum(totals - above, 0), log_factorials(max(len(totals), int(above.max(initial=0)) + 1))
    logs = factorials[totals] - factorials[within] - factorials[above]
    logs = logs + np.where(within, within * np.log(share), 0) + np.where(above, above * np.log1p(-share), 0)
    return np.where(totals >= above, np.exp(logs), 0.0)


def _kernels(band: Band, above: Integers, within: Integers, chances: Floats) -> tuple[Integers, ...]:
    """The row of each move, and for each row: the claims above and within, its parent, and the line that grew."""
    keys, rows = np.unique(np.column_stack((above, within)), axis=0, return_inverse=True)
    likely = np.bincount(rows.ravel(), chances, len(keys))
    listed = [tuple(key) for key in keys.tolist()]
    index, parents, grown = {key: row for row, key in enumerate(listed)}, [], []
    # The chance of a row and of all that may grow from it, roughly.
    reach = np.minimum(
        np.bincount(keys[:, 0], likely)[keys[:, 0]], 1e3 * np.where(keys[:, 1:].sum(axis=1) > 3, likely, 1)
    )
    peak = {
        level: keys[keys[:, 0] == level][likely[keys[:, 0] == level].argmax()] for level in set(keys[:, 0].tolist())
    }
    rising = np.array([sum(key) <= peak[key[0]].sum() for key in listed], bool)
    reach = np.where(rising, np.bincount(keys[:, 0], likely)[keys[:, 0]], reach)
    unfilled = band.unfilled(keys[:, 0], keys[:, 1:], reach).tolist() if band.termed else [False] * len(keys)
    for key in listed:
        smaller = ((line, (*key[: line + 1], key[line + 1] - 1, *key[line + 2 :])) for line in range(len(key) - 1))
        options = [(line, own) for line, own in smaller if own[line + 1] >= 0]
        line, parent = next(
            ((line, own) for line, own in options if own in index and not unfilled[index[own]]), (0, None)
        )
        if parent is None and options and not band.termed:
            line, parent = options[0]
            index[parent] = len(listed)
            listed.append(parent)
            unfilled.append(False)
        parents.append(-1 if parent is None else index[parent])
        grown.append(line)
    keys = np.array(listed, int).reshape(-1, keys.shape[1])
    return rows.ravel(), keys[:, 0], keys[:, 1:], np.array(parents, int), np.array(grown, int)
