"""Solves x g(x) = Σ y ψ(y) g(x − y) for an approximation of some order, and measures the round-off.

The ψ have both signs, so nothing bounds the round-off beforehand. The recursion is run twice, and the runs compared.
"""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError
from ..numerics import kernel
from ..numerics.arrays import Floats
from ..numerics.effort import Effort, Meter
from ..numerics.wide import Wide
from ..solvers.base import Method
from .order_r import OrderR

# The recursion is run again from this start, which rounds differently. The two differ by about their round-off.
_OTHER_START = 0.7368421052631579
# An error is taken to be this many times that difference. The run is refused if it passes _UNSTABLE of the peak.
_SAFETY, _UNSTABLE = 8.0, 1e-8
# Larger values than this cannot be summed and squared.
_LARGEST = 1e120
_OVERFLOW = "its values leave the range of floating point"


def _failure(method: Method, order: int, reason: str) -> ComputeError:
    return ComputeError(
        f"--method {method.name} of order {order} fails for this model: {reason}. "
        "Use a higher order, or --method auto, which is exact."
    )


def check_mass(method: Method, formula: OrderR) -> None:
    if not abs(formula.log_mass()) < math.log(_LARGEST):
        raise _failure(method, formula.order, _OVERFLOW)


def values_and_noise(
    method: Method,
    formula: OrderR,
    logarithm: Floats,
    shape: tuple[int, ...],
    kept: tuple[slice, ...],
    effort: Effort,
    least_peak: float = 0.0,
) -> tuple[Floats, Floats]:
    """g and its round-off, on the `kept` part of a box from 0 whose cells are counted row by row.

    The round-off is judged beside the largest value that is kept, or `least_peak` if that is more.
    """
    xi, log_start = logarithm * np.arange(len(logarithm)), formula.log_start()
    effort.begin("recursion")

    def run(start: float) -> Floats:
        values, scales, _, _ = kernel.solve(kernel.Recursion(xi, start=start), math.prod(shape), Meter(effort), None)
        values, scales = values.reshape(shape)[kept], scales.reshape(shape)[kept]
        return Wide(np.ones(values.shape), scales).times_exp(log_start).applied(values) / start

    signed = run(1.0)
    noise, peak = _SAFETY * np.abs(signed - run(_OTHER_START)), float(np.abs(signed).max())
    if not peak < _LARGEST:
        raise _failure(method, formula.order, _OVERFLOW)
    if not noise.max() <= _UNSTABLE * max(peak, least_peak):
        raise _failure(method, formula.order, "its recursion is unstable")
    return signed, noise
