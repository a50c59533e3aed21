"""The sum of independent payoffs with aggregate terms, and of a plain total beside them. Their transforms multiply."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.terms import Term
from ..numerics.arrays import Complexes
from ..numerics.piecewise_linear import IDENTITY, ZERO
from ..numerics.written import as_fraction
from .bands import Probe
from .layered import Layered
from .parts import parts_of, pooled
from .source import greedy_step, heaviest
from .taylor import Taylor
from .total import PlainTotal


class SeveralTowers(Layered):
    def __init__(self, towers: Sequence[Layered], beside: Sequence[Term], tolerance: float) -> None:
        plain = Aggregate(beside)
        model = Aggregate([*plain.terms, *(term for tower in towers for term in tower.model.terms)])
        super().__init__(model, towers[0].payoff, tolerance)
        self.towers, self.others = towers, pooled([part for term in plain.terms for part in parts_of(term)])
        total = PlainTotal(plain) if plain.terms else None
        sources = [*towers, *([total] if total else [])]
        self.eventual = IDENTITY if total or any(tower.eventual for tower in towers) else ZERO
        self.most = Aggregate([*plain.terms, *(term for tower in towers for term in tower.most.terms)])
        self.far = Aggregate([*plain.terms, *(term for tower in towers for term in tower.far.terms)])
        self.bands = [band for tower in towers for band in tower.bands]
        self.lowest, self.highest = sum(own.lowest for own in sources), sum(own.highest for own in sources)
        self.narrowest, self.lost = math.hypot(*(own.narrowest for own in sources)), sum(own.lost for own in sources)
        self.most_points, self.ample_points = (
            min(own.most_points for own in towers),
            min(own.ample_points for own in towers),
        )
        self.few_listed, self._finest = all(own.few_listed for own in towers), min(own._finest for own in towers)
        self.log_atoms = sum(tower.log_atoms for tower in towers) + sum(
            part.log_pgf_at(float(part.claims.atoms.masses.sum()) - part.claims.mass) for part in self.others
        )
        self.corners = [corner for row in zip(*(tower.corners for tower in towers), strict=False) for corner in row]
        self.corners += [corner for tower in towers for corner in tower.corners]
        self.corners += map(as_fraction, heaviest(total.rates)[:2] if total else ())
        self.unit = greedy_step(self.corners, min(tower.unit for tower in towers) / 64) or towers[0].unit
        self.none = self._chance_of_zero()
        self.some = 1 - self.none

    def _transform(self, probe: Probe, shift: Complexes, points: int) -> Complexes:
        """Each tower takes its part of the shift, lest one overflow where another underflows."""
        shift = shift + sum(part.log_pgf(probe.less_one(part.claims)) for part in self.others)
        starts = np.array([tower.lowest for tower in self.towers])
        shares = starts / starts.sum() if starts.any() else np.full(len(starts), 1 / len(starts))
        transforms = (
            own._transform(probe, share * shift, points) for own, share in zip(self.towers, shares, strict=True)
        )
        return math.prod(transforms, start=np.ones(1, complex))

    @cached_property
    def _taylor(self) -> Taylor:
        return Taylor(max(3 * max(self._scales_of_most()), *(tower._taylor.scale for tower in self.towers)))

    def blur(self, fineness: int) -> float:
        return max(tower.blur(fineness) for tower in self.towers)

    def ripple(self, step: float) -> float:
        return max(tower.ripple(step) for tower in self.towers) if not self.others else super().ripple(step)
