"""The Python interface."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, cast

import numpy as np

from . import pipeline
from .display.presenter import MethodFinder, presented
from .errors import InputError
from .inputs import Inputs
from .methods import find_method
from .numerics.effort import Effort
from .numerics.isolation import isolated
from .request import Request, make_request
from .results.result import Result
from .spec.nodes import ANY, Held, Node, Raw
from .spec.overrides import Change
from .spec.source import noting_files

if TYPE_CHECKING:
    from .multivariate.reduction import Reduction
    from .results.allocation import Allocation
    from .results.burning_cost import BurningCost
    from .results.comparison import Comparison
    from .results.conditional_moments import ConditionalMoments
    from .results.fits import Fitting
    from .results.joint import JointResult
    from .results.moments import MomentTable
    from .results.premiums import Premiums
    from .results.prices import Pricing
    from .results.ruin import Ruin
    from .results.scenarios import Scenarios
    from .results.simulated_years import SimulatedYears
    from .results.transform import Transform


class DataFrame(Protocol):
    """Of pandas or of Polars."""

    @property
    def columns(self) -> Any: ...


Spec: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | DataFrame
Names: TypeAlias = str | Iterable[str] | None
Changes: TypeAlias = Mapping[str, Any] | None
GridValue: TypeAlias = float | str | Iterable[float] | None


@isolated()
@noting_files()
def solve(
    spec: Spec,
    method: str = "auto",
    view: str = "net",
    *,
    order: int | None = None,
    max_error: float | None = None,
    exact: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    at: float | Iterable[float] | None = None,
    columns: str | Iterable[str] | None = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    bounds: bool = False,
    summary: bool = False,
    rows: int | None = None,
    skip_exact: bool = False,
    step: float | None = None,
    min: float | None = None,
    max: float | None = None,
    tail: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    set: Changes = None,
) -> Result:
    """The law of the total claims of a spec, given as a mapping or as the path of a spec or a policy table.

    The keywords are the options of `panjer compound`. Raises `InputError` for bad input, and `ComputeError` for valid
    input that cannot be computed. Warnings are in the result, and are not printed.

    `set` maps paths to new values, as --set does. A pandas or Polars DataFrame stands wherever a table does, and a
    frozen SciPy distribution wherever a severity does.
    """
    inputs = _inputs(
        spec, view, set, step=step, min=min, max=max, tail=tail, discretization=discretization, tolerance=tolerance
    )
    request = make_request(
        _several(quantiles), _several(return_periods), _several(at), _several(columns), bounds, summary, rows
    )._replace(skip_exact=skip_exact)
    found = MethodFinder(find_method, method, None, order, max_error, exact, years, seed)
    result = pipeline.solve(inputs, request, found(), None, Effort())
    return presented(result, "law", request, found, inputs._replace)


@isolated()
@noting_files()
def reinsure(
    spec: Spec,
    method: str = "auto",
    *,
    order: int | None = None,
    max_error: float | None = None,
    exact: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    bounds: bool = False,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    principle: str | None = None,
    set: Changes = None,
) -> Pricing:
    """The figures for gross, each treaty, ceded and net, as `panjer reinsure` gives them."""
    inputs = _inputs(spec, "gross", set, step=step, discretization=discretization, tolerance=tolerance)
    request = make_request(_several(quantiles), _several(return_periods), bounds=bounds, summary=True)
    found = MethodFinder(find_method, method, None, order, max_error, exact, years, seed)
    result = pipeline.reinsure(inputs, request, found(), Effort(), principle)
    return presented(result, "pricing", request, found, inputs._replace)


@isolated()
@noting_files()
def fit(
    listing: Spec | Iterable[float],
    families: Names = None,
    *,
    column: str | None = None,
    threshold: float | None = None,
    limit: float | None = None,
    splice: float | None = None,
    year_column: str | None = None,
    years: float | None = None,
    threshold_column: str | None = None,
    censored_column: str | None = None,
    count_column: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    totals: str | None = None,
    where: Mapping[str, Names] | None = None,
    unused: Names = None,
    set: Changes = None,
) -> Fitting:
    """Families fitted to claims, as `panjer fit` gives them. `listing` is a table or its path, a spec with `history`,
    or the losses themselves."""
    from .spec.frames import as_frame

    names = families.split(",") if isinstance(families, str) else _several(families)
    asked = {"families": names, "threshold": threshold, "limit": limit, "splice": splice, "years": years}
    headers = {"amount": column, "count": count_column, "year": year_column}
    headers |= {"threshold": threshold_column, "censored": censored_column}
    settings = {"sheet": sheet, "table": table, "header_row": header_row, "decimal": decimal, "totals": totals}
    reading: dict[str, Any] = {key: str(value) for key, value in settings.items() if value is not None}
    if where:
        reading["where"] = {header: list(map(str, _several(values) or ())) for header, values in where.items()}
    if unused:
        reading["unused"] = _several(unused)
    columns = {key: header for key, header in headers.items() if header is not None}
    if frame := as_frame(listing):
        listing = Held.of("<DataFrame>", frame)
    if isinstance(listing, str | os.PathLike | Mapping):
        inputs = _inputs(listing, "net", set)._replace(columns=columns, table=reading)
        return presented(pipeline.fit(inputs, asked, Effort()), "fits")
    if columns or reading:
        raise InputError("<losses>: these are numbers, and no table. Leave out the keywords that say how to read one.")
    if set:
        raise InputError("set changes a spec, and these are losses. Leave it out.")
    return presented(pipeline.fit(cast(Iterable[float], listing), asked, Effort()), "fits")


@isolated()
@noting_files()
def burn(
    spec: Spec,
    *,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    set: Changes = None,
) -> BurningCost:
    """Each year of the spec's history under its treaties, as `panjer burn` gives it."""
    inputs = _inputs(spec, "gross", set, step=step, discretization=discretization, tolerance=tolerance)
    return presented(pipeline.burn(inputs, Effort()), "burning_cost")


