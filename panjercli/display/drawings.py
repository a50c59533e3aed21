"""What each command's figure shows. What the command left out is computed apart, so --plot changes no number."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import pipeline
from ..errors import ComputeError
from ..figures.source import UnreachedError
from ..inputs import Inputs
from ..numerics.effort import Effort
from ..report.plots import joint, laws, programme
from ..report.plots.curve import Curve, ModelCurve, TableCurve
from ..report.price_digits import cedant_rows
from ..report.titles import law_title, titled
from ..request import BOUND_COLUMNS, DEFAULT_COLUMNS, Request
from ..results.result import Quantile, Result
from ..solvers.base import Method

if TYPE_CHECKING:
    from ..analyses.ruin.question import Question
    from ..results.allocation import Allocation
    from ..results.burning_cost import BurningCost
    from ..results.comparison import Comparison
    from ..results.conditional_moments import ConditionalMoments
    from ..results.exceedance import Exceedance
    from ..results.fits import Fitting
    from ..results.joint import JointResult
    from ..results.premiums import Premiums
    from ..results.prices import Pricing
    from ..results.ruin import Ruin
    from ..results.scenarios import Scenarios
    from ..results.simulated_years import SimulatedYears
    from ..results.transform import Transform

# What draws on a figure, and warnings of what it leaves out.
Drawing: TypeAlias = tuple[Callable[[Any], None], list[str]]
Reading: TypeAlias = Callable[[], Inputs]
# A figure cannot show the digits that long repairs win.
_REPAIR_SECONDS = 0.2
# Nor can it show a relative error of this size. A band is many times as wide as the error of its lattice.
_ROUGH_TOLERANCE, _BAND_TOLERANCE = 2e-3, 5e-4


def _whole(request: Request) -> Request:
    return request._replace(at=None, rows=None, columns=DEFAULT_COLUMNS + BOUND_COLUMNS * request.bounds, figures=True)


def _solved(inputs: Inputs, request: Request, method: Method) -> Result:
    return pipeline.solve(inputs, _whole(request), method, None, Effort(_REPAIR_SECONDS))


def _table_curve(result: Result, request: Request, again: Callable[[Request, Effort], Any]) -> Curve:
    law, whole = result, _whole(request)
    if request.at is not None or request.rows or not result.quantiles or not set(whole.columns) <= set(request.columns):
        try:
            law = again(whole, Effort(_REPAIR_SECONDS))
        except ComputeError as error:
            raise ComputeError(f"--plot needs the whole table, but {error}") from None
    return TableCurve(result.view, law, result.moments.mean, result.quantiles)


def _model_curve(
    view: str, inputs: Reading, request: Request, method: Method, printed: Sequence[Quantile] = ()
) -> ModelCurve | None:
    """None if the model has a lattice of its own. Quantiles that were not `printed` need digits, for the legend."""
    tolerance = (_BAND_TOLERANCE if request.bounds else _ROUGH_TOLERANCE) if printed else 0.0
    written = pipeline.as_written(inputs()._replace(view=view), request, method, Effort(_REPAIR_SECONDS), tolerance)
    if not written:
        return None
    distribution, grid = written
    with pipeline.numerics():
        bounds = distribution.bounds() if request.bounds and not printed else None
        quantiles = printed or [distribution.quantile(p, bounds) for p in request.quantiles]
        return ModelCurve(view, distribution, quantiles, grid, request.bounds)


def _laws(title: str, curves: Sequence[Curve], pricing: Pricing | None = None) -> Callable[[Any], None]:
    """A net that follows its gross is kept under it. With `pricing`, the treaties are drawn too."""
    if curves[1:] and (curves[0].name, curves[1].name) == ("gross", "net"):
        gross, net = curves[:2]
        if isinstance(gross, ModelCurve) and isinstance(net, ModelCurve):
            net.gross = gross

    def draw(figure: Any) -> None:
        try:
            with pipeline.numerics():
                if pricing and pricing._treaties:
                    programme.programme(figure, title, curves, pricing)
                else:
                    laws.laws(figure, title, curves)
        except UnreachedError:
            raise ComputeError("--plot cannot follow this model as it is written. Give a --step.") from None

    return draw


def law(result: Result, request: Request, method: Method, inputs: Reading) -> Drawing:
    """The net is drawn against the gross."""
    own = _model_curve(inputs().view, inputs, request, method, result.quantiles) or _table_curve(
        result, request, lambda whole, effort: pipeline.solve(inputs(), whole, method, None, effort)
    )
    own.name, own.view, own.mean = result.view, result.view, result.moments.mean
    curves, title, notes = [own], law_title(result.name, result.view, result._story.one_line), []
    if result.view == "net":
        try:
            gross = _model_curve("gross", inputs, request, method)
            curves.insert(0, gross or TableCurve("gross", _solved(inputs()._replace(view="gross"), request, method)))
            title = titled(result.name, "gross and net of reinsurance")
        except ComputeError as error:
            notes.append(f"the figure leaves out gross: {error}")
    if result._story.approximate:
        title += f" (approximated by {result.method}{f' of order {result.order}' if result.order else ''})"
    return _laws(title, curves), notes


def pricing(result: Pricing, request: Request, method: Method, inputs: Reading) -> Drawing:
    curves, notes = [], []
    for row in cedant_rows(result):
        view = row.view
        try:
            curve = _model_curve(view, inputs, request, method, row.quantiles) or TableCurve(
                view, _solved(inputs()._replace(view=view), request, method), quantiles=row.quantiles
            )
            curve.mean, curve.mean_error = row.mean, row.mean_error
            curve.sampled, curve.rounded = row.sampled, result._automatic
            curves.append(curve)
        except ComputeError as error:
            notes.append(f"the figure leaves out {view}: {error}")
    if not curves:
        raise ComputeError(f"--plot has no law to draw: {notes[0]}")
    title = titled(result.name, "the treaties, and the cedant's year" if result._treaties else "gross of reinsurance")
    return _laws(title, curves, result), notes


def allocation(result: Allocation) -> Drawing:
    from ..report.plots.allocation import allocation as draw

    view = "" if result.view == "gross" else f" ({result.view})"
    return partial(draw, title=titled(result.name, f"shares of the TVaR{view}"), result=result), []


def premiums(result: Premiums) -> Drawing:
    from ..report.plots.premiums import premiums as draw

    view = "" if result.view == "gross" else f" ({result.view})"
    return partial(draw, title=titled(result.name, f"premiums by principle{view}"), result=result), []


def ruin(result: Ruin) -> Drawing:
    from ..report.plots.ruin import ruin as draw

    view = "" if result.view == "gross" else f" ({result.view})"
    return partial(draw, title=titled(result.name, f"chance of ruin{view}"), result=result), []


def scenarios(result: Scenarios) -> Drawing:
    from ..report.plots.scenarios import frontier

    return partial(frontier, title=titled(result.name, "what is ceded, and the risk that is left"), result=result), []


def burning_cost(result: BurningCost) -> Drawing:
    from ..report.plots.burning_cost import burning_cost as draw

    return partial(draw, title=titled(result.name, "past years under today's treaties"), result=result), []


def simulated_years(name: str | None, curves: Mapping[str, Exceedance], years: int, seed: int) -> Drawing:
    from ..report.plots.simulated_years import exceedance_curves

    title = titled(name, f"exceedance curves of {years:,} simulated year{'s' * (years > 1)} (seed {seed})")
    return partial(exceedance_curves, title=title, curves=curves, years=years), []


def fits(result: Fitting) -> Drawing:
    from ..report.fits import claims_words
    from ..report.plots.fits import fits as draw

    return partial(
        draw, title=titled(result.name, f"claims and their fits ({claims_words(result)})"), result=result
    ), []


def ruin_afresh(_: Ruin, question: Question, inputs: Reading) -> Drawing:
    """For a result that was computed without its curve."""
    return ruin(pipeline.ruin(inputs(), question._replace(curve=True), Effort()))


def years_afresh(result: SimulatedYears, inputs: Reading) -> Drawing:
    """The same seed draws the same years."""
    curves = pipeline.simulate(inputs(), result.years, result.seed, True).exceedance(Effort())
    return simulated_years(result.name, curves, result.years, result.seed)


def columns(result: Any, words: str) -> Drawing:
    """For a result that has no figure of its own."""
    from ..report.plots.columns import columns as draw

    return partial(draw, title=titled(result.name, words), table=result.table), []


def transform(result: Transform, inputs: Reading, of: Sequence[str] | None) -> Drawing:
    whole = result if result.table else pipeline.transform(inputs(), Request(), Effort(), of)
    return columns(whole, "De Pril transform")


def comparison(result: Comparison, inputs: Reading) -> Drawing:
    """The methods that did not refuse, on the rows on which they were compared."""
    from ..analyses.comparison import read_method

    rows = {key: repr(getattr(result.grid, key)) for key in ("step", "min", "max")}
    curves = []
    for row in result.rows:
        if row.seconds is not None:
            own = inputs()
            own = own._replace(grid={**own.grid, **rows})
            curves.append(TableCurve(row.method, _solved(own, Request(), read_method(row.method).method)))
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
        curve = _table_curve(result, request, again)
        return partial(laws.laws, title=titled(result.name, f"law of {result.view}"), curves=[curve]), []
    if isinstance(result, JointResult):
        box = result if result.pmf.size else again(_whole(request), Effort(_REPAIR_SECONDS))
        return partial(joint.heat_maps, title=titled(result.name, f"joint law{given}"), law=box), []
    title = titled(result.name, f"moments given {result.dimension}")
    return partial(joint.conditional_moments, title=title, result=result), []
