"""What a run hands back. Amounts are in the user's money, and an infinite value is `math.inf`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from .displayed import Displayed

FORMAT = 1
BOUND_FIELDS = ("var_lower", "var_upper", "tvar_lower", "tvar_upper")


class Grid(NamedTuple):
    """The rows of the table. `discretization` is None when every amount lies on the lattice."""

    step: float
    min: float
    max: float
    points: int
    discretization: str | None


# What stands for a discretisation where the figures are those of the model as written.
UNROUNDED = ("moment_matching", "formula", "simulation")


def is_sampled(methods: Sequence[str]) -> bool:
    """Whether figures by these methods have the error of a sample."""
    return "simulation" in methods or "sobol" in methods


class Moments(NamedTuple):
    """The model's own. The skewness is None where it is not defined."""

    mean: float
    variance: float
    sd: float
    skewness: float | None

    @classmethod
    def of(cls, cumulants: Sequence[Decimal]) -> Moments:
        """From the first three, as far as they are finite."""
        mean, variance, third = (*cumulants, None, None, None)[:3]
        if variance is None:
            return cls(math.inf if mean is None else float(mean), math.inf, math.inf, None)
        skewness = None if not variance else math.inf if third is None else float(third / variance / variance.sqrt())
        return cls(float(cumulants[0]), float(variance), float(variance.sqrt()), skewness)


class Quantile(NamedTuple):
    """`cte` is E(S | S > var), and None if nothing lies above. The bounds are None unless they were asked for.

    `error` is an estimate from above of the relative error of `var` and `tvar`, or None where there is none.
    """

    p: float
    var: float | None
    tvar: float | None
    cte: float | None
    var_lower: float | None = None
    var_upper: float | None = None
    tvar_lower: float | None = None
    tvar_upper: float | None = None
    error: float | None = None


class Errors(NamedTuple):
    """The probability outside the rows; the largest absolute error of a probability; the relative gaps between the
    computed mean and sd and the model's (None if these are infinite); and the bounds of an approximation."""

    tail_mass: float
    roundoff: float
    mean: float | None
    sd: float | None
    delta: float | None = None
    epsilon: float | None = None


class Shape(NamedTuple):
    """The probabilities of equal bins across the bulk of a distribution."""

    bins: Floats
    low: float
    high: float


NO_SHAPE = Shape(np.ones(1), 0.0, 0.0)


class Story(NamedTuple):
    """What a report tells beside the figures."""

    risk: str
    step_reason: str
    remark: str
    provenance: Provenance
    shape: Shape
    approximate: bool
    tables: tuple[str, ...] = ()
    # Whether the step was left to be chosen, so that a report shows only the digits that are the model's.
    automatic: bool = False
    # Whether the view is a line's gross total.
    one_line: bool = False


@dataclass(frozen=True, eq=False)
class Result(Displayed):
    """The same content as the JSON output. `table` maps each column to an array, and is empty for a summary."""

    name: str | None
    view: str
    method: str
    grid: Grid
    moments: Moments
    quantiles: tuple[Quantile, ...]
    errors: Errors
    warnings: tuple[str, ...]
    table: Mapping[str, Floats] = field(repr=False)
    bounded: bool = field(repr=False)
    _story: Story = field(repr=False)
    order: int | None = None
    efficiency: float | None = None

    @property
    def methods(self) -> tuple[str, ...]:
        """Every method that produced a figure, the main one first."""
        return self._story.provenance.names

    @property
    def x(self) -> Floats:
        return self.table["x"]

    @property
    def pmf(self) -> Floats:
        return self.table["pmf"]

    @property
    def density(self) -> Floats:
        return self.table["density"]

    @property
    def cdf(self) -> Floats:
        return self.table["cdf"]

    @property
    def sf(self) -> Floats:
        return self.table["sf"]

    @property
    def stop_loss(self) -> Floats:
        return self.table["stop_loss"]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with arrays for the columns."""
        fields = [name for name in Quantile._fields if self.bounded or name not in BOUND_FIELDS]
        document = {
            "format": FORMAT,
            "name": self.name,
            "view": self.view,
            "method": self.method,
            "methods": list(self.methods),
            **({"order": self.order} if self._story.approximate else {}),
            **({} if self.efficiency is None else {"efficiency": self.efficiency}),
            "grid": self.grid._asdict(),
            "moments": self.moments._asdict(),
            "quantiles": [{name: getattr(row, name) for name in fields} for row in self.quantiles],
            "errors": self.errors._asdict(),
            "warnings": list(self.warnings),
        }
        return {**document, "table": dict(self.table)} if self.table else document
