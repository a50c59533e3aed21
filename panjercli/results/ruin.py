"""What `panjer ruin` hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


class Capital(NamedTuple):
    """The least capital with at most that `probability` of ruin, and an estimate of its relative error. The bounds
    are None unless they were asked for."""

    probability: float
    capital: float
    error: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, eq=False)
class Ruin(Displayed):
    """`years` is None for ever. `table` is empty for a summary, and `errors` has the relative error of each row."""

    name: str | None
    view: str
    premium: float
    mean: float
    loading: float | None
    years: int | None
    adjustment_coefficient: float | None
    adjustment_error: float
    capitals: tuple[Capital, ...]
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    table: Mapping[str, Floats] = field(repr=False)
    errors: Floats = field(repr=False)
    bounded: bool = field(repr=False)
    _risk: str = field(repr=False)
    _tables: tuple[str, ...] = field(repr=False)
    # The columns of the table at many capitals, for a figure.
    _curve: Mapping[str, Floats] = field(repr=False)

    @property
    def capital(self) -> Floats:
        return self.table["capital"]

    @property
    def ruin(self) -> Floats:
        return self.table["ruin"]

    def to_dict(self) -> dict[str, Any]:
        fields = Capital._fields[: None if self.bounded else 3]
        document = {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "premium": self.premium,
            "mean": self.mean,
            "loading": self.loading,
            "years": self.years,
            "adjustment_coefficient": self.adjustment_coefficient,
            "adjustment_error": self.adjustment_error,
            "capitals": [{name: getattr(row, name) for name in fields} for row in self.capitals],
            "methods": list(self.methods),
            "warnings": list(self.warnings),
        }
        return {**document, "errors": self.errors.tolist(), "table": dict(self.table)} if self.table else document
