"""The law of what treaties make of one claim, where they may look at the amounts within it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..errors import ComputeError
from ..numerics.arrays import DEPTH, Floats, group_starts
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..numerics.written import as_written
from .claim_function import (
    ClaimFunction,
    ListedClaims,
    OverAmounts,
    rule_for,
    rules_of,
    sees_amounts,
    values_from,
    values_of,
)
from .payoff import Payoff
from .severity import Severity
from .summed import SummedSeverity

# The outcomes of an event are listed while that takes no more sums than this, and at least until e^−depth is left.
_MOST_SUMS, _LEAST_DEPTH = 2 * 10**6, 46.0


def law_under(severity: Severity, function: PiecewiseLinear, insured: float | None = None) -> Severity:
    if not (sees_amounts(function) and isinstance(severity, SummedSeverity)):
        return severity.mapped(rule_for(function, insured).segments)
    (source, rule), *others = rules_of(function).items()
    if not others:
        assert source
        if isinstance(source, ClaimFunction):
            return law_under(severity, source).mapped(rule.segments)
        each = law_under(severity.summands.severity, source.function)
        total = SummedSeverity(severity.summands._replace(severity=each), severity.solver, capped=bool(each.pieces))
        return total if rule.factor == 1 else total.mapped(rule.segments)
    if outcomes := listed_outcomes(severity, [function]):
        return Severity(severity.words, outcomes[0][0], outcomes[1])
    return severity.law_of(_as_payoff(function))


def _as_payoff(function: PiecewiseLinear) -> Payoff:
    """Of the amounts in one event."""
    total = Payoff()
    for source, rule in rules_of(function).items():
        if (line := rule.line) is None:
            raise ComputeError(
                "with a franchise on whole events beside a cover of each risk, this view has no formula. "
                "Use --method simulation."
            )
        inner = source.function if isinstance(source, OverAmounts) else IDENTITY
        total += (_as_payoff(source) if isinstance(source, ClaimFunction) else Payoff(inner)).through(line)
    return total


def listed_outcomes(event: SummedSeverity, functions: Sequence[PiecewiseLinear]) -> tuple[Floats, Floats] | None:
    """A row for each function, and the probability of each column. None if the outcomes are too many."""
    needed = tuple(dict.fromkeys(own for function in functions for own in _summed(function)))
    if not (outcomes := _joint_totals(event, needed)):
        return None
    totals = dict(zip(needed, outcomes[0], strict=True))
    return np.array([values_from(function, totals.__getitem__, None) for function in functions]), outcomes[1]


def _summed(function: PiecewiseLinear) -> list[PiecewiseLinear]:
    """The functions of an amount whose totals decide it."""
    return [
        own
        for source in rules_of(function)
        for own in (_summed(source) if isinstance(source, ClaimFunction) else [source.function if source else IDENTITY])
    ]


@lru_cache(16)
def _joint_totals(event: SummedSeverity, functions: tuple[PiecewiseLinear, ...]) -> tuple[Floats, Floats] | None:
    count, amount = event.summands
    if amount.pieces or count.reach(_LEAST_DEPTH) > _MOST_SUMS / 1000:
        return None
    each = np.array([values_of(function, ListedClaims(amount.amounts)) for function in functions])
    last = int(min(count.reach(DEPTH - 100), count.support()[1], _MOST_SUMS / 1000))
    totals: Floats = np.zeros((len(functions), 1))
    chances: Floats = np.ones(1)
    found, work = list[tuple[Floats, Floats]](), 0
    for number, weight in enumerate(np.exp(count.log_pmf(np.arange(last + 1))).tolist()):
        if number:
            if (work := work + len(chances) * len(amount.amounts)) > _MOST_SUMS:
                if number <= count.reach(_LEAST_DEPTH):
                    return None
                break
            sums = as_written(totals[:, :, None] + each[:, None]).reshape(len(functions), -1)
            totals, chances = _merged(sums, np.outer(chances, amount.probabilities).ravel())
        found.append((totals, weight * chances))
    return _merged(np.hstack([own for own, _ in found]), np.concatenate([own for _, own in found]))


def _merged(totals: Floats, chances: Floats) -> tuple[Floats, Floats]:
    order = np.lexsort(totals)
    order = order[chances[order] > 0]
    starts = group_starts(*totals[:, order])
    return totals[:, order[starts]], np.add.reduceat(chances[order], starts)
