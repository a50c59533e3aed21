"""The total of independent terms, as a source of figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term, cumulants
from ..numerics.arrays import Complexes, Floats
from ..results.result import Moments
from .box import Box
from .claims import Claims, Nodes
from .few_claims import few_claims
from .source import Source, UnreachedError, greedy_step, heaviest

# A box starts where e^−_DEPTH of the probability lies below it.
_DEPTH = 40.0
# The series of a policy converges quickly up to this q. Each class of likelier claims costs a transform.
_SERIES_Q, _MOST_CLASSES = 0.35, 400
# A count with a heavy tail is tabulated up to this number at most.
_MOST_CLAIMS = 2**17
# The atoms of a box have a lattice of their own, with this many points at most; or that many, if they are all there is.
_ATOM_POINTS, _EXACT_POINTS = 2**14, 2**18
# A tilted box holds all but e^−_FAR_DEPTH of its law, and its weights span less than e^_STEEPEST.
_FAR_DEPTH, _STEEPEST = 30.0, 220.0


class Part(NamedTuple):
    """A count of claims. With no count they are Poisson, and their masses are rates."""

    frequency: Count | None
    claims: Claims

    def log_pgf(self, u: Complexes, span: float = _DEPTH) -> Complexes:
        """At 1 + u. Outcomes that this transform weighs less than e^−span may be left out."""
        if self.frequency is None:
            return u
        if not self.frequency.heavy:
            return self.frequency.analytic().log_pgf(u, np.zeros(len(u)), 0.0)[0]
        fall = -float(np.log1p(u.real.max()))
        if not fall * _MOST_CLAIMS > span:
            raise UnreachedError
        table = self.frequency.analytic(2 * _DEPTH, 2 ** math.ceil(math.log2(span / fall + 64)))
        return table.log_pgf(u, np.zeros(len(u)), 0.0)[0] + float(table.cgf(0.0))

    def log_pgf_at(self, u: float) -> float:
        """For a real u. Above 0 it is a bound from above."""
        return u if self.frequency is None else self.frequency.upper_cgf(float(np.log1p(max(u, -1.0))))

    @property
    def log_no_claim(self) -> float:
        mass = self.claims.mass
        return -mass if self.frequency is None else self.log_pgf_at(-1.0 if mass > 1 - 1e-12 else -mass)

    def slope(self, box: Box) -> Complexes | float:
        """P′/P for the count's generating function P, at the claims' transform."""
        if self.frequency is None:
            return 1.0
        u = box.less_one(self.claims)
        if law := self.frequency.panjer_class():
            return law.total * np.reciprocal(law.rest - law.a * u).astype(complex)
        from ..model.counts.companions import size_biased

        return self.expected * np.exp(Part(size_biased(self.frequency), self.claims).log_pgf(u) - self.log_pgf(u))

    @property
    def expected(self) -> float:
        """The usual number of claims for each unit of mass."""
        if self.frequency is None:
            return 1.0
        mean = self.frequency.mean_and_variance()[0]
        return mean if mean < math.inf else self.frequency.reach(3.0)


def parts_of(term: Term) -> list[Part]:
    if isinstance(term, Compound):
        count, severity = term
        if isinstance(count, Poisson):
            return [Part(None, Claims.of(severity, count.mean))]
        return [Part(count, Claims.of(severity))]
    likely = (term.q > _SERIES_Q) & (term.amount * term.lives > 0)
    classes: dict[tuple[float, float], float] = {}
    for q, amount, lives in zip(*(column[likely].tolist() for column in term), strict=True):
        classes[q, amount] = classes.get((q, amount), 0.0) + lives
    if len(classes) > _MOST_CLASSES:
        raise UnreachedError
    parts = [Part(Binomial(lives, q), Claims.of(Severity.constant(amount))) for (q, amount), lives in classes.items()]
    return [*parts, Part(None, Claims.of_policies(PolicyTable(np.where(term.q > _SERIES_Q, 0.0, term.q), *term[1:])))]


def pooled(parts: Sequence[Part]) -> list[Part]:
    poisson = [part.claims for part in parts if part.frequency is None]
    return [part for part in parts if part.frequency] + ([Part(None, Claims.pooled(poisson))] if poisson else [])


class Total(Source):
    def __init__(self, model: Aggregate) -> None:
        pieces = [piece for term in model.compounds for piece in term.severity.pieces]
        heavy_left = any(piece.law.heavy_left and piece.low == -math.inf for piece in pieces)
        if not model.terms or heavy_left or (model.signed and model.heavy_count):
            raise UnreachedError
        self.model, self.parts = model, pooled([part for term in model.terms for part in parts_of(term)])
        self.log_none = sum(part.log_no_claim for part in self.parts)
        self.none, self.some = math.exp(self.log_none), -math.expm1(self.log_none)
        self.highest = sum(map(_highest, model.terms))
        self.rates = Claims.pooled([_at_its_rate(part) for part in self.parts]).atoms
        self.size = model.claim_size(1.0)
        if not (1e-200 < self.size < 1e200 and self.some > 1e-280):
            raise UnreachedError
        self.unit = greedy_step(heaviest(self.rates), 1e-4 * self.size) or 1.0
        self.table_error = model.table_error
        self.lowest, self.narrowest = self._lower_end()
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
        return usual + max(self.model.largest_claim(-math.log1p(-p)), self.size / 4)

    def logs(self, box: Box) -> Complexes:
        span = _DEPTH + box.rate * box.points
        return sum((part.log_pgf(box.less_one(part.claims), span) for part in self.parts), np.zeros(1, complex))

    def transform(self, box: Box, fineness: int) -> Complexes:
        logs = self.logs(box)
        if self.some < 0.1:
            return np.multiply(np.expm1(logs) + self.some, np.exp(box.log_shift), dtype=complex)
        whole = np.exp(logs + box.log_shift)
        return whole - np.exp(self.log_none + box.log_shift) if self.none else whole

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        exact, width = float(self.model.exact_step or 0), high - low
        if exact and width <= max(_EXACT_POINTS, min(8 * points, 2**20)) * exact:
            return exact, True
        if (shared := float(self.model.atom_step or 0)) * _ATOM_POINTS >= width:
            return shared, False
        return greedy_step(heaviest(self.rates, high=high - min(low, 0)), width / _ATOM_POINTS), False

    def lone_atoms(self) -> Nodes:
        return self._lone_atoms

    def single_claims(self, parts: Sequence[Part]) -> Nodes:
        """The atoms of the outcomes whose only claim is of one of these parts."""
        lone = [super().lone_atoms()]
        for count, claims in parts if self.none > 1e-14 else ():
            if len(claims.atoms.amounts) and (law := (count or Poisson(1.0)).panjer_class()):
                share = self.none * law.total / (law.rest + law.a * claims.mass)
                lone.append(claims.atoms._replace(masses=claims.atoms.masses * share))
        return Claims.pooled([Claims(nodes) for nodes in lone]).atoms

    @cached_property
    def _lone_atoms(self) -> Nodes:
        (count, claims), singles = self.parts[0], self.single_claims(self.parts)
        amounts, masses, atoms = claims.atoms
        if len(self.parts) > 1 or len(singles.amounts) < 3:
            return singles
        # The later terms of a policy's series take back its second claim.
        lone, plain = [singles.where(amounts != atoms)], np.flatnonzero(amounts == atoms)
        limit = plain[masses[plain].argmax()]
        plain, law = plain[plain != limit], (count or Poisson(1.0)).panjer_class()
        assert law
        ratios = (law.total + law.a * np.arange(9)) / (law.rest + law.a * claims.mass) / np.arange(1, 10) * claims.mass
        pmf = self.none * np.cumprod(np.append(1.0, np.maximum(ratios, 0)))
        lone.append(singles.where(np.arange(len(amounts)) == limit))
        for chosen, limits, chances in few_claims(
            pmf, amounts[plain], masses[plain] / claims.mass, masses[limit] / claims.mass
        ):
            totals = chosen.sum(axis=1) + limits * amounts[limit]
            lone.append(Nodes(totals, chances, totals))
        return Claims.pooled([Claims(nodes) for nodes in lone]).atoms

    def cgfs(self, tilts: Floats, top: float) -> Floats:
        """log E e^(tS) at each tilt, with larger claims brought down to `top`."""
        total = np.zeros(len(tilts))
        for part in self.parts:
            u = np.zeros(len(tilts))
            for claims in part.claims.each():
                (amounts, masses, _), beyond = claims.nodes(top, np.zeros(0), math.inf)
                u += [masses @ np.expm1(tilt * amounts) + (beyond and beyond * np.expm1(tilt * top)) for tilt in tilts]
            total += [part.log_pgf_at(own) if own < math.inf else math.inf for own in u.tolist()]
        return total

    def _lower_end(self) -> tuple[float, float]:
        """By Chernoff's bound, and the width of a box whose damping is mild beside the tilt of that bound."""
        model = self.model
        if model.heavy_count or not (model.signed or self.log_none < -_DEPTH):
            return 0.0, 0.0
        usual = max((term.severity.reach(-0.7) for term in model.compounds), default=0.0)
        usual = max(usual, *(float(term.amount.max()) for term in model.terms if isinstance(term, PolicyTable)), 0.0)
        tilts = np.exp2(np.arange(-3.0, 7.0) if model.claims < 1e3 else np.arange(-6.0, 14.0)) / self.size
        tilts = np.append(tilts / 16, tilts[-4:]) if model.signed else tilts
        tilts = tilts[tilts * usual <= 8]
        ends = -(self.cgfs(-tilts, model.largest_claim(4.0)) + _DEPTH + model.rarity) / tilts
        best = int(np.argmax(np.nan_to_num(ends, nan=-np.inf))) if len(tilts) else None
        if best is None or not (model.signed or ends[best] > 8 * usual):
            if model.signed:
                raise UnreachedError
            return 0.0, 0.0
        if not math.isfinite(ends[best]):
            raise UnreachedError
        return float(ends[best]) or -self.size, max(8 / float(tilts[best]), 4 * usual)

    def ripple(self, step: float) -> float:
        return max((size for period, size in self._ripples if period < 4 * step), default=0.0)

    @cached_property
    def _ripples(self) -> list[tuple[float, float]]:
        from .ripples import ripples

        sharp = len(self.rates.amounts) or any(
            piece.slope * piece.law.landmarks()[1] < 0.3 * abs(piece.shift + piece.slope * piece.law.landmarks()[0])
            for part in self.parts
            for piece in part.claims.pieces
        )
        return ripples(self) if sharp else []

    def far_tail(self, x: float) -> tuple[float, float, float] | None:
        if self.model.heavy or self.model.signed:
            return None
        tilts = np.exp2(np.arange(-2, 30) / 3) / x
        cap = 1.001 * min(self.model.largest_claim(700.0), 8 * x)
        cgfs = self.cgfs(tilts, cap)
        # Of the outcomes other than 0, which may be rare.
        cgfs = cgfs + np.log(-np.expm1(self.log_none - cgfs))
        bounds = np.nan_to_num(cgfs - tilts * x, nan=np.inf)
        gaps = tilts - tilts[:, None]
        reaches = np.where(gaps > 0, np.nan_to_num((cgfs - cgfs[:, None] + _FAR_DEPTH) / gaps, nan=np.inf), np.inf)
        reaches = np.maximum(reaches.min(axis=1), 1.25 * x)
        bounds[~(tilts * reaches < _STEEPEST)] = np.inf
        # Near a pole of the generating function the tilted law is very wide, and a smaller tilt costs little.
        best = int(np.argmax(bounds <= bounds.min() + 4))
        return (float(tilts[best]), float(reaches[best]), cap) if bounds[best] < math.inf else None


def _at_its_rate(part: Part) -> Claims:
    return Claims(part.claims.atoms._replace(masses=part.claims.atoms.masses * part.expected))


def _highest(term: Term) -> float:
    if isinstance(term, Compound):
        return term.frequency.support_of_sum(*term.severity.support())[1]
    return float((term.amount * term.lives) @ (term.q > 0))
