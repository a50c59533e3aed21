"""What `panjer burn` hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT

LAST_ROWS = ("burning_cost", "model")


@dataclass(frozen=True, eq=False)
class BurningCost(Displayed):
    """Each of the `columns` has a value for each of `years`, and then the burning cost and the model's mean.

    The columns are exposure, count, gross, each treaty, ceded and net, and net_cost if the programme is quoted. The
    last two rows are for the year `to`.
    """

    name: str | None
    years: tuple[int, ...]
    to: int
    columns: Mapping[str, Floats]
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    # The model in words, the headers that were read, and the relative error of the model's mean in each column.
    _risk: str = field(default="", repr=False)
    _tables: tuple[str, ...] = field(default=(), repr=False)
    _errors: Mapping[str, float | None] = field(default_factory=dict, repr=False)

    @property
    def burning_cost(self) -> dict[str, float]:
        return {name: float(column[-2]) for name, column in self.columns.items()}

    @property
    def model(self) -> dict[str, float]:
        return {name: float(column[-1]) for name, column in self.columns.items()}

    @property
    def table(self) -> dict[str, Any]:
        return {"year": [*self.years, *LAST_ROWS], **self.columns}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "to": self.to,
            "methods": list(self.methods),
            "warnings": list(self.warnings),
            "table": self.table,
        }
