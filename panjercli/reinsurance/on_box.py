"""The general route: the joint law of the totals that a payoff depends on (Sundt, 1999), summed over its cells.

Each layer with aggregate terms has an axis, and the rest has one. Where the fast route gives the joint law of fewer
amounts, as for a stop loss after a tower, it fills the box.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..approximations.base import exact_method
from ..lattice.vector_lattice import VectorLattice
from ..lattice.vectors import Box, VectorTerm, spread
from ..model.multivariate.joint_terms import JointTerm, joint_terms
from ..model.multivariate.vectors import Axis
from ..model.payoff import Payoff
from ..model.terms import Term
from ..numerics.arrays import DEPTH, ROUNDING, Floats
from ..numerics.censored_pmf import Algebra, CensoredPmf
from ..numerics.effort import FFT_SECONDS
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.provenance import Provenance
from ..solvers.base import ExactMethod
from ..solvers.multivariate.box import MOST_CLASSES, by_packing, by_transform, split_classes
from ..solvers.solution import PROMISE, SMALLEST
from .setting import Setting, Tabulation

# `auto` keeps the digits of each cell in a box up to this size. A larger one gets one FFT.
PRECISE_CELLS = 2**20
# Cells are summed this many at a time.
_CHUNK = 2**20
# A method that keeps every digit costs about this many plain transforms.
_TRANSFORMS = 30


class JointTotals(NamedTuple):
    """A law on a box. Its errors are as in `CensoredPmf`; what is `lost` lies beyond the box on its first axis."""

    box: Box
    pmf: Floats
    provenance: Provenance
    relative: float = 0.0
    absolute: float = 0.0
    lost: float = 0.0


def vector_terms(
    terms: Sequence[Term | JointTerm], axes: Sequence[Axis], steps: Sequence[Fraction], setting: Setting
) -> list[VectorTerm]:
    cuts, rough_from = [None] * len(steps), PRECISE_CELLS * setting.precise
    lattice = VectorLattice(steps, setting.rule, cuts, setting.meter, depth=setting.depth, rough_from=rough_from)
    return lattice.terms(joint_terms(terms, axes))


def joint_law(terms: Sequence[VectorTerm], box: Box, setting: Setting) -> JointTotals:
    """With no regard to what the box leaves out."""
    method, meter = exact_method(setting.method, "it gives no joint law"), setting.meter
    meter.hold(box.cells, len(box.shape))
    careful = setting.precise and box.cells <= PRECISE_CELLS and split_classes(terms) <= MOST_CLASSES
    if method.transform or (method.automatic and not careful):
        setting.meter.begin("transforms")
        pmf, _, error, provenance = by_transform(terms, box, meter)
        return JointTotals(box, pmf, provenance, absolute=error)
    meter.charge(_TRANSFORMS * FFT_SECONDS * box.cells)
    solution = by_packing(terms, box, method, careful, setting.meter)
    uncertain = solution.uncertain(0.8 * PROMISE)
    relative = float((solution.errors / (solution.values + SMALLEST)).max(where=~uncertain, initial=0))
    absolute = float(solution.errors.sum(where=uncertain))
    return JointTotals(box, solution.values.reshape(box.shape), solution.provenance, relative, absolute)


def is_small(terms: Sequence[Term], leaves: Sequence[PiecewiseLinear], setting: Setting) -> bool:
    """Whether a box with an axis for each of these totals, on its own exact step, is quick."""
    steps = [setting.subject.exact_step(Payoff(leaf)) or Fraction(1) for leaf in leaves]
    levels = [(-math.log(ROUNDING),) * 2] * len(leaves)
    return (
        Box.holding(vector_terms(terms, [Axis(leaf) for leaf in leaves], steps, setting), levels).cells
        <= 2 * PRECISE_CELLS
    )


def of_leaves(
    terms: Sequence[Term | JointTerm], leaves: Sequence[Axis], steps: Sequence[Fraction], setting: Setting
) -> JointTotals:
    vectors, depth = vector_terms(terms, leaves, steps, setting), setting.depth
    inner = len(leaves) - 1
    # What passes the first axis is only lost. What passes another lands on a wrong cell, and spoils its digits.
    box = Box.holding(vectors, [(DEPTH, depth), *[(DEPTH, DEPTH)] * inner]) if setting.precise else None
    if box and box.cells <= PRECISE_CELLS:
        return joint_law(vectors, box, setting)._replace(lost=math.exp(-depth))
    box = Box.holding(vectors, [(depth, depth)] * len(leaves))
    by_fft = isinstance(setting.method, ExactMethod) and (setting.method.automatic or setting.method.transform)
    if box.cells > PRECISE_CELLS and by_fft and depth > -math.log(ROUNDING):
        box = Box.holding(vectors, [(depth := -math.log(ROUNDING), depth)] * len(leaves))
    law = joint_law(vectors, box, setting)
    return law._replace(absolute=law.absolute + 2 * len(leaves) * math.exp(-depth))


def summed(
    joint: JointTotals, payoff: Payoff, axes: dict[Payoff, Fraction], step: Fraction, algebra: Algebra, rule: str
) -> CensoredPmf:
    """The law of the payoff. `axes` are its components, with their steps."""
    box, whole = joint.box, any(component.aggregate_terms for component in axes)
    totals = {component: box.coordinates(axis) * float(own) for axis, (component, own) in enumerate(axes.items())}
    leading, parts = next(iter(axes)), list[CensoredPmf]()
    rows = max(_CHUNK * box.shape[0] // box.cells, 1)
    for start in range(0, box.shape[0], rows):
        pmf = joint.pmf[start : start + rows]
        values = payoff.from_components(totals | {leading: totals[leading][start : start + rows]}, whole)
        used = pmf != 0
        (points,), masses = spread(np.broadcast_to(values / float(step), pmf.shape)[used][None], pmf[used], rule)
        parts = [algebra.plus([*parts, algebra.of(points, masses)])]
    beyond = {component: own.min(keepdims=True) for component, own in totals.items()}
    beyond[leading] = totals[leading].max(keepdims=True)
    law = parts[0]._replace(relative=joint.relative + 16 * ROUNDING, absolute=joint.absolute)
    return law.losing(joint.lost, math.floor(float(payoff.from_components(beyond, whole).min()) / float(step)))


def tabulation_on_box(
    law: CensoredPmf, joint: JointTotals, missing: list[float], widths: Sequence[float], step: Fraction
) -> Tabulation:
    tail = law.tail[: len(missing) + 1] + np.append(0.0, missing)
    # A claim is rounded along its fastest axis, and then on each of the others.
    return Tabulation(law._replace(tail=tail), joint.provenance, len(widths), 2 * sum(widths), float(step))
