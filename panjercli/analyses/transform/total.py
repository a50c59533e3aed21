"""The De Pril transform of the total, and whether its law is compound Poisson.

A law that does not start at 0 is moved there first, and its transform at 0 is that start (Sundt and Vernic, 2009,
chapter 11).

A law on 0, 1, ... is so exactly if its transform is nowhere negative (Sundt and Vernic, 2009, theorem 4.5).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...compute.plan import Plan, on_lattice
from ...distribution.extent import check_points
from ...errors import ComputeError, InputError
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.step import place, places
from ...model.counts.base import Count
from ...model.grid import DEFAULT_TAIL
from ...model.risks import Portfolio
from ...model.severity import Severity
from ...model.terms import Compound, Term
from ...model.view import Total
from ...numerics.arrays import Floats, Integers, sums_after
from ...numerics.effort import Effort
from ...request import Request
from ...results.transform import Transform
from ...solvers import auto
from .coefficients import sundt_coefficients
from .terms import LogSeries, followed, last_row, summed, trusted_values

NO_LEAST_TOTAL = (
    "the total has no least value, as there is no end to its negative claims, so it has no De Pril transform. "
    "Use --view above:0 for the positive claims, or a bounded count."
)
NO_START = (
    "the probability of the least total is too small to find, and the transform starts from it. "
    "Use a larger step, or a model with fewer claims."
)


class Verdict(NamedTuple):
    """Whether a law is compound Poisson, or None if that cannot be told. Only a `proved` one needs no warning."""

    divisible: bool | None
    reason: str
    proved: bool = True

    @property
    def warning(self) -> str | None:
        return None if self.proved else f"{self.reason}."


BY_KIND = Verdict(True, "every count is of a divisible kind")
BY_COUNTS = Verdict(True, "each count is judged divisible by its transform, which shows no negative value", False)


def verdict_of(lattice: Lattice, series: LogSeries, complete: bool, effort: Effort) -> Verdict:
    """By the form of the model where that settles it, since no number of rows can show that none is negative."""
    terms, total = lattice.model.terms, lattice.total(0)
    low, high = total.support
    if low:
        return Verdict(False, "the least total is not 0")
    if not high:
        return Verdict(True, "the total is always 0")
    if high < math.inf:
        return Verdict(False, "the total is bounded")
    varying = [
        (term, part.support()) for term, part in zip(terms, total.parts, strict=True) if len(set(part.support())) > 1
    ]
    others = [term for term, _ in varying if not (isinstance(term, Compound) and term.frequency.surely_divisible())]
    if not others:
        return BY_KIND
    unbounded = [term for term, (_, most) in varying if most == math.inf]
    if all(_is_entire(term) for term in unbounded):
        # By Pringsheim's theorem, a generating function that is entire and has a zero has no positive logarithm.
        return Verdict(False, "it has a bounded term, and the others are Poisson with bounded claims")
    if (verdict := _by_signs(series, complete)).divisible is None and all(_divides(term, effort) for term in others):
        return BY_COUNTS
    return verdict


def _is_entire(term: Term) -> bool:
    """Whether the term is a Poisson count of bounded claims."""
    if not isinstance(term, Compound) or not (law := term.frequency.panjer_class()):
        return False
    return law.a == 0 and term.severity.support()[1] < math.inf


def _by_signs(series: LogSeries, complete: bool) -> Verdict:
    values, errors = series
    if len(negative := np.flatnonzero(values[1:] < -4 * errors[1:])):
        return Verdict(False, f"the transform is negative at lattice point {negative[0] + 1:,}")
    if complete:
        words = (
            f"none of the first {len(values):,} values is negative beyond round-off, and the rest are too small to see"
        )
        return Verdict(True, f"the law is judged divisible by its transform: {words}", False)
    known = int(np.append(trusted_values(series), False).argmin())
    words = f"none of the first {known:,} values of the transform is negative, but later ones could be"
    return Verdict(None, f"it is not known whether the law is divisible: {words}", False)


def _divides(term: Term, effort: Effort) -> bool:
    return isinstance(term, Compound) and count_divides(term.frequency, effort)


def count_divides(count: Count, effort: Effort) -> bool:
    """Whether the count alone is compound Poisson. Its transform is short even where the claims have a long tail."""
    if count.support() != (0, math.inf):
        return False
    counted = Lattice(Aggregate([Compound(count, Severity.constant(1.0))]), Fraction(1), "nearest")
    return bool(_by_signs(*followed(counted, DEFAULT_TAIL, effort)).divisible)


def transform(portfolio: Portfolio, request: Request, effort: Effort) -> Transform:
    if portfolio.fixed is not None:
        raise InputError(f"{portfolio.view.name} holds premiums, and a transform is of claims. Use --view net.")
    if portfolio.route:
        # Under dependence no view has terms, not even the gross, and the risk's own refusal says so.
        portfolio.risk.terms()
    if not isinstance(portfolio.view, Total):
        raise InputError(
            f"{portfolio.view.describe()} is not a sum of terms, and its transform is not computed. Use --view gross."
        )
    grid = portfolio.grid
    # The rows of a transform are not those of the law, so they have no say in the step.
    whole = portfolio._replace(grid=grid._replace(min=None, max=None))
    choice = on_lattice(Plan(whole, Request(columns=()), auto.METHOD), effort).choice
    assert choice
    lattice, ratio = choice.lattice, choice.ratio
    shift = lattice.total(0).support[0]
    if shift == -math.inf:
        raise ComputeError(NO_LEAST_TOTAL)
    effort.begin("transform")
    tail = grid.tail or DEFAULT_TAIL
    series, complete = followed(lattice, tail, effort)
    verdict = verdict_of(lattice, series, complete, effort)
    warnings = [*portfolio.warnings, choice.warning, verdict.warning]
    if not np.isfinite(series.values[0]):
        raise ComputeError(NO_START)
    table: dict[str, Floats] = {}
    roundoff = float(series.errors[0])
    if request.columns:
        rows = _asked_rows(portfolio, request, choice.step)
        if rows is None or not len(rows):
            end, note = last_row(series, complete, tail)
            first = 0 if grid.min is None else max(math.ceil(place(grid.min, choice.step)), 0)
            rows = np.arange(first, max(end * ratio, first) + 1)
            warnings.append(note)
        check_points(float(rows[-1]), lattice, "the transform")
        shown = series if rows[-1] // ratio < len(series.values) else summed(lattice, rows[-1] // ratio + 1, effort)
        table, roundoff = _table(shown, rows, ratio, int(shift) * ratio, choice.step, bool(verdict.divisible))
    return Transform(
        name=portfolio.name,
        view=portfolio.view.name,
        step=float(choice.step),
        shift=int(shift) * ratio,
        **poisson_fields(verdict, series, lambda: _severity(series, lattice.step, tail)),
        roundoff=roundoff,
        warnings=tuple(warning for warning in warnings if warning),
        table=table,
        sundt=None if shift else sundt_coefficients(lattice, choice.step),
    )


def poisson_fields(verdict: Verdict, series: LogSeries, claims: Callable[[], dict[str, Floats]]) -> dict[str, Any]:
    """What a `Transform` says of the compound Poisson form. `claims` is called only if there are any."""
    mean = abs(float(series.values.flat[0])) if verdict.divisible else None
    severity = claims() if mean else None
    return {
        "divisible": verdict.divisible,
        "reason": verdict.reason,
        "poisson_mean": mean,
        "severity": severity,
        "severity_tail": None if severity is None else abs(1 - math.fsum(severity["pmf"].tolist())),
    }


def transform_columns(
    degrees: Floats | Integers, values: Floats, errors: Floats, shift: int, divisible: bool
) -> dict[str, Floats]:
    """φ and ψ at rows whose coordinates add up to `degrees`. A divisible law's ψ is negative only by round-off."""
    if divisible:
        values = np.where((degrees > 0) & (values < 0) & (values >= -errors), 0.0, values)
    return {"de_pril": np.where(degrees, degrees * values, shift), "dhaene_de_pril": values}


