"""A cover on the total of claims that are each kept up to a retention, together with what lies above it.

This is specific and aggregate stop loss. With m claims over the retention, the kept total is m retentions plus the
total of the smaller claims. That has a lattice of its own, however many they are.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.poisson import Poisson
from ..model.payoff import Payoff
from ..model.severity import Segment, Severity
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import ROUNDING, Complexes, Floats, powers
from ..numerics.fourier import fast_size
from .bands import Probe, bands_of, unsmoothed
from .box import MARGIN, DampedBox
from .claims import NO_ATOMS, Claims, Masses
from .few_claims import multisets, of_distinct_lives
from .layered import RARE, Layered
from .marked_counts import MarkedCount
from .parts import parts_of, pooled
from .source import UnreachedError, heaviest
from .total import PlainTotal

# The most rows of transforms, and the likeliest large claim of a policy.
_MOST_ROWS, _LIKELIEST = 500, 0.3
# The small claims' lattice is refined no further than this. It then has some 16,000 points.
_FINEST = 2**9


class Retained(Layered):
    """Large and small claims are independent in a Poisson line and in a table. One other line, `coupled`, may be."""

    def __init__(self, model: Aggregate, payoff: Payoff, tolerance: float) -> None:
        super().__init__(model, payoff, tolerance)
        self.bands = bands_of(payoff, [])
        if len(self.bands) != 2 or self.bands[0].low:
            raise UnreachedError
        self.retention = float(self.bands[0].width)
        self.coupled: tuple[MarkedCount, Claims, Claims] | None = None
        self.powers: list[list[Claims]] = [[]]
        self.log_no_large, small = 0.0, list[Term]()
        everything = [self._split(term, small) for term in model.terms]
        self.small = pooled([part for term in Aggregate(small).terms for part in parts_of(term)])
        self.sums = [Claims.pooled(parts) for parts in self.powers if parts]
        self.ends = self._ends(Aggregate(everything))
        free = self._free(np.array([[claims.mass] for claims in self.sums], complex).reshape(-1, 1), _MOST_ROWS)
        tied = self.coupled[0].pmf(self.coupled[0].share) if self.coupled else np.ones(1)
        chances = np.outer(tied, free[:, 0].real)
        self.tied, self.free = np.nonzero(chances > RARE)
        self.lost = abs(1 - float(chances[self.tied, self.free].sum())) + 100 * ROUNDING
        if len(self.tied) > _MOST_ROWS or not self.lost < 1e-8:
            raise UnreachedError
        self._laws: dict[int, tuple[int, int, Floats, Floats]] = {}
        large = [*self.sums[:1], *([self.coupled[2]] if self.coupled else [])]
        self._prepare(3 * len(self.tied) + 8, [atom for claims in large for atom in heaviest(claims.atoms)[:2]])

    def _excess(self, severity: Severity) -> Severity:
        excess = severity.given(self.retention, math.inf).mapped([Segment(math.inf, -self.bands[0].width, 1)])
        return excess.along(self.bands[1].function)

    def _split(self, term: Term, small: list[Term]) -> Term:
        """Files the term's large claims, and gives its small ones."""
        if isinstance(term, PolicyTable):
            large = (term.amount > self.retention) & (term.q * term.lives > 0)
            q, amounts, lives = (column[large] for column in term)
            if (q > _LIKELIEST).any():
                raise UnreachedError
            self.log_no_large += float(lives @ np.log1p(-q))
            odds, excess = q / (1 - q), self.bands[1].function.at(amounts - self.retention)
            for power in range(1, 60):
                if not float(lives @ odds**power) > 1e-18:
                    break
                self.powers += [[]] * (power > len(self.powers))
                own = Claims(Masses(power * excess, lives * odds**power, excess))
                self.powers[power - 1] = [*self.powers[power - 1], own]
            small.append(PolicyTable(np.where(large, 0.0, term.q), *term[1:]))
            return small[-1]
        share, kept = term.severity.probability(self.retention, math.inf), term.severity.part(-1.0, self.retention)
        if share * term.expected_claims() < 1e-30:
            small.append(term._replace(severity=kept))
        elif isinstance(term.frequency, Poisson):
            self.log_no_large -= share * term.frequency.mean
            self.powers[0].append(_with_zero(self._excess(term.severity), share * term.frequency.mean))
            small.append(term._replace(severity=kept))
        elif self.coupled is None:
            count = MarkedCount(term.frequency, share, RARE)
            self.coupled = count, Claims.of(kept), Claims.of(self._excess(term.severity))
        else:
            raise UnreachedError
        return Compound(term.frequency, kept)

    def _ends(self, small: Aggregate) -> tuple[float, float]:
        """Of the total of the small claims, by Chernoff's bound."""
        if not small.terms:
            return 0.0, self.retention
        total = PlainTotal(small)
        tilts = np.exp2(np.arange(-24, 12) / 2) / total.size
        return total.lowest, float(np.nanmin((total.cgfs(tilts, self.retention) + 32) / tilts))

    def _free(self, sums: Complexes, most: int) -> Complexes:
        """A row for each number of independent large claims, from their power sums by Newton's identities."""
        rows = np.zeros((most + 1, sums.shape[1]), complex)
        rows[0] = math.exp(self.log_no_large)
        signed = sums * (-1.0) ** np.arange(len(sums))[:, None]
        for number in range(1, most + 1 if len(sums) else 0):
            used = min(number, len(sums))
            rows[number] = np.einsum("ij,ij->j", signed[:used], rows[number - used : number][::-1]) / number
        return rows

    def _small_laws(self, points: int) -> tuple[int, int, Floats, Floats]:
        """The points to a retention; the first point; and for each number of the coupled line's large claims, the law
        of the small ones with that number, without its atom at 0, and that atom."""
        if points not in self._laws:
            low, high = self.ends
            # The step is a whole part of the retention, and is halved with each doubling of the points.
            parts = max(2 ** math.ceil(math.log2(self.retention * 256 / (high - low))) * points // 16, 1)
            step = self.retention / parts
            box = DampedBox(
                step, math.floor(low / step) - MARGIN, math.ceil((high - low) / step) + 2 * MARGIN, damping=1e-9
            )
            if box.points * (self.tied.max() + 1) > 2**23 or high - low > 2**14 * self.retention:
                raise UnreachedError
            box.period = fast_size(box.points + parts)
            logs = box.log_shift + sum(part.log_pgf(box.less_one(part.claims)) for part in self.small)
            none = np.full(1, math.exp(sum(part.log_no_claim for part in self.small)))
            weights = np.ones((1, 1), complex)
            if self.coupled:
                count, kept, _ = self.coupled
                own, weights = count.weights(count.share, box.less_one(kept) - count.share, int(self.tied.max()))
                at_zero = count.weights(
                    count.share, np.array([-kept.mass - count.share], complex), int(self.tied.max())
                )
                logs, none = logs + own, none * (np.exp(at_zero[0]) * at_zero[1][:, 0]).real
            transforms = weights * np.exp(logs) - none[:, None] * np.exp(box.log_shift)
            laws = np.fft.irfft(transforms * unsmoothed(box.period), box.period)[:, : box.points]
            self._laws = {points: (parts, box.first, laws * np.exp(box.rate * np.arange(box.points)), none)}
        return self._laws[points]

    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        band, numbers = self.bands[0], self.tied + self.free
        parts, first, laws, none = self._small_laws(min(points, _FINEST))
        kernels = band.images(probe, numbers, laws, self.tied, parts, first)
        kernels += none[self.tied, None] * probe.of_amounts(band.function.at(numbers * self.retention))
        sums = np.array([probe.less_one(claims) + claims.mass for claims in self.sums]).reshape(-1, kernels.shape[1])
        kernels *= self._free(sums, int(self.free.max()))[self.free]
        if self.coupled:
            kernels *= powers(1 + probe.less_one(self.coupled[2]), int(self.tied.max()))[self.tied]
        return np.exp(shift) * kernels.sum(axis=0)

    def blur(self, fineness: int) -> float:
        return 0.0

    def ripple(self, step: float) -> float:
        return max(super().ripple(step), self._roughness)

    @cached_property
    def _roughness(self) -> float:
        """The small claims' finest lattice still blurs the atoms of a few listed claims, which show as spikes."""
        parts, _, laws, _ = self._small_laws(points := min(self._finest, _FINEST))
        spikes = float(np.abs(np.diff(laws, 4)).sum()) / 8
        return min(spikes, 1.0) * 2 * self.retention / parts * points / _FINEST

    def _listed_atoms(self) -> Masses:
        """A few large claims, in a year in which the cover does not pay."""
        function, lone = self.bands[0].function, [NO_ATOMS]
        if self.coupled or not self.sums or function.slopes[0] or self.log_no_large < -20:
            return NO_ATOMS
        parts, first, laws, none = self._small_laws(self._finest)
        amounts, masses, _ = self.sums[0].atoms
        for number in (1, 2, 3):
            room = (float(function.knots[0]) / self.retention - number) * parts - first
            if room > -first and (sets := multisets(masses, number)):
                chance: Floats | float = math.exp(self.log_no_large) * float(none[0] + laws[0, : int(room)].sum())
                totals = amounts[sets[0]].sum(axis=1)
                if self.sums[1:]:
                    chance *= of_distinct_lives(amounts[sets[0]], self.sums[0].atoms, self.sums[1].atoms)
                lone.append(Masses(totals, sets[1] * chance / math.factorial(number), totals))
        return Masses.joined(lone)


def _with_zero(severity: Severity, rate: float) -> Claims:
    """A large claim counts even if it adds nothing."""
    atoms = Masses(severity.amounts, severity.probabilities * rate, severity.amounts)
    return Claims(atoms, Claims.of(severity, rate).pieces)
