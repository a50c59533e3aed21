"""A plain total as a capped law, from any method."""

from __future__ import annotations

from decimal import Decimal

import numpy as np

from ..approximations.base import Problem, as_seen_by, total_law
from ..distribution.extent import MARGIN, UNDERFLOW, Outline, Wanted, outline
from ..distribution.lattice_law import DiscreteLaw
from ..distribution.measures import Places
from ..distribution.solved import SolvedLaw
from ..distribution.step import StepChoice
from ..lattice.lattice import Lattice
from ..lattice.moments import lattice_moments
from ..lattice.step import FARTHEST
from ..model.risks import Risk
from ..numerics.arrays import ROUNDING
from ..numerics.censored_pmf import Algebra, CensoredPmf, power_sums, shifted
from ..numerics.effort import FFT_SECONDS, Effort, Meter
from ..numerics.moments import many_digits, moved
from ..numerics.provenance import Provenance
from ..solvers import fft
from ..solvers.base import ExactMethod, Method
from ..solvers.solution import PROMISE, SMALLEST
from .setting import Tabulation

# A light tail is followed to its end if that is no more than this many times as far as the cap, or this many points.
_FOLLOWED, _CHEAP_POINTS = 4, 2**14
# A tail above e^−_COMMON needs no tilt, and up to so few points, every digit is kept in any case.
_COMMON, _FEW_POINTS = 9.0, 1024
_REMOTE_SECONDS = 0.3
# An approximation whose last probability is below this has been followed to its end.
_FADED = 1e-18
# The nominal cost of a law: a fixed part, and for each point, that of this many plain transforms.
_SECONDS, _TRANSFORMS = 1e-2, 15


def plain_total(lattice: Lattice, method: ExactMethod, algebra: Algebra, remote: bool = True) -> Tabulation:
    """`remote` says that the tail beyond the cap matters even if it is very small."""
    if not lattice.model.terms:
        return Tabulation(algebra.one(), Provenance())
    cap, order = algebra.cap, algebra.order
    wanted = Wanted((), high=cap, low=-int(FARTHEST) if algebra.precise else None, printed=algebra.precise)
    rough = outline(lattice, wanted)
    followed = _FOLLOWED if order > 1 or remote else 1.5
    if not rough.cut_short and rough.points > max(followed * (cap - rough.start), _CHEAP_POINTS * remote):
        rough = Outline(rough.start, max(cap, rough.start), True)
    algebra.meter.hold(rough.points)
    algebra.meter.charge(_SECONDS + _TRANSFORMS * FFT_SECONDS * rough.points * (2 if algebra.precise else 0.5))
    meter, rarity = algebra.meter, 0.0
    if remote and not rough.cut_short:
        total = lattice.total(2 * max(min(cap, 64 * rough.end), rough.end))
        rarity = -total.log_tail_bound(cap, 1)
        if order > 1 and rarity:
            # The moments of the tail are summed, so the law goes on until the rest is lost in them.
            wanted = wanted._replace(high=max(cap, total.reach(min(rarity, UNDERFLOW) + 16 + 2 * order, 1)))
    if method.automatic and not algebra.precise and rough.points > _FEW_POINTS:
        # No single probability is wanted, so one window will do, and a few more for a remote tail.
        method, meter = fft.METHOD, Meter(Effort(0.0 if rarity < _COMMON else _REMOTE_SECONDS))
    solved = SolvedLaw(lattice, method, wanted, meter.left, algebra.precise, rough=rough)
    meter.left = solved.effort
    first, values, errors, before = body = solved.body
    law = algebra.of(np.arange(first, body.end + 1), values.pmf)
    rest = np.array([values.sf[-1], values.stop_loss[-1]])[: order + 1]
    lost = float(errors.sf[-1])
    if body.end < cap:
        lost += float(rest[0])
    elif rest[0]:
        # The second form only stands for a rest that is too slight to tell.
        higher = (
            _by_difference(lattice, solved, order)
            if rough.cut_short
            else rest[0] * (rest[-1] / rest[0]) ** np.arange(order + 1)
        )
        law = law._replace(tail=law.tail + shifted(np.append(rest, higher[2:]), body.end - cap))
    uncertain = errors.pmf > 0.6 * PROMISE * (values.pmf + SMALLEST)
    relative = float((errors.pmf / (values.pmf + SMALLEST)).max(where=~uncertain, initial=0))
    mode = int(values.pmf.argmax())
    right = mode + np.flatnonzero(uncertain[mode:])
    if body.end >= cap and lost <= 0.6 * PROMISE * float(law.tail[0]):
        relative, lost = max(relative, lost / max(float(law.tail[0]), SMALLEST)), 0.0
    law = law._replace(relative=relative + 4 * ROUNDING, absolute=before + float(errors.pmf[:mode] @ uncertain[:mode]))
    law = law.losing(float(errors.pmf[right].sum()), first + int(right.min(initial=len(uncertain))))
    return Tabulation(law.losing(lost, min(body.end, cap) + 1), solved.provenance)


def _by_difference(lattice: Lattice, solved: SolvedLaw, order: int) -> np.ndarray:
    """The moments of a heavy tail beyond the body, about its end."""
    if order < 2:
        return np.zeros(0)
    body = solved.body
    with many_digits(order):
        whole = [1.0, *map(float, moved(lattice_moments(lattice, order), Decimal(-body.end)))]
    return np.array(whole) - power_sums(body.values.pmf, np.arange(body.first - body.end, 1.0), order)


def approximate_total(risk: Risk, lattice: Lattice, method: Method, algebra: Algebra) -> Tabulation:
    """With the mass and the mean of the tail, and its higher moments where the approximation has them."""
    choice = as_seen_by(method, StepChoice(lattice.step, lattice, ""), risk)
    wanted = Wanted((), high=algebra.cap, printed=True)
    law = total_law(Problem(risk, choice, wanted, algebra.meter.left, rows=True), method)
    assert isinstance(law, DiscreteLaw)
    span, moments = law.span((2 * MARGIN, 2 * MARGIN), algebra.cap)
    points = np.arange(min(span.first, algebra.cap), min(span.end, algebra.cap) + 1)
    values, errors = law.at(Places.whole(points))
    beyond = law.at(Places.whole(np.array([algebra.cap])))[0]
    tail = np.array([beyond.sf[0], beyond.stop_loss[0]])[: algebra.order + 1]
    if moments:
        with many_digits(algebra.order):
            whole = np.array([1.0, *map(float, moved(moments(algebra.order), Decimal(-algebra.cap)))])
        higher = whole - power_sums(values.pmf, (points - algebra.cap).astype(float), len(whole) - 1)
    else:
        past = np.arange(span.first, span.end + 1.0) - algebra.cap
        order = algebra.order if abs(span.values.pmf[-1]) < _FADED else 1
        higher = power_sums(span.values.pmf[past > 0], past[past > 0], order)
    added = float(tail[1] - higher[1]) if len(higher) > 2 else 0.0
    tail = np.append(tail[:1], higher[1:]) if len(higher) > 2 else tail
    pmf = CensoredPmf(int(points[0]), values.pmf, tail, 0.0, float(errors.pmf.sum()))
    return Tabulation(
        pmf,
        law.provenance,
        order=law.order,
        delta=law.delta,
        epsilon=law.epsilon,
        efficiency=law.efficiency,
        added=added,
    )
