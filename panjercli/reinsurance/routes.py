"""The law of a payoff, by the cheapest route that is exact for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import FARTHEST
from ..lattice.vectors import Box
from ..model.changed_claims import terms_through, through
from ..model.multivariate.joint_terms import JointTerm
from ..model.multivariate.vectors import Axis
from ..model.payoff import AggregateTerm, Payoff
from ..model.terms import Term
from ..numerics.arrays import ROUNDING, sums_after
from ..numerics.censored_pmf import Algebra
from ..numerics.provenance import Provenance
from ..solvers.base import ExactMethod
from . import on_box, tower
from .censoring import censored, censored_on
from .reach import reach
from .setting import Setting, Tabulation, pushed
from .subject_loss import HEAVY_LEVEL
from .targets import OnLine, Packed
from .totals import approximate_total, plain_total


def tabulate(payoff: Payoff, step: Fraction, cap: int, order: int, setting: Setting) -> Tabulation:
    """The law up to the point `cap`, with the moments of the rest up to the order, as far as they can be had."""
    subject, algebra = setting.subject, setting.algebra(cap, order)
    if not payoff.aggregate_terms:
        lattice = Lattice(subject.model(payoff.claim), step, setting.rule)
        setting.method.check_model(lattice.model)
        if not isinstance(setting.method, ExactMethod):
            return approximate_total(through(subject.risk, payoff.claim), lattice, setting.method, algebra)
        return plain_total(lattice, setting.method, algebra)._replace(width=0.0 if lattice.exact else float(step))
    if term := payoff.only_term:
        return _of_inner(term, step, algebra, setting)
    if setting.method.automatic and not payoff.is_plain and (tabulation := _by_parts(payoff, step, algebra, setting)):
        return tabulation
    fast = setting.method.automatic and payoff.is_plain and not (subject.has_years or subject.claims.signed)
    if fast and payoff.is_flat and (layout := tower.lay_out(subject.claims.terms, [payoff])):
        law, width, provenance = tower.tower_law(layout, OnLine(payoff, step, algebra, setting), setting)
        tabulation = Tabulation(law, provenance, len(layout.edges) + 1, width, len(layout.edges) * float(step))
    else:
        tabulation = _on_box(payoff, step, algebra, setting, fast)
    cut_short = math.exp(-HEAVY_LEVEL) * subject.heavy_count
    return tabulation._replace(law=tabulation.law._replace(absolute=tabulation.law.absolute + cut_short))


def _by_parts(payoff: Payoff, step: Fraction, algebra: Algebra, setting: Setting) -> Tabulation | None:
    """The convolution of independent parts, if it has such."""
    if not (parts := setting.subject.parts(payoff)):
        return None
    own = [tabulate(part, step, algebra.cap, algebra.order, setting._replace(subject=loss)) for loss, part in parts]
    algebra = algebra._replace(order=min(len(each.law.tail) for each in own) - 1)
    law = reduce(algebra.times, (each.law._replace(tail=each.law.tail[: algebra.order + 1]) for each in own))
    sums, slack = sum(each.sums for each in own), sum(each.slack for each in own)
    return Tabulation(
        law, Provenance.joined(each.provenance for each in own), sums, max(each.width for each in own), slack
    )


def _of_inner(term: AggregateTerm, step: Fraction, algebra: Algebra, setting: Setting) -> Tabulation:
    line, inner = term
    steepest, slope = max(line.slopes), line.slopes[-1]
    own = setting.inner_step(setting.subject.exact_step(inner), step, steepest)
    needed = max(line.last_knot, (line.first_at((algebra.cap + 1) * step) or 0) if slope else 0)
    cap = min(math.ceil(needed / own), int(FARTHEST))
    setting = setting if slope else setting._replace(tail=0.0)
    tabulation = tabulate(inner, own, cap, algebra.order if slope else 0, setting)
    places = line.at(np.append(tabulation.law.points(), cap) * float(own)) / float(step)
    algebra = algebra._replace(order=len(tabulation.law.tail) - 1) if slope else algebra
    law = pushed(tabulation.law, places, float(slope * own / step), algebra, setting.rule)
    return tabulation._replace(
        added=tabulation.added * float(slope * own / step),
        law=law,
        width=tabulation.width * float(steepest),
        slack=tabulation.slack * float(steepest) + float(step),
    )


def _on_box(payoff: Payoff, step: Fraction, algebra: Algebra, setting: Setting, fast: bool) -> Tabulation:
    terms: Sequence[Term | JointTerm]
    layout = None
    if payoff.is_plain:
        plain, missing = censored(payoff, step, algebra.cap, algebra.order, setting)
        terms = plain = Aggregate(plain).terms
        layout = tower.lay_out(plain, payoff.components(True)) if fast and not payoff.is_flat else None
        if layout and setting.exact and on_box.is_small(plain, payoff.leaves(), setting):
            layout = None
    else:
        axes = [Axis(component.claim) for component in payoff.components(False)]
        terms, missing = censored_on(axes, payoff, step, algebra.cap, algebra.order, setting)
    components = payoff.components(layout is not None)
    slopes = [payoff.steepness(component, layout is not None) for component in components]
    steps = [
        setting.inner_step(setting.subject.exact_step(component), step, slope)
        for component, slope in zip(components, slopes, strict=True)
    ]
    widths = [float(own * slope) for own, slope in zip(steps, slopes, strict=True)]
    if layout:
        joint, width = _by_tower(layout, plain, components, steps, setting)
    else:
        joint = on_box.of_leaves(terms, [Axis(component.claim) for component in components], steps, setting)
    law = on_box.summed(joint, payoff, dict(zip(components, steps, strict=True)), step, algebra, setting.rule)
    tabulation = on_box.tabulation_on_box(law, joint, missing, widths, step)
    if dimensions := setting.subject.dimensions(payoff):
        # Each dimension of a claim is rounded. A joint count stands as one claim, so it has no √N bound.
        return tabulation._replace(width=math.inf if setting.subject.has_joint_count else tabulation.width * dimensions)
    if layout:
        bands = len(layout.edges)
        return tabulation._replace(
            sums=bands + len(steps), width=tabulation.width + len(steps) * width, slack=(bands + 1) * sum(widths)
        )
    return tabulation


def _by_tower(
    layout: tower.Layout, terms: Sequence[Term], payoffs: list[Payoff], steps: list[Fraction], setting: Setting
) -> tuple[on_box.JointTotals, float]:
    """Each payoff's own law says how long its axis must be. The products are too long to keep every digit."""
    shape, left_out = [], 0.0
    setting = setting._replace(depth=min(setting.depth, -math.log(ROUNDING)), precise=False)
    for payoff, step in zip(payoffs, steps, strict=True):
        cap = math.ceil(reach(lambda line: Aggregate(terms_through(terms, line)), payoff, setting.depth) / step) + len(
            layout.edges
        )
        target = OnLine(payoff, step, setting.algebra(cap, 0)._replace(precise=True), setting)
        law = tower.tower_law(layout, target, setting)[0]
        beyond = sums_after(law.values, float(law.tail[0]))
        last = min(int((beyond > math.exp(-setting.depth)).sum()), len(beyond) - 1)
        shape.append(law.first + last + len(layout.edges) + 1)
        left_out += float(beyond[last])
    box = Box((0,) * len(shape), tuple(shape))
    setting.meter.hold(box.cells, len(shape))
    law, width, provenance = tower.tower_law(layout, Packed(payoffs, steps, box, setting), setting)
    pmf = np.zeros(box.cells)
    pmf[law.first : law.end + 1] = law.values
    absolute = law.absolute + law.lost + float(law.tail[0]) + left_out
    return on_box.JointTotals(box, pmf.reshape(box.shape), provenance, law.relative, absolute), width
