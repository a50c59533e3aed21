"""What the payoffs with aggregate terms share, given their transform: moments, the outcome 0, and their scales."""

from __future__ import annotations

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.changed_claims import terms_through
from ..model.payoff import Payoff
from ..model.terms import cumulants
from ..numerics.arrays import ROUNDING, Complexes, Floats
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.written import as_fraction
from ..results.result import Moments
from .bands import Band, Probe
from .box import MARGIN, DampedBox
from .source import RandomAmount, UnreachedError, greedy_step, heaviest, sd_error
from .taylor import Taylor
from .total import PlainTotal
from .window import FIRST_POINTS

# Numbers of claims that are less likely than this are left out.
RARE = 2e-13
# The most for the rows of transforms times the points of a box: in all, and to go past the tolerance.
_MOST_WORK, _AMPLE_WORK = 2**24, 2**18
_ATOM_POINTS, _SLIGHT_ATOMS = 2**12, math.log(1e-6)
# An allowance in the mean, for the years in which terms were taken to be used up and were not.
_FILLED = 2e-9
# For a tolerance below this, the moments come from finer lattices.
_SHARP = 1e-5


class Layered(RandomAmount):
    """Each kind sets `bands`, and then calls `_prepare`."""

    fixed_atoms, lean_points = False, 2**11
    # The log of a bound on the chance of all atoms together.
    log_atoms = 0.0
    bands: list[Band]
    # Whether the claims are listed, and few of them reach the bands.
    few_listed = False

    def __init__(self, model: Aggregate, payoff: Payoff, tolerance: float) -> None:
        if model.signed or model.heavy_count:
            raise UnreachedError
        self.model, self.payoff, self.eventual = model, payoff, payoff.eventually()
        self._aliasing: dict[int, float] = {}
        self._sharp = tolerance < _SHARP
        self._of_atoms: dict[tuple[float, ...], Complexes] = {}
        self.table_error, self._cumulants = model.table_error, dict[int, Floats]()

    @abstractmethod
    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        """E z^X · e^shift, with that many points to each band's own lattice."""

    def _prepare(self, rows: int, corners: list[float]) -> None:
        """For a transform that takes so many rows of work, of a payoff that may have atoms at these amounts too."""
        self.most_points = min(
            max(2 * FIRST_POINTS, 1 << (_MOST_WORK // rows).bit_length()), 2 ** (15 if self.few_listed else 17)
        )
        self.ample_points = min(max(2 * FIRST_POINTS, 1 << (_AMPLE_WORK // rows).bit_length() >> 1), 2**11)
        self._finest = self._band_points(min(max(self.most_points // 4, FIRST_POINTS), 2**12 if self._sharp else 2**11))
        termed, sure = [band for band in self.bands if band.termed], self._total_of(self.payoff.claim)
        self.lowest = 0.0
        if sure.terms and sure.claims > 40:
            kept = PlainTotal(sure)
            self.lowest, self.narrowest = kept.lowest, kept.narrowest
        self.corners = [band.function(band.function.last_knot) for band in termed]
        self.highest = math.inf if self.eventual else float(sum(self.corners))
        self.corners += [band.of_those_above(number) for number in range(1, 9) for band in self.bands[:-1]]
        self.corners += [*(self.eventual(band.low) for band in self.bands), *map(as_fraction, corners)]
        for band in self.bands:
            atoms = (as_fraction(atom) for claims in band.claims for atom in heaviest(claims.atoms)[:2])
            self.corners += [band.function(atom + number * band.width) for atom in atoms for number in (0, 1)]
        # The most that the claims could add, and what they add once all terms are used up.
        self.most, self.far = self._total_of(self.payoff.steepest()), self._total_of(self.eventual)
        self.unit = greedy_step(self.corners, 1e-3 * float(termed[0].width)) or 1.0
        self.none = self._chance_of_zero()
        self.some = 1 - self.none

    def _band_points(self, fineness: int) -> int:
        """The points of a band's own lattice. A box is fine only beside a corner or an atom, which the band must
        follow; or among the sums of a few listed claims, which it must tell apart."""
        return fineness // (16 if fineness < 2**12 else 2 if self.few_listed else 8)

    def _total_of(self, claim: PiecewiseLinear) -> Aggregate:
        return Aggregate(terms_through(self.model.terms, claim))

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        # The windows of a bounded payoff share one lattice for its atoms.
        key = (box.step, box.first, box.points, box.rate, fineness)
        whole = self._of_atoms.get(key) if box.only == box.step else None
        if whole is None:
            whole = self._transform(box, box.log_shift, self._band_points(fineness))
            self._of_atoms |= {key: whole} if box.only == box.step else {}
        return whole - self.none * np.exp(box.log_shift) if self.none else whole

    def _chance_of_zero(self) -> float:
        if self.lowest:
            return 0.0
        box = DampedBox(self.unit * 2.0**-40, -MARGIN, 2 * MARGIN, self.unit * 2.0**-40)
        return min(max(float(self._transform(box, np.zeros(1, complex), self._finest)[0].real), 0.0), 1.0)

    def cumulants(self, points: int) -> Floats:
        """The first three. Where the model's are infinite, they mean nothing."""
        if points not in self._cumulants:
            probe = self._taylor
            transform = self._transform(probe, probe.log_shift, points)
            self._cumulants[points], self._aliasing[points] = probe.cumulants(transform)
        return self._cumulants[points]

    @cached_property
    def _taylor(self) -> Taylor:
        """Its circle is small beside every scale of the payoff, and of the most that the claims could add."""
        scales = [float(band.function(band.function.last_knot + band.width)) for band in self.bands if band.termed]
        # A claim that reaches a band brings all that lies below it.
        return Taylor(3 * max(*scales, float(self.eventual(self.bands[-1].low)), *self._scales_of_most()))

    def _scales_of_most(self) -> list[float]:
        known = [float(own) for own in cumulants(self.most.terms, 3)]
        scales = [0.0, *(abs(own) ** (1 / order) for order, own in enumerate(known, 1))]
        scales += [abs(known[2] / known[1])] if known[2:] and known[1] else []
        # A wide count's generating function has a pole.
        for count, claim in self.most.compounds:
            mean, variance = count.mean_and_variance()
            scales += [variance / mean * float(own) for own in claim.moments(1)]
        return scales

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        finite = len(cumulants(self.far.terms, 3))
        mean, variance, third = self.cumulants(self._finest).tolist()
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
        fine, coarse, powers = self.cumulants(self._finest), self.cumulants(self._finest // 2), np.arange(1, 3)
        # The outcomes that are left out are rare numbers of claims, in the bands that are reached at all.
        reached = [float(band.width) for band in self.bands if not band.claims or band.chances.max() > RARE]
        left_out = self.lost * (4 * max(reached, default=self.unit)) ** powers
        errors = (
            2 * np.abs(fine - coarse)[:2]
            + left_out
            + (8 * ROUNDING + max(self._aliasing[self._finest], self._aliasing[self._finest // 2]))
            * self._taylor.scale**powers
        )
        mean = float(errors[0] / abs(fine[0])) + _FILLED if self.mean < math.inf else 0.0
        return mean, sd_error(self.moments, float(errors[1]))

    def mean_offset(self, fineness: int) -> float:
        return float(self.cumulants(min(self._band_points(fineness), 2**9))[0] - self.cumulants(self._finest)[0])

    def guess(self, p: float) -> float:
        model = self.most
        largest = model.largest_claim(-math.log1p(-p)) if self.highest == math.inf else 0.0
        usual = self.mean if self.mean < math.inf else model.claims * model.claim_size(1.0)
        return min(max(1.5 * usual + largest, self.unit), self.highest)

    def blur(self, fineness: int) -> float:
        """Of the lowest band with terms. The higher ones are seldom reached, or else are no wider than the window."""
        band = next(band for band in self.bands if band.termed)
        return float(band.width * max(band.function.slopes) / Fraction(self._band_points(fineness)))

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        # The atoms of a net total are at low amounts, and a wide window has no use for them.
        points = min(_ATOM_POINTS // (4 if self.eventual else 1), self.most_points // 4)
        corners = (corner for corner in self.corners if corner <= high and self.log_atoms > _SLIGHT_ATOMS)
        return greedy_step(corners, (min(high, self.highest) - low) / points), False

    def ripple(self, step: float) -> float:
        return self._gross.ripple(step)

    @cached_property
    def _gross(self) -> PlainTotal:
        return PlainTotal(self.most)
