"""The total of independent terms, as a source of figures."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.poisson import Poisson
from ..model.terms import PolicyTable, cumulants, greatest_total
from ..numerics.arrays import ROUNDING, Complexes, Floats
from ..results.result import Moments
from .box import DampedBox
from .claims import NO_ATOMS, Masses
from .few_claims import few_claims, of_distinct_lives
from .parts import DEPTH, Part, parts_of, pooled
from .ripples import ripples
from .source import RandomAmount, UnreachedError, greedy_step, heaviest
from .window import USABLE

# The atoms of a box have a lattice of their own, with this many points at most; or that many, if they are all there is.
_ATOM_POINTS, _EXACT_POINTS = 2**14, 2**18
# Outcomes with up to this many claims are listed, while they are not too many.
_FEW = 40
_LIKELIEST = 2**15
# A tilted box holds all but e^−_FAR_DEPTH of its law, and its weights span less than e^_STEEPEST.
_FAR_DEPTH, _STEEPEST = 30.0, 220.0
# A tilt may magnify the terms that a policy's series leaves out by e to this power.
_SERIES_GAIN = 16.0
# Up to this skewness, the 99.9% VaR lies within so many sds of the mean, and two more for each unit of skewness.
_BELL_SKEWNESS, _BELL_SDS = 1.5, 3.5


class PlainTotal(RandomAmount):
    def __init__(self, model: Aggregate) -> None:
        pieces = [piece for term in model.compounds for piece in term.severity.pieces]
        heavy_left = any(piece.law.heavy_left and piece.low == -math.inf for piece in pieces)
        if not model.terms or heavy_left or (model.signed and model.heavy_count):
            raise UnreachedError
        self.model, self.parts = model, pooled([part for term in model.terms for part in parts_of(term)])
        self._tables = [term for term in model.terms if isinstance(term, PolicyTable)]
        self._compound_parts = self.parts
        if self._tables:
            self._compound_parts = pooled([part for term in model.compounds for part in parts_of(term)])
        self.log_none = sum(part.log_no_claim for part in self.parts)
        self.none, self.some = math.exp(self.log_none), -math.expm1(self.log_none)
        self.highest = sum(map(greatest_total, model.terms))
        self.rates = Masses.joined([_at_its_rate(part) for part in self.parts])
        self.size = model.claim_size(1.0)
        if not (1e-200 < self.size < 1e200 and self.some > 1e-280):
            raise UnreachedError
        self.unit = greedy_step(heaviest(self.rates), 1e-4 * self.size) or 1.0
        self.table_error = model.table_error
        # A count with no formula is summed from a table, with a round-off that rare claims do not lessen.
        self.lost = 8 * ROUNDING * any(count and not count.panjer_class() for count, _ in self.parts)
        self.lowest, self.narrowest = self._lower_end()
        if self._is_bell and not len(self.rates.amounts):
            self.unit = self._snug_unit()
        if not model.continuous:
            # Between the atoms there is nothing to converge on, so digits past the tolerance are dear.
            self.ample_points = 2**12

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        return Moments.of(cumulants(self.model.terms, 3))

    @cached_property
    def mean(self) -> float:  # type: ignore[override]
        """A tabulated density has a mean of its own, and a stop loss is a small difference of means."""
        gap = 0.0
        for term in self.model.compounds:
            for piece in (piece for piece in term.severity.pieces if piece.error):
                amounts, logs = piece.measure(1)
                gap += term.expected_claims() * (float(amounts @ np.exp(logs)) - float(piece.moments(1)[1][0]))
        return self.moments.mean + gap

    def guess(self, p: float) -> float:
        usual = self.lowest + 2 * self.narrowest if self.lowest else self.model.claims * self.size * p
        guess = usual + max(self.model.largest_claim(-math.log1p(-p)), self.size / 4)
        return max(guess, self.moments.mean) if self._is_bell and p >= 0.5 else guess

    @property
    def _is_bell(self) -> bool:
        """Whether the claims are so many that the total lies well clear of 0, and is not very skew."""
        return self.lowest > 0 and abs(self.moments.skewness or math.inf) < _BELL_SKEWNESS

    def _snug_unit(self) -> float:
        """With no atom to place, a window may just hold the usual levels, so that more claims need no more points."""
        mean, _, sd, skewness = self.moments
        width = (mean + (_BELL_SDS + 2 * abs(skewness or 0.0)) * sd - self.lowest) / USABLE
        fraction, exponent = math.frexp(max(width, self.narrowest))
        return math.ldexp(math.ceil(16 * fraction), exponent - 4)

    def logs(self, box: DampedBox) -> Complexes:
        span = DEPTH + box.rate * box.points
        return sum((part.log_pgf(box.less_one(part.claims), span) for part in self.parts), np.zeros(1, complex))

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        logs = self.logs(box)
        if self.some < 0.1:
            return np.multiply(np.expm1(logs) + self.some, np.exp(box.log_shift), dtype=complex)
        whole = np.exp(logs + box.log_shift)
        return whole - np.exp(self.log_none + box.log_shift) if self.none else whole

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        exact, width = float(self.model.exact_step or 0), high - low
        if exact and width <= max(_EXACT_POINTS, min(8 * points, 2**20)) * exact:
            return exact, True
        if not (self.model.signed or (self.rates.amounts <= high).any()):
            return 0.0, False
        if (shared := float(self.model.atom_step or 0)) * _ATOM_POINTS >= width:
            return shared, False
        return greedy_step(heaviest(self.rates, high=high - min(low, 0)), width / _ATOM_POINTS), False

    def single_claims(self, part: Part, atoms: Masses) -> Masses:
        """The outcomes whose only claim is one of these atoms of that part."""
        if not (self.none > 1e-14 and len(atoms.amounts) and (law := (part.frequency or Poisson(1.0)).panjer_class())):
            return NO_ATOMS
        # The later terms of a policy's series are no outcomes.
        first = atoms.where(atoms.amounts == atoms.atoms)
        return first._replace(masses=first.masses * (self.none * law.total / (law.rest + law.a * part.claims.mass)))

    def _listed_atoms(self) -> Masses:
        count, claims = self.parts[0]
        singles = Masses.joined([self.single_claims(part, part.claims.atoms) for part in self.parts])
        if len(self.parts) > 1 and len(singles.amounts) > 1 and not (self._tables or self.model.continuous):
            from .few_of_many_parts import pairs_and_triples

            return Masses.joined([singles, pairs_and_triples(self.parts, self.none)])
        if len(self.parts) > 1 or len(singles.amounts) < 2:
            return singles
        nodes, law = claims.atoms, (count or Poisson(1.0)).panjer_class()
        assert law
        rates, second = nodes.where(nodes.amounts == nodes.atoms), nodes.where(nodes.amounts == 2 * nodes.atoms)
        squares, numbers = second._replace(masses=-2 * second.masses), np.arange(1, _FEW + 1)
        ratios = (law.total + law.a * (numbers - 1)) / (law.rest + law.a * claims.mass) / numbers * claims.mass
        pmf = self.none * np.cumprod(np.append(1.0, np.maximum(ratios, 0)))
        amounts, shares = rates.amounts, rates.masses / claims.mass
        limit, lone = int(shares.argmax()), []
        at_limit = [(np.zeros((1, 0)), number, pmf[[number]] * shares[limit] ** number) for number in numbers.tolist()]
        others = few_claims(pmf, np.delete(amounts, limit), np.delete(shares, limit), shares[limit], _FEW)
        for chosen, limits, chances in (*at_limit, *others):
            totals = chosen.sum(axis=1) + limits * amounts[limit]
            rows = np.column_stack((chosen, np.full((len(chosen), limits), amounts[limit])))
            lone.append(Masses(totals, chances * of_distinct_lives(rows, rates, squares), totals))
        return Masses.joined([own.where(own.masses > 0) for own in lone])

    def cgfs(self, tilts: Floats, top: float) -> Floats:
        """log E e^(tS) at each tilt, with larger claims brought down to `top`."""
        total = np.zeros(len(tilts))
        # A policy's series has rates of both signs, which can be neither brought down nor tilted far.
        for q, amounts, lives in self._tables:
            total += [lives @ np.log1p(q * np.expm1(tilt * np.minimum(amounts, top))) for tilt in tilts]
        for part in self._compound_parts:
            u = np.zeros(len(tilts))
            for claims in part.claims.each():
                (amounts, masses, _), beyond = claims.nodes(top, np.zeros(0), math.inf)
                u += [masses @ np.expm1(tilt * amounts) + (beyond and beyond * np.expm1(tilt * top)) for tilt in tilts]
            total += [part.log_pgf_at(own) if own < math.inf else math.inf for own in u.tolist()]
        return total

    def _lower_end(self) -> tuple[float, float]:
        """By Chernoff's bound, and the width of a box whose damping is mild beside the tilt of that bound."""
        model = self.model
        if model.heavy_count or not (model.signed or self.log_none < -DEPTH):
            return 0.0, 0.0
        usual = max((term.severity.reach(-0.7) for term in model.compounds), default=0.0)
        usual = max(usual, *(float(term.amount.max()) for term in model.terms if isinstance(term, PolicyTable)), 0.0)
        tilts = np.exp2(np.arange(-3.0, 7.0) if model.claims < 1e3 else np.arange(-6.0, 14.0)) / self.size
        tilts = np.append(tilts / 16, tilts[-4:]) if model.signed else tilts
        tilts = tilts[tilts * usual <= 8]
        ends = -(self.cgfs(-tilts, model.largest_claim(4.0)) + DEPTH + model.rarity) / tilts
        best = int(np.argmax(np.nan_to_num(ends, nan=-np.inf))) if len(tilts) else None
        if best is None or not (model.signed or ends[best] > 8 * usual):
            if model.signed:
                raise UnreachedError
            return 0.0, 0.0
        if not math.isfinite(ends[best]):
            raise UnreachedError
        return float(ends[best]) or -self.size, max(8 / float(tilts[best]), 4 * usual)

    def ripple(self, step: float) -> float:
        # Spreading a claim damps a wave by (2π · step/period)⁶/200, and each claim does so again.
        shortest = step * max(4, 2 * math.pi * (min(self.model.claims, 1e12) / 50) ** (1 / 6))
        return max((size for period, size in self._ripples if period < shortest), default=0.0)

    @cached_property
    def _ripples(self) -> list[tuple[float, float]]:
        sharp = len(self.rates.amounts) or any(
            piece.slope * piece.law.landmarks()[1] < 0.3 * abs(piece.shift + piece.slope * piece.law.landmarks()[0])
            for part in self.parts
            for piece in part.claims.pieces
        )
        return ripples(self.parts, self.rates, float(self.model.atom_step or 0), self.log_none) if sharp else []

    def far_tail(self, x: float) -> tuple[float, float, float] | None:
        if self.model.heavy or self.model.signed:
            return None
        tilts = np.exp2(np.arange(-2, 30) / 3) / x
        amounts, _, atoms = self.rates
        series = float((amounts + atoms).max(initial=0)) if self._tables else 0.0
        cap = 1.001 * min(max(self.model.largest_claim(700.0), series), 8 * x)
        cgfs = self.cgfs(tilts, cap)
        # Of the outcomes other than 0, which may be rare.
        cgfs = cgfs + np.log(-np.expm1(self.log_none - cgfs))
        bounds = np.nan_to_num(cgfs - tilts * x, nan=np.inf)
        gaps = tilts - tilts[:, None]
        reaches = np.where(gaps > 0, np.nan_to_num((cgfs - cgfs[:, None] + _FAR_DEPTH) / gaps, nan=np.inf), np.inf)
        reaches = np.maximum(reaches.min(axis=1), 1.25 * x)
        bounds[~(tilts * reaches < _STEEPEST) | (tilts * series > _SERIES_GAIN)] = np.inf
        # Near a pole of the generating function the tilted law is very wide, and a smaller tilt costs little.
        best = int(np.argmax(bounds <= bounds.min() + 4))
        return (float(tilts[best]), float(reaches[best]), cap) if bounds[best] < math.inf else None


def _at_its_rate(part: Part) -> Masses:
    """Its likeliest atoms."""
    atoms = part.claims.atoms
    atoms = (
        atoms.where(np.argpartition(-atoms.masses, _LIKELIEST)[:_LIKELIEST])
        if len(atoms.masses) > _LIKELIEST
        else atoms
    )
    return atoms._replace(masses=atoms.masses * part.expected)
