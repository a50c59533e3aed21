"""What a joint run hands back. Amounts are in the user's money."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from .displayed import Displayed
from .result import BOUND_FIELDS, FORMAT, Errors, Grid, Moments, Quantile


@dataclass(frozen=True, eq=False)
class JointResult(Displayed):
    """`pmf` and `cdf` have an axis for each of `dimensions`, whose amounts are in `axes`.

    `grids`, `moments` and `quantiles` are those of the marginals. A correlation that is not defined is NaN.
    `cdf_lower` and `cdf_upper` are None unless an approximation was asked for its bounds.
    """

    name: str | None
    dimensions: tuple[str, ...]
    method: str
    grids: tuple[Grid, ...]
    moments: tuple[Moments, ...]
    correlation: Floats
    quantiles: tuple[tuple[Quantile, ...], ...]
    errors: Errors
    warnings: tuple[str, ...]
    axes: tuple[Floats, ...] = field(repr=False)
    pmf: Floats = field(repr=False)
    cdf: Floats = field(repr=False)
    order: int | None = None
    risk: str = field(default="", repr=False)
    step_reasons: tuple[str, ...] = field(default=(), repr=False)
    _provenance: Provenance = field(default=Provenance(), repr=False)
    _tables: tuple[str, ...] = field(default=(), repr=False)
    cdf_lower: Floats | None = field(default=None, repr=False)
    cdf_upper: Floats | None = field(default=None, repr=False)

    @property
    def _figures(self) -> tuple[str, ...]:
        """The fields of a quantile that are shown."""
        return ("var", "tvar", "cte", *(() if self.cdf_lower is None else BOUND_FIELDS))

    @property
    def methods(self) -> tuple[str, ...]:
        """Every method that produced a figure, the main one first."""
        return self._provenance.names

    @cached_property
    def table(self) -> dict[str, Floats]:
        """A row for each cell. The last dimension changes fastest."""
        amounts = (own.ravel() for own in np.meshgrid(*self.axes, indexing="ij"))
        columns = {"pmf": self.pmf, "cdf": self.cdf, "cdf_lower": self.cdf_lower, "cdf_upper": self.cdf_upper}
        known = {name: values.ravel() for name, values in columns.items() if values is not None}
        return dict(zip(self.dimensions, amounts, strict=True)) | known

    def to_dict(self, rows: bool = True) -> dict[str, Any]:
        """The JSON document. It has that of one dimension's shape, with a list where the dimensions differ."""
        grid = {key: [getattr(own, key) for own in self.grids] for key in Grid._fields}
        moments: dict[str, Any] = {key: [getattr(own, key) for own in self.moments] for key in Moments._fields}
        document = {
            "format": FORMAT,
            "name": self.name,
            "dimensions": list(self.dimensions),
            "method": self.method,
            "methods": list(self.methods),
            **({} if self.order is None else {"order": self.order}),
            "grid": grid | {"cells": self.pmf.size},
            "moments": moments | {"correlation": self.correlation.tolist()},
            "quantiles": [
                {"p": level[0].p, **{key: [getattr(own, key) for own in level] for key in self._figures}}
                for level in zip(*self.quantiles, strict=True)
            ],
            "errors": self.errors._asdict(),
            "warnings": list(self.warnings),
        }
        return {**document, "table": self.table} if rows else document
