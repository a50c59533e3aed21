"""The net or the ceded total under a tower with aggregate terms, as a source of figures.

The bands are taken from the top. The state is the number of claims of each line above the band, and it carries the
transform of what they and the bands so far add. Once the number uses up the terms of all lower layers, the rest is a
plain total, and derivatives of the counts' generating functions give it at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.changed_claims import terms_through
from ..model.counts.poisson import Poisson
from ..model.payoff import Payoff
from ..model.severity import Severity
from ..model.terms import Compound, Term
from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers
from ..numerics.fourier import fast_size
from ..numerics.piecewise_linear import PiecewiseLinear
from .bands import Band, Probe, bands_of
from .box import MARGIN, DampedBox
from .claims import NO_ATOMS, Claims, Masses
from .few_claims import few_claims
from .layered import RARE, Layered
from .marked_counts import MarkedCount, log_factorials
from .parts import Part, parts_of, pooled
from .source import UnreachedError, heaviest

# The most moves that a tower may have.
_MOST_MOVES = 16_000
# A box with this many points has only the moves that are that likely, and a finer one fewer still. The others get
# one so many times coarser.
_FINE, _LIKELY, _COARSER = 2**12, 1e-6, 8
# Years of a kind that is this likely make the law rough, if their claims are few and listed.
_ROUGH = 3e-4
_CHUNK = 2**16


class Moves(NamedTuple):
    """Through one band. From the state `source`, `numbers` more claims make `totals`, with a `weight` as their share.

    `kernel` is the row of `above` and `within` that has their transform, which is its `parent`'s times that of one
    more claim of the line `grown`, where the terms are used up. `target` is the next state, or −1 for none.
    """

    source: Integers
    totals: Integers
    weight: Floats
    chance: Floats
    kernel: Integers
    target: Integers
    above: Integers
    within: Integers
    parent: Integers
    grown: Integers


class Tower(Layered):
    def __init__(self, model: Aggregate, payoff: Payoff) -> None:
        super().__init__(model, payoff)
        first = float(bands_of(payoff, [])[0].low)
        self.lines, others = _lines(model, first)
        self.counts = [MarkedCount(count, claim.probability(first, math.inf), RARE) for count, claim in self.lines]
        self.bands = bands_of(payoff, [line.severity for line in self.lines])
        self.base = [Claims.of(line.severity.part(-1.0, first).along(self.eventual)) for line in self.lines]
        rest = Aggregate(terms_through(others, self.eventual)).terms
        self.others = pooled([part for term in rest for part in parts_of(term)])
        self.moves, self.lost = self._plan(RARE)
        if not self.lost < 1e-7:
            raise UnreachedError
        self._plans: dict[float, list[Moves]] = {}
        self._known_floors: dict[tuple[int, int], Floats] = {}
        rows = sum(len(moves.source) + 2 * len(moves.above) for moves in self.moves)
        plain = (Part(count, claims) for (count, _), claims in zip(self.lines, self.base, strict=True))
        self.log_atoms = sum(
            part.log_pgf_at(float(part.claims.atoms.masses.sum()) - part.claims.mass) for part in (*plain, *self.others)
        )
        self._prepare(rows, [atom for claims in self.base for atom in heaviest(claims.atoms)[:2]])

    def _plan(self, rare: float) -> tuple[list[Moves], float]:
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
                rows, own = np.nonzero(chance[:, None] * shares * pmf > rare)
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
            plans.append(Moves(source, totals, weight, chance, kernels[0], target, *kernels[1:]))
            if not len(states):
                break
        if sum(len(moves.source) for moves in plans) > _MOST_MOVES:
            raise UnreachedError
        return plans, abs(1 - kept) + 100 * ROUNDING

    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        """On a fine box, the rare numbers of claims are most of the work, and a coarser box does for them."""
        if not isinstance(probe, DampedBox) or probe.only or probe.points < _FINE:
            return self._through(self.moves, probe, shift, points)
        coarse = probe.coarser(_COARSER)
        own = coarse, shift[: coarse.period // 2 + 1], max(points // _COARSER, 16)
        likely = self._likely_moves(_LIKELY * min(probe.points / _FINE, 3))
        rare = self._through(self.moves, *own) - self._through(likely, *own)
        transform = self._through(likely, probe, shift, points)
        # A sharp end to the frequencies would ring through the whole box.
        transform[: len(rare)] += rare * np.exp(-36 * np.linspace(0, 1, len(rare)) ** 8)
        return transform

    def _likely_moves(self, chance: float) -> list[Moves]:
        if chance not in self._plans:
            self._plans[chance] = self._plan(chance * min(1000 * self.some, 1))[0]
        return self._plans[chance]

    def _through(
        self, plan: list[Moves], probe: Probe, shift: Complexes, points: int, but: tuple[int, int] | None = None
    ) -> Complexes:
        """With `but`, a band and a row of its kernels: only of the years that take that row, and without its part."""
        bands, eventual = self.bands, self.eventual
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
        for index, moves in zip(reversed(range(len(bands))), plan, strict=False):
            if but and but[0] == index:
                kernels, total = (
                    np.outer(np.arange(len(moves.above)) == but[1], np.ones(len(total), complex)),
                    0 * total,
                )
            else:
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
            base = self.eventual(self.bands[0].low)
            floors = (
                base * number + sum(band.of_those_above(number) for band in self.bands[:index]) for number in numbers
            )
            self._known_floors[key] = np.array(list(floors), float)
        return self._known_floors[key]

    @staticmethod
    def _kernel_transforms(band: Band, moves: Moves, probe: Probe, each: Complexes, points: int) -> Complexes:
        sizes, own = moves.within.sum(axis=1), moves.parent < 0
        kernels = np.empty((len(sizes), each.shape[1]), complex)
        # Where no knot is within reach, the claims add a plain total. A listing's few sums are better taken whole.
        slopes = band.slopes_over(moves.above, sizes)
        plain = own & ((sizes == 0) | (slopes == 0) | ((slopes > 0) & ((sizes == 1) | (sizes > band.few))))
        kernels[plain] = probe.of_amounts(
            np.array([band.of_those_above(n) for n in moves.above[plain].tolist()], float)
        )
        for slope in set(slopes[plain & (sizes > 0)].tolist()) - {0.0}:
            rows = np.flatnonzero(plain & (sizes > 0) & (slopes == slope))
            for claims, numbers in zip(band.scaled(slope), moves.within[rows].T, strict=True):
                kernels[rows] *= np.vander(1 + probe.less_one(claims), numbers.max() + 1, True).T[numbers]
        grown, own = ~own, own & ~plain
        for row in np.flatnonzero(own & (sizes <= band.few)).tolist():
            kernels[row] = band.few_claims(
                probe, int(moves.within[row].argmax()), int(sizes[row]), int(moves.above[row])
            )
        if (several := own & (sizes > band.few)).any():
            kernels[several] = band.several_claims(probe, moves.above[several], moves.within[several], points)
        for size in np.unique(sizes[grown]).tolist():
            rows = np.flatnonzero(grown & (sizes == size))
            kernels[rows] = kernels[moves.parent[rows]] * each[moves.grown[rows]]
        return kernels

    def lone_atoms(self) -> Masses:
        return self._lone_atoms

    @cached_property
    def _lone_atoms(self) -> Masses:
        """The years with a few claims of a listing, and any number of claims that go through the whole tower."""
        lone, (count, claim) = [NO_ATOMS], self.lines[0]
        if len(self.lines) > 1 or self.others or len(claim.amounts) < 2:
            return NO_ATOMS
        low = -1.0 if self.payoff.claim.slope_after(0) else float(self.bands[0].low)
        high = math.inf if self.eventual else float(self.bands[-1].low)
        own, through = (claim.amounts > low) & (claim.amounts <= high), claim.probability(high, math.inf)
        amounts, masses, share = claim.amounts[own], claim.probabilities[own], claim.probability(low, math.inf)
        if count.mean_and_variance()[0] * share > 25:
            return NO_ATOMS
        pmf = MarkedCount(count, share, RARE).pmf(share)
        if not self.eventual and pmf[:4].sum() < 0.5:
            return Masses.joined([*lone, *self._beside_atoms()])
        for chosen, limits, chances in few_claims(pmf, amounts, masses / share, through / share, 3):
            totals = {
                leaf: leaf.at(chosen).sum(axis=1) + (limits and limits * leaf.limit(high))
                for leaf in self.payoff.leaves()
            }
            values = self.payoff.value(totals.__getitem__, PiecewiseLinear.at, 0 * chances)
            lone.append(Masses(values, chances, values).where(values > 0))
        return Masses.joined(lone)

    def _beside_atoms(self) -> Iterator[Masses]:
        """Where claims are many: the years with a few in one band, while all other bands are used up or untouched."""
        if not (unit := self.atom_step(0.0, self.highest, 0)[0]):
            return
        box = DampedBox(unit, 0, 2 * fast_size(math.ceil(self.highest / unit / 2) + MARGIN), unit, 1e-9)
        box.period, plan = box.points, self._likely_moves(_LIKELY)
        for index, moves in zip(reversed(range(len(self.bands))), plan, strict=False):
            band, sizes = self.bands[index], moves.within[:, 0]
            likely = np.bincount(moves.kernel, moves.chance, len(sizes)) > _ROUGH
            rising = band.slopes_over(moves.above, sizes) != 0
            for row in (
                np.flatnonzero(likely & rising & (sizes > 0) & (sizes <= band.few)).tolist() if band.termed else ()
            ):
                rest = box.masses(self._through(plan, box, box.log_shift, self._finest // 4, (index, row)))
                sums = band.few_sums(0, int(sizes[row]), np.zeros(0), math.inf)
                totals = int(moves.above[row]) * float(band.width) + sums.amounts
                amounts, own = band.function.at(totals), ~(np.isnan(sums.atoms) | band.is_flat(totals))
                for point in np.flatnonzero(rest > _ROUGH).tolist():
                    values = point * unit + amounts[own]
                    yield Masses(values, rest[point] * sums.masses[own], values)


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
