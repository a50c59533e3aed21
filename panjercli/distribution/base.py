"""A distribution in money. Whatever reports, prices or draws one knows nothing more of it than this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import ROUNDING, Floats, Mask
from ..numerics.moments import exact
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.result import Errors, Grid, Moments, Quantile, Shape
from .measures import Interval, Measures


def reaches(p: float, cdf: Floats, sf: Floats, leaning: int = 1, slack: float = 0.0) -> Mask:
    """Where the cdf is at least p + slack, as it is from the VaR on. It is judged by the tail that has the digits, and
    taken to be off by its rounding in the direction `leaning`, so that by default a tie counts."""
    if p > 0.5:
        return sf <= (tail_chance(p) - slack) * (1 + 4 * leaning * ROUNDING)
    return cdf >= (p + slack) * (1 - 4 * leaning * ROUNDING)


def tail_chance(p: float) -> float:
    """1 − p as it is written, so that 0.999 leaves 0.001."""
    return float(1 - exact(p))


def tail_mean(var: float, stop_loss: float, chance: float) -> float:
    """The mean of the worst outcomes of that chance: the TVaR for 1 − p, and the CTE for P(S > VaR)."""
    return var + stop_loss / chance


class Bounds(ABC):
    """Bounds on the model as it was written."""

    provenance: Provenance

    @abstractmethod
    def cdf_and_stop_loss(self, x: Floats) -> tuple[Interval, Interval]: ...

    @abstractmethod
    def var_and_tvar(self, p: float) -> tuple[float, float, float, float]:
        """The lower and the upper bound of each."""


class Account(NamedTuple):
    """How a distribution was computed, and how well. `remark` follows the method's name, and `order` is its order."""

    grid: Grid
    step_reason: str
    errors: Errors
    warnings: Sequence[str | None]
    remark: str = ""
    order: int | None = None
    efficiency: float | None = None


class Distribution(ABC):
    """`moments` are the model's. An approximation's `own_moments` may differ, and its cdf is within `epsilon` times
    the exact cdf, where that is known. `step` is the spacing of the amounts that have a pmf."""

    moments: Moments
    own_moments: Moments
    step: float
    epsilon: float | None = None

    @property
    @abstractmethod
    def provenance(self) -> Provenance: ...

    @abstractmethod
    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        """The pmf, cdf, sf and stop loss at any amounts, and their errors."""

    @abstractmethod
    def value_at_risk(self, p: float) -> float | None:
        """The least amount whose cdf `reaches` p, or None if there is none."""

    @abstractmethod
    def chance_of_reaching(self, amount: float) -> float:
        """P(S ≥ amount), for an amount above 0."""

    @abstractmethod
    def bounds(self) -> Bounds: ...

    @abstractmethod
    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        """The columns that are asked for, and warnings about them."""

    @abstractmethod
    def shape(self) -> Shape: ...

    @abstractmethod
    def account(self) -> Account: ...

    def cdf(self, x: Floats) -> Floats:
        return self.measures(x)[0].cdf

    def sf(self, x: Floats) -> Floats:
        return self.measures(x)[0].sf

    def stop_loss(self, x: Floats) -> Floats:
        return self.measures(x)[0].stop_loss

    def rough_var(self, p: float) -> float:
        """Good enough for a picture."""
        var = self.value_at_risk(p)
        return self.account().grid.max if var is None else var

    def rough_sf(self, x: Floats) -> Floats:
        return self.sf(x)

    def rough_stop_loss(self, x: Floats) -> Floats:
        return self.stop_loss(x)

    def chance_of_any(self) -> float:
        """P(S > 0)."""
        return float(self.sf(np.zeros(1))[0])

    def quantile(self, p: float, bounds: Bounds | None = None) -> Quantile:
        ends = bounds.var_and_tvar(p) if bounds else (None,) * 4
        if (var := self.value_at_risk(p)) is None:
            return Quantile(p, None, None, None, *ends)
        _, _, above, stop_loss = (float(column[0]) for column in self.measures(np.array([var]))[0])
        cte = tail_mean(var, stop_loss, above) if above else None
        return Quantile(p, var, tail_mean(var, stop_loss, tail_chance(p)), cte, *ends)
