"""What `panjer joint --conditional-moments` hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


@dataclass(frozen=True, eq=False)
class ConditionalMoments(Displayed):
    """`table` has x, a value of `dimension`; its pmf; and the moments of the others there, NaN where there are none."""

    name: str | None
    dimension: str
    table: Mapping[str, Floats] = field(repr=False)
    warnings: tuple[str, ...]
    methods: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with arrays for the columns."""
        head = {"format": FORMAT, "name": self.name, "dimension": self.dimension, "methods": list(self.methods)}
        return {**head, "warnings": list(self.warnings), "table": dict(self.table)}
