"""The recursion of each count's own class. For Panjer's, p(n) = (a + b/n) p(n − 1), it is

    (1 − a h(0)) x f(x) = Σ_{y≥1} [a (x − y) + (a + b) y] h(y) f(x − y),   f(0) = P(h(0)).

A count says which kind of recursion it has, and this module hands it on. A mixture of counts is run part by part, so
that a zero-modified law is never formed by subtraction. Independent terms are run one by one, and then convolved.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...lattice.compound import LatticeCompound
from ...lattice.severity import LatticeSeverity
from ...lattice.term import LatticeTerm
from ...lattice.total import LatticeTotal
from ...model.counts.base import (
    Blend,
    Count,
    Differential,
    Displacement,
    Nesting,
    Polynomial,
    Recurrence,
    WiderRecurrence,
)
from ...numerics.effort import Meter
from ...numerics.series import Arithmetic, FloatArithmetic, Series
from ...numerics.weights import Overflow
from ...numerics.wide import Wide
from ..base import ExactMethod, too_long
from ..factors import as_series, by_products
from ..recursion import recursion_seconds, relative_drift
from ..solution import TOLERANCE, Demand, Solution
from . import recurrence


def _within(count: Count) -> list[Count]:
    """The counts whose own recursions will be run."""
    law = count.recursion()
    if isinstance(law, Displacement):
        return _within(law.base)
    inner = [part for _, _, part in law.parts] if isinstance(law, Blend) else law if isinstance(law, Nesting) else None
    return [count] if inner is None else [nested for part in inner for nested in _within(part)]


def part_objection(part: LatticeTerm, last: int) -> str | None:
    if not isinstance(part, LatticeCompound):
        return "a table of policies has no count with a recursion (--method depril is made for it)"
    if part.count.recursion() is None:
        return f"the count, {part.count.describe()}, has no recursion"
    if part.claims.signed:
        from .negative_claims import applies

        needs = "with negative claims, it needs a Poisson, binomial or negative binomial count"
        return None if applies(part) else needs
    if any(isinstance(count.recursion(), Polynomial) for count in _within(part.count)):
        from .decimals import MOST_TERMS

        if last * min(int(part.claims.points.max(initial=0)), last) > MOST_TERMS:
            return "the recursion of a hypergeometric count needs many digits, and is too slow for this many points"
    return None


def objection(total: LatticeTotal, demand: Demand) -> str | None:
    objections = (part_objection(part, demand.last) for part in total.parts)
    return next(filter(None, objections), None) or too_long(demand.last - max(total.kept_support[0], -total.descent()))


def _is_positive(count: Count, claims: LatticeSeverity, last: int) -> bool:
    law = count.recursion()
    if isinstance(law, Blend):
        return min(law.head, default=0) >= 0 and all(_is_positive(part, claims, last) for _, _, part in law.parts)
    if isinstance(law, Nesting):
        # The primary count's claims may be of any size, so it must be positive for the least.
        least = claims.mapped(claims.points * 0 + 1, 1)
        return _is_positive(law.secondary, claims, last) and _is_positive(law.primary, least, last)
    return isinstance(law, Recurrence) and (recurrence.is_positive(law, claims, last) or count.others() is not None)


def _needs_decimals(part: LatticeCompound, last: int) -> bool:
    law = part.count.recursion()
    if not isinstance(law, Recurrence) or not law.runaway or recurrence.is_positive(law, part.claims, last):
        return False
    from .cut_counts import fits_decimals

    return fits_decimals(part.count, 0, part.claims, last)


def _is_direct(part: LatticeCompound, last: int) -> bool:
    """Whether one run of the kernel gives the law."""
    law = part.count.recursion()
    if not isinstance(law, Recurrence) or part.claims.signed or _needs_decimals(part, last):
        return False
    return part.count.others() is None or recurrence.is_positive(law, part.claims, last)


def part_keeps_digits(part: LatticeTerm, demand: Demand) -> bool:
    if not isinstance(part, LatticeCompound) or part_objection(part, demand.last):
        return False
    law = part.count.recursion()
    simple = isinstance(law, Recurrence) and recurrence.is_simple(law)
    if demand.deep and not (simple and _is_direct(part, demand.last)):
        return False
    if part.claims.signed:
        return part.count.support()[1] == math.inf
    return _is_positive(part.count, part.claims, demand.last)


def keeps_digits(total: LatticeTotal, demand: Demand) -> bool:
    if len(total.parts) > 1 or not part_keeps_digits(total.parts[0], demand):
        return False
    # A law that is put together from several runs gathers the errors of all.
    direct = isinstance(part := total.parts[0], LatticeCompound) and _is_direct(part, demand.last)
    return relative_drift(total, demand) <= TOLERANCE * (2 if direct else 0.9)


def seconds(total: LatticeTotal, demand: Demand) -> float:
    runs = sum(len(_within(part.count)) for part in total.parts if isinstance(part, LatticeCompound))
    return max(runs, 1) * recursion_seconds(total, demand) * (30 if total.kept_support[0] < 0 else 1)


def factors_of(part: LatticeTerm, arithmetic: Arithmetic) -> list[Series]:
    """Series whose product is the part's law."""
    assert isinstance(part, LatticeCompound)
    if not part.claims.signed:
        return [_series(part, arithmetic.last, arithmetic.meter)]
    from .negative_claims import factors

    return factors(part, arithmetic, lambda half, last: _series(half, last, arithmetic.meter))


