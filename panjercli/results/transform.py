"""The De Pril transform of the total, and whether its law is compound Poisson.

The transforms of independent terms add up. A law on 0, 1, ... is compound Poisson exactly if its transform is nowhere
negative (Sundt and Vernic, 2009, theorem 4.5). One that starts elsewhere is moved to 0 first, and its transform at 0 is
that start (chapter 11).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..errors import ComputeError, InputError
from ..lattice.lattice import Lattice, Model
from ..lattice.step import place, places
from ..model.counts.base import Count
from ..model.grid import DEFAULT_TAIL
from ..model.risks import Portfolio
from ..model.severity import Severity
from ..model.terms import Compound, Term
from ..numerics.arrays import Floats, Integers, Mask, sums_after
from ..numerics.effort import Effort
from .assemble import make_plan
from .extent import Wanted, check_points, outline
from .request import Request
from .term_transforms import Series, term_transform

# The search for the transform's end starts with this many rows, and stops at _MOST_ROWS or past the end of the law.
_FEWEST_ROWS, _MOST_ROWS = 64, 2**20
# A count with a heavy tail costs far more for each row, and its transform never dies out.
_HEAVY_COUNT_ROWS = 2**10
# A value is shown if its error is within this share of it, or within ABSOLUTE of the largest value before it.
RELATIVE, ABSOLUTE = 1e-9, 1e-11
# A summary lists the amounts of a Poisson severity if they are no more than this.
_LISTED_AMOUNTS = 100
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


@dataclass(frozen=True)
class Transform:
    """`table` has x, de_pril and dhaene_de_pril, in steps. `severity` has the Poisson claims' amounts, in money.

    With `dimensions`, each has a column in place of x and of the amount, and its own step and shift.
    """

    name: str | None
    view: str
    step: float | tuple[float, ...]
    shift: int | tuple[int, ...]
    divisible: bool | None
    reason: str
    poisson_mean: float | None
    severity: dict[str, Floats] | None
    severity_tail: float | None
    roundoff: float
    warnings: tuple[str, ...]
    table: dict[str, Floats]
    dimensions: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name not in ("table", "dimensions") or value}
        severity = self.severity and {name: column.tolist() for name, column in self.severity.items()}
        return {"format": 1, **fields, "severity": severity, "warnings": list(self.warnings)}

    def listed_severity(self) -> list[tuple[float, float]]:
        """The amounts and their probabilities, or none if they are too many for a summary, or are vectors."""
        if not self.severity or self.dimensions or len(self.severity["amount"]) > _LISTED_AMOUNTS:
            return []
        return list(zip(self.severity["amount"].tolist(), self.severity["pmf"].tolist(), strict=True))


def transform(portfolio: Portfolio, request: Request, effort: Effort) -> Transform:
    if portfolio.amount:
        raise InputError(
            f"under terms on the year's total, the view {portfolio.view} is not a sum of terms, and its transform is "
            "not computed. Use --view gross."
        )
    if portfolio.view == "largest":
        raise InputError(
            "the largest claim is not a sum of terms, and its transform is not computed. Use --view gross."
        )
    grid = portfolio.grid
    # The rows of a transform are not those of the law, so they have no say in the step.
    whole = portfolio._replace(grid=grid._replace(min=None, max=None))
    choice = make_plan(whole, Request(columns=()), effort).choice
    lattice, ratio = choice.lattice, int(choice.lattice.step / choice.step)
    shift = lattice.total(0).support[0]
    if shift == -math.inf:
        raise ComputeError(NO_LEAST_TOTAL)
    effort.begin("transform")
    tail = grid.tail or DEFAULT_TAIL
    series, complete = followed(lattice, tail, effort)
    verdict = verdict_of(lattice, series, complete, effort)
    warnings = [*portfolio.warnings, choice.warning, None if verdict.proved else f"{verdict.reason}."]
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
        shown = series if rows[-1] // ratio < len(series.values) else _summed(lattice, rows[-1] // ratio + 1, effort)
        table, roundoff = _table(shown, rows, ratio, int(shift) * ratio, choice.step, bool(verdict.divisible))
    mean = abs(float(series.values[0])) if verdict.divisible else None
    severity, left = _severity(series, lattice.step, tail) if mean else (None, None)
    return Transform(
        name=portfolio.name,
        view=portfolio.view,
        step=float(choice.step),
        shift=int(shift) * ratio,
        divisible=verdict.divisible,
        reason=verdict.reason,
        poisson_mean=mean,
        severity=severity,
        severity_tail=left,
        roundoff=roundoff,
        warnings=tuple(warning for warning in warnings if warning),
        table=table,
    )


def _summed(lattice: Lattice, length: int, effort: Effort) -> Series:
    found = Series(np.zeros(length), np.zeros(length))
    for term in lattice.model.terms:
        found = found.plus(term_transform(term, lattice, int(length), effort))
    return found


def _trusted(series: Series) -> Mask:
    sizes = np.abs(series.values)
    scales = np.fmax.accumulate(np.minimum(sizes, sizes[0] + 1))
    return np.isfinite(sizes * np.arange(len(sizes))) & (series.errors <= RELATIVE * sizes + ABSOLUTE * scales)


def followed(lattice: Lattice, tail: float, effort: Effort) -> tuple[Series, bool]:
    """The transform, and whether it is complete: its values add up to 0, as they do in the end if they converge."""
    rough = outline(lattice, Wanted((0.999,), whole=True))
    claim = lattice.largest_claim(7.0 if lattice.model.heavy else -math.log(tail))
    length = min(max(_FEWEST_ROWS, 4 * claim), _MOST_ROWS)
    longest = min(
        max(
            (rough.end - lattice.total(0).support[0]) * (1 if rough.cut_short else 4),
            0 if rough.cut_short else 64 * claim,
        ),
        _MOST_ROWS,
    )
    if lattice.model.heavy_count:
        longest = min(longest, _HEAVY_COUNT_ROWS)
    while True:
        series = _summed(lattice, length, effort)
        values, errors = series
        if not _trusted(series).all():
            return series, False
        allowed = tail * min(abs(values[0]), 1) + errors.sum()
        late = np.abs(values[length // 2 :])
        complete = bool(abs(values.sum()) <= allowed + 1e-14 * abs(values[0]) and late.sum() <= allowed)
        if complete or length >= longest or late.max() > abs(values[0]) * 1e6:
            return series, complete
        length = int(min(4 * length, max(longest, 2 * length), _MOST_ROWS))


def last_row(series: Series, complete: bool, tail: float) -> tuple[int, str | None]:
    """Where a table ends if the user has not said, and a warning if there is more to it."""
    values, errors = series
    if complete:
        rest = sums_after(np.maximum(np.abs(values) - errors, 0))
        return int((rest <= tail * min(abs(values[0]), 1)).argmax()), None
    trusted = _trusted(series)
    if trusted.all():
        return len(values) - 1, "the transform has not died out by the last row. For more rows, set --max."
    return int(trusted.argmin()) - 1, "the rows stop where the transform overflows or is lost in round-off."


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
    check_points(last, Lattice(Model([]), step, grid.discretization), "the transform")
    return np.arange(first, last + 1)


def _table(
    series: Series, rows: Integers, ratio: int, shift: int, step: Fraction, divisible: bool
) -> tuple[dict[str, Floats], float]:
    """The columns, and the largest error in the last. The lattice has one point for every `ratio` rows."""
    points, on_lattice = rows // ratio, rows % ratio == 0
    trusted = _trusted(series)
    if not trusted[points[on_lattice]].all():
        reached = int(trusted.argmin()) * ratio
        raise ComputeError(
            f"at {reached:,} steps the transform overflows or is lost in round-off, as when claims are likelier than "
            f"not. Set --max {float(max(reached - 1, 0) * step):.12g} or less."
        )
    values, errors = (np.where(on_lattice, column[points], 0.0) for column in series)
    if divisible:
        values[(rows > 0) & (values < 0) & (values >= -errors)] = 0
    table = {"x": rows.astype(float), "de_pril": np.where(rows, rows * values, shift), "dhaene_de_pril": values}
    return table, float(errors.max())


def _severity(series: Series, step: Fraction, tail: float) -> tuple[dict[str, Floats], float]:
    """The claims of the compound Poisson law, and the probability of those that are not listed."""
    values, errors = series
    pmf = np.where(_trusted(series) & (values > errors), values / -values[0], 0.0)
    points = np.flatnonzero((pmf > 0) & (sums_after(pmf) + pmf > tail))
    amounts = points * float(step.numerator) / float(step.denominator)
    return {"amount": amounts, "pmf": pmf[points]}, abs(1 - math.fsum(pmf[points].tolist()))


def verdict_of(lattice: Lattice, series: Series, complete: bool, effort: Effort) -> Verdict:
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
        return Verdict(True, "every count is of a divisible kind")
    unbounded = [term for term, (_, most) in varying if most == math.inf]
    if all(_is_entire(term) for term in unbounded):
        # By Pringsheim's theorem, a generating function that is entire and has a zero has no positive logarithm.
        return Verdict(False, "it has a bounded term, and the others are Poisson with bounded claims")
    if (found := _by_signs(series, complete)).divisible is None and all(_divides(term, effort) for term in others):
        return Verdict(True, "each count is judged divisible by its transform, which shows no negative value", False)
    return found


def _is_entire(term: Term) -> bool:
    """Whether the term is a Poisson count of bounded claims."""
    if not isinstance(term, Compound) or not (law := term.frequency.panjer_class()):
        return False
    return law.a == 0 and term.severity.support()[1] < math.inf


def _by_signs(series: Series, complete: bool) -> Verdict:
    values, errors = series
    if len(negative := np.flatnonzero(values[1:] < -4 * errors[1:])):
        return Verdict(False, f"the transform is negative at lattice point {negative[0] + 1:,}")
    if complete:
        words = (
            f"none of the first {len(values):,} values is negative beyond round-off, and the rest are too small to see"
        )
        return Verdict(True, f"the law is judged divisible by its transform: {words}", False)
    known = int(np.append(_trusted(series), False).argmin())
    words = f"none of the first {known:,} values of the transform is negative, but later ones could be"
    return Verdict(None, f"it is not known whether the law is divisible: {words}", False)


def _divides(term: Term, effort: Effort) -> bool:
    return isinstance(term, Compound) and count_divides(term.frequency, effort)


def count_divides(count: Count, effort: Effort) -> bool:
    """Whether the count alone is compound Poisson. Its transform is short even where the claims have a long tail."""
    if count.support() != (0, math.inf):
        return False
    counted = Lattice(Model([Compound(count, Severity.constant(1.0))]), Fraction(1), "nearest")
    return bool(_by_signs(*followed(counted, DEFAULT_TAIL, effort)).divisible)
