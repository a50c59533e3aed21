"""The checks that every computed law passes before anyone sees it."""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError
from ..lattice.total import LatticeTotal
from ..numerics.arrays import LN2, LONG_LN2
from ..numerics.wide import short_rate
from ..solvers.solution import Solution
from .measures import MeasureTable

# A law fails when it misses a formula by more than this, relatively, on top of its own error estimates.
_SLACK = 1e-8


def _fail(solution: Solution, finding: str) -> ComputeError:
    return ComputeError(
        f"the law computed by {solution.provenance.main} failed its audit, and is withheld: {finding}. "
        "Try another --method, and please report this spec."
    )


def settle_signs(solution: Solution) -> None:
    """A negative value within its error is round-off, and becomes 0. Any other is a fault."""
    if not (solution.values >= -solution.errors).all():
        raise _fail(solution, f"it has the probability {solution.values.min():.3g}")
    negative = np.flatnonzero(solution.values < 0)
    # Raising values to 0 is an error of one sign, which the bound on the error of sums does not cover.
    if len(negative) and solution.sum_errors.any():
        span = slice(negative[0], negative[-1] + 1)
        raised = np.maximum(-solution.values[span], 0)
        outer = np.minimum(np.cumsum(raised), np.cumsum(raised[::-1])[::-1])
        solution.sum_errors[span] += np.where(solution.sum_errors[span] > 0, outer, 0.0)
    solution.values[negative] = 0


def audit_mass(solution: Solution, mass: float, error: float) -> None:
    if not abs(mass - 1) <= _SLACK + 4 * min(error, 1e-4):
        raise _fail(solution, f"its probabilities add up to {mass:.15g}")


def audited_moments(law: MeasureTable, solution: Solution, total: LatticeTotal, closed: bool) -> tuple[float, float]:
    """The mean and variance of the computed law, in steps, once they agree with the formulas for the lattice.

    What lies beyond the computed points in a heavy tail enters by formula.
    """
    mean, variance = total.mean_and_variance
    error = float(np.minimum(solution.error_of_sum(), 1e-4))
    slack = _SLACK + 4 * error
    if not closed:
        _check_transform(solution, total, slack)
        return mean, variance
    pmf, after, stop_loss = law.values.pmf, float(law.values.sf[-1]), float(law.values.stop_loss[-1])
    audit_mass(solution, float(solution.values.sum()) - math.expm1(total.large_claims.log_none), error)
    if mean == math.inf:
        return mean, variance
    centre = round(mean)
    offsets = np.arange(len(solution.values), dtype=float) + (law.first - centre)
    shift = float(pmf @ offsets[: len(pmf)]) + (after * (law.end - centre) + stop_loss if after else 0.0)
    if not abs(centre + shift - mean) <= slack * (abs(mean) + len(offsets)):
        raise _fail(solution, f"its mean is {centre + shift:.15g} steps, and not {mean:.15g}")
    large = total.large_claims
    if large.log_none < -1e-30 or large.mean > 1e-30:
        return centre + shift, variance
    spread = float(solution.values @ (offsets - shift) ** 2)
    if not abs(spread - variance) <= slack * (variance + len(offsets) ** 2):
        raise _fail(solution, f"its variance is {spread:.15g} square steps, and not {variance:.15g}")
    return centre + shift, spread


def _check_transform(solution: Solution, total: LatticeTotal, slack: float) -> None:
    """With the far tail missing, mass and mean say nothing. E e^(θS) does, for a θ that leaves that tail no weight."""
    rate = short_rate(-25 / len(solution.values))
    cgf = float(total.cgf(rate)[0] - np.longdouble(rate) * solution.first * LONG_LN2)
    computed = float(solution.values @ np.exp(rate * LN2 * np.arange(len(solution.values))))
    if not abs(computed - math.exp(cgf)) <= slack * computed + 1e-10:
        raise _fail(solution, f"its generating function is {computed:.15g} where it should be {math.exp(cgf):.15g}")
