"""Steps as exact fractions: the one that given amounts share, round ones, and the places of amounts on them."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..numerics.arrays import Floats, Integers
from ..numerics.written import as_fraction

# An amount this near a lattice point, relatively, is on it: the gap is round-off from writing it in binary.
_NEAR = 4e-15
# Amounts with more digits than this share no step worth having.
_DIGITS = 13
_DENOMINATOR = 10**5
# Putting given amounts on the lattice may take this many times the points.
_ALIGNING = 32
# Places are held in 64 bits. Any amount further out than this is as good as infinite.
FARTHEST = 2.0**61


def common_step(amounts: Floats) -> Fraction | None:
    """The largest step on which all amounts lie, or None. It is 0 if there is no amount but 0."""
    largest = float(np.abs(amounts).max(initial=0))
    if largest == 0:
        return Fraction(0)
    magnitude = math.floor(math.log10(largest))
    sample = amounts[:: len(amounts) // 256 + 1]
    for digits in range(-magnitude, min(_DIGITS - magnitude, 300)):
        if _is_whole(sample * 10.0**digits) and _is_whole(scaled := amounts * 10.0**digits):
            whole = np.rint(scaled).astype(np.int64)
            divisor = int(np.gcd.reduce(whole[:: len(whole) // 256 + 1]))
            return (divisor if divisor == 1 else int(np.gcd.reduce(whole))) / Fraction(10) ** digits
    distinct = np.unique(np.abs(amounts[amounts != 0]))
    if len(distinct) > 256:
        return None
    parts = math.lcm(*(Fraction(ratio).limit_denominator(_DENOMINATOR).denominator for ratio in distinct / distinct[0]))
    if parts > _DENOMINATOR or not _is_whole(distinct / distinct[0] * parts):
        return None
    return as_fraction(distinct[0]) / parts


def _is_whole(numbers: Floats) -> bool:
    whole = np.rint(numbers)
    return bool((numbers == whole).all() or (np.abs(numbers - whole) <= _NEAR * np.abs(numbers)).all())


def round_step(near: float, dividing: Fraction | None = None, above: bool = False) -> Fraction:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that is at most `near`, or with `above` the least beyond.

    A step that divides `dividing` is preferred while it is within a factor 10.
    """
    power = math.floor(math.log10(near))
    steps = [Fraction(10) ** k * Fraction(m, 2) for k in range(power - 2, power + 2) for m in (2, 4, 5, 10)]
    fitting = [step for step in steps if step >= near] if above else [step for step in steps[::-1] if step <= near]
    if dividing and not above:
        for step in fitting[:5]:
            if dividing % step == 0:
                return step
    return fitting[0]


def aligned_step(near: float, unit: Fraction, above: bool = False, finest: float = 0.0) -> Fraction:
    """As `round_step`, but one that divides `unit`, unless that is below `finest` or costs many times the points."""
    plain = round_step(near, above=above)
    if not unit or unit % plain == 0:
        return plain
    # Divisors of powers of ten leave a step that can be written in decimal.
    parts = float(unit) / near
    scale = 10 ** max(math.floor(math.log10(parts)) - 1, 0)
    steps = [unit / (scale * divisor) for divisor in (1, 2, 4, 5, 8, 10, 16, 20, 25, 40, 50, 80, 100)]
    if above:
        return min((step for step in steps if near <= step <= 4 * near), default=plain)
    round_one = round_step(near, unit)
    if unit % round_one == 0 and round_one >= max(finest, near / 3):
        return round_one
    return max((step for step in steps if max(finest, near / _ALIGNING) <= step <= near), default=plain)


def places(amounts: Floats, step: Fraction, halves: bool = False) -> Floats:
    """Amounts in steps. Those within round-off of a lattice point, or with `halves` of a midpoint, are put on it."""
    exact = amounts / float(step)
    np.clip(exact, -FARTHEST, FARTHEST, out=exact)
    nearest = np.rint(exact * 2) / 2 if halves else np.rint(exact)
    if (exact == nearest).all():
        return exact
    return np.where(np.abs(exact - nearest) <= _NEAR * np.abs(exact), nearest, exact)


def place(amount: float, step: Fraction) -> float:
    return float(places(np.array([amount]), step)[0]) if math.isfinite(amount) else amount


def rounded(amounts: Floats, step: Fraction, rule: str) -> tuple[Integers, Floats]:
    """The lattice point of each amount under a discretisation, and the share that goes to the next point."""
    exact = places(amounts, step, halves=rule == "nearest")
    if (exact == (whole := exact.astype(np.int64))).all():
        return whole, np.zeros(len(whole))
    points = np.ceil(exact) if rule == "round_up" else np.floor(exact + 0.5 if rule == "nearest" else exact)
    return points.astype(np.int64), exact - points if rule == "mean_preserving" else np.zeros(len(points))


def amounts_at(points: Integers, step: Fraction) -> Floats:
    """points · step, each the float nearest to the exact product, so that 3 · 0.1 prints as 0.3."""
    if max(step.numerator * int(np.abs(points).max(initial=1)), step.denominator) < 2**53:
        return points * float(step.numerator) / step.denominator
    return np.array([point * step.numerator / step.denominator for point in points.tolist()], float)
