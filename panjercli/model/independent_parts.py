"""A payoff that looks at more than each claim's size, as a sum of independent plain payoffs of changed claims.

That is what the quick routes for towers need. A tower on one line leaves the others as a plain total beside it. One
that follows a surplus or a per-risk cover is a plain tower on what those leave.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from .by_line import ByLine
from .changed_claims import risk_of, terms_through, through
from .claim_function import common_source, each_amount, is_additive, rule_for, sees_amounts, sees_sum_insured
from .counts.poisson import Poisson
from .marked_claims import each_amount_of, keeps_sums
from .payoff import Payoff
from .risks import Lines, Risk
from .terms import Compound, Term, holds_years


class PlainPayoff(NamedTuple):
    terms: Sequence[Term]
    payoff: Payoff


class _Claims(NamedTuple):
    """Independent claims, and the plain function that each leaf is for them."""

    terms: Sequence[Term]
    leaves: Sequence[PiecewiseLinear]


def independent_parts(risk: Risk, payoff: Payoff) -> list[PlainPayoff] | None:
    """Of a flat payoff. At most one part is a plain total, and it comes last. None if there are no such parts."""
    leaves, kinds = payoff.leaves(), list[_Claims]()
    if not payoff.is_flat or any(map(holds_years, risk.terms())):
        return None
    for own, functions in _by_lines(risk, leaves):
        if not (found := _plain(own, functions)):
            return None
        kinds += found
    # Claims belong together if they add to a total that has terms.
    termed = [leaves.index(inner.claim) for _, inner in payoff.aggregate_terms]
    groups: list[tuple[set[int], list[_Claims]]] = []
    plain: list[Term] = []
    for kind in kinds:
        if not (places := {place for place in termed if kind.leaves[place]}):
            plain += terms_through(kind.terms, kind.leaves[0]) if payoff.claim else []
            continue
        met = [group for group in groups if group[0] & places]
        joined = places.union(*(own for own, _ in met)), [kind, *(claims for _, own in met for claims in own)]
        groups = [group for group in groups if not group[0] & places] + [joined]
    parts = []
    for _, group in groups:
        if not (claims := _alike(group)):
            return None
        there = dict(zip(leaves, claims.leaves, strict=True)) | {ZERO: ZERO}
        terms = (Payoff(there[inner.claim]).through(function) for function, inner in payoff.aggregate_terms)
        parts.append(PlainPayoff(claims.terms, sum(terms, Payoff(there[payoff.claim]))))
    return parts + [PlainPayoff(plain, Payoff(IDENTITY))] * bool(plain or not parts)


def _by_lines(risk: Risk, leaves: Sequence[PiecewiseLinear]) -> list[tuple[Risk, Sequence[PiecewiseLinear]]]:
    groups = next((leaf.groups for leaf in leaves if isinstance(leaf, ByLine)), None)
    if not (groups and isinstance(risk, Lines)):
        return [(risk, leaves)]
    lines: dict[int, dict[str, Risk]] = {}
    for name, line in risk.lines.items():
        lines.setdefault(groups[name], {})[name] = line
    return [(Lines(own), [leaf.on_line(next(iter(own))) for leaf in leaves]) for own in lines.values()]


def _plain(risk: Risk, leaves: Sequence[PiecewiseLinear]) -> list[_Claims] | None:
    if not any(leaf.rank for leaf in leaves):
        return [_Claims(risk.terms(), leaves)]
    if any(leaf.rank > 1 or (leaf.rank and not leaf.outlined) for leaf in leaves):
        return None
    if any(map(sees_amounts, leaves)) and all(map(is_additive, leaves)):
        amounts = risk_of(list(map(each_amount_of, risk.terms())))
        return _plain(amounts, list(map(each_amount, leaves))) if keeps_sums(risk) else None
    if common := common_source(leaves):
        return _plain(through(risk, common[0]), common[1])
    if any(sees_amounts(leaf) or sees_sum_insured(leaf) for leaf in leaves):
        return None
    return _about_a_jump(risk.terms(), leaves)


def _about_a_jump(terms: Sequence[Term], leaves: Sequence[PiecewiseLinear]) -> list[_Claims] | None:
    """Poisson claims on the two sides of one jump are independent."""
    rules = [rule_for(leaf) for leaf in leaves]
    jump = max(rule.last_jump for rule in rules)
    below = [rule.after(rule_for(PiecewiseLinear([jump], [1, 0]))) for rule in rules]
    lines = [line for rule in below if rule and (line := rule.line) is not None]
    poisson = [term for term in terms if isinstance(term, Compound) and isinstance(term.frequency, Poisson)]
    if len(lines) < len(leaves) or len(poisson) < len(terms):
        return None

    def side(low: float, high: float) -> list[Term]:
        return [term._replace(severity=term.severity.part(low, high)) for term in poisson]

    return [
        _Claims(side(-math.inf, float(jump)), lines),
        _Claims(side(float(jump), math.inf), [rule.past_jumps() for rule in rules]),
    ]


def _alike(kinds: Sequence[_Claims]) -> _Claims | None:
    """All as one kind. If their functions differ, each claim is first replaced by the sum of its own."""
    if all(kind.leaves == kinds[0].leaves for kind in kinds):
        return _Claims([term for kind in kinds for term in kind.terms], kinds[0].leaves)
    sums = [sum(kind.leaves, ZERO) for kind in kinds]
    whole, widest = max(zip(sums, kinds, strict=True), key=lambda own: own[0].limit(math.inf))
    knots = [whole(knot) for leaf in widest.leaves for knot in leaf.knots]

    def of_sum(leaf: PiecewiseLinear) -> PiecewiseLinear:
        def value(total: Fraction) -> Fraction:
            place = whole.first_at(total)
            return leaf(whole.last_knot if place is None else place)

        traced = PiecewiseLinear.traced([Fraction(0), *knots], value)
        # It goes on below 0 as it starts.
        later = [knot for knot in traced.knots if knot]
        return PiecewiseLinear(later, map(traced.slope_after, [Fraction(0), *later]))

    leaves = list(map(of_sum, widest.leaves))
    if any([leaf.of(own) for leaf in leaves] != kind.leaves for own, kind in zip(sums, kinds, strict=True)):
        return None
    return _Claims(
        [term for own, kind in zip(sums, kinds, strict=True) for term in terms_through(kind.terms, own)], leaves
    )
