"""The warnings that say where a result is less accurate than its digits suggest."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..lattice.lattice import Lattice
from ..model.terms import cumulants
from ..numerics.arrays import Floats, Mask
from ..request import in_words
from ..results.result import Errors, Quantile
from ..solvers.solution import FLOOR, PROMISE
from .base import Distribution
from .lattice_law import LatticeLaw
from .measures import Measure
from .solved import SolvedLaw

# A step is too coarse if it moves the mean or the sd by more than this.
COARSE = 0.01
# A value with a larger relative error than this is mere noise.
_NOISE = 0.01


def coarse_step(lattice: Lattice, errors: Errors, blurred: bool = False, rounded: bool = False) -> str | None:
    """`blurred` stands in for the error of an infinite sd, and `rounded` says that more than the claims is rounded."""
    if lattice.exact and not rounded:
        return None
    gaps = {"mean": errors.mean, "sd": errors.sd}
    moved = [
        f"the {name} by {gap:.1%}" if gap < 1 else f"the {name} by over 100%"
        for name, gap in gaps.items()
        if gap and gap > COARSE
    ]
    if blurred:
        moved.append(f"the spread of the total by over {COARSE:.0%}")
    if not moved:
        return None
    other = "" if lattice.rule == "mean_preserving" else ", or discretization: mean_preserving"
    return (
        f"the step {float(lattice.step):.12g} is too coarse for these claims: it moves {' and '.join(moved)}. "
        f"Use a smaller step{other}."
    )


def coarse_lattice(law: SolvedLaw) -> str | None:
    """The same, judged by an exact law's own moments."""
    lattice = law.lattice
    if lattice.exact:
        return None
    gaps = moment_gaps(lattice, law.mean, law.variance)
    return coarse_step(lattice, gaps, law.variance == math.inf and blurs_the_body(law))


def moment_gaps(lattice: Lattice, mean: float, variance: float) -> Errors:
    """How far these moments, in steps, are from the model's."""
    step, model = float(lattice.step), [float(value) for value in cumulants(lattice.model.terms, 2)]
    mean_gap = abs(mean * step / model[0] - 1) if model and model[0] else None
    sd_gap = abs(math.sqrt(variance / model[1]) * step - 1) if model[1:] and model[1] else None
    return Errors(0.0, 0.0, mean_gap, sd_gap)


def empty_bound(law: LatticeLaw) -> str | None:
    if law.epsilon is None or law.epsilon < 1:
        return None
    remedy = "Raise --order, or give --max-error" if law.order else "For the exact law, use --method auto"
    return f"the error bound of this approximation is epsilon = {law.epsilon:.3g}, which says nothing. {remedy}."


def doubtful_levels(distribution: Distribution, quantiles: Sequence[Quantile]) -> str | None:
    """Of an approximation whose cdf is within ε·F of the exact F. Its stop loss at x is then within ε·E(x − S)⁺."""
    if (epsilon := distribution.epsilon) is None or epsilon >= 1:
        return None

    def is_doubtful(row: Quantile) -> bool:
        if row.var is None or row.tvar is None or row.tvar < row.var or row.p * (1 + epsilon) >= 1:
            return True
        low, high = (distribution.value_at_risk(row.p * (1 + side * epsilon)) for side in (-1, 1))
        if low is None or high is None or high - low > COARSE * row.var:
            return True
        shortfall = row.var - distribution.moments.mean + (row.tvar - row.var) * (1 - row.p)
        return epsilon * shortfall / (1 - row.p) > COARSE * row.tvar

    if not (levels := [row.p for row in quantiles if is_doubtful(row)]):
        return None
    return (
        f"the error bound {epsilon:.3g} leaves the VaR or TVaR at {in_words(levels)} in doubt, by over {COARSE:.0%}. "
        "Use a higher order or an exact method there."
    )


def blurs_the_body(distribution: SolvedLaw) -> bool:
    """With no finite sd, the rounding errors are weighed against the quartiles of the totals above 0."""
    model, cdf = distribution.lattice.model, distribution.body.values.cdf
    some = -math.expm1(model.log_no_claim)
    low, high = cdf.searchsorted((1 - 0.75 * some, 1 - 0.25 * some))
    claims = sum(term.expected_claims() for term in model.terms) / some
    return bool(high < len(cdf) and claims / 6 > 2 * COARSE * ((high - low) / 1.35) ** 2)


def lost_digits(law: LatticeLaw, x: Floats, columns: Mapping[str, Measure], single: bool) -> list[str]:
    """Where `auto` fell short of its promise. For a named method, only rows that are mere noise: those asked for
    singly, and those of the columns that magnify noise."""
    notices = []
    for name, (values, errors, allowance) in columns.items():
        plain = name in ("pmf", "cdf", "sf", "stop_loss")
        if errors is None or (plain and not (law.promised or single)):
            continue
        sizes = np.abs(values)
        short = errors > (PROMISE if law.promised else _NOISE) * sizes + allowance
        if not plain:
            short |= errors > _NOISE * sizes
        if short.any() and (short := short & (sizes + errors > FLOOR)).any():
            notices.append(_shortfall(name, x, sizes, errors, short, law.promised))
    for name, (values, _, _) in columns.items():
        if name == "log_pmf" and (unknown := np.isnan(values)).any():
            notices.append(f"log_pmf is left empty {where(x, unknown)}: {law.no_logarithm}.")
        elif name.startswith("cumulative_") and (huge := np.isinf(values)).any():
            notices.append(f"{name} is too large for floating point {where(x, huge)}, and prints as infinite.")
    return notices


def _shortfall(name: str, x: Floats, values: Floats, errors: Floats, short: Mask, promised: bool) -> str:
    worst = float((errors[short] / np.maximum(values[short], FLOOR)).max())
    size = f"{worst:.0e}, relative" if worst < _NOISE else f"{errors[short].max():.0e}, absolute"
    if not promised:
        return f"{name} is right only to {size}, {where(x, short)}. --method auto keeps its digits there."
    return f"{name} is right only to {size}, {where(x, short)}; more would cost too much. Other rows keep {PROMISE:g}."


def where(x: Floats, rows: Mask) -> str:
    amounts = x[rows]
    if len(amounts) == 1:
        return f"at x = {amounts[0]:.12g}"
    return f"in {len(amounts):,} rows from x = {amounts[0]:.12g} to {amounts[-1]:.12g}"
