"""What `panjer reinsure` hands back. Amounts are in the user's money, and a figure that does not apply is None."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..model.treaties.base import Treaty
from ..numerics.provenance import Provenance
from .displayed import Displayed
from .result import BOUND_FIELDS, FORMAT, Quantile

FIGURES = ("mean", "sd", "p_attach", "p_exhaust", "premium", "rate_on_line")
# Of a programme that is quoted.
COSTS = ("quoted_premium", "reinstatement_premium", "commission", "margin")
OF_TREATIES = (*FIGURES[2:], *COSTS)


class Price(NamedTuple):
    """One view. `step` is that of the lattice for its highest level."""

    view: str
    mean: float
    sd: float
    p_attach: float | None
    p_exhaust: float | None
    premium: float | None
    rate_on_line: float | None
    step: float
    quantiles: tuple[Quantile, ...]
    # Relative, for the model as written.
    mean_error: float | None = None
    sd_error: float | None = None
    # Absolute.
    attach_error: float = 0.0
    exhaust_error: float = 0.0
    sampled: bool = False
    # Of each treaty and of ceded, if the programme is quoted. The commission includes the profit share.
    quoted_premium: float | None = None
    reinstatement_premium: float | None = None
    commission: float | None = None
    margin: float | None = None
    # Relative.
    reinstatement_error: float | None = None
    commission_error: float | None = None
    margin_error: float | None = None
    # Of each treaty and of ceded, if a principle is given: the initial premium by it, and its relative error.
    loaded_premium: float | None = None
    loaded_error: float | None = None


@dataclass(frozen=True)
class Pricing(Displayed):
    """`rows` are gross, each treaty, ceded and net; and then net_cost, if the programme is `quoted`. `table` has the
    same figures by column, as CSV shows them."""

    name: str | None
    rows: tuple[Price, ...]
    levels: tuple[float, ...]
    warnings: tuple[str, ...]
    bounded: bool = field(repr=False)
    _treaties: tuple[Treaty, ...] = field(repr=False)
    _provenance: Provenance = field(default=Provenance(), repr=False)
    _tables: tuple[str, ...] = field(default=(), repr=False)
    _automatic: bool = field(default=False, repr=False)
    _risk: str = field(default="", repr=False)
    subject_premium: float | None = None
    principle: str | None = None

    @property
    def quoted(self) -> bool:
        return any(row.quoted_premium is not None for row in self.rows)

    @property
    def methods(self) -> tuple[str, ...]:
        """Every method that produced a figure, the main one first."""
        return self._provenance.names

    def __getitem__(self, view: str) -> Price:
        return {row.view: row for row in self.rows}[view]

    @property
    def table(self) -> dict[str, list[Any]]:
        table = {name: [getattr(row, name) for row in self.rows] for name in ("view", *FIGURES)}
        kinds = ("var", "tvar", *(BOUND_FIELDS if self.bounded else ()))
        for index, p in enumerate(self.levels):
            level = np.format_float_positional(p)
            table |= {f"{kind}_{level}": [getattr(row.quantiles[index], kind) for row in self.rows] for kind in kinds}
        added = (*COSTS * self.quoted, *["loaded_premium"] * bool(self.principle))
        return table | {name: [getattr(row, name) for row in self.rows] for name in added}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "methods": list(self.methods),
            "steps": {row.view: row.step for row in self.rows},
            "errors": {row.view: [quantile.error for quantile in row.quantiles] for row in self.rows},
            "warnings": list(self.warnings),
            "table": self.table,
        }
