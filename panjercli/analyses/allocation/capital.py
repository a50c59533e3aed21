"""`panjer allocate`: which parts get a share, by which route, and what is set beside the shares."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import InputError, quoted
from ...model.risks import Portfolio
from ...model.view import Reinsured, Unapplied
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation, Standalone
from ...solvers.base import Method
from . import allocator


def allocate(
    gross: Portfolio,
    in_view: Callable[[Portfolio], Portfolio],
    request: Request,
    method: Method,
    effort: Effort,
    standalone: bool,
    by: str | None,
) -> Allocation:
    portfolio = in_view(gross)
    own_route, dimensions = allocator(portfolio), _by_dimension(portfolio, by)
    view = portfolio.view
    shared_out = isinstance(view, Reinsured | Unapplied) and bool(view.payoff and view.payoff.aggregate_terms)
    if not (standalone or dimensions or shared_out):
        return own_route(portfolio, request, method, effort)
    from . import simulation
    from .standalone import own_figures, standing_alone

    # Its risk is gross, so the view can be applied to any part of it.
    unapplied = in_view(gross._replace(route="simulation"))

    def simulated(alone: bool) -> Allocation:
        result = simulation.allocate(unapplied, request, method, effort, dimensions, alone)
        unused = (
            []
            if method.route or portfolio.grid.automatic
            else ["simulated years need no step, so the grid is not used."]
        )
        return replace(result, shared_out=shared_out, warnings=(*result.warnings, *unused))

    if method.route:
        return simulated(standalone)
    names = portfolio.dimensions if dimensions else simulation.part_names(unapplied.risk, portfolio.name)
    each = None
    if len(names) == 1 and shared_out:
        whole = own_figures(portfolio, request, method, effort)
        var, tvar, errors = whole.figures
        figures = names, np.array([whole.mean]), request.quantiles, tvar[None], var, tvar
        of_levels = tuple(None if math.isnan(error) else error for error in errors.tolist())
        warnings = (*portfolio.warnings, *whole.warnings)
        result = Allocation(portfolio.name, view.name, whole.step, *figures, warnings, whole.methods, of_levels)
    elif shared_out:
        return simulated(standalone)
    elif dimensions:
        from .dimensions import allocate_dimensions, each_dimension

        each = each_dimension(unapplied)
        if not (exact := allocate_dimensions(portfolio, unapplied, request, method, effort)):
            if not standalone:
                return simulated(False)
            alone = standing_alone(unapplied, names, each, request, method, effort)
            return alone.beside(simulated(False)) if alone else simulated(True)
        result = exact
    else:
        result = own_route(portfolio, request, method, effort)
    if not standalone:
        return result
    if len(names) == 1:
        errors = np.array([result.errors], float)
        return replace(result, standalone=Standalone(result.var[None], result.tvar[None], errors))
    if alone := standing_alone(unapplied, names, each, request, method, effort):
        return alone.beside(result)
    drawn = simulated(True)
    if "simulation" in result.methods:
        return drawn
    said = [own for own in drawn.warnings if own.startswith("the stand-alone")]
    return replace(result, standalone=drawn.standalone, warnings=(*result.warnings, *said))


def _by_dimension(portfolio: Portfolio, by: str | None) -> bool:
    if by is None or (by := str(by).strip()) == "part":
        return False
    if by != "dimension":
        raise InputError(f"--by is {quoted(by)}. Use dimension, or part for the lines, policies or bands.")
    if not portfolio.dimensions:
        raise InputError(f"{portfolio.origin}: --by dimension needs dimensions, and the spec has none. Leave it out.")
    if portfolio.view.name == "count" and "count" not in portfolio.dimensions:
        raise InputError(
            "a claim counts once, whatever its dimensions, so they have no shares of count. Leave out --by."
        )
    return True
