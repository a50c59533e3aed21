"""What `panjer allocate` hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


@dataclass(frozen=True)
class Allocation(Displayed):
    """`shares` has a row for each of `parts` and a column for each of `levels`, which adds up to its `tvar`."""

    name: str | None
    view: str
    step: float
    parts: tuple[str, ...]
    means: Floats
    levels: tuple[float, ...]
    shares: Floats
    var: Floats
    tvar: Floats
    warnings: tuple[str, ...]
    methods: tuple[str, ...] = ()
    # The relative error of each level's figures, or None where there is no estimate.
    errors: tuple[float | None, ...] = ()

    @property
    def table(self) -> dict[str, Any]:
        names = (f"tvar_{np.format_float_positional(p)}" for p in self.levels)
        return {"part": self.parts, "mean": self.means, **dict(zip(names, self.shares.T, strict=True))}

    def to_dict(self) -> dict[str, Any]:
        totals = zip(
            self.levels, self.var.tolist(), self.tvar.tolist(), self.errors or [None] * len(self.levels), strict=True
        )
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "methods": list(self.methods),
            "step": self.step,
            "quantiles": [{"p": p, "var": var, "tvar": tvar, "error": error} for p, var, tvar, error in totals],
            "warnings": list(self.warnings),
            "table": self.table,
        }
