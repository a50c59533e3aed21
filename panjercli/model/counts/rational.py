"""A generating function that is a ratio of polynomials. Past the numerator's degree, p(n) = −Σ d_i p(n − i)/d_0."""

from __future__ import annotations

from ...numerics.moments import exact
from ...spec.families import Family, Form, ParameterError
from .sundt import NUMBERS, Sundt, negative_at


def _build(numerator: list[float], denominator: list[float]) -> Sundt:
    top, bottom = ([exact(number) for number in row] for row in (numerator, denominator))
    if not bottom[0] or not sum(bottom):
        raise ParameterError("needs a denominator that is 0 neither at z = 0 nor at z = 1.")
    if abs((mass := float(sum(top)) / float(sum(bottom))) - 1) > 1e-6:
        raise ParameterError(f"gives no law: its probabilities add up to {mass:.9g}, not 1. Scale the numerator.")
    start = top[:0]
    for term in top:
        start.append((term - sum(d * p for d, p in zip(bottom[1:], start[::-1], strict=False))) / bottom[0])
        if start[-1] < 0:
            raise ParameterError(negative_at(len(start) - 1))
    a = [float(-d / bottom[0]) for d in bottom[1:]] or [0.0]
    return Sundt(a, [], [float(p) for p in start], "with a rational generating function")


FAMILY = Family(
    "rational",
    "The generating function is numerator/denominator. Each lists its coefficients, the constant first.",
    (Form({"numerator": NUMBERS, "denominator": NUMBERS}, _build),),
    example="numerator: [0.1, 0.1], denominator: [1, -0.8]",
)
