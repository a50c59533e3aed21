"""Sundt and Vernic's method. The classes that share a claim law h have a count that is a sum of k binomial ones, and
so lies in the class R_k. With a and c as in `policy_classes`, its generating function P has A P′ = C P, where

    A(z) = Π_j (1 − a_j z),      C(z) = Σ_j c_j Π_{i≠j} (1 − a_i z).

Sundt's recursion gives their total, from A(H) F′ = C(H) H′ F, and the totals of the claim laws are convolved.

Source: Sundt and Vernic (2009), Corollary 7.3 and formula (5.13).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...numerics import kernel
from ...numerics.arrays import Floats, group_starts
from ...numerics.effort import Meter
from ...numerics.products import fft_seconds
from ...numerics.series import FloatArithmetic
from ...numerics.wide import Wide
from ..base import ExactMethod
from ..factors import as_series, unchecked_solution
from ..recursion import Start, run_recursion
from ..solution import Demand, Solution
from .policy_classes import NEEDS, ClassMethod, PolicyClasses, product, product_seconds, reach

# Cancellation in the recursion grows like e^(2 Σ|a|), so classes are taken in batches of about this sum.
_BATCH_ODDS = 1.0
# With Σ|a| ≤ 2, the terms of A and C past this degree are below 1e-23.
_DEGREE = 30


def _batches(kinds: list[PolicyClasses]) -> Iterator[tuple[PolicyClasses, int]]:
    """Each batch on its own widest step, and that step."""
    for points, h, a, c in kinds:
        step = int(np.gcd.reduce(points))
        starts = group_starts(np.cumsum(np.abs(a)) // _BATCH_ODDS).tolist()
        for start, stop in zip(starts, [*starts[1:], len(a)], strict=True):
            yield PolicyClasses(points // step, h, a[start:stop], c[start:stop]), step


def _count_polynomials(batch: PolicyClasses) -> tuple[Floats, Floats]:
    """A and C, taking in one class at a time."""
    left, right = np.zeros((2, min(len(batch.a), _DEGREE) + 1))
    left[0] = 1
    for a, c in zip(batch.a.tolist(), batch.c.tolist(), strict=True):
        right[1:] -= a * right[:-1]
        right += c * left
        left[1:] -= a * left[:-1]
    return left, right


def _substituted(polynomial: Floats, h: Floats, length: int) -> Floats:
    """The polynomial at H(z), by Horner's rule."""
    values = polynomial[-1:].copy()
    for coefficient in polynomial[-2::-1].tolist():
        values = product(values, h, length)
        values[0] = coefficient
    return values


def _batch_law(batch: PolicyClasses, last: int) -> Solution:
    left, right = _count_polynomials(batch)
    h = np.append(np.zeros(int(batch.points[0])), batch.dense())
    chi = -_substituted(left, h, last + 1)
    xi = product(_substituted(right[:-1], h, last + 1), h * np.arange(len(h)), last + 1)
    chi[0] = xi[0] = 0
    recursion, start = kernel.Recursion(xi, chi), Start(batch.log_none())
    return run_recursion(recursion, start, 0.0, math.inf, Demand(0, last), Meter()).made_by(_RUNNER.name)


def _law(kinds: list[PolicyClasses], start: Start, demand: Demand, meter: Meter) -> Solution:
    meter.begin("recursions")
    # The result is judged by its absolute error, so these products need no repairs.
    arithmetic = FloatArithmetic(demand.last, Meter())
    factors = [arithmetic.series(np.array([start.point]), Wide.of(np.ones(1)).times_exp(start.log_probability))]
    batches = list(_batches(kinds))
    for index, (batch, step) in enumerate(batches):
        meter.reach(index / len(batches))
        law = _batch_law(batch, reach([batch], max(demand.last - start.point, 0) // step))
        factors.append(as_series(law, arithmetic).stretched(step))
    meter.begin("convolutions")
    return unchecked_solution(arithmetic.product(factors), arithmetic, demand)


def _cost(kinds: list[PolicyClasses], last: int) -> float:
    seconds, spans = 0.0, []
    for batch, step in _batches(kinds):
        length, top, degree = reach([batch], last // step) + 1, int(batch.points[-1]), min(len(batch.a), _DEGREE)
        seconds += 4e-4 + 6e-6 * len(batch.a) + kernel.seconds(length, degree * top)
        seconds += 2 * degree * product_seconds(min(degree * top, length), top + 1)
        spans.append(length * step)
    while len(spans) > 1:
        spans = [min(sum(spans[index : index + 2]), last + 1) for index in range(0, len(spans), 2)]
        seconds += sum(2 * fft_seconds(span) for span in spans)
    return seconds


_RUNNER = ClassMethod("binomial", _law, _cost)

METHOD = ExactMethod(
    name=_RUNNER.name,
    summary="Sundt and Vernic's method: one recursion for the binomial counts of each claim law, then convolutions.",
    needs=NEEDS,
    costs="A recursion and a product of up to n points for each claim law, and O(1) for each class.",
    source="Sundt and Vernic (2009), section 7.3 and Corollary 7.3.",
    run=_RUNNER.run,
    objection=_RUNNER.objection,
)
