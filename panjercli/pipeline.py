"""From a spec to a result: the steps that the command line and the Python API share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from .compute.plan import make_plan
from .compute.result import compute, distribution_of
from .errors import ComputeError, InputError
from .inputs import Inputs, read, source_of, table_keys, written_spec
from .model.risks import Lines, Portfolio, is_individual
from .model.viewing import viewed
from .numerics.effort import Effort
from .numerics.isolation import ONE_BLAS_THREAD
from .reading.deferred import Deferred, Later
from .reading.portfolio import SPEC_KEYS, read_portfolio
from .request import Request
from .results.result import Result
from .solvers.base import Method

if TYPE_CHECKING:
    from .analyses.ruin.question import Question
    from .analyses.simulated_years import YearRows
    from .distribution.base import Distribution
    from .model.grid import GridOptions
    from .model.multivariate.joint import Joint
    from .multivariate.reduction import Reduction
    from .results.allocation import Allocation
    from .results.burning_cost import BurningCost
    from .results.comparison import Comparison
    from .results.conditional_moments import ConditionalMoments
    from .results.fits import Fitting
    from .results.joint import JointResult
    from .results.moments import MomentTable
    from .results.premiums import Premiums
    from .results.prices import Pricing
    from .results.ruin import Ruin
    from .results.transform import Transform


@contextmanager
def numerics() -> Iterator[None]:
    """Overflow to inf, log 0 and underflow are all meant; the audit catches any that is not."""
    try:
        with np.errstate(all="ignore"), ONE_BLAS_THREAD:
            yield
    except (OverflowError, ZeroDivisionError):
        raise ComputeError(
            "the model's numbers are too large or too small for floating point. Check them, or change the money unit."
        ) from None
    except MemoryError:
        raise ComputeError("there is not enough memory for this lattice. Use a larger step.") from None


def load(inputs: Inputs, tables: bool = True, method: Method | None = None) -> Portfolio:
    """The portfolio in the view that is asked for. A `method` may have a route of its own."""
    return viewed(routed(resolve(read(inputs, tables)), method), inputs.view, frozenset(inputs.grid))


def routed(portfolio: Portfolio, method: Method | None) -> Portfolio:
    return portfolio._replace(route=method.route) if method and method.route else portfolio


def resolve(portfolio: Later[Portfolio]) -> Portfolio:
    """With its claims that are sums ready to compute. Few specs have any, so the rest need not load that code."""
    if not isinstance(portfolio, Deferred):
        return portfolio
    from .compute.summed_claims import resolved

    return resolved(portfolio)


def solve(inputs: Inputs, request: Request, method: Method, command: str | None, effort: Effort) -> Result:
    """`command` narrows the specs to those of one command."""
    with numerics():
        portfolio = load(inputs, command != "compound", method)
        if command == "individual" and not is_individual(portfolio.risk):
            fault = "has lines that are not policies" if isinstance(portfolio.risk, Lines) else "has no policies"
            raise InputError(f"{portfolio.origin}: the spec {fault}. Use `panjer compound` for it.")
        return compute(portfolio, request, method, effort)


def as_written(
    inputs: Inputs, request: Request, method: Method, effort: Effort, tolerance: float = 0.0
) -> tuple[Distribution, GridOptions] | None:
    """The distribution behind a summary, unless that is read off one lattice. A larger `tolerance` than the spec's
    makes it quicker."""
    with numerics():
        portfolio = load(inputs, method=method)
        if not (portfolio.route or (method.automatic and portfolio.grid.automatic)):
            return None
        grid = portfolio.grid._replace(tolerance=max(portfolio.grid.tolerance, tolerance))
        summary = request._replace(at=None, columns=(), rows=None, figures=True)
        plan = make_plan(portfolio._replace(grid=grid), summary, method, effort)
        return (distribution_of(plan, effort), grid) if plan.as_written or portfolio.route else None


def check(inputs: Inputs, request: Request, method: Method, effort: Effort) -> tuple[dict[str, Any], list[str]]:
    """What `solve` would do, and the warnings known so far."""
    from .analyses.check import preview

    with numerics():
        return preview(make_plan(load(inputs, method=method), request, method, effort), effort)


def allocate(
    inputs: Inputs, request: Request, method: Method, effort: Effort, standalone: bool = False, by: str | None = None
) -> Allocation:
    from .analyses.allocation.capital import allocate

    if not (method.automatic or method.route):
        raise InputError(f"--method {method.name} gives no shares. Use --method auto or --method simulation.")
    with numerics():
        gross, overridden = routed(resolve(read(inputs)), method), frozenset(inputs.grid)
        return allocate(
            gross, lambda own: viewed(own, inputs.view, overridden), request, method, effort, standalone, by
        )


def reinsure(inputs: Inputs, request: Request, method: Method, effort: Effort, principle: str | None = None) -> Pricing:
    from .analyses.premiums.principles import read_principle
    from .analyses.pricing.programme import price_programme

    asked = None if principle is None else read_principle(principle)
    with numerics():
        portfolio = load(inputs._replace(view="gross"), method=method)
        pricing = price_programme(portfolio, request, method, effort)
        if asked is None:
            return pricing
        from .analyses.pricing.loading import with_loading

        return with_loading(pricing, portfolio, asked, method, effort)


def price(
    inputs: Inputs, principles: Iterable[str] | None, assets: float | str | None, method: Method, effort: Effort
) -> Premiums:
    from .analyses.premiums.principles import read_assets, read_principles
    from .analyses.premiums.table import premium_table

    asked, level = read_principles(principles), read_assets(assets)
    if not (method.automatic or method.route):
        raise InputError(f"--method {method.name} gives no premiums. Use --method auto or --method simulation.")
    with numerics():
        return premium_table(load(inputs, method=method), asked, level, method, effort)


def ruin(inputs: Inputs, question: Question, effort: Effort) -> Ruin:
    from .analyses.ruin.table import ruin_table

    with numerics():
        return ruin_table(load(inputs), question, effort)


def burn(inputs: Inputs, effort: Effort) -> BurningCost:
    from .analyses.burning_cost import burning_cost

    with numerics():
        return burning_cost(load(inputs._replace(view="gross")), effort)


def simulate(inputs: Inputs, years: int | str | None, seed: int | str | None, claims: bool) -> YearRows:
    from .analyses.simulated_years import YearRows
    from .methods import find_method
    from .simulation.simulation import Simulation

    method = find_method("simulation", years=years, seed=seed)
    assert isinstance(method, Simulation)
    with numerics():
        return YearRows(resolve(read(inputs)), method, claims)


def fit(inputs: Inputs | Iterable[float], asked: Mapping[str, Any], effort: Effort) -> Fitting:
    """`inputs` name a listing or a spec with a history, or are the losses. `asked` has the options of `panjer fit`."""
    from .analyses.fitting.selection import fit_claims, fit_options
    from .reading import observed

    options = fit_options(asked)
    with numerics():
        if not isinstance(inputs, Inputs):
            return fit_claims(observed.from_numbers(inputs), options, {}, effort)
        source = source_of(inputs, True)
        if source and observed.is_listing(source):
            if inputs.settings:
                raise InputError(f"--set changes a spec, and {source.name} is a listing. Leave it out.")
            if options.years and "year" in inputs.columns:
                raise InputError("--years and --year-column each give the yearly count. Keep one of them.")
            claims = observed.from_listing(table_keys(inputs, source), source, options.as_spec and not options.years)
            return fit_claims(claims, options, {}, effort)
        if inputs.columns or options.years:
            option = "--years" if options.years else f"--{next(iter(inputs.columns))}-column".replace("amount-", "")
            raise InputError(f"{option} is for a listing. In a spec, the keys of history give its columns and years.")
        root, origin = written_spec(inputs, source)
        claims = observed.from_history(resolve(read_portfolio(root, origin)))
        kept = {key: node.raw for key, node in root.items() if key in SPEC_KEYS and key != "uncertainty"}
        return fit_claims(claims, options, kept, effort)


def compare(
    inputs: Inputs, names: Sequence[str], effort: Effort, years: int | str | None = None, seed: int | str | None = None
) -> Comparison:
    from .analyses.comparison import compare, read_method

    methods = [read_method(name, years, seed) for name in names]
    with numerics():
        gross, overridden = resolve(read(inputs)), frozenset(inputs.grid)
        if gross.route and not methods:
            methods = [read_method(name, years, seed) for name in ("auto", "simulation")]
        simulated = next((method for _, method in methods if method.route), None)
        if not simulated and (years, seed) != (None, None):
            raise InputError("--years and --seed are for simulation. Name it in --methods, or leave them out.")
        drawn = viewed(routed(gross, simulated), inputs.view, overridden) if simulated else None
        return compare(viewed(gross, inputs.view, overridden), methods, effort, drawn)


def load_joint(inputs: Inputs, of: Sequence[str] | None) -> Joint:
    from .model.multivariate.joint import joint_of

    if inputs.view not in ("net", "gross"):
        raise InputError(
            f"--view gives one amount, and a joint law has several. Name them as in --of {inputs.view},count."
        )
    return joint_of(resolve(read(inputs)), of)


def joint(
    inputs: Inputs, reduction: Reduction, request: Request, method: Method, effort: Effort
) -> Result | JointResult | ConditionalMoments:
    from .multivariate.reduction import reduce_joint

    with numerics():
        return reduce_joint(load_joint(inputs, reduction.of), reduction, request, method, effort)


def _one_or_several(inputs: Inputs, of: Sequence[str] | None) -> Portfolio | Joint:
    """The views that `of` names; or else the view that is named; or else the dimensions, if the spec has any."""
    if of:
        return load_joint(inputs, of)
    portfolio = resolve(read(inputs))
    if portfolio.dimensions and inputs.view == Inputs._field_defaults["view"]:
        from .model.multivariate.joint import joint_of

        return joint_of(portfolio, None)
    return viewed(portfolio, inputs.view, frozenset(inputs.grid))


def moments(inputs: Inputs, order: int, of: Sequence[str] | None = None) -> MomentTable:
    from .analyses.moments.total import moment_table

    with numerics():
        if isinstance(subject := _one_or_several(inputs, of), Portfolio):
            return moment_table(subject, order)
        from .analyses.moments.joint import mixed_moment_table

        return mixed_moment_table(subject, order)


def transform(inputs: Inputs, request: Request, effort: Effort, of: Sequence[str] | None = None) -> Transform:
    from .analyses.transform.total import transform

    with numerics():
        if isinstance(subject := _one_or_several(inputs, of), Portfolio):
            return transform(subject, request, effort)
        from .analyses.transform.joint import joint_transform

        return joint_transform(subject, request, effort)