def _asked_rows(portfolio: Portfolio, request: Request, step: Fraction) -> Integers | None:
    grid = portfolio.grid
    if request.at is not None:
        rows = places(np.array(request.at), step)
        if (rows % 1).any() or rows[0] < 0:
            raise InputError(
                f"--at takes multiples of the step {float(step):.12g}, from 0 up: a transform has no others."
            )
        return rows.astype(np.int64)
    if grid.max is None:
        return None
    first, last = max(math.ceil(place(grid.min or 0.0, step)), 0), math.floor(place(grid.max, step))
    if first > last:
        raise InputError(f"a transform has rows at 0, {float(step):.12g}, ..., and none is in this range. Raise --max.")
    check_points(last, Lattice(Aggregate([]), step, grid.discretization), "the transform")
    return np.arange(first, last + 1)


def _table(
    series: LogSeries, rows: Integers, ratio: int, shift: int, step: Fraction, divisible: bool
) -> tuple[dict[str, Floats], float]:
    """The columns, and the largest error in the last. The lattice has one point for every `ratio` rows."""
    points, on_lattice = rows // ratio, rows % ratio == 0
    trusted = trusted_values(series)
    if not trusted[points[on_lattice]].all():
        reached = int(trusted.argmin()) * ratio
        raise ComputeError(
            f"at {reached:,} steps the transform overflows or is lost in round-off, as when claims are likelier than "
            f"not. Set --max {float(max(reached - 1, 0) * step):.12g} or less."
        )
    values, errors = (np.where(on_lattice, column[points], 0.0) for column in series)
    table = {"x": rows.astype(float), **transform_columns(rows, values, errors, shift, divisible)}
    return table, float(errors.max())


def _severity(series: LogSeries, step: Fraction, tail: float) -> dict[str, Floats]:
    """The claims of the compound Poisson law, but for the rarest."""
    values, errors = series
    pmf = np.where(trusted_values(series) & (values > errors), values / -values[0], 0.0)
    points = np.flatnonzero((pmf > 0) & (sums_after(pmf) + pmf > tail))
    amounts = points * float(step.numerator) / float(step.denominator)
    return {"amount": amounts, "pmf": pmf[points]}
