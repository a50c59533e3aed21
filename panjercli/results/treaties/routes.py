"""The law of an amount, by the cheapest route that is exact for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...lattice.lattice import Lattice, Model
from ...lattice.step import FARTHEST
from ...lattice.vectors import Box, spread
from ...model.amounts import Amount, Bend
from ...model.severity import mapped, segments_of
from ...model.terms import Compound, Term
from ...model.vector_severity import Axis
from ...model.views import through
from ...numerics.arrays import ROUNDING, Floats, sums_after
from ...numerics.broken_line import Line
from ...numerics.capped import Algebra, Capped
from ...solvers import SOLVERS
from ...solvers.running import check_model
from . import general, tower
from .censoring import censored
from .plain import approximate_total, plain_total
from .reach import reach
from .setting import HEAVY_LEVEL, Found, Setting, pushed


def tabulate(amount: Amount, step: Fraction, cap: int, order: int, setting: Setting) -> Found:
    """The law up to the point `cap`, with the moments of the rest up to the order, as far as they can be had."""
    subject, algebra = setting.subject, setting.algebra(cap, order)
    if not amount.bends:
        lattice = Lattice(subject.model(amount.claim), step, setting.rule)
        check_model(setting.solver, lattice.model)
        if setting.solver.returns == "approximation":
            return approximate_total(through(subject.risk, amount.claim), lattice, setting.solver, algebra)
        return plain_total(lattice, setting.solver, algebra)._replace(width=0.0 if lattice.exact else float(step))
    if bend := amount.only_bend:
        return _of_inner(bend, step, algebra, setting)
    fast = setting.solver.name == "auto" and not subject.dimensions(amount) and not subject.claims.signed
    if fast and amount.is_flat and (layout := tower.lay_out(subject.claims.terms, [amount])):
        law, width = tower.tower_law(layout, _OnLine(amount, step, algebra, setting), setting)
        found = Found(law, (tower.METHOD,), len(layout.edges) + 1, width, len(layout.edges) * float(step))
    else:
        found = _on_box(amount, step, algebra, setting, fast)
    cut_short = math.exp(-HEAVY_LEVEL) * subject.heavy_count
    return found._replace(law=found.law._replace(absolute=found.law.absolute + cut_short))


def _of_inner(bend: Bend, step: Fraction, algebra: Algebra, setting: Setting) -> Found:
    line, inner = bend
    steepest, slope = max(line.slopes), line.slopes[-1]
    own = setting.inner_step(setting.subject.exact_step(inner), step, steepest)
    needed = max(line.last_knot, (line.first_at((algebra.cap + 1) * step) or 0) if slope else 0)
    cap = min(math.ceil(needed / own), int(FARTHEST))
    setting = setting if slope else setting._replace(tail=0.0)
    found = tabulate(inner, own, cap, algebra.order if slope else 0, setting)
    places = line.at(np.append(found.law.points(), cap) * float(own)) / float(step)
    algebra = algebra._replace(order=len(found.law.tail) - 1) if slope else algebra
    law = pushed(found.law, places, float(slope * own / step), algebra, setting.rule)
    return found._replace(
        law=law, width=found.width * float(steepest), slack=found.slack * float(steepest) + float(step)
    )


def _on_box(amount: Amount, step: Fraction, algebra: Algebra, setting: Setting, fast: bool) -> Found:
    terms, missing = censored(amount, step, algebra.cap, algebra.order, setting)
    layout = tower.lay_out(terms, amount.components(True)) if fast and not amount.is_flat else None
    if layout and setting.exact and general.is_small(terms, amount.leaves(), setting):
        layout = None
    components = amount.components(layout is not None)
    slopes = [amount.steepness(component, layout is not None) for component in components]
    steps = [
        setting.inner_step(setting.subject.exact_step(component), step, slope)
        for component, slope in zip(components, slopes, strict=True)
    ]
    widths = [float(own * slope) for own, slope in zip(steps, slopes, strict=True)]
    if layout:
        joint, width = _by_tower(layout, terms, components, steps, setting)
    else:
        joint = general.of_leaves(terms, [Axis(component.claim) for component in components], steps, setting)
    law = general.summed(joint, amount, dict(zip(components, steps, strict=True)), step, algebra, setting.rule)
    found = general.found_on_box(law, joint, missing, widths, step)
    if dimensions := setting.subject.dimensions(amount):
        # Each dimension of a claim is rounded. A joint count stands as one claim, so it has no √N bound.
        return found._replace(width=math.inf if setting.subject.has_joint_count else found.width * dimensions)
    if layout:
        bands = len(layout.edges)
        return found._replace(
            sums=bands + len(steps), width=found.width + len(steps) * width, slack=(bands + 1) * sum(widths)
        )
    return found


def _by_tower(
    layout: tower.Layout, terms: Sequence[Term], amounts: list[Amount], steps: list[Fraction], setting: Setting
) -> tuple[general.Joint, float]:
    """Each amount's own law says how long its axis must be. The products are too long to keep every digit."""
    shape, left_out = [], 0.0
    setting = setting._replace(depth=min(setting.depth, -math.log(ROUNDING)), precise=False)
    for amount, step in zip(amounts, steps, strict=True):
        cap = math.ceil(reach(lambda line: Model(_through(terms, line)), amount, setting.depth) / step) + len(
            layout.edges
        )
        target = _OnLine(amount, step, setting.algebra(cap, 0)._replace(precise=True), setting)
        law = tower.tower_law(layout, target, setting)[0]
        beyond = sums_after(law.values, float(law.tail[0]))
        last = min(int((beyond > math.exp(-setting.depth)).sum()), len(beyond) - 1)
        shape.append(law.first + last + len(layout.edges) + 1)
        left_out += float(beyond[last])
    box = Box((0,) * len(shape), tuple(shape))
    setting.budget.hold(box.cells, len(shape))
    law, width = tower.tower_law(layout, _Packed(amounts, steps, box, setting), setting)
    pmf = np.zeros(box.cells)
    pmf[law.first : law.end + 1] = law.values
    absolute = law.absolute + law.lost + float(law.tail[0]) + left_out
    return general.Joint(box, pmf.reshape(box.shape), (tower.METHOD,), law.relative, absolute), width


