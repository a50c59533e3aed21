"""Moments of any order, with no grid: the terms' cumulants add up, and the rest follows from them.

Source: Sundt and Vernic (2009), chapter 9.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...errors import ComputeError, InputError
from ...lattice.lattice import Aggregate
from ...model.risks import Portfolio
from ...model.terms import Compound, PolicyTable
from ...model.view import LargestClaim, Reinsured, Total, Unapplied
from ...numerics.arrays import group_starts
from ...numerics.moments import Moments, added, cumulants_of, exact, many_digits, moments_of
from ...results.moments import MomentTable

KINDS = ("raw", "central", "cumulant", "factorial")
# The work grows as the fourth power of the order, and few moments beyond this one fit in a float.
HIGHEST_ORDER = 200
# A table's power sums are exact while they take no more products than this, and are else summed in long doubles.
_EXACT_PRODUCTS = 10**6
# A moment that the rounding of its inputs moves by more than this, relatively, is not shown.
_TOLERANCE = Decimal("1e-10")
# The relative error of a moment that is found by quadrature.
_INTEGRAL_ERROR = Decimal("1e-14")


def checked_order(order: int) -> int:
    if isinstance(order, bool) or not isinstance(order, int | np.integer) or order < 1:
        raise InputError(f"--order is {order}, but must be a whole number, 1 or more.")
    if order > HIGHEST_ORDER:
        raise ComputeError(f"--order is {order}, and the limit is {HIGHEST_ORDER}. Ask for a lower order.")
    return int(order)


def faults_of(column: Moments, check: Moments) -> dict[str, list[bool]]:
    """The reasons for leaving a value empty, each with its rows. `check` has been moved by round-off."""
    return {
        "is finite, but outside the range of floats. Change the money unit": [
            bool(value) and not 1e-307 < abs(float(value)) < math.inf for value in column
        ],
        "is lost in round-off": [abs(a - b) > _TOLERANCE * abs(a) for a, b in zip(column, check, strict=True)],
    }


def moment_table(portfolio: Portfolio, order: int) -> MomentTable:
    order, model, warnings = checked_order(order), Aggregate(portfolio.risk.terms()), list(portfolio.warnings)
    if isinstance(portfolio.view, Unapplied):
        raise ComputeError(
            f"{portfolio.view.describe()} can only be simulated, and a sample gives no moments of any order. "
            "For its mean, sd and skewness, use `panjer compound --summary`."
        )
    with many_digits(order):
        if isinstance(portfolio.view, LargestClaim):
            table_moments, shaken = _of_largest(portfolio, order)
        elif isinstance(portfolio.view, Reinsured):
            table_moments, shaken = _of_lattice(portfolio, order, warnings)
        else:
            sums = [(term.cumulants(order),) * 2 for term in model.compounds]
            sums += [_of_table(term, order) for term in model.terms if isinstance(term, PolicyTable)]
            table_moments, shaken = (added([[Decimal(0)] * order, *(pair[side] for pair in sums)]) for side in (0, 1))
        if portfolio.fixed and table_moments:
            fixed = Decimal(portfolio.fixed.numerator) / portfolio.fixed.denominator
            table_moments, shaken = ([own[0] + fixed, *own[1:]] for own in (table_moments, shaken))
        columns = _columns(table_moments)
        checks = columns if shaken == table_moments else _columns(shaken)
    table = {"order": np.arange(1.0, order + 1)}
    for kind, column, check in zip(KINDS, columns, checks, strict=True):
        table[kind] = np.array([*map(float, column), *[math.inf] * (order - len(column))])
        for words, faulty in faults_of(column, check).items():
            if len(rows := np.flatnonzero(faulty)):
                table[kind][rows] = math.nan
                warnings.append(f"{kind} is left empty at {len(rows)} of the orders from {rows[0] + 1} on: it {words}.")
    if (
        len(table_moments) < order
        and isinstance(portfolio.view, Total)
        and any(_heavy_below(term, order) for term in model.compounds)
    ):
        for kind in KINDS:
            table[kind][len(table_moments) + len(table_moments) % 2 :: 2] = math.nan
        warnings.append("odd orders that are not finite are left empty: the left tail is heavy, so they are not +inf.")
    return MomentTable(portfolio.name, portfolio.view.name, table, tuple(warnings))


def _heavy_below(term: Compound, order: int) -> bool:
    return term.severity.support()[0] == -math.inf and len(term.severity.part(-math.inf, 0).moments(order)) < order


def _columns(cumulants: Moments) -> tuple[Moments, ...]:
    raw = moments_of(cumulants)
    central = moments_of([Decimal(0), *cumulants[1:]][: len(cumulants)])
    factorial, stirling = [], [1]
    for n in range(len(raw)):
        # The coefficients of x(x − 1)...(x − n), from the power 0.
        stirling = [lower - n * same for lower, same in zip([0, *stirling], [*stirling, 0], strict=True)]
        factorial.append(_total([count * moment for count, moment in zip(stirling[1:], raw, strict=False)]))
    return raw, central, cumulants, factorial


def _total(terms: Sequence[Decimal]) -> Decimal:
    """0 if the terms cancel down to their last digits."""
    return added([[term] for term in terms])[0]


def _of_table(table: PolicyTable, order: int) -> tuple[Moments, Moments]:
    """The cumulants, and the same with the sums that they come from moved by their round-off.

    κ_k = Σ_j (−1)^(j−1) (j − 1)! S(k, j) Σ lives · q^j · amount^k, with Stirling's numbers S of the second kind. The
    terms cancel heavily, so floats would not do at high orders.
    """
    by_amount = np.lexsort((table.q, table.amount))
    q, amount, lives = (column[by_amount] for column in (table.q, table.amount, table.lives))
    like = group_starts(amount, q)
    q, amount, lives = q[like], amount[like], np.add.reduceat(lives, like)
    starts = group_starts(amount)
    is_exact = (len(q) + len(starts) * order // 2) * order <= _EXACT_PRODUCTS
    unit = 1.0 if is_exact else 2.0 ** math.frexp(float(np.abs(amount).max()))[1]
    chances, sizes, weights = (
        np.array([exact(value) for value in column]) if is_exact else column.astype(np.longdouble)
        for column in (q, amount[starts] / unit, lives)
    )
    by_power, powers, coefficients = [], sizes, [1]
    both: tuple[Moments, Moments] = ([], [])
    for k in range(1, order + 1):
        weights = weights * chances
        by_power.append(np.add.reduceat(weights, starts))
        sums = [Decimal(str((powers * column).sum())) * Decimal(unit) ** k for column in by_power]
        terms = [count * total for count, total in zip(coefficients, sums, strict=True)]
        both[0].append(_total(terms))
        noise = Decimal(0 if is_exact else 4 * float(np.finfo(np.longdouble).eps))
        both[1].append(both[0][-1] + (-1) ** k * noise * sum(map(abs, terms)))
        powers = powers * sizes
        # The next cumulant is q(1 − q) times the derivative of this one in q.
        derived = [j * count for j, count in enumerate(coefficients, 1)]
        coefficients = [same - lower for same, lower in zip([*derived, 0], [0, *derived], strict=True)]
    return both


def _of_lattice(portfolio: Portfolio, order: int, warnings: list[str]) -> tuple[Moments, Moments]:
    """For a view with no formula. The step is chosen so that each moment meets the tolerance."""
    from ...reinsurance.moments import lattice_cumulants

    figures, warning = lattice_cumulants(portfolio, order)
    warnings += filter(None, [warning])
    return figures, figures


def _of_largest(portfolio: Portfolio, order: int) -> tuple[Moments, Moments]:
    """The cumulants, and the same with the moments that they come from moved by the error of their integrals."""
    from ...model.largest import Largest

    largest = Largest(portfolio.risk.terms())
    if not largest.pieces and len(largest.edges) * order <= _EXACT_PRODUCTS:
        cdf, sf = largest.cdf_and_sf(largest.edges)
        pmf = np.where(cdf < sf, np.diff(cdf, prepend=0), -np.diff(sf, prepend=1))
        pmf[0] = cdf[0]
        amounts, terms = (np.array([exact(value) for value in column]) for column in (largest.edges, pmf))
        terms, raw = terms / terms.sum(), []
        for _ in range(order):
            terms = terms * amounts
            raw.append(terms.sum())
        return (cumulants_of(raw),) * 2
    figures = largest.cumulants(order)
    central = moments_of([Decimal(0), *figures[1:]])
    shaken = cumulants_of([moment * (1 + (-1) ** (k // 2) * _INTEGRAL_ERROR) for k, moment in enumerate(central)])
    return figures, [*figures[:1], *shaken[1:]]
