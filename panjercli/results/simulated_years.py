"""What `panjer simulate` hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


@dataclass(frozen=True, eq=False)
class SimulatedYears(Displayed):
    """The `table` has a row for each year, or for each claim. A column that the spec does not define is NaN."""

    name: str | None
    years: int
    seed: int
    table: Mapping[str, Floats]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        facts = {"format": FORMAT, "name": self.name, "years": self.years, "seed": self.seed}
        return facts | {"methods": ["simulation"], "warnings": list(self.warnings), "table": dict(self.table)}
