"""The fast route: a tower with aggregate terms, from the top layer down, with no grid over the layers.

The claims are classed by the band, between two knots, in which they end. Given their numbers, the parts by which they
reach into their own bands are independent. With m claims above it, a layer's total is m · limit + U, where U adds up
the parts of the k claims that end in it. So one law for each m is all that passes from a band to the next. Once m
claims carry every lower layer past its last aggregate term, each smaller claim adds a fixed function of its own size,
and the rest is a plain compound sum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import groupby, zip_longest
from typing import NamedTuple, Protocol

import numpy as np

from ..lattice.lattice import Aggregate, Lattice
from ..lattice.severity import discretize
from ..lattice.step import FARTHEST, common_step
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.counts.splitting import Split
from ..model.payoff import Payoff
from ..model.severity import LEAST_CONDITION, Segment, Severity
from ..model.terms import Compound, Term
from ..numerics.arrays import ROUNDING, Floats, Integers
from ..numerics.censored_pmf import Algebra, CensoredPmf
from ..numerics.moments import many_digits
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.provenance import Provenance
from ..numerics.special import log_binomial_term
from .setting import Setting

METHOD = "tower"
# One compound sum costs about as much as this many products with a single claim, and four times as many if its
# count is a table or it keeps every digit.
_POWERS_PER_SUM = 12
# The laws for each number of claims may take this many floats together.
_STORED = 2**25
# Years that are surely past the cap are left out once they are this much rarer than the least tail that is wanted.
_SLIGHT = 1e-20


class Target(Protocol):
    """Where the law of some flat payoffs is gathered: on a line for one, and packed for several."""

    payoffs: Sequence[Payoff]
    steps: Sequence[Fraction]
    algebra: Algebra
    # Of the plain totals that it has given.
    provenance: Provenance

    def image(self, law: CensoredPmf, places: Floats, slope: float) -> CensoredPmf:
        """As `pushed`, with a row of places for each payoff."""

    def plain(self, terms: Sequence[Term], lines: Sequence[PiecewiseLinear]) -> CensoredPmf:
        """The law of the totals of these functions of the claims."""


class Layout(NamedTuple):
    """The bands start at `edges`, and the last has no end. The claims of `others` reach no aggregate term."""

    edges: list[Fraction]
    term: Compound
    others: list[Term]


def lay_out(terms: Sequence[Term], payoffs: Sequence[Payoff]) -> Layout | None:
    """None if this route does not apply."""
    knots = (knot for payoff in payoffs for leaf in payoff.leaves() for knot in leaf.knots)
    edges = sorted({Fraction(0), *knots, max(payoff.settles() for payoff in payoffs)})
    layers = [inner.claim for payoff in payoffs for _, inner in payoff.aggregate_terms]
    starts = [[edge for edge in edges[:-1] if layer.slope_after(edge)] for layer in layers]
    if not layers or any(len(own) != 1 for own in starts):
        return None
    lowest = float(min(own[0] for own in starts))
    reaches = [
        (term.severity.support()[1] if isinstance(term, Compound) else term.amount.max()) > lowest for term in terms
    ]
    reaching = [term for term, own in zip(terms, reaches, strict=True) if own]
    compounds = [term for term in reaching if isinstance(term, Compound)]
    if not compounds or len(compounds) < len(reaching):
        return None
    if len(compounds) > 1:
        if not all(isinstance(term.frequency, Poisson) for term in compounds):
            return None
        rate = math.fsum(term.expected_claims() for term in compounds)
        parts = [(term.expected_claims() / rate, term.severity) for term in compounds]
        compounds = [Compound(Poisson(rate), Severity.mixture("the lines' amounts", parts))]
    return Layout(edges, compounds[0], [term for term, own in zip(terms, reaches, strict=True) if not own])


def tower_law(layout: Layout, target: Target, setting: Setting) -> tuple[CensoredPmf, float, Provenance]:
    """The law, the most by which rounding one claim moves it, in money, and the methods that ran."""
    algebra, parts, width = target.algebra, [], float(max(target.steps))
    above = {0: algebra.one()}
    setting.meter.begin("layers")
    for index, (start, end) in enumerate(reversed(list(zip_longest(layout.edges, layout.edges[1:])))):
        setting.meter.reach(index / len(layout.edges))
        band = _Band(start, end, layout, target, setting)
        above, settled = band.passed(above)
        parts.append(settled)
        width = max(width, band.width)
        if not above:
            break
    law = algebra.plus(parts)
    if layout.others:
        law = algebra.times(law, target.plain(layout.others, [payoff.claim for payoff in target.payoffs]))
    # Each weight is the exponential of a logarithm that may be as large as the depth.
    weights = layout.term.frequency.pmf_error + 8 * ROUNDING * (setting.depth + layout.term.expected_claims() ** 0.5)
    return law._replace(relative=law.relative + weights), width, Provenance.of(METHOD) | target.provenance


class _Shape(NamedTuple):
    """A payoff within a band. A claim at the start adds `start` to its plain part, and each unit more adds `slope`.

    Each layer has its yearly terms and its total for one claim above it; one that is `here` has its slope too.
    """

    start: float
    slope: float
    here: list[tuple[PiecewiseLinear, float, float]]
    below: list[tuple[PiecewiseLinear, float]]


class _Band:
    """The claims above `start`, up to `end`."""

    def __init__(self, start: Fraction, end: Fraction | None, layout: Layout, target: Target, setting: Setting) -> None:
        self.start, self.end, self.target, self.setting = start, end, target, setting
        self.severity = layout.term.severity
        self.ends = float(start), math.inf if end is None else float(end)
        self.inside = self.severity.probability(*self.ends)
        self.inside *= self.inside >= LEAST_CONDITION
        self.higher, self.lower = (
            self.severity.probability(self.ends[1], math.inf),
            self.severity.probability(-math.inf, self.ends[0]),
        )
        self.higher *= self.higher >= LEAST_CONDITION
        self.split = Split(layout.term.frequency, min(self.inside + self.higher, 1.0), min(self.lower, 1.0))
        aggregate_terms = [term for payoff in target.payoffs for term in payoff.aggregate_terms]
        # This many claims above the start carry every lower layer past its last knot.
        self.enough = max(
            (math.ceil(line.last_knot / inner.claim(start)) for line, inner in aggregate_terms if inner.claim(start)),
            default=0,
        )
        self.rest_lines = [payoff.eventually() for payoff in target.payoffs]
        self.steepest = max(
            payoff.steepest().slope_after(start) / step
            for payoff, step in zip(target.payoffs, target.steps, strict=True)
        )
        self._powers: dict[int, CensoredPmf] = {}
        self.width = 0.0

    def passed(self, above: dict[int, CensoredPmf]) -> tuple[dict[int, CensoredPmf], CensoredPmf]:
        """From the laws given m claims above the end: those given m above the start, and the outcomes that settle."""
        algebra = self.target.algebra
        numbers, chances, fewer, lost = self.split.marked(self.setting.depth)
        self._ways, following = self._chances_above(numbers, list(above)), {}
        for total in numbers[numbers < self.enough].tolist():
            parts = [algebra.times(above[m], kernel) for m, kernel in self._kernels(total, above, 1.0, False)]
            if parts:
                following[total] = algebra.plus(parts)
        settling = [
            (n, chance) for n, chance in zip(numbers.tolist(), chances.tolist(), strict=True) if n >= self.enough
        ]
        idle = self.lower < LEAST_CONDITION or not any(line(self.start) for line in self.rest_lines)
        laws, least = {}, 0
        onward = dict(zip(numbers.tolist(), np.cumsum(chances[::-1])[::-1].tolist(), strict=True))
        for _, group in groupby(settling, lambda pair: 0 if idle or self.split.independent else pair[0]):
            kernels: dict[int, CensoredPmf] = {}
            for total, chance in group:
                if least > algebra.cap and onward[total] < _SLIGHT * self.setting.tail:
                    lost += chance
                    continue
                latest = dict(self._kernels(total, above, chance, True))
                kernels |= {m: algebra.plus([kernels[m], own]) if m in kernels else own for m, own in latest.items()}
                # A year with more claims than the last number has no less than some year with that number.
                whole = len(latest) == len(above) and len(self.target.payoffs) == 1
                least = min(above[m].first + own.first for m, own in latest.items()) - 1 if whole else least
            if kernels:
                laws[total] = algebra.plus([algebra.times(above[m], kernel) for m, kernel in kernels.items()])
        settled = algebra.plus(list(laws.values())) if idle or not laws else self._with_rest(laws)
        return following, settled._replace(absolute=settled.absolute + fewer).losing(lost, least)

    def _chances_above(self, totals: Integers, ms: list[int]) -> dict[int, dict[int, float]]:
        """For each number of claims above the start, the probability that m of them are above the end."""
        share, (higher, total) = self.inside + self.higher, np.meshgrid(np.array(ms, float), totals)
        ways = np.ones(total.shape)
        if self.inside and self.higher:
            ways = np.exp(
                log_binomial_term(higher, np.maximum(total - higher, 0), self.higher / share, self.inside / share)
            )
        return {n: dict(zip(ms, row, strict=True)) for n, row in zip(totals.tolist(), ways.tolist(), strict=True)}

    def _with_rest(self, laws: dict[int, CensoredPmf]) -> CensoredPmf:
        """Adds the claims up to the start to the laws for each number of claims above it."""
        algebra, counts = self.target.algebra, [self.split.rest(total) for total in laws]
        spans = max(law.end for law in laws.values()) - min(law.first for law in laws.values()) + 1
        rare = [self.setting.depth + math.log(max(law.mass(), 1e-300)) for law in laws.values()]
        most = (
            max(count.numbers(max(depth, 1.0) + 5).max() for count, depth in zip(counts, rare, strict=True))
            if len(laws) > 1
            else 0
        )
        # Each count can have a compound sum of its own, or all can share one pass over the powers of a claim.
        if (
            not 0 < most < _POWERS_PER_SUM * len(laws) * (1 if self.split.closed and not algebra.precise else 4)
            or spans * len(laws) > _STORED
        ):
            rests = (self.target.plain([Compound(count, self._smaller)], self.rest_lines) for count in counts)
            return reduce(lambda a, b: algebra.plus([a, b]), map(algebra.times, laws.values(), rests))
        weights = np.zeros((most + 1, len(laws)))
        for column, count in zip(weights.T, counts, strict=True):
            numbers = np.arange(count.support()[0], int(min(count.support()[1], most)) + 1)
            column[numbers] = np.exp(count.log_pmf(numbers)) if count.support()[1] else 1.0
        claim = self.target.plain([Compound(Binomial(1, 1.0), self._smaller)], self.rest_lines)
        law = algebra.polynomial(weights, list(laws.values()), claim)
        if all(count.support()[1] <= most for count in counts):
            return law
        return law.losing(
            math.exp(-self.setting.depth), min(own.first for own in laws.values()) + int(most) * claim.first
        )

    @cached_property
    def _smaller(self) -> Severity:
        return self.severity.given(-math.inf, self.ends[0])

    def _kernels(
        self, total: int, above: dict[int, CensoredPmf], chance: float, settles: bool
    ) -> Iterator[tuple[int, CensoredPmf]]:
        """For each number m above the end, the law of what this band adds, weighted by the chance of that m."""
        ms = [m for m in above if m <= total and (self.inside or m == total) and (self.higher or not m)]
        weights = [chance * self._ways[total][m] for m in ms]
        self._powers = {k: law for k, law in self._powers.items() if k >= total - max(above) - 1}
        for m, weight in sorted(zip(ms, weights, strict=True), reverse=True):
            if weight:
                law, (algebra, step) = self._parts(total - m), self._lattice
                parts = np.append(law.points(), algebra.cap if law.tail[0] else law.end) * float(step)
                places = self._places(m, total - m, parts, settles)
                yield m, self.target.image(law, places, float(self._last_slope * step)).scaled(weight)

    def _places(self, m: int, k: int, parts: Floats, settles: bool) -> Floats:
        """In steps, what k claims with these sums of parts add, with the layers here, and below if it settles."""
        rows = []
        for step, (start, slope, here, below) in zip(self.target.steps, self._shapes, strict=True):
            row = slope * parts + k * start
            for line, full, rate in here:
                row += line.at(m * full + rate * parts)
            for line, full in below if settles else ():
                row += line.at(np.array([(m + k) * full]))
            rows.append(row / float(step))
        return np.array(rows)

    @cached_property
    def _shapes(self) -> list[_Shape]:
        shapes, start, end = [], self.start, self.end
        for payoff in self.target.payoffs:
            layers = [(line, inner.claim) for line, inner in payoff.aggregate_terms]
            here = [
                (line, float(own(end)), float(own.slope_after(start)))
                for line, own in layers
                if end and own.slope_after(start)
            ]
            below = [(line, float(own(start))) for line, own in layers if own(start)]
            slope = (payoff.claim if end else payoff.eventually()).slope_after(start)
            shapes.append(_Shape(float(payoff.claim(start)), float(slope), here, below))
        return shapes

    @cached_property
    def _last_slope(self) -> Fraction:
        return self.target.payoffs[0].eventually().slope_after(self.start) / self.target.steps[0]

    @cached_property
    def _part(self) -> Severity:
        """The part by which one claim reaches into the band."""
        if not (self.inside and self.steepest):
            return Severity.constant(0.0)
        return self.severity.given(*self.ends).mapped([Segment(math.inf, -self.start, 1)])

    @cached_property
    def _lattice(self) -> tuple[Algebra, Fraction]:
        """The sums of parts are needed up to where they add in proportion, and the result is past its cap."""
        own = None if self._part.pieces else common_step(self._part.amounts)
        finest = min(self.target.steps)
        step = self.setting.inner_step(own, finest, self.steepest * finest)
        self.width = float(step * self.steepest * max(self.target.steps))
        algebra = self.target.algebra
        if len(self.target.payoffs) > 1:
            return algebra._replace(cap=int(FARTHEST)), step
        aggregate_terms = self.target.payoffs[0].aggregate_terms if self.end is not None else ()
        rates = ((line, inner.claim.slope_after(self.start)) for line, inner in aggregate_terms)
        cap = float(max((line.last_knot / rate for line, rate in rates if rate), default=0))
        if self._last_slope:
            reached = float(self._places(0, 0, np.array([cap]), False)[0, 0])
            cap += max(algebra.cap + 1 - reached, 0) / float(self._last_slope)
        order = algebra.order if self._last_slope else 0
        return algebra._replace(cap=math.ceil(min(cap / float(step), FARTHEST)) + 1, order=order), step

    def _parts(self, k: int) -> CensoredPmf:
        """The law of the sum of the parts of k claims."""
        algebra, _ = self._lattice
        if k not in self._powers:
            earlier = self._powers.get(k - 1)
            self._powers[k] = (
                algebra.times(earlier, self._one) if earlier else algebra.power(self._one if k else algebra.one(), k)
            )
        return self._powers[k]

    @cached_property
    def _one(self) -> CensoredPmf:
        (algebra, step), part, rule = self._lattice, self._part, self.setting.rule
        if not part.pieces:
            claims = discretize(part, step, rule, 2 * int(FARTHEST))
            return algebra.of(claims.points, claims.pmf)
        lattice = Lattice(Aggregate([Compound(Binomial(1, 1.0), part)]), step, rule)
        cut = min(algebra.cap, lattice.largest_claim(-math.log(LEAST_CONDITION)))
        algebra.meter.hold(cut)
        claims = discretize(part, step, rule, cut)
        law, tail = algebra.of(claims.points, claims.pmf), np.zeros(algebra.order + 1)
        if cut < algebra.cap:
            return law.losing(claims.overflow.mass, cut)
        # The mass and the mean beyond the cap are those of the lattice, and higher moments those of the law itself.
        if claims.overflow.mass >= LEAST_CONDITION and algebra.order > 1:
            edge = (cut + {"round_down": 1, "round_up": 0}.get(rule, 0.5)) * float(step)
            if part.probability(edge, math.inf) >= LEAST_CONDITION:
                stop_loss = part.given(edge, math.inf).mapped([Segment(math.inf, -cut, 1 / step)])
                with many_digits(algebra.order):
                    tail[1:] = [float(moment) * claims.overflow.mass for moment in stop_loss.moments(algebra.order)]
        tail[:2] = (claims.overflow.mass, claims.overflow.first - cut * claims.overflow.mass)[: algebra.order + 1]
        return law._replace(tail=tail)