def _through(terms: Sequence[Term], line: Line) -> list[Term]:
    segments = segments_of(line)
    return [
        term._replace(severity=term.severity.mapped(segments))
        if isinstance(term, Compound)
        else term._replace(amount=mapped(term.amount, segments))
        for term in terms
    ]


class _OnLine:
    def __init__(self, amount: Amount, step: Fraction, algebra: Algebra, setting: Setting) -> None:
        self.amounts: Sequence[Amount] = [amount]
        self.steps: Sequence[Fraction] = [step]
        self.algebra, self.rule = algebra, setting.rule

    def image(self, law: Capped, places: Floats, slope: float) -> Capped:
        return pushed(law, places[0], slope, self.algebra, self.rule)

    def plain(self, terms: Sequence[Term], lines: Sequence[Line]) -> Capped:
        lattice = Lattice(Model(_through(terms, lines[0])), self.steps[0], self.rule)
        return plain_total(lattice, SOLVERS["auto"], self.algebra, remote=False).law


class _Packed:
    def __init__(self, amounts: Sequence[Amount], steps: Sequence[Fraction], box: Box, setting: Setting) -> None:
        self.amounts, self.steps, self.box, self.setting = amounts, steps, box, setting
        self.algebra = setting.algebra(box.cells - 1, 0)

    def image(self, law: Capped, places: Floats, slope: float) -> Capped:
        points, masses = spread(places[:, :-1], law.values, self.setting.rule)
        inside = (points < np.array(self.box.shape)[:, None]).all(axis=0)
        found = self.algebra.of(np.where(inside, self.box.strides @ points, self.box.cells), masses)
        return found._replace(relative=law.relative + found.relative, absolute=law.absolute + law.lost)

    def plain(self, terms: Sequence[Term], lines: Sequence[Line]) -> Capped:
        """The transform is taken only over the rows that these claims reach."""
        vectors = general.vector_terms(terms, [Axis(line) for line in lines], self.steps, self.setting)
        if not vectors:
            return self.algebra.one()
        own = Box.holding(vectors, [(self.setting.depth, self.setting.depth)] * len(lines))
        joint = general.joint_law(vectors, own, self.setting)
        points = np.indices(own.shape).reshape(len(lines), -1) + np.array(own.lows)[:, None]
        places = np.hstack((points, points[:, -1:])).astype(float)
        absolute = joint.absolute + 2 * len(lines) * math.exp(-self.setting.depth)
        return self.image(Capped(0, joint.pmf.ravel(), np.zeros(1), joint.relative, absolute), places, 0.0)
