"""What `panjer moments` hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


@dataclass(frozen=True)
class MomentTable(Displayed):
    """`table` has the columns order, raw, central, cumulant and factorial. NaN is a value that cannot be given.

    For a joint law, a column of orders for each dimension stands for the first.
    """

    name: str | None
    view: str
    table: dict[str, Floats]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "warnings": list(self.warnings),
            "table": self.table,
        }
