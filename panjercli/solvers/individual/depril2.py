"""De Pril's second method: the transform in closed form, with each convolution power shared by the classes of one
claim law. For M_ij policies with odds ρ_j = q_j/(1 − q_j) and claim law h_i,

    φ(x) = −x Σ_i Σ_n h_i^{*n}(x) (1/n) Σ_j M_ij (−ρ_j)^n,      x f(x) = Σ_{y≥1} φ(y) f(x − y).

As in `policy_classes`, the innermost sum is −Σ_j c_j a_j^(n−1), which also covers policies with several claims.

Source: Sundt and Vernic (2009), formulas (7.2) and (7.11).
"""

from __future__ import annotations

import math

import numpy as np

from ...numerics import kernel
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from ..base import ExactMethod
from ..recursion import Start, run_recursion
from ..solution import Demand, Solution
from .policy_classes import NEEDS, ClassMethod, PolicyClasses, product, product_seconds, start_of

# A class leaves the series once its terms are this small beside its first.
_LOG_SMALL = -60 * math.log(2)
# The powers of the odds are formed this many at a time.
_CHUNK = 2**18


def _terms(kind: PolicyClasses, last: int) -> Floats:
    """For each class, how many terms of its series count."""
    falls = np.minimum(np.log(np.maximum(np.abs(kind.a), 1e-300)), -1e-300)
    return np.minimum(np.ceil(_LOG_SMALL / falls), last // int(kind.points[0]))


def _weights(kind: PolicyClasses, last: int) -> Floats:
    """Σ_j c_j a_j^(n−1)/n, for n = 1, 2, ..."""
    terms = _terms(kind, last)
    sums, done = np.zeros(int(terms.max())), 0
    while done < len(sums):
        live = terms > done
        stop = min(done + max(_CHUNK // int(live.sum()), 1), 2 * done + 16, len(sums))
        sums[done:stop] = (kind.c[live] * kind.a[live] ** np.arange(done, stop)[:, None]).sum(axis=1)
        done = stop
    return sums / np.arange(1, len(sums) + 1)


def _transform(kinds: list[PolicyClasses], last: int, meter: Meter) -> Floats:
    meter.begin("transform")
    logarithm = np.zeros(last + 1)
    for index, kind in enumerate(kinds):
        weights, least = _weights(kind, last), int(kind.points[0])
        if len(kind.points) == 1:
            logarithm[least::least][: len(weights)] += weights * kind.h[0] ** np.arange(1, len(weights) + 1)
            continue
        h = kind.dense()
        power: Floats = np.ones(1)
        for n, weight in enumerate(weights.tolist(), 1):
            meter.reach((index + n / len(weights)) / len(kinds))
            power = product(power, h, last + 1 - n * least)
            logarithm[n * least : n * least + len(power)] += weight * power
    used = int(np.flatnonzero(logarithm).max(initial=0)) + 1
    return logarithm[:used] * np.arange(used)


def _law(kinds: list[PolicyClasses], start: Start, demand: Demand, meter: Meter) -> Solution:
    recursion = kernel.Recursion(_transform(kinds, max(demand.last - start.point, 0), meter))
    solution = run_recursion(recursion, start_of(kinds, start), 0.0, math.inf, demand, meter)
    return solution.made_by(_RUNNER.name) if kinds else solution


def _cost(kinds: list[PolicyClasses], last: int) -> float:
    seconds = kernel.seconds(last + 1, last)
    for kind in kinds:
        terms, span = _terms(kind, last), int(kind.points[-1] - kind.points[0])
        most = int(terms.max())
        seconds += 1e-4 + 1e-7 * float(terms.sum())
        seconds += most * product_seconds(min(most * span // 2, last), span + 1) if span else 0.0
    return seconds


_RUNNER = ClassMethod("depril2", _law, _cost)

METHOD = ExactMethod(
    name=_RUNNER.name,
    summary="De Pril's second method: the transform from convolution powers of each claim law, then one recursion.",
    needs=NEEDS,
    costs="A product for each claim law and term of its series, and O(n log² n) for all n points from 0.",
    source="De Pril (1989); Sundt and Vernic (2009), formulas (7.2) and (7.11).",
    run=_RUNNER.run,
    objection=_RUNNER.objection,
)