@isolated()
@noting_files()
def simulate(
    spec: Spec, years: int | None = None, seed: int | None = None, *, claims: bool = False, set: Changes = None
) -> SimulatedYears:
    """Random years, or their claims, as `panjer simulate` gives them."""
    inputs = _inputs(spec, "net", set)
    return presented(pipeline.simulate(inputs, years, seed, claims).whole(Effort()), "years_afresh", inputs._replace)


@isolated()
@noting_files()
def joint(
    spec: Spec,
    method: str = "auto",
    view: str = "net",
    *,
    of: Names = None,
    marginal: Names = None,
    sum: bool = False,
    given: Mapping[str, float] | None = None,
    conditional_moments: str | None = None,
    order: int | None = None,
    max_error: float | None = None,
    at: float | Iterable[float] | None = None,
    columns: Names = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    bounds: bool = False,
    summary: bool = False,
    **grid: Any,
) -> JointResult | Result | ConditionalMoments:
    """The joint law of a spec's dimensions, or of the views `of`, as `panjer joint` gives it.

    It is a `Result` if one dimension is left. `step`, `min` and `max` may be lists, with a value for each dimension.
    `set` is as for `solve`.
    """
    from .multivariate.reduction import Reduction

    of_moments = conditional_moments is not None
    values = {name: Node(Raw(str(value), "given"), str(name)).number(ANY) for name, value in (given or {}).items()}
    reduction = Reduction(
        _several(of), _several(marginal), sum, values, conditional_moments, order if of_moments else None
    )
    request = make_request(
        _several(quantiles), _several(return_periods), _several(at), _several(columns), bounds, summary
    )
    solver = MethodFinder(find_method, method, "joint", None if of_moments else order, max_error)
    find = partial(_joint, _inputs(spec, view, **grid), reduction, solver)
    return presented(find(request, Effort()), "joint_law", request, values, find)


def _joint(
    inputs: Inputs, reduction: Reduction, method: MethodFinder, request: Request, effort: Effort
) -> JointResult | Result | ConditionalMoments:
    return pipeline.joint(inputs, reduction, request, method(), effort)


@isolated()
@noting_files()
def allocate(
    spec: Spec,
    view: str = "net",
    *,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    **grid: Any,
) -> Allocation:
    """Each line's or policy row's share of the TVaR, as `panjer allocate` gives it.

    `standalone=True` adds each part's own VaR and TVaR. With `by="dimension"`, the parts are the spec's dimensions.
    The other keywords are as for `solve`: those of the grid, and `method`, `years`, `seed` and `set`.
    """
    standalone, by = grid.pop("standalone", False), grid.pop("by", None)
    method = find_method(str(grid.pop("method", None) or "auto"), None, None, None, None, *_drawing(grid))
    request = make_request(_several(quantiles), _several(return_periods), summary=True)
    result = pipeline.allocate(_inputs(spec, view, **grid), request, method, Effort(), standalone, by)
    return presented(result, "allocation")


@isolated()
@noting_files()
def price(
    spec: Spec,
    principles: str | Iterable[str],
    view: str = "net",
    *,
    assets: float | None = None,
    method: str = "auto",
    years: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    set: Changes = None,
) -> Premiums:
    """Premiums by principles such as `"wang:0.3"`, as `panjer price` gives them. `assets` is the level of a VaR."""
    inputs = _inputs(spec, view, set, step=step, discretization=discretization, tolerance=tolerance)
    names = principles.split(",") if isinstance(principles, str) else principles
    result = pipeline.price(inputs, names, assets, find_method(method, years=years, seed=seed), Effort())
    return presented(result, "premiums")


