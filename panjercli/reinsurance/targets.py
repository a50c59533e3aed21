"""Where the fast route gathers its law: on a line for one payoff, and packed into a box for several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..lattice.lattice import Aggregate, Lattice
from ..lattice.vectors import Box, spread
from ..model.changed_claims import terms_through
from ..model.multivariate.vectors import Axis
from ..model.payoff import Payoff
from ..model.terms import Term
from ..numerics.arrays import Floats
from ..numerics.censored_pmf import Algebra, CensoredPmf
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.provenance import Provenance
from ..solvers import auto
from . import on_box
from .setting import Setting, pushed
from .totals import plain_total


class OnLine:
    def __init__(self, payoff: Payoff, step: Fraction, algebra: Algebra, setting: Setting) -> None:
        self.payoffs: Sequence[Payoff] = [payoff]
        self.steps: Sequence[Fraction] = [step]
        self.algebra, self.rule = algebra, setting.rule
        self.provenance = Provenance()

    def image(self, law: CensoredPmf, places: Floats, slope: float) -> CensoredPmf:
        return pushed(law, places[0], slope, self.algebra, self.rule)

    def plain(self, terms: Sequence[Term], lines: Sequence[PiecewiseLinear]) -> CensoredPmf:
        lattice = Lattice(Aggregate(terms_through(terms, lines[0])), self.steps[0], self.rule)
        total = plain_total(lattice, auto.METHOD, self.algebra, remote=False)
        self.provenance |= total.provenance
        return total.law


class Packed:
    def __init__(self, payoffs: Sequence[Payoff], steps: Sequence[Fraction], box: Box, setting: Setting) -> None:
        self.payoffs, self.steps, self.box, self.setting = payoffs, steps, box, setting
        self.algebra = setting.algebra(box.cells - 1, 0)
        self.provenance = Provenance()

    def image(self, law: CensoredPmf, places: Floats, slope: float) -> CensoredPmf:
        points, masses = spread(places[:, :-1], law.values, self.setting.rule)
        inside = (points < np.array(self.box.shape)[:, None]).all(axis=0)
        image = self.algebra.of(np.where(inside, self.box.strides @ points, self.box.cells), masses)
        return image._replace(relative=law.relative + image.relative, absolute=law.absolute + law.lost)

    def plain(self, terms: Sequence[Term], lines: Sequence[PiecewiseLinear]) -> CensoredPmf:
        """The transform is taken only over the rows that these claims reach."""
        vectors = on_box.vector_terms(terms, [Axis(line) for line in lines], self.steps, self.setting)
        if not vectors:
            return self.algebra.one()
        own = Box.holding(vectors, [(self.setting.depth, self.setting.depth)] * len(lines))
        joint = on_box.joint_law(vectors, own, self.setting)
        self.provenance |= joint.provenance
        points = np.indices(own.shape).reshape(len(lines), -1) + np.array(own.lows)[:, None]
        places = np.hstack((points, points[:, -1:])).astype(float)
        absolute = joint.absolute + 2 * len(lines) * math.exp(-self.setting.depth)
        return self.image(CensoredPmf(0, joint.pmf.ravel(), np.zeros(1), joint.relative, absolute), places, 0.0)
