"""The net or the ceded total under a tower with aggregate terms, as a source of figures.

The bands are taken from the top. The state is the number of claims of each line above the band, and it carries the
transform of what they and the bands so far add. Once the number uses up the terms of all lower layers, the rest is a
plain total, and derivatives of the counts' generating functions give it at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.changed_claims import terms_through
from ..model.counts.poisson import Poisson
from ..model.payoff import Payoff
from ..model.severity import Severity
from ..model.terms import Compound, Term
from ..numerics.arrays import Complexes, Floats, Integers
from ..numerics.fourier import fast_size
from ..numerics.piecewise_linear import PiecewiseLinear
from .bands import Probe, bands_of
from .box import MARGIN, DampedBox
from .claims import NO_ATOMS, Claims, Masses
from .few_claims import few_claims
from .layered import RARE, Layered
from .marked_counts import MarkedCount
from .moves import Moves, plan_moves
from .parts import Part, parts_of, pooled
from .source import UnreachedError, heaviest

# A box with this many points has only the moves that are that likely. The others get one so many times coarser.
_FINE, _LIKELY, _COARSER = 2**12, 3e-5, 8
# Years of a kind that is this likely make the law rough, if their claims are few and listed.
_ROUGH = 3e-4
# Years with up to this many claims are listed, while they are not too many.
_MOST_LISTED = 8
# Moves are taken so many values at a time, which stay in the cache.
_CHUNK, _MOST_AT_ONCE = 2**15, 96


class Tower(Layered):
    def __init__(self, model: Aggregate, payoff: Payoff, tolerance: float) -> None:
        super().__init__(model, payoff, tolerance)
        first = float(bands_of(payoff, [])[0].low)
        self.lines, others = _lines(model, first)
        self.counts = [MarkedCount(count, claim.probability(first, math.inf), RARE) for count, claim in self.lines]
        reaching = sum(
            line.expected_claims() * count.share for line, count in zip(self.lines, self.counts, strict=True)
        )
        self.few_listed = not model.continuous and reaching < 1.5
        self.bands = bands_of(payoff, [line.severity for line in self.lines])
        self.base = [Claims.of(line.severity.part(-1.0, first).along(self.eventual)) for line in self.lines]
        rest = Aggregate(terms_through(others, self.eventual)).terms
        self.others = pooled([part for term in rest for part in parts_of(term)])
        self.moves, self.lost = plan_moves(self.bands, self.counts, RARE)
        if not self.lost < 1e-7:
            raise UnreachedError
        self._plans: dict[float, list[Moves]] = {}
        self._known_floors: dict[int, list[float]] = {}
        self._feet = [self.eventual(band.low) for band in self.bands]
        rows = sum(len(moves.source) + 2 * len(moves.kernels.above) for moves in self.moves)
        plain = (Part(count, claims) for (count, _), claims in zip(self.lines, self.base, strict=True))
        self.log_atoms = sum(
            part.log_pgf_at(float(part.claims.atoms.masses.sum()) - part.claims.mass) for part in (*plain, *self.others)
        )
        self._prepare(rows, [atom for claims in self.base for atom in heaviest(claims.atoms)[:2]])

    def margin(self, points: int) -> int:
        return MARGIN * (_COARSER if points >= _FINE else 1)

    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        """On a fine box, the rare numbers of claims are most of the work, and a coarser box does for them."""
        if not isinstance(probe, DampedBox) or probe.only or probe.points < _FINE:
            return self._through(self.moves, probe, shift, points)
        coarse = probe.coarser(_COARSER)
        own = coarse, shift[: coarse.period // 2 + 1], max(points // _COARSER, 16)
        likely = self._likely_moves(_LIKELY)
        rare = self._through(self.moves, *own) - self._through(likely, *own)
        transform = self._through(likely, probe, shift, points)
        # A sharp end to the frequencies would ring through the whole box.
        transform[: len(rare)] += rare * np.exp(-36 * np.linspace(0, 1, len(rare)) ** 8)
        return transform

    def _likely_moves(self, chance: float) -> list[Moves]:
        if chance not in self._plans:
            self._plans[chance] = plan_moves(self.bands, self.counts, chance * min(1000 * self.some, 1))[0]
        return self._plans[chance]

    def _through(
        self, plan: list[Moves], probe: Probe, shift: Complexes, points: int, but: tuple[int, int] | None = None
    ) -> Complexes:
        """With `but`, a band and a row of its kernels: only of the years that take that row, and without its part."""
        bands = self.bands
        shift = shift + sum(part.log_pgf(probe.less_one(part.claims)) for part in self.others)
        each = [np.array([1 + probe.less_one(claims) for claims in band.eventual]) for band in bands]
        feet = probe.of_amounts(np.array(self._feet, float))
        # For each line, the transform less 1 of a claim below the band, with 0 for the others.
        below = [
            np.array(
                [probe.less_one(claims) - count.share for claims, count in zip(self.base, self.counts, strict=True)]
            )
        ]
        for band, claim, foot in zip(bands, each, feet, strict=True):
            below.append(below[-1] + band.chances[:, None] * claim * foot)
        total, states = np.zeros(len(feet[0]), complex), np.ones((1, len(feet[0])), complex)
        at_once = min(max(_CHUNK // len(total), 1), _MOST_AT_ONCE)
        for index, moves in zip(reversed(range(len(bands))), plan, strict=False):
            if but and but[0] == index:
                total = 0 * total
                kernels = np.outer(np.arange(len(moves.kernels.above)) == but[1], total + 1)
            else:
                kernels = moves.kernels.transforms(probe, each[index], points)
            numbers = moves.totals.sum(axis=1)
            floors = self._floors(index, int(numbers.max(initial=0)))[numbers]
            # The outcomes that lie beyond the probe by their floors alone add nothing.
            seen = max(int(floors.searchsorted(probe.top, "right")), moves.states)
            ends = self._ends(index, moves.totals[moves.states : seen], probe, below[index], shift)
            following, last = np.zeros((moves.states, len(total)), complex), int(moves.outcome.searchsorted(seen))
            for own in (slice(start, min(start + at_once, last)) for start in range(0, last, at_once)):
                terms = kernels[moves.kernel[own]]
                terms *= states[moves.source[own]]
                first, stop = int(moves.outcome[own.start]), int(moves.outcome[own.stop - 1]) + 1
                shares = (moves.outcome[own] == np.arange(first, stop)[:, None]) * moves.weight[own]
                sums = (shares @ terms.view(float)).view(complex)
                going = min(max(moves.states - first, 0), len(sums))
                following[first : first + going] += sums[:going]
                if going < len(sums):
                    total += ends(sums[going:], moves.totals[first + going : stop])
            states = following
        return total

    def _ends(
        self, index: int, totals: Integers, probe: Probe, below: Complexes, shift: Complexes
    ) -> Callable[[Complexes, Integers], Complexes]:
        """For outcomes of that band, among these `totals`, that use up the lower terms: a function that adds what
        lies below the band to each one's transform, and sums them."""
        if not len(totals):
            return lambda sums, _: sums
        chances, numbers = np.sum([band.chances for band in self.bands[index:]], axis=0), totals.sum(axis=1)
        lines = zip(self.counts, chances.tolist(), below, totals.max(axis=0).tolist(), strict=True)
        logs, weights = zip(*(count.weights(chance, u, most) for count, chance, u, most in lines), strict=True)
        fewest, common = int(numbers[0]), np.exp(shift + sum(logs))
        floors = probe.of_amounts(self._floors(index, int(numbers[-1]))[fewest:])

        def completed(sums: Complexes, totals: Integers) -> Complexes:
            sums *= floors[totals.sum(axis=1) - fewest]
            for weight, own in zip(weights, totals.T, strict=True):
                sums *= weight[own]
            return np.multiply(sums.sum(axis=0), common, dtype=complex)

        return completed

    def _floors(self, index: int, most: int) -> Floats:
        """What each number of claims above the foot of that band adds below it."""
        known = self._known_floors.setdefault(index, [])
        for number in range(len(known), most + 1):
            own = self._feet[0] * number + sum(band.of_those_above(number) for band in self.bands[:index])
            known.append(float(own))
        return np.array(known[: most + 1])

    def _listed_atoms(self) -> Masses:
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
        for chosen, limits, chances in few_claims(pmf, amounts, masses / share, through / share, _MOST_LISTED):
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
        box.period, plan = box.points, self._likely_moves(_ROUGH / 300)
        for index, moves in zip(reversed(range(len(self.bands))), plan, strict=False):
            band, sizes = self.bands[index], moves.kernels.sizes
            likely = np.bincount(moves.kernel, moves.chance, len(sizes)) > _ROUGH
            rising = moves.kernels.slopes != 0
            for row in (
                np.flatnonzero(likely & rising & (sizes > 0) & (sizes <= band.few)).tolist() if band.termed else ()
            ):
                rest = box.masses(self._through(plan, box, box.log_shift, self._finest // 4, (index, row)))
                sums = band.few_sums(0, int(sizes[row]), np.zeros(0), math.inf)
                totals = int(moves.kernels.above[row]) * float(band.width) + sums.amounts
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
