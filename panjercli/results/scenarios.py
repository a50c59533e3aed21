"""What `panjer scenarios` hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .displayed import Displayed
from .result import FORMAT, Quantile

FIGURES = ("gross_mean", "ceded_mean", "premium", "mean", "sd")


class ScenarioRow(NamedTuple):
    """The figures from `mean` on are of the view. `changes` has the VaR less the base's, at each level. A scenario
    that failed has an `error` and no figures."""

    scenario: str = ""
    gross_mean: float | None = None
    ceded_mean: float | None = None
    premium: float | None = None
    mean: float | None = None
    sd: float | None = None
    quantiles: tuple[Quantile, ...] = ()
    changes: tuple[float | None, ...] = ()
    # No other scenario beats it on both cost and risk.
    efficient: bool = False
    error: str | None = None
    methods: tuple[str, ...] = ()
    # Relative, where they are known.
    gross_error: float | None = None
    ceded_error: float | None = None
    mean_error: float | None = None
    sd_error: float | None = None


@dataclass(frozen=True)
class Scenarios(Displayed):
    """The first of the `rows` is the base. The frontier is of the mean that is ceded and the VaR at `level`."""

    name: str | None
    view: str
    rows: tuple[ScenarioRow, ...]
    levels: tuple[float, ...]
    level: float
    warnings: tuple[str, ...]
    # The paths of --vary.
    _varied: tuple[str, ...] = field(default=(), repr=False)
    # The exit status that the failures stand for.
    _status: int = field(default=0, repr=False)

    def __getitem__(self, scenario: str) -> ScenarioRow:
        return {row.scenario: row for row in self.rows}[scenario]

    @property
    def frontier(self) -> tuple[str, ...]:
        return tuple(row.scenario for row in self.rows if row.efficient)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for row in self.rows for name in row.methods))

    @property
    def table(self) -> dict[str, list[Any]]:
        """It ends with `error` only if a scenario failed."""
        table = {name: [getattr(row, name) for row in self.rows] for name in ("scenario", *FIGURES)}
        for index, p in enumerate(self.levels):
            level = np.format_float_positional(p)
            for kind in ("var", "tvar"):
                table[f"{kind}_{level}"] = [getattr(row.quantiles[index], kind) for row in self.rows]
            table[f"change_{level}"] = [row.changes[index] for row in self.rows]
        return table | ({"error": [row.error for row in self.rows]} if self._status else {})

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "level": self.level,
            "frontier": list(self.frontier),
            "methods": list(self.methods),
            "errors": {row.scenario: [quantile.error for quantile in row.quantiles] for row in self.rows},
            "warnings": list(self.warnings),
            "table": self.table,
        }
