"""The Python interface."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import pipeline
from .numerics.effort import Effort
from .results.request import make_request
from .results.result import Result


def solve(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    method: str = "auto",
    view: str = "net",
    *,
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
    grid = {
        "step": step,
        "min": min,
        "max": max,
        "tail": tail,
        "discretization": discretization,
        "tolerance": tolerance,
    }
    inputs = pipeline.Inputs(
        spec, grid={key: str(value) for key, value in grid.items() if value is not None}, view=view
    )
    request = make_request(
        _several(quantiles), _several(return_periods), _several(at), _several(columns), bounds, summary
    )
    return pipeline.solve(inputs, request, method, None, Effort())


def _several(given: Any) -> list[Any] | None:
    """One value stands for a list of one. Text is one value, and not a list of its letters."""
    if given is None:
        return None
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]
