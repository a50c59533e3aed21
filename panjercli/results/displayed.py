"""What every result offers a notebook: a DataFrame, a figure and an HTML display."""

from __future__ import annotations

import math
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Presenter(Protocol):
    """It knows what was asked, which a figure needs. The Python functions give one to each result."""

    def columns(self, result: Any) -> Mapping[str, Any]: ...

    def figure(self, result: Any) -> Figure: ...

    def html(self, result: Any) -> str: ...


class Displayed:
    """A result has a `name`, `warnings` and a `table`."""

    @property
    def _presenter(self) -> Presenter | None:
        return vars(self).get("_presenter")

    def to_frame(self) -> Any:
        """The table, or else the summary, as a pandas DataFrame; or as a Polars one where only that is installed."""
        table = self._presenter.columns(self) if self._presenter else getattr(self, "table", {})
        columns = {name: _typed(column) for name, column in table.items()}
        for library, options in (("pandas", {}), ("polars", {"nan_to_null": True, "strict": False})):
            try:
                module = import_module(library)
            except ImportError:
                continue
            return module.DataFrame(columns, **options)
        raise InputError("to_frame() needs pandas or Polars, and neither is installed. Run: pip install pandas")

    def plot(self) -> Figure:
        """The figure that --plot draws. It is not shown or saved: use its `savefig`, or end a notebook's cell in it."""
        if self._presenter is None:
            raise InputError("plot() needs a result as a function of panjercli returned it, and this one was remade.")
        return self._presenter.figure(self)

    def _repr_html_(self) -> str | None:
        return self._presenter.html(self) if self._presenter else None


def _typed(column: Any) -> Any:
    """A copy of one type: numbers, with NaN for None, or else text."""
    if isinstance(column, np.ndarray):
        return column.copy()
    if any(isinstance(cell, str) for cell in column):
        return [None if cell is None else str(cell) for cell in column]
    return np.array([math.nan if cell is None else cell for cell in column])
