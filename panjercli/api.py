"""The Python interface."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import pipeline
from .numerics.effort import Effort
from .results.request import make_request
from .results.result import Result
from .solvers.running import find_solver

if TYPE_CHECKING:
    from .results.allocation import Allocation
    from .results.comparison import Comparison
    from .results.moments import MomentTable
    from .results.transform import Transform
    from .results.treaties.prices import Pricing

Spec: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def solve(
    spec: Spec,
    method: str = "auto",
    view: str = "net",
    *,
    order: int | None = None,
    max_error: float | None = None,
    exact: int | None = None,
    at: float | Iterable[float] | None = None,
    columns: str | Iterable[str] | None = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    bounds: bool = False,
    summary: bool = False,
    step: float | None = None,
    min: float | None = None,
    max: float | None = None,
    tail: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
) -> Result:
    """The law of the total claims of a spec, given as a mapping or as the path of a spec or a policy table.

    The keywords are the options of `panjer compound`. Raises `InputError` for bad input, and `ComputeError` for valid
    input that cannot be computed. Warnings are in the result, and are not printed.
    """
    inputs = _inputs(
        spec, view, step=step, min=min, max=max, tail=tail, discretization=discretization, tolerance=tolerance
    )
    request = make_request(
        _several(quantiles), _several(return_periods), _several(at), _several(columns), bounds, summary
    )
    return pipeline.solve(inputs, request, find_solver(method, None, order, max_error, exact), None, Effort())


def reinsure(
    spec: Spec,
    method: str = "auto",
    *,
    order: int | None = None,
    max_error: float | None = None,
    exact: int | None = None,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    bounds: bool = False,
    step: float | None = None,
    discretization: str | None = None,
    tolerance: float | None = None,
) -> Pricing:
    """The figures for gross, each treaty, ceded and net, as `panjer reinsure` gives them."""
    inputs = _inputs(spec, "gross", step=step, discretization=discretization, tolerance=tolerance)
    request = make_request(_several(quantiles), _several(return_periods), bounds=bounds, summary=True)
    return pipeline.reinsure(inputs, request, find_solver(method, None, order, max_error, exact), Effort())


def allocate(
    spec: Spec,
    view: str = "net",
    *,
    quantiles: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    **grid: float | str | None,
) -> Allocation:
    """Each line's or policy row's share of the TVaR, as `panjer allocate` gives it. `grid` is as for `solve`."""
    request = make_request(_several(quantiles), _several(return_periods), summary=True)
    return pipeline.allocate(_inputs(spec, view, **grid), request, Effort())


def compare(
    spec: Spec, methods: str | Iterable[str] | None = None, view: str = "net", **grid: float | str | None
) -> Comparison:
    """Methods against the first of them, as `panjer compare` gives them. `"kornya:2"` names an order."""
    from .results import comparison

    chosen = [comparison.read_method(name) for name in _several(methods) or ()]
    with pipeline.numerics():
        return comparison.compare(pipeline.load(_inputs(spec, view, **grid)), chosen, Effort())


def moments(spec: Spec, order: int = 4, view: str = "net", **grid: float | str | None) -> MomentTable:
    """The moments of the orders 1 to `order`, as `panjer moments` gives them."""
    return pipeline.moments(_inputs(spec, view, **grid), order)


def transform(
    spec: Spec,
    view: str = "net",
    *,
    at: float | Iterable[float] | None = None,
    summary: bool = False,
    **grid: float | str | None,
) -> Transform:
    """The De Pril transform, and whether the law is compound Poisson, as `panjer transform` gives them."""
    return pipeline.transform(_inputs(spec, view, **grid), make_request(at=_several(at), summary=summary), Effort())


def _inputs(spec: Spec, view: str, **grid: float | str | None) -> pipeline.Inputs:
    return pipeline.Inputs(spec, grid={key: str(value) for key, value in grid.items() if value is not None}, view=view)


def _several(given: Any) -> list[Any] | None:
    """One value stands for a list of one. Text is one value, and not a list of its letters."""
    if given is None:
        return None
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]
