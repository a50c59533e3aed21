"""A law on a lattice, however it was found. All amounts are in its steps."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..lattice.lattice import Lattice
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from ..results import result
from ..results.result import Errors
from .measures import Interval, Measure, Measures, Places, Span

# A report's chart is drawn from this many bins at most, and leaves out this much on the left and on the right.
SHAPE_BINS, SHAPE_LEFT, SHAPE_RIGHT = 60, 0.0005, 0.005


class LatticeBounds(Protocol):
    """Bounds on the model as it was written: on the cdf and the stop loss at some places, and on the quantiles."""

    provenance: Provenance

    def at(self, places: Places) -> tuple[Interval, Interval]: ...

    def value_at_risk(self, p: float) -> tuple[float, float]: ...

    def tail_value_at_risk(self, p: float) -> tuple[float, float]: ...


class LatticeLaw(ABC):
    """`mean` and `variance` are those of what was computed, and `lowest` is the least possible total."""

    lattice: Lattice
    provenance: Provenance
    mean: float
    variance: float
    lowest: float
    # What is left for further work on it.
    effort: Effort
    roundoff: float
    order: int | None = None
    delta: float | None = None
    epsilon: float | None = None
    efficiency: float | None = None
    # Whether it is held to the promise of `auto`.
    promised = False
    pmf_column = "pmf"
    # Words for a report: what follows the method's name, and why a log_pmf may be empty.
    remark = ""
    no_logarithm = "the method cannot tell the probability from 0 there"

    @abstractmethod
    def at(self, places: Places) -> tuple[Measures, Measures]:
        """The measures at any amounts, and their errors."""

    @abstractmethod
    def quantile(self, p: float) -> int | None:
        """The first point whose cdf is at least p, or None if there is none."""

    @abstractmethod
    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        """The first and last point of a table for which neither is given."""

    @abstractmethod
    def summed_columns(self, names: Sequence[str], x: Floats, values: Measures, step: Fraction) -> dict[str, Measure]:
        """The columns that are sums over the law, at amounts where it has these values, for rows on that step."""

    @property
    def discretization(self) -> str | None:
        return None if self.lattice.exact else self.lattice.rule

    def moment_errors(self, model: result.Moments) -> tuple[float | None, float | None]:
        """How far its mean and sd are from the model's, relative. None where the model's is infinite."""
        step = float(self.lattice.step)

        def gap(own: float, true: float, scale: float) -> float | None:
            return None if true == math.inf else abs(own * step - true) / (abs(true) or scale or step)

        return gap(self.mean, model.mean, model.sd), gap(math.sqrt(self.variance), model.sd, abs(model.mean))

    def own_moments(self, model: result.Moments) -> result.Moments:
        """In money. They are the model's, unless the law is an approximation that does not keep them."""
        return model

    def table_at(self, places: Places) -> tuple[Measures, Measures]:
        """As `at`, with only those errors that call for a warning."""
        return self.at(places)

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        """NaN where it is not known."""
        return np.where(places.fractions > 0, -np.inf, np.where(errors < pmf / 2, np.log(pmf), np.nan))

    def bounds(self, places: Places | None) -> LatticeBounds:
        raise InputError(
            f"--method {self.provenance.main} has no error bounds. Leave out --bounds, or use --method auto."
        )

    def mass_outside(self, first: int, last: int) -> float:
        ends, _ = self.at(Places.whole(np.array([first - 1, last])))
        return float(ends.cdf[0] + ends.sf[1])

    def step_warning(self, errors: Errors) -> str | None:
        return None

    def table_warnings(self, places: Places, x: Floats) -> list[str]:
        return []

    def shape(self) -> tuple[Floats, tuple[int, int]]:
        """The probabilities of equal bins across the bulk of the law, and the first and last point of these."""
        start, end = self.table_range(1)
        low = start if (point := self.quantile(SHAPE_LEFT)) is None else point
        high = max(low, end if (point := self.quantile(1 - SHAPE_RIGHT)) is None else point)
        width = (high - low) // SHAPE_BINS + 1
        edges = np.arange(low - 1, high + width, width)
        return np.diff(self.at(Places.whole(edges))[0].cdf), (low, int(edges[-1]))


class DiscreteLaw(LatticeLaw):
    """A law that has all its mass on the lattice points."""

    @abstractmethod
    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        """Until e^−level is left on the left and on the right; in a tail too long for that, to the point `farthest`."""

    def summed_columns(self, names: Sequence[str], x: Floats, values: Measures, step: Fraction) -> dict[str, Measure]:
        from .columns import summed_columns

        return summed_columns(self.lattice, self.span, names, x, values, step)