def _series(part: LatticeCompound, last: int, meter: Meter) -> Series:
    """The law up to `last`, for claims that are not negative."""
    law, claims, arithmetic = part.count.recursion(), part.claims, FloatArithmetic(last, meter)
    last = int(min(last, part.kept_support()[1] if not part.count.heavy else last))
    if last < 0:
        return Series(0, np.zeros(0))
    demand = Demand(0, last, np.ones(last + 1, bool), sf_to=last)
    if _needs_decimals(part, last):
        from .cut_counts import in_decimals

        return as_series(in_decimals(part.count, 0, claims, last, meter), arithmetic)
    if isinstance(law, Displacement):
        from .cut_counts import displaced

        return as_series(displaced(law, claims, last, meter, lambda base, end: _series(base, end, meter)), arithmetic)
    if isinstance(law, WiderRecurrence):
        from . import wider_class

        return as_series(wider_class.run(part, law, demand, meter), arithmetic)
    if isinstance(law, Recurrence) and not _is_direct(part, last):
        return _from_others(part, arithmetic)
    if isinstance(law, Recurrence):
        return as_series(recurrence.run(part, law, demand, meter), arithmetic)
    if isinstance(law, Differential):
        from . import willmot

        return as_series(willmot.run(part, law, demand, meter), arithmetic)
    if isinstance(law, Polynomial):
        from . import hypergeometric

        series = as_series(hypergeometric.run(claims, law, last, meter), arithmetic)
        return arithmetic.multiply(series, arithmetic.power(arithmetic.series(claims.points, claims.mass), law.shift))
    if isinstance(law, Nesting):
        return _nested(law, claims, last, meter)
    assert isinstance(law, Blend)
    return blended(law, claims, arithmetic, lambda part: _series(part, last, meter))


def blended(
    law: Blend, claims: LatticeSeverity, arithmetic: Arithmetic, law_of: Callable[[LatticeCompound], Series]
) -> Series:
    """The mixture, with each part's law from `law_of`."""
    claim = arithmetic.series(claims.points, claims.mass)
    laws = [(law_of(LatticeCompound(count, claims)), shift) for _, shift, count in law.parts]
    parts = [arithmetic.multiply(series, arithmetic.power(claim, shift)) for series, shift in laws]
    weights = [weight for weight, _, _ in law.parts]
    if any(law.head):
        head = np.array(law.head)
        parts.append(arithmetic.polynomial(0, Wide.of(np.abs(head) / np.abs(head).sum()), claim))
        weights.append(float(head.sum()))
    blend = arithmetic.combine(np.array(weights), parts)
    return blend if min(weights) >= 0 else blend._replace(values=np.maximum(blend.values, 0), absolute=math.inf)


def _from_others(part: LatticeCompound, arithmetic: Arithmetic) -> Series:
    """x f(x) = E N · Σ y h(y) g(x − y), with g the total of the other claims. It has no negative term."""
    count, claims, others = part.count, part.claims, part.count.others()
    assert others
    size = max(claims.kept_mean, 1.0)
    sized = arithmetic.series(claims.points, claims.mass.times(claims.points / size))
    law = arithmetic.multiply(_series(LatticeCompound(others, claims), arithmetic.last, arithmetic.meter), sized)
    values = law.values * (count.mean_and_variance()[0] * size) / (law.first + np.arange(len(law.values)))
    zero = arithmetic.series(np.zeros(1, np.int64), Wide.of(np.ones(1)).times_exp(count.log_all(claims.log_zero)))
    return arithmetic.combine(np.ones(2), [zero, law._replace(values=values)])


def _nested(law: Nesting, claims: LatticeSeverity, last: int, meter: Meter) -> Series:
    """The secondary count's total is the claim of the primary count."""
    inner = _series(LatticeCompound(law.secondary, claims), last, meter)
    points = np.flatnonzero(inner.values)
    # The mass above 0 is known by formula, and so loses nothing to the points that were not computed.
    nonzero = -float(np.expm1(law.secondary.log_all(claims.log_zero)))
    beyond = max(nonzero - float(inner.values[int(inner.first == 0) :].sum()), 0.0)
    sums = LatticeSeverity(inner.first + points, Wide.of(inner.values[points]), Overflow(beyond), (0, math.inf))
    outer = _series(LatticeCompound(law.primary, sums), last, meter)
    drift = outer.drift + (inner.drift + inner.noise) * (1 + law.primary.mean_and_variance()[0] ** 0.5)
    outer = outer.credited(inner.provenance)
    return outer._replace(drift=drift, absolute=math.inf if inner.absolute else outer.absolute)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    part = total.parts[0]
    assert isinstance(part, LatticeCompound)
    law = part.count.recursion()
    if len(total.parts) == 1 and isinstance(law, Recurrence) and _is_direct(part, demand.last):
        return recurrence.run(part, law, demand, meter)
    return by_products(total, demand, meter, factors_of, logarithms=False)


METHOD = ExactMethod(
    name=recurrence.PANJER,
    summary="The recursion of the count's own class, in blocks with fast products and a running scale.",
    needs=(
        "Counts that have a recursion: not tables or policies, nor mixing laws outside Willmot's class. With negative "
        "claims, Poisson, binomial or negative binomial counts. A hypergeometric count needs the points times the span "
        "of the claims to be at most a million. A negative shift, or a cap on coefficients that give no law without "
        "it, may be unstable on a longer range than that. Instability is detected and refused."
    ),
    costs="O(n log² n) for all n points from 0.",
    source="Panjer (1981); Sundt and Jewell (1981); Willmot (1993); Sundt and Vernic (2009), chapters 2, 3, 5 and 12.",
    commands=("compound", "joint"),
    run=run,
    objection=objection,
    keeps_digits=keeps_digits,
    seconds=seconds,
    joins_lines=True,
)