@isolated()
@noting_files()
def scenarios(
    spec: Spec,
    vary: Mapping[str, Any] | None = None,
    view: str = "net",
    *,
    method: str = "auto",
    order: int | None = None,
    max_error: float | None = None,
    exact: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    set: Changes = None,
) -> Scenarios:
    """The spec and each of its scenarios, as `panjer scenarios` gives them. `vary` maps paths to lists of values.

    A scenario that fails has an `error` in its row, and a warning. Without `jobs` or `scheduler`, all run here.
    """
    from dataclasses import replace

    from .batch.runners import check_workers, run_jobs
    from .batch.scenarios import run_scenarios, scenario_request
    from .reading.scenarios import variations_of

    check_workers(jobs, scheduler)
    result = run_scenarios(
        _inputs(spec, view, set, step=step, discretization=discretization, tolerance=tolerance),
        variations_of(vary),
        scenario_request(_several(quantiles), _several(return_periods)),
        {"name": method, "order": order, "max_error": max_error, "exact": exact, "years": years, "seed": seed},
        lambda work: run_jobs(work, jobs, scheduler),
        Effort(),
    )
    failures = (f"{row.scenario} failed: {row.error}" for row in result.rows if row.error)
    return presented(replace(result, warnings=(*result.warnings, *failures)), "scenarios")


@isolated()
@noting_files()
def ruin(
    spec: Spec,
    view: str = "net",
    *,
    premium: float | None = None,
    loading: float | None = None,
    years: int | None = None,
    at: float | Iterable[float] | None = None,
    probabilities: float | Iterable[float] | None = None,
    bounds: bool = False,
    summary: bool = False,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
    set: Changes = None,
) -> Ruin:
    """The chance of ruin under a `premium` or a `loading`, for ever or within `years`, as `panjer ruin` gives it."""
    from .analyses.ruin.question import read_question

    question = read_question(premium, loading, years, _several(at), _several(probabilities), bounds, summary)
    inputs = _inputs(spec, view, set, step=step, discretization=discretization, tolerance=tolerance)
    return presented(pipeline.ruin(inputs, question, Effort()), "ruin_afresh", question, inputs._replace)


@isolated()
@noting_files()
def compare(spec: Spec, methods: str | Iterable[str] | None = None, view: str = "net", **grid: Any) -> Comparison:
    """Methods against the first of them, as `panjer compare` gives them. `"kornya:2"` names an order.

    The other keywords are as for `solve`: those of the grid, and `years`, `seed` and `set`.
    """
    drawing = _drawing(grid)
    inputs = _inputs(spec, view, **grid)
    result = pipeline.compare(inputs, _several(methods) or (), Effort(), *drawing)
    return presented(result, "comparison", inputs._replace)


@isolated()
@noting_files()
def moments(spec: Spec, order: int = 4, view: str = "net", *, of: Names = None, **grid: Any) -> MomentTable:
    """The moments of the orders 1 to `order`, as `panjer moments` gives them."""
    return presented(pipeline.moments(_inputs(spec, view, **grid), order, _several(of)), "columns", "moments")


@isolated()
@noting_files()
def transform(
    spec: Spec,
    view: str = "net",
    *,
    of: Names = None,
    at: float | Iterable[float] | None = None,
    summary: bool = False,
    **grid: Any,
) -> Transform:
    """The De Pril transform, and whether the law is compound Poisson, as `panjer transform` gives them."""
    request = make_request(at=_several(at), summary=summary)
    inputs, views = _inputs(spec, view, **grid), _several(of)
    return presented(pipeline.transform(inputs, request, Effort(), views), "transform", inputs._replace, views)


def _drawing(keywords: dict[str, Any]) -> tuple[int | None, int | None]:
    """Takes the years and the seed out of them."""
    return keywords.pop("years", None), keywords.pop("seed", None)


def _inputs(spec: Spec, view: str, set: Changes = None, **grid: GridValue) -> Inputs:
    """They hold a copy of what was given, so a figure that is drawn later is of the same model."""
    from .spec.parse import from_python

    if not isinstance(set, Mapping | None):
        raise InputError('set must map paths to values, as in set={"frequency.mean": 12}.')
    if not isinstance(spec, str | os.PathLike):
        tree = from_python(spec, "<mapping>")
        if not isinstance(tree.value, dict | Held):
            raise InputError(f"the spec is of the type {type(spec).__name__}. Give a path, a mapping or a DataFrame.")
        spec = tree.value if isinstance(tree.value, dict) else {"policies": tree}
    changes = [
        Change(str(path), from_python(value, f"set {path}", str(path).rpartition(".")[2]))
        for path, value in (set or {}).items()
    ]
    texts = {key: ",".join(map(str, values)) for key, value in grid.items() if (values := _several(value)) is not None}
    return Inputs(spec, changes, texts, view=view)


def _several(given: Any) -> list[Any] | None:
    """One value stands for a list of one. Text is one value, and not a list of its letters."""
    if given is None:
        return None
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]
