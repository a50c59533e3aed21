"""What `panjer transform` hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..numerics.arrays import Floats
from .displayed import Displayed
from .result import FORMAT

# A summary lists the amounts of a Poisson severity if they are no more than this.
_LISTED_AMOUNTS = 100


@dataclass(frozen=True)
class Transform(Displayed):
    """`table` has x, de_pril and dhaene_de_pril, in steps. `severity` has the Poisson claims' amounts, in money.

    With `dimensions`, each has a column in place of x and of the amount, and its own step and shift.
    """

    name: str | None
    view: str
    step: float | tuple[float, ...]
    shift: int | tuple[int, ...]
    divisible: bool | None
    reason: str
    poisson_mean: float | None
    severity: dict[str, Floats] | None
    severity_tail: float | None
    roundoff: float
    warnings: tuple[str, ...]
    table: dict[str, Floats]
    dimensions: tuple[str, ...] = ()
    # The lists a and b of the total's own recursion in steps, if it has one with few terms.
    sundt: dict[str, list[float]] | None = None

    def to_dict(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        fields = {name: value for name, value in own.items() if name not in ("table", "dimensions") or value}
        severity = self.severity and {name: column.tolist() for name, column in self.severity.items()}
        return {"format": FORMAT, **fields, "severity": severity, "warnings": list(self.warnings)}

    def listed_severity(self) -> list[tuple[float, float]]:
        """The amounts and their probabilities, or none if they are too many for a summary, or are vectors."""
        if not self.severity or self.dimensions or len(self.severity["amount"]) > _LISTED_AMOUNTS:
            return []
        return list(zip(self.severity["amount"].tolist(), self.severity["pmf"].tolist(), strict=True))
