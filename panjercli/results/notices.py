"""The warnings that say where a result is less accurate than its digits suggest."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..numerics.arrays import Floats, Mask
from ..solvers.stretch import FLOOR, HEAVY_ALLOWANCE, PROMISE
from .distribution import Distribution
from .law import Measures
from .result import Errors

# A step is too coarse if it moves the mean or the sd by more than this.
_COARSE = 0.01


def coarse_step(distribution: Distribution, errors: Errors) -> str | None:
    lattice = distribution.lattice
    if lattice.exact:
        return None
    gaps = {"mean": errors.mean, "sd": errors.sd}
    moved = [
        f"the {name} by {gap:.1%}" if gap < 1 else f"the {name} by over 100%"
        for name, gap in gaps.items()
        if gap and gap > _COARSE
    ]
    if errors.sd is None and _blurs_the_body(distribution):
        moved.append(f"the spread of the total by over {_COARSE:.0%}")
    if not moved:
        return None
    other = "" if lattice.rule == "mean_preserving" else ", or discretization: mean_preserving"
    return (
        f"the step {float(lattice.step):.12g} is too coarse for these claims: it moves {' and '.join(moved)}. "
        f"Use a smaller step{other}."
    )


def _blurs_the_body(distribution: Distribution) -> bool:
    """With no finite sd, the rounding errors are weighed against the quartiles of the totals above 0."""
    model, cdf = distribution.lattice.model, distribution.body.values.cdf
    some = -math.expm1(model.log_no_claim)
    low, high = cdf.searchsorted((1 - 0.75 * some, 1 - 0.25 * some))
    claims = sum(term.expected_claims() for term in model.terms) / some
    return bool(high < len(cdf) and claims / 6 > 2 * _COARSE * ((high - low) / 1.35) ** 2)


def lost_digits(
    distribution: Distribution, x: Floats, values: Measures, errors: Measures, shown: Mapping[str, Floats], single: bool
) -> list[str]:
    """Where `auto` fell short of its promise. For a named method, only rows asked for singly that are mere noise."""
    auto, heavy = distribution.solver.name == "auto", distribution.lattice.model.heavy
    step = float(distribution.lattice.step)
    allowances: tuple[Floats | float, ...] = (
        0.0,
        0.0,
        HEAVY_ALLOWANCE * heavy,
        HEAVY_ALLOWANCE * heavy * np.abs(x / step),
    )
    found = []
    for name, value, error, allowance in zip(
        ("pmf", "cdf", "sf", "stop_loss"), values, errors, allowances, strict=True
    ):
        if name in shown and (auto or single):
            short = (error > (PROMISE if auto else 0.01) * value + allowance) & (value + error > FLOOR)
            if short.any():
                found.append(_shortfall(name, x, value, error, short, distribution.solver.name))
    if "log_pmf" in shown and (unknown := np.isnan(shown["log_pmf"])).any():
        cause = "finding it would cost too much" if auto else "the method cannot tell the probability from 0 there"
        found.append(f"log_pmf is left empty {_where(x, unknown)}: {cause}.")
    return found


def _shortfall(name: str, x: Floats, values: Floats, errors: Floats, short: Mask, method: str) -> str:
    scale = "steps" if name == "stop_loss" else "absolute"
    worst = float((errors[short] / np.maximum(values[short], FLOOR)).max())
    size = f"{worst:.0e}, relative" if worst < 0.01 else f"{errors[short].max():.0e}, {scale}"
    if method != "auto":
        return f"{name} is right only to {size}, {_where(x, short)}. --method auto keeps its digits there."
    return f"{name} is right only to {size}, {_where(x, short)}; more would cost too much. Other rows keep {PROMISE:g}."


def _where(x: Floats, rows: Mask) -> str:
    amounts = x[rows]
    if len(amounts) == 1:
        return f"at x = {amounts[0]:.12g}"
    return f"in {len(amounts):,} rows from x = {amounts[0]:.12g} to {amounts[-1]:.12g}"
