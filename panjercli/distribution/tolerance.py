"""The warning that figures miss the tolerance."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ..errors import listed
from ..request import in_words

# From this relative error on, a figure has no right digit.
NO_DIGITS = 0.5


class Figure(NamedTuple):
    """A VaR or a TVaR at the level p, or a figure with another name."""

    name: str
    p: float | None = None


def missed_tolerance(
    errors: Mapping[Figure, float], tolerance: float, verdict: str, advice: str, step: Fraction | float | None = None
) -> str | None:
    """None if every relative error is within the tolerance. `verdict` has {} where the tolerance is named."""
    if not (missed := [figure for figure, error in errors.items() if not error <= tolerance]):
        return None
    levels, others = [p for _, p in missed if p is not None], [name for name, p in missed if p is None]
    figures, worst = [*others, *[f"the VaR or TVaR at {in_words(levels)}"] * bool(levels)], max(errors.values())
    size = f"up to {worst:.1e}, relative" if worst < NO_DIGITS else "a step or more" if step else "all their size"
    opening = verdict.format(f"the tolerance {tolerance:g}") + (f". With the step {float(step):.12g}," if step else ":")
    return f"{opening} {listed(figures, 'and')} may be off by {size}. {advice}"
