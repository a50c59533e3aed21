"""What the very large claims add to a view above a cap. That has known moments, which stand in for a sample's."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..model.by_line import ByLine
from ..model.claim_function import rule_for, sees_amounts, sees_sum_insured
from ..model.payoff import Payoff
from ..numerics.piecewise_linear import ZERO, PiecewiseLinear


def settled_size(payoff: Payoff) -> Fraction:
    """A claim of any line beyond which any more adds a fixed multiple."""
    groups = next((leaf.groups for leaf in payoff.leaves() if isinstance(leaf, ByLine)), {"": 0})
    sizes = []
    for name in {group: name for name, group in groups.items()}.values():
        own = payoff.with_leaves(lambda leaf, name=name: leaf.on_line(name))  # type: ignore[misc]
        sizes += [rule_for(leaf).last_jump for leaf in own.leaves() if not sees_sum_insured(leaf)]
        sizes.append(own.with_leaves(_far_out).settles())
    return max(sizes)


def _far_out(function: PiecewiseLinear) -> PiecewiseLinear:
    """A plain function that is right for large claims. A claim on a sum insured is never very large."""
    return ZERO if sees_sum_insured(function) else rule_for(function).past_jumps()


def excess_of(payoff: Payoff, cap: Fraction) -> tuple[PiecewiseLinear, Fraction]:
    """A function of a claim and a factor, whose product is what the claim adds above the cap."""

    def above(function: PiecewiseLinear) -> PiecewiseLinear:
        return PiecewiseLinear([cap], [0, _far_out(function).slopes[-1]])

    last = payoff.eventually()
    excess = last.changed(above) if isinstance(last, ByLine) else above(last)
    factor = max(own.slopes[-1] for own in excess.on_lines())
    return excess * (1 / factor if factor else 0), factor


def has_excess(leaves: Sequence[PiecewiseLinear]) -> bool:
    """What a cover of each risk leaves of a large event depends on more than its size."""
    return not any(sees_amounts(own) for leaf in leaves for own in leaf.on_lines())
