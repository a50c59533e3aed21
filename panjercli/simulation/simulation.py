"""Simulation: random years, drawn claim by claim from the model as written.

Needs:  nothing.
Costs:  O(years × claims a year).
Source: Daykin, Pentikäinen and Pesonen (1994), chapter 5.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..solvers.base import Method, Settings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Method):
    """With no number of `years`, it takes as many as are quick."""

    years: int | None = None
    seed: int = 0


def _configured(settings: Settings) -> Method:
    return replace(METHOD, years=settings.years, seed=settings.seed or 0)


METHOD = Simulation(
    name="simulation",
    summary="Random years of the model as written, with no lattice. The error is three standard errors.",
    needs="nothing; it takes --years and --seed",
    costs="years × claims a year",
    source="Daykin, Pentikäinen and Pesonen (1994), chapter 5",
    takes=("years", "seed"),
    configured=_configured,
    has_bounds=False,
    route="simulation",
)
