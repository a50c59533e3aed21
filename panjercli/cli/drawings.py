"""What each command's figure shows. Rows that the command left out are computed apart, so --plot changes no number."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import pipeline
from ..errors import ComputeError
from ..numerics.effort import Effort
from ..report.plots import joint, laws
from ..report.plots.curve import Curve
from ..report.titles import law_title, titled
from ..request import BOUND_COLUMNS, DEFAULT_COLUMNS, Request
from ..results.result import Result
from ..solvers.base import Method

if TYPE_CHECKING:
    from ..results.comparison import Comparison
    from ..results.conditional_moments import ConditionalMoments
    from ..results.joint import JointResult
    from ..results.prices import Pricing

# What draws on a figure, and warnings of what it leaves out.
Drawing: TypeAlias = tuple[Callable[[Any], None], list[str]]
Reading: TypeAlias = Callable[[], pipeline.Inputs]
# A figure cannot show the digits that long repairs win.
_REPAIR_SECONDS = 0.2


def _whole(request: Request) -> Request:
    return request._replace(at=None, columns=DEFAULT_COLUMNS + BOUND_COLUMNS * request.bounds, figures=True)


def _solved(inputs: pipeline.Inputs, request: Request, method: Method) -> Result:
    return pipeline.solve(inputs, _whole(request), method, None, Effort(_REPAIR_SECONDS))


def _curve(result: Result, request: Request, again: Callable[[Request, Effort], Any]) -> Curve:
    law = result
    if request.at is not None or not result.quantiles or not set(_whole(request).columns) <= set(request.columns):
        try:
            law = again(_whole(request), Effort(_REPAIR_SECONDS))
        except ComputeError as error:
            raise ComputeError(f"--plot needs the whole table, but {error}") from None
    return Curve(result.view, law, result.moments.mean, result.quantiles or law.quantiles)


def law(result: Result, request: Request, method: Method, inputs: Reading) -> Drawing:
    """The net is drawn against the gross."""
    curves = [_curve(result, request, lambda whole, effort: pipeline.solve(inputs(), whole, method, None, effort))]
    title, notes = law_title(result.name, result.view), []
    if result.view == "net":
        try:
            curves.insert(0, Curve.of("gross", _solved(inputs()._replace(view="gross"), request, method)))
            title = titled(result.name, "gross and net of reinsurance")
        except ComputeError as error:
            notes.append(f"the figure leaves out gross: {error}")
    if result._story.approximate:
        title += f" (approximated by {result.method}{f' of order {result.order}' if result.order else ''})"
    return partial(laws.laws, title=title, curves=curves), notes


def pricing(result: Pricing, request: Request, method: Method, inputs: Reading) -> Drawing:
    curves, notes = [], []
    for view in ("gross", "net") if result._treaties else ("gross",):
        try:
            law = _solved(inputs()._replace(view=view), request, method)
            curves.append(Curve(view, law, result[view].mean, result[view].quantiles))
        except ComputeError as error:
            notes.append(f"the figure leaves out {view}: {error}")
    if not curves:
        raise ComputeError(f"--plot has no law to draw: {notes[0]}")
    title = titled(result.name, " and ".join(curve.name for curve in curves) + " of reinsurance")
    return partial(laws.laws, title=title, curves=curves), notes


def comparison(result: Comparison, inputs: Reading) -> Drawing:
    """The methods that did not refuse, on the rows on which they were compared."""
    from ..analyses.comparison import read_method

    rows = {key: repr(getattr(result.grid, key)) for key in ("step", "min", "max")}
    curves = []
    for row in result.rows:
        if row.seconds is not None:
            own = inputs()
            own = own._replace(grid={**own.grid, **rows})
            curves.append(Curve.of(row.method, _solved(own, Request(), read_method(row.method).method)))
    view = "" if result.view == "gross" else f" ({result.view})"
    return partial(laws.methods, title=titled(result.name, f"methods compared{view}"), curves=curves), []


def joint_law(
    result: Result | JointResult | ConditionalMoments,
    request: Request,
    conditions: Mapping[str, float] | None,
    again: Callable[[Request, Effort], Any],
) -> Drawing:
    from ..results.joint import JointResult

    given = " and ".join(f"{name} = {value:,.15g}" for name, value in (conditions or {}).items())
    given = given and f", given {given}"
    if isinstance(result, Result):
        curve = _curve(result, request, again)
        return partial(laws.laws, title=titled(result.name, f"law of {result.view}"), curves=[curve]), []
    if isinstance(result, JointResult):
        box = result if result.pmf.size else again(_whole(request), Effort(_REPAIR_SECONDS))
        return partial(joint.heat_maps, title=titled(result.name, f"joint law{given}"), law=box), []
    title = titled(result.name, f"moments given {result.dimension}")
    return partial(joint.conditional_moments, title=title, result=result), []
