"""What treaties make of a claim, where that is no continuous function of its size alone.

A franchise jumps, a surplus looks at the sum insured, and a per-risk layer at the amounts within an event. Each is a
`ClaimRule`, taken at the gross claim, at what other treaties leave of it, or at a total over its amounts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple, NoReturn, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ..numerics.arrays import Floats, Integers
from ..numerics.piecewise_linear import IDENTITY, ZERO, Number, PiecewiseLinear
from ..numerics.written import as_written
from .claim_rule import ClaimRule
from .severity import Severity

SAME = ClaimRule.of(IDENTITY)


class ListedClaims(NamedTuple):
    """Some gross claims, in money. Where they are sums, `amounts` are what they add up, and `owners` has the place of
    the claim that each belongs to."""

    sizes: Floats
    insured: Floats | None = None
    owners: Integers | None = None
    amounts: Floats | None = None


@dataclass(frozen=True)
class OverAmounts:
    """The total of a function over the amounts in a claim. A claim that is no sum has one amount."""

    function: PiecewiseLinear


# None is the gross claim.
Source: TypeAlias = "ClaimFunction | OverAmounts | None"


class ClaimFunction(PiecewiseLinear):
    """The sum of each rule at its source. Its knots and slopes are only an outline, by which to choose steps."""

    rank, outlined = 1, True

    def __init__(self, rules: dict[Source, ClaimRule]) -> None:
        self.rules = rules
        # The law that it gives each claim, by sum insured. A profile of many bands asks for each several times.
        self.laws: WeakKeyDictionary[Severity, dict[float | None, Severity]] = WeakKeyDictionary()
        outline = sum((rule.outline().of(_outline(source)) for source, rule in rules.items()), ZERO)
        super().__init__(outline.knots, outline.slopes)

    def __add__(self, other: PiecewiseLinear) -> PiecewiseLinear:
        if other.rank > self.rank:
            return other + self
        return function_of([*self.rules.items(), *rules_of(other).items()])

    __radd__ = __add__

    def __mul__(self, factor: Number) -> PiecewiseLinear:
        return function_of((source, rule.times(factor)) for source, rule in self.rules.items())

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ClaimFunction) and self.rules == other.rules

    def __hash__(self) -> int:
        return hash(frozenset(self.rules.items()))

    def then(self, outer: PiecewiseLinear) -> PiecewiseLinear:
        return _composed(outer, self)

    def of(self, inner: PiecewiseLinear) -> PiecewiseLinear:
        return _composed(self, inner)

    def at(self, x: Floats) -> NoReturn:
        raise AssertionError("an outline has no values")

    @cached_property
    def sees_sum_insured(self) -> bool:
        return any(rule.by_sum or sees_sum_insured(_function(source)) for source, rule in self.rules.items())

    @cached_property
    def sees_amounts(self) -> bool:
        return any(isinstance(source, OverAmounts) or sees_amounts(_function(source)) for source in self.rules)


def sees_sum_insured(function: PiecewiseLinear) -> bool:
    return isinstance(function, ClaimFunction) and function.sees_sum_insured


def sees_amounts(function: PiecewiseLinear) -> bool:
    return isinstance(function, ClaimFunction) and function.sees_amounts


def rules_of(function: PiecewiseLinear) -> dict[Source, ClaimRule]:
    return function.rules if isinstance(function, ClaimFunction) else {None: ClaimRule.of(function)}


def _function(source: Source) -> PiecewiseLinear:
    return IDENTITY if source is None else source.function if isinstance(source, OverAmounts) else source


def _outline(source: Source) -> PiecewiseLinear:
    """A total over many amounts grows past any limit on each."""
    function = _function(source)
    outline = PiecewiseLinear(function.knots, function.slopes)
    return outline + IDENTITY * max(outline.slopes) if isinstance(source, OverAmounts) else outline


def function_of(terms: Iterable[tuple[Source, ClaimRule]]) -> PiecewiseLinear:
    """Their sum, in the one form that it has. That is a plain function if it can be."""
    rules: dict[Source, ClaimRule] = {}
    for source, rule in terms:
        rules[source] = rules[source].plus(rule) if source in rules else rule
    rules = {source: rule for source, rule in rules.items() if rule != ClaimRule()}
    for source, rule in rules.items():
        if isinstance(source, ClaimFunction) and rule.factor:
            del rules[source]
            return function_of([*rules.items(), *rules_of(source * rule.factor).items()])
    straight = [source for source, rule in rules.items() if rule.factor]
    if any(straight):
        each = sum((_function(source) * (rules.pop(source).factor or 0) for source in straight), ZERO)
        if each.rank or each.knots:
            return ClaimFunction(rules | {(own := OverAmounts(each)): rules.get(own, ClaimRule()).plus(SAME)})
        return function_of([*rules.items(), (None, ClaimRule.of(each))])
    line = rules.get(None, ClaimRule()).line if not any(rules) else None
    return ClaimFunction(rules) if line is None else line


def _composed(outer: PiecewiseLinear, inner: PiecewiseLinear) -> PiecewiseLinear:
    """The outer function is that of one cover, or of a tower."""
    ((start, rule),), (source, own) = rules_of(outer).items(), next(iter((rules := rules_of(inner)).items()))
    assert start is None
    if rule.factor is not None or not inner:
        return inner * (rule.factor or 0)
    if len(rules) == 1 and (joined := rule.after(own)):
        return function_of([(source, joined)])
    return ClaimFunction({ClaimFunction(rules): rule})


def over_amounts(function: PiecewiseLinear) -> PiecewiseLinear:
    return function_of([(OverAmounts(function), SAME)])


def is_additive(function: PiecewiseLinear) -> bool:
    """Whether it is a total over the amounts in a claim."""
    return all(rule.factor is not None for rule in rules_of(function).values())


def each_amount(function: PiecewiseLinear) -> PiecewiseLinear:
    """What an additive function adds up."""
    ((source, rule),) = rules_of(function).items()
    assert rule.factor is not None
    return _function(source) * rule.factor


def rule_for(function: PiecewiseLinear, insured: float | None = None) -> ClaimRule:
    """For a claim that is no sum, of a risk with that sum insured."""
    parts = []
    for source, rule in rules_of(function).items():
        own = rule.given(insured).after(rule_for(_function(source), insured)) if source else rule.given(insured)
        assert own
        parts.append(own)
    return reduce(ClaimRule.plus, parts)


def values_of(function: PiecewiseLinear, claims: ListedClaims) -> Floats:
    def total(each: PiecewiseLinear) -> Floats:
        if each is IDENTITY:
            return claims.sizes
        if claims.owners is None or claims.amounts is None:
            return values_of(each, claims)
        values = values_of(each, ListedClaims(claims.amounts))
        return as_written(np.bincount(claims.owners, values, len(claims.sizes)).astype(float))

    return values_from(function, total, claims.insured)


def values_from(
    function: PiecewiseLinear, total: Callable[[PiecewiseLinear], Floats], insured: Floats | None
) -> Floats:
    """`total` adds up a function over the amounts of each claim."""
    first, *others = (
        rule.at(values_from(own, total, insured) if isinstance(own, ClaimFunction) else total(_function(own)), insured)
        for own, rule in rules_of(function).items()
    )
    return as_written(sum(others, first)) if others else first


def common_source(functions: Sequence[PiecewiseLinear]) -> tuple[PiecewiseLinear, list[PiecewiseLinear]] | None:
    """An amount other than the gross claim of which they are all functions, and those functions."""
    candidates = [source for function in functions for source in rules_of(function) if source]
    for source in (*candidates, *(function for function in functions if isinstance(function, ClaimFunction))):
        whole = over_amounts(source.function) if isinstance(source, OverAmounts) else source
        outers = [_outer(function, source, whole) for function in functions]
        if whole.rank and all(outer is not None for outer in outers):
            return whole, [outer or ZERO for outer in outers]
    return None


def _outer(function: PiecewiseLinear, source: Source, whole: PiecewiseLinear) -> PiecewiseLinear | None:
    rules = rules_of(function)
    if list(rules) == [source] and not rules[source].by_sum:
        return function_of([(None, rules[source])])
    factor = function.multiple_of(whole) if function else Fraction(0)
    return None if factor is None else IDENTITY * factor
