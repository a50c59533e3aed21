"""A distribution whose figures belong to the model and not to a lattice, and which knows the error of each."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..request import BOUND_COLUMNS, Request
from ..results.result import BOUND_FIELDS, Errors, Grid, Quantile, Shape
from .base import Account, Bounds, Distribution
from .lattice_law import SHAPE_BINS, SHAPE_LEFT, SHAPE_RIGHT
from .notices import where
from .tolerance import NO_DIGITS, Figure, missed_tolerance


class Brief(NamedTuple):
    """What is asked of it. Bounds are proved on lattices, so they come from elsewhere."""

    levels: tuple[float, ...]
    tolerance: float
    bounds: Callable[[Distribution], Bounds]
    # At an atom, the CTE needs the digits of the chance beyond it, which may be dear. A price shows none.
    shows_cte: bool = True


class Unrounded(Distribution):
    """A figure that is smaller than `least_size`, as a VaR near 0 may be, is judged against that."""

    step = float("nan")
    brief: Brief
    moment_errors: tuple[float, float]
    least_size = 0.0
    # The largest error in a chance that it has given.
    chance_error = 0.0
    # Why it can do no better.
    limit: str

    @abstractmethod
    def unbounded_quantile(self, p: float) -> Quantile: ...

    @abstractmethod
    def lattice(self) -> tuple[Grid, Errors, str]:
        """The lattice of the highest level, the errors there, and a few words on it."""

    def bounds(self) -> Bounds:
        return self.brief.bounds(self)

    def quantile(self, p: float, bounds: Bounds | None = None) -> Quantile:
        own = self.unbounded_quantile(p)
        return own._replace(**dict(zip(BOUND_FIELDS, bounds.var_and_tvar(p), strict=True))) if bounds else own

    def with_its_error(self, find_chance: Callable[[], float]) -> tuple[float, float]:
        """One of its chances, and the absolute error of that one alone."""
        others, self.chance_error = self.chance_error, 0.0
        chance, error = find_chance(), self.chance_error
        self.chance_error = max(others, error)
        return chance, error

    def errors(self) -> dict[str | float, float]:
        """Of the figures of each level, and of the others by name."""
        errors: dict[str | float, float] = dict(zip(("the mean", "the sd"), self.moment_errors, strict=True))
        for p in self.brief.levels:
            errors[p] = self.judged_error(p)
        return errors | {"a chance": self.chance_error}

    def judged_error(self, p: float) -> float:
        return self.unbounded_quantile(p).error or 0.0

    def account(self) -> Account:
        errors = {
            Figure(key) if isinstance(key, str) else Figure("VaR", key): error for key, error in self.errors().items()
        }
        worst = max(errors.values())
        # Another tolerance gives slightly other errors, so the one that is advised leaves room.
        advice = f"To accept that, give --tolerance {1.1 * worst:.2g}."
        advice = advice if worst < NO_DIGITS else "They lie too far out in the tail. For a lattice, set a step."
        warning = missed_tolerance(errors, self.brief.tolerance, f"{{}} is out of reach {self.limit}", advice)
        grid, on_lattice, reason = self.lattice()
        return Account(grid, reason, on_lattice, [warning])

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        return self._table_at(np.array(request.at), request, bounds)

    def _table_at(self, x: Floats, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        values, errors = self.measures(x)
        columns, warnings = {"x": x, **values._asdict()}, []
        if bounds:
            cdf, stop_loss = bounds.cdf_and_stop_loss(x)
            columns |= zip(BOUND_COLUMNS, (*cdf, *stop_loss), strict=True)
        for name in ("cdf", "sf", "stop_loss"):
            error = getattr(errors, name)
            rough = error > self.brief.tolerance * (np.abs(columns[name]) if name != "cdf" else 1)
            if name in request.columns and rough.any():
                warnings.append(f"{name} is right only to {error[rough].max():.0e}, absolute, {where(x, rough)}.")
        return {name: columns[name] for name in request.columns}, warnings

    def shape(self) -> Shape:
        top = 1 - SHAPE_RIGHT * min(2 * float(self.rough_sf(np.zeros(1))[0]) or 1, 1)
        low, high = self.rough_var(SHAPE_LEFT), self.rough_var(min(top, 1 - 1e-12))
        if not high > low:
            return Shape(np.ones(1), low, low)
        beyond = self.rough_sf(np.linspace(low, high, SHAPE_BINS + 1)[1:])
        return Shape(np.maximum(-np.diff(beyond, prepend=1.0), 0), low, high)
