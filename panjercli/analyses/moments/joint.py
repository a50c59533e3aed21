"""The table of mixed moments: from the cumulants, or for views that have no formula, from their joint law.

Source: Sundt and Vernic (2009), chapter 17.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...errors import ComputeError
from ...lattice.lattice import Aggregate
from ...model.multivariate.joint import Joint
from ...model.multivariate.joint_terms import JointCompound, JointTerm
from ...model.multivariate.vectors import VectorTable
from ...multivariate.cumulants import cumulant_series, table_cumulants
from ...numerics import taylor
from ...numerics.arrays import Floats, Mask
from ...numerics.effort import Effort
from ...numerics.moments import many_digits
from ...numerics.taylor import Taylor
from ...request import Request
from ...results.moments import MomentTable
from ...solvers import auto
from .total import KINDS, checked_order, faults_of, moment_table

# Products of two coefficients, of which this many take about a minute.
_MOST_PRODUCTS = 10**7
# Moments from a box are held against each view's own, and may differ by this many times the tolerance with no warning.
_SLACK = 4


def mixed_moment_table(joint: Joint, order: int) -> MomentTable:
    order, count = checked_order(order), len(joint.names)
    if (highest := max(k for k in range(1, order + 1) if k <= 2 or _products(k, count) <= _MOST_PRODUCTS)) < order:
        raise ComputeError(
            f"--order is {order}, and in {count} dimensions the limit is {highest}. Ask for a lower order, or for "
            "fewer dimensions with --of."
        )
    if taken := [name for name in joint.names if name in KINDS]:
        raise ComputeError(f"the dimension {taken[0]} has the name of a column of this table. Rename it.")
    keys = [(n, key) for n in range(1, order + 1) for key in taylor.keys_of_degree(n, count)]
    orders, warnings = np.array([taylor.powers_of(key, count) for _, key in keys]), list[str]()
    with many_digits(order):
        if joint.has_aggregate_terms:
            series, shaken = _from_box(joint, order, warnings)
            terms: Sequence[JointTerm] = ()
        else:
            terms = joint.terms()
            series, shaken = cumulant_series(terms, order), cumulant_series(terms, order, shaken=True)
        columns = _columns(series, keys, count)
        checks = columns if shaken == series else _columns(shaken, keys, count)
    table = {name: column.astype(float) for name, column in zip(joint.names, orders.T, strict=True)}
    infinite = np.array([value.is_nan() for value in columns[0]])
    for kind, column, check in zip(KINDS, columns, checks, strict=True):
        rows = np.flatnonzero(~infinite)
        table[kind] = np.where(infinite, math.inf, [*map(float, column)])
        for words, faulty in faults_of([column[row] for row in rows], [check[row] for row in rows]).items():
            if any(faulty):
                table[kind][rows[faulty]] = math.nan
                warnings.append(f"{kind} is left empty in {sum(faulty)} of the rows: it {words}.")
    if infinite.any():
        _empty_unsigned(table, orders, infinite, joint, terms, warnings)
    notes = tuple(dict.fromkeys((*joint.portfolio.warnings, *warnings)))
    return MomentTable(joint.portfolio.name, "gross", table, notes)


def _products(order: int, dimensions: int) -> int:
    return order * math.comb(order + 2 * dimensions, order)


def _columns(cumulants: Taylor, keys: Sequence[tuple[int, int]], count: int) -> list[list[Decimal]]:
    raw = taylor.exponential(cumulants)
    central = taylor.exponential([{}, {}, *cumulants[2:]])
    return [
        [series[n].get(key, Decimal(0)) * taylor.factorial_of(key) for n, key in keys]
        for series in (raw, central, cumulants, _factorial(raw, count))
    ]


def _factorial(raw: Taylor, count: int) -> Taylor:
    """E Π (1 + u)^S is the moment generating function at t = log(1 + u)."""
    order = len(raw) - 1
    logs = [
        [{}, *({k * taylor.key_of(axis): Decimal((-1) ** (k + 1)) / k} for k in range(1, order + 1))]
        for axis in range(count)
    ]
    return taylor.substituted(raw, logs)


def _empty_unsigned(
    table: dict[str, Floats], orders: Floats, infinite: Mask, joint: Joint, terms: Sequence[JointTerm], notes: list[str]
) -> None:
    """A figure that needs an infinite moment stays inf only where it surely is +inf."""
    models = [Aggregate(joint.marginal(axis).risk.terms()) for axis in range(len(joint.names))]
    signed = (orders[:, [model.signed for model in models]] % 2).any(axis=1)
    mixed = (orders > 0).sum(axis=1) > 1
    # A lone claim may be large on one axis only when it is 0 on another.
    lone = len(terms) == 1 and isinstance(terms[0], JointCompound) and terms[0].frequency.support()[1] < 2
    unsure = infinite & (signed | (mixed & (lone or joint.has_aggregate_terms)))
    for kind in KINDS:
        table[kind][unsure if kind in ("raw", "factorial") else unsure | (infinite & mixed)] = math.nan
    if (unsure | (infinite & mixed)).any():
        notes.append("some figures are left empty: they need a moment that is infinite, and need not be +inf.")


def _from_box(joint: Joint, order: int, warnings: list[str]) -> tuple[Taylor, Taylor]:
    """The cumulants, and the same with each cell moved by its round-off. Each view's own moments check the step."""
    from ...multivariate.box_plan import plan_box
    from ...multivariate.joint_law import solve_box
    from ...reinsurance.subject_loss import eventual_total

    # High powers weigh the tail far out, so the box goes that much further. The user's rows have no say.
    grids = [grid._replace(min=None, max=None, tail=min(1e-12, math.exp(-24 - 2 * order))) for grid in joint.grids]
    whole, effort = joint._replace(grids=tuple(grids)), Effort()
    for axis, name in enumerate(joint.names):
        if eventual_total(joint.marginal(axis)).heavy:
            raise ComputeError(
                f"under terms on the year's total, mixed moments come from a box, and none holds the heavy tail of "
                f"{name}. Limit the claims, or use --view {name} for its own moments."
            )
    plan = plan_box(whole, Request(columns=()), effort)
    law = solve_box(plan, auto.METHOD, effort)
    cells = np.nonzero(law.pmf)
    amounts = np.array(
        [(own + low) * float(step) for own, low, step in zip(cells, law.box.lows, plan.steps, strict=True)]
    )
    series, shaken = (table_cumulants(VectorTable(amounts, law.pmf[cells]), order, moved) for moved in (False, True))
    raw = taylor.exponential(series)
    for axis, name in enumerate(joint.names):
        own = moment_table(joint.marginal(axis), order).table["raw"]
        boxed = [float(raw[k].get(k * taylor.key_of(axis), 0) * math.factorial(k)) for k in range(1, order + 1)]
        gap = float(np.nan_to_num(np.abs(boxed / own - 1), nan=0.0).max())
        if gap > _SLACK * joint.grids[axis].tolerance:
            warnings.append(
                f"the moments come from a box with the step {float(plan.steps[axis]):.12g} for {name}, and those of "
                f"{name} alone are off by up to {gap:.1e}, relative. Set a smaller step, or ask for a lower order."
            )
    return series, shaken
