"""What the form of a count says about splitting it into independent counts."""

from __future__ import annotations

from .counts.base import Count


def summands(count: Count) -> list[Count]:
    return count.summands()


def surely_divisible(count: Count) -> bool:
    return count.surely_divisible()
