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


def _curve(found: Result, request: Request, again: Callable[[Request, Effort], Any]) -> Curve:
    law = found
    if request.at is not None or not found.quantiles or not set(_whole(request).columns) <= set(request.columns):
        try:
            law = again(_whole(request), Effort(_REPAIR_SECONDS))
        except ComputeError as error:
            raise ComputeError(f"--plot needs the whole table, but {error}") from None
    return Curve(found.view, law, found.moments.mean, found.quantiles or law.quantiles)


def law(found: Result, request: Request, method: Method, inputs: Reading) -> Drawing:
    """The net is drawn against the gross."""
    curves = [_curve(found, request, lambda whole, effort: pipeline.solve(inputs(), whole, method, None, effort))]
    title, notes = law_title(found.name, found.view), []
    if found.view == "net":
        try:
            curves.insert(0, Curve.of("gross", _solved(inputs()._replace(view="gross"), request, method)))
            title = titled(found.name, "gross and net of reinsurance")
        except ComputeError as error:
            notes.append(f"the figure leaves out gross: {error}")
    if found._story.approximate:
        title += f" (approximated by {found.method}{f' of order {found.order}' if found.order else ''})"
    return partial(laws.laws, title=title, curves=curves), notes


def pricing(found: Pricing, request: Request, method: Method, inputs: Reading) -> Drawing:
    curves, notes = [], []
    for view in ("gross", "net") if found._treaties else ("gross",):
        try:
            law = _solved(inputs()._replace(view=view), request, method)
            curves.append(Curve(view, law, found[view].mean, found[view].quantiles))
        except ComputeError as error:
            notes.append(f"the figure leaves out {view}: {error}")
    if not curves:
        raise ComputeError(f"--plot has no law to draw: {notes[0]}")
    title = titled(found.name, " and ".join(curve.name for curve in curves) + " of reinsurance")
    return partial(laws.laws, title=title, curves=curves), notes


def comparison(found: Comparison, inputs: Reading) -> Drawing:
    """The methods that did not refuse, on the rows on which they were compared."""
    from ..analyses.comparison import read_method

    rows = {key: repr(getattr(found.grid, key)) for key in ("step", "min", "max")}
    curves = []
    for row in found.rows:
        if row.seconds is not None:
            own = inputs()
            own = own._replace(grid={**own.grid, **rows})
            curves.append(Curve.of(row.method, _solved(own, Request(), read_method(row.method).method)))
    view = "" if found.view == "gross" else f" ({found.view})"
    return partial(laws.methods, title=titled(found.name, f"methods compared{view}"), curves=curves), []


def joint_law(
    found: Result | JointResult | ConditionalMoments,
    request: Request,
    conditions: Mapping[str, float] | None,
    again: Callable[[Request, Effort], Any],
) -> Drawing:
    from ..results.joint import JointResult

    given = " and ".join(f"{name} = {value:,.15g}" for name, value in (conditions or {}).items())
    given = given and f", given {given}"
    if isinstance(found, Result):
        curve = _curve(found, request, again)
        return partial(laws.laws, title=titled(found.name, f"law of {found.view}"), curves=[curve]), []
    if isinstance(found, JointResult):
        box = found if found.pmf.size else again(_whole(request), Effort(_REPAIR_SECONDS))
        return partial(joint.heat_maps, title=titled(found.name, f"joint law{given}"), law=box), []
    title = titled(found.name, f"moments given {found.dimension}")
    return partial(joint.conditional_moments, title=title, found=found), []
