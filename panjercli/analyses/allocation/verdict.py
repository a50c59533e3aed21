"""From the shares and their errors to the record that the user gets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...distribution.base import Distribution
from ...distribution.tolerance import Figure, missed_tolerance
from ...model.risks import Portfolio
from ...numerics.arrays import Floats
from ...results.allocation import Allocation
from ...results.result import Quantile


class Shares(NamedTuple):
    """`values` has a row for each part and a column for each of `quantiles`. `errors` are relative to their TVaRs."""

    quantiles: Sequence[Quantile]
    values: Floats
    errors: Floats

    @classmethod
    def judged(cls, quantiles: Sequence[Quantile], values: Floats, errors: Floats) -> Shares:
        """From the largest absolute error at each level."""
        var, tvar = np.array([row[1:3] for row in quantiles]).T
        finite = np.where(np.isfinite(values), values, 0.0)
        sizes = np.maximum(np.abs(finite).sum(axis=0), np.abs(var))
        # The shares and the TVaR come by different sums, so their gap is a check on both.
        gaps = np.where(tvar < math.inf, np.abs(finite.sum(axis=0) - tvar), 0.0)
        return cls(quantiles, values, np.maximum(errors, gaps) / np.maximum(sizes, 1e-300))


def missed_shares(errors: Floats, tolerance: float, advice: str = "") -> str | None:
    worst, advice = {Figure("a share"): float(errors.max())}, f"That is relative to the TVaR. {advice}".strip()
    return missed_tolerance(worst, tolerance, "{} is out of reach", advice)


def allocation_of(
    portfolio: Portfolio,
    names: tuple[str, ...],
    means: Floats,
    shares: Shares,
    step: float,
    methods: Sequence[str],
    warnings: Sequence[str | None],
) -> Allocation:
    var, tvar = np.array([row[1:3] for row in shares.quantiles]).T
    errors = zip(shares.quantiles, shares.errors.tolist(), strict=True)
    return Allocation(
        name=portfolio.name,
        view=portfolio.view.name,
        step=step,
        parts=names,
        means=means,
        levels=tuple(row.p for row in shares.quantiles),
        shares=shares.values,
        var=var,
        tvar=tvar,
        warnings=(*portfolio.warnings, *filter(None, warnings)),
        methods=tuple(dict.fromkeys(methods)),
        errors=tuple(max(row.error or 0.0, own) for row, own in errors),
    )


def allocation_from(
    total: Distribution,
    portfolio: Portfolio,
    names: tuple[str, ...],
    means: Floats,
    shares: Shares,
    methods: Sequence[str] = (),
) -> Allocation:
    """With the step, the methods and the warnings of the total."""
    account = total.account()
    warnings = [*account.warnings, missed_shares(shares.errors, portfolio.grid.tolerance)]
    methods = (*total.provenance.names, *methods)
    return allocation_of(portfolio, names, means, shares, account.grid.step, methods, warnings)


def joined(main: Allocation, other: Allocation, levels: Sequence[float]) -> Allocation:
    """Each has some of the levels."""
    order, errors = [(*main.levels, *other.levels).index(p) for p in levels], (*main.errors, *other.errors)
    return replace(
        main,
        levels=tuple(levels),
        shares=np.hstack((main.shares, other.shares))[:, order],
        var=np.append(main.var, other.var)[order],
        tvar=np.append(main.tvar, other.tvar)[order],
        methods=tuple(dict.fromkeys((*main.methods, *other.methods))),
        errors=tuple(errors[place] for place in order),
    )
