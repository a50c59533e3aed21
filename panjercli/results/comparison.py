"""What `panjer compare` hands back."""

from __future__ import annotations

from typing import Any, NamedTuple

from .displayed import Displayed
from .result import FORMAT, Grid


class ComparedMethod(NamedTuple):
    """A method that refused has no figures. A density has no `total_variation`, and few methods have a `bound`."""

    method: str
    seconds: float | None = None
    total_variation: float | None = None
    max_cdf_error: float | None = None
    max_stop_loss_error: float | None = None
    bound: float | None = None


class _Compared(NamedTuple):
    name: str | None
    view: str
    grid: Grid
    rows: tuple[ComparedMethod, ...]
    warnings: tuple[str, ...]


class Comparison(_Compared, Displayed):
    """`rows` has one for each method, the first of which the others are measured against."""

    @property
    def table(self) -> dict[str, list[Any]]:
        return {name: [getattr(row, name) for row in self.rows] for name in ComparedMethod._fields}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "grid": self.grid._asdict(),
            "warnings": list(self.warnings),
            "table": self.table,
        }
