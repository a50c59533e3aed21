"""What `panjer price` hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .displayed import Displayed
from .result import FORMAT

TOTAL = "total"
COLUMNS = ("part", "principle", "expected", "premium", "margin", "assets", "return_on_capital")


class Premium(NamedTuple):
    """One part's premium by one principle. The errors are estimates of the relative errors of `premium` and
    `expected`. The margin is None where both are infinite."""

    part: str
    principle: str
    expected: float
    premium: float
    margin: float | None
    assets: float | None
    return_on_capital: float | None
    error: float
    expected_error: float


@dataclass(frozen=True)
class Premiums(Displayed):
    """For each principle, `rows` has the total and then any lines. The assets are the VaR at `level`."""

    name: str | None
    view: str
    rows: tuple[Premium, ...]
    level: float | None
    methods: tuple[str, ...]
    warnings: tuple[str, ...]
    _risk: str = field(default="", repr=False)
    _tables: tuple[str, ...] = field(default=(), repr=False)

    def __getitem__(self, key: str | tuple[str, str]) -> Premium:
        """By the principle for the total, or by the part and the principle."""
        wanted = (TOTAL, key) if isinstance(key, str) else key
        for row in self.rows:
            if row[:2] == wanted:
                return row
        raise KeyError(key)

    @property
    def table(self) -> dict[str, list[Any]]:
        return {name: [getattr(row, name) for row in self.rows] for name in COLUMNS}

    @property
    def by_principle(self) -> dict[str, list[Premium]]:
        groups: dict[str, list[Premium]] = {}
        for row in self.rows:
            groups.setdefault(row.principle, []).append(row)
        return groups

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "level": self.level,
            "methods": list(self.methods),
            "rows": [row._asdict() for row in self.rows],
            "warnings": list(self.warnings),
            "table": self.table,
        }
