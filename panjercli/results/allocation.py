"""What `panjer allocate` hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT


class Standalone(NamedTuple):
    """The VaR and TVaR of each part's own distribution, and their relative errors: a row for each part, and a column
    for each level. An error is nan where there is no estimate."""

    var: Floats
    tvar: Floats
    errors: Floats
    simulated: bool = False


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
    standalone: Standalone | None = None
    # Whether terms on several parts together were shared out among them.
    shared_out: bool = False
    # The relative error of the total's mean, where that is simulated.
    _mean_error: float | None = None

    @property
    def fractions(self) -> Floats:
        """`shares` as parts of the TVaR. They are nan where that is 0 or infinite."""
        return self.shares / np.where(np.isfinite(self.tvar) & (self.tvar != 0), self.tvar, np.nan)

    @property
    def diversification(self) -> Floats | None:
        """For each level, the sum of the stand-alone TVaRs less the total's. It is nan where that is infinite."""
        if self.standalone is None:
            return None
        return self.standalone.tvar.sum(axis=0) - np.where(np.isfinite(self.tvar), self.tvar, np.nan)

    @property
    def table(self) -> dict[str, Any]:
        names = [np.format_float_positional(p) for p in self.levels]
        table: dict[str, Any] = {"part": self.parts, "mean": self.means}
        table |= {f"tvar_{name}": column for name, column in zip(names, self.shares.T, strict=True)}
        if self.standalone:
            kinds = {
                "share": self.fractions,
                "standalone_var": self.standalone.var,
                "standalone_tvar": self.standalone.tvar,
            }
            table |= {f"{kind}_{name}": own[:, at] for at, name in enumerate(names) for kind, own in kinds.items()}
        return table

    def to_dict(self) -> dict[str, Any]:
        totals = zip(
            self.levels, self.var.tolist(), self.tvar.tolist(), self.errors or [None] * len(self.levels), strict=True
        )
        quantiles = [{"p": p, "var": var, "tvar": tvar, "error": error} for p, var, tvar, error in totals]
        if self.standalone and (benefits := self.diversification) is not None:
            for row, alone, benefit in zip(quantiles, self.standalone.tvar.T, benefits.tolist(), strict=True):
                row |= {"standalone_tvar": float(alone.sum()), "diversification": benefit}
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "methods": list(self.methods),
            "step": self.step,
            "quantiles": quantiles,
            "warnings": list(self.warnings),
            "table": self.table,
        }
