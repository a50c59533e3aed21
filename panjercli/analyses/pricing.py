"""Prices a programme: each view's law on its own lattice, and the premiums that follow (Sundt, 1991)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..approximations.base import Approximation
from ..compute.plan import make_plan, route_of
from ..compute.result import distribution_of, result_of
from ..distribution.base import Distribution
from ..distribution.tolerance import NO_DIGITS
from ..distribution.unrounded import Unrounded
from ..errors import ComputeError, listed
from ..figures.payoffs import Payoffs
from ..lattice.lattice import Aggregate
from ..model.changed_claims import of_payoff
from ..model.payoff import Payoff
from ..model.programme import Programme
from ..model.risks import Portfolio
from ..model.treaties.base import Cover
from ..model.view import Reinsured
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.prices import Price, Pricing
from ..results.result import UNROUNDED, Moments, Quantile, Result, is_sampled
from ..solvers.base import Method

# A programme has many views, so each gets fewer points on a round step, and less time for repairs, than it would alone.
_POINTS, _REPAIR_SECONDS = 2**20, 1.0


class _Sample(NamedTuple):
    """The years from which a view was simulated."""

    years: int
    advice: str


class _Notes(NamedTuple):
    """What is told of one view beside its figures."""

    warnings: tuple[str, ...] = ()
    provenance: Provenance = Provenance()
    sample: _Sample | None = None


def _notes(result: Result, distribution: Distribution) -> _Notes:
    """A simulated view gives up its own warning, as one is made for all."""
    notes = _Notes(result.warnings, result._story.provenance)
    if result.grid.discretization != "simulation":
        return notes
    from ..simulation.distribution import Simulated

    if not isinstance(distribution, Simulated):
        return notes
    warnings = [note for note in notes.warnings if not note.startswith("these figures are simulated")]
    if distribution.finite < 2 and distribution.moments.sd < math.inf:
        moment = "variance" if distribution.finite else "mean"
        warnings.append(f"the model's {moment} is infinite, which no sample can show.")
    return notes._replace(warnings=tuple(warnings), sample=_Sample(distribution.size, distribution.advice))


def _simulation_warning(rows: Mapping[str, Price], samples: Mapping[str, _Sample]) -> str:
    """The worst error of each kind of figure, and whose it is. Figures with no right digit are named apart."""
    own = [rows[name] for name in samples]
    kinds = {
        "mean": {row.view: row.mean_error or 0.0 for row in own},
        "sd": {row.view: row.sd_error or 0.0 for row in own},
        "VaR or TVaR": {row.view: max((each.error or 0.0 for each in row.quantiles), default=0.0) for row in own},
    }
    parts, lost = [], dict[str, list[str]]()
    for kind, errors in kinds.items():
        if views := [view for view, error in errors.items() if not error < NO_DIGITS]:
            lost.setdefault(listed(views, "and"), []).append(kind)
        error, view = max(((error, view) for view, error in errors.items() if view not in views), default=(0.0, ""))
        parts += [f"{'an' if kind == 'sd' else 'a'} {kind} by {100 * error:.2g}% ({view})"] * bool(error)
    chance = max(max(row.attach_error, row.exhaust_error) for row in own)
    parts += [f"a probability by {chance:.2g}"] * bool(chance)
    years, advice = min(samples.values())
    whose = "these figures" if len(own) == len(rows) else f"the figures of {listed(samples, 'and')}"
    words = f"{whose} are simulated from {years:,} year{'s' * (years > 1)}"
    words += f", and may be off at worst: {', '.join(parts)}." if parts else "."
    for names, figures in lost.items():
        words += f" For {names}, the {', '.join(figures)} may have no right digit."
    return f"{words} {advice}".strip()


def price_programme(
    portfolio: Portfolio, request: Request, method: Method, effort: Effort, means_only: bool = False
) -> Pricing:
    """With `means_only`, a view whose mean follows from the others' is not computed, and has no other figure."""
    programme = portfolio.programme or Programme([])
    portfolio = portfolio._replace(grid=portfolio.grid._replace(min=None, max=None, tail=None))
    rows: dict[str, Price] = {}
    warnings = [] if programme.treaties else ["the spec has no reinsurance, so nothing is ceded."]
    request, known = request._replace(points=_POINTS), dict[Payoff, Price]()
    samples: dict[str, _Sample] = {}
    provenance, effort = Provenance(), effort.at_most(_REPAIR_SECONDS)
    payoffs = Payoffs(portfolio.risk, portfolio.grid.tolerance, list(programme.views.values()))
    for name, payoff in programme.views.items():
        notes = _Notes()
        parts = {part: float(share) for part, share in programme.makeup[name].items() if share}
        if means_only and name not in parts and all(math.isfinite(rows[part].mean) for part in parts):
            mean = math.fsum(share * rows[part].mean for part, share in parts.items())
            rows[name] = Price(name, mean, math.nan, None, None, None, None, math.nan, ())
        elif treaty := programme.treaties.get(name):
            rows[name], notes = _treaty(
                portfolio, name, treaty.cover, programme.subjects[name], request, method, effort, payoffs
            )
        elif payoff in known:
            notes = _Notes(sample=samples.get(known[payoff].view))
            rows[name] = known[payoff]._replace(
                view=name, p_attach=None, p_exhaust=None, premium=None, rate_on_line=None
            )
        else:
            rows[name], notes = _total(of_payoff(portfolio, name, payoff), request, method, effort, (payoffs, payoff))
        known[payoff] = rows[name]
        warnings += [
            f"{name}: {note}" for note in notes.warnings if note not in (*portfolio.warnings, *notes.provenance.notes())
        ]
        provenance |= notes.provenance
        samples |= {name: notes.sample} if notes.sample else {}
    _mean_from_net(rows, programme)
    _add_up(rows, programme)
    _keep_order(rows)
    warnings += [_simulation_warning(rows, samples)] if samples else []
    premiums = [rows[name].premium or 0.0 for name in programme.treaties]
    rows["ceded"] = rows["ceded"]._replace(premium=math.fsum(premiums))
    return Pricing(
        portfolio.name,
        tuple(rows.values()),
        request.quantiles,
        (*portfolio.warnings, *warnings, *provenance.notes()),
        request.bounds,
        tuple(programme.treaties.values()),
        provenance.led_by(method.name),
        _tables=portfolio.tables,
        _automatic=(portfolio.grid.automatic and method.automatic) or bool(method.route),
    )


def _mean_from_net(rows: dict[str, Price], programme: Programme) -> None:
    """A simulated treaty's mean would spoil the net's. Where the net's is far better, the treaty takes it from that."""
    shares = {part: float(share) for part, share in programme.makeup["net"].items() if share} | {"net": -1.0}
    if any(rows[part].mean_error is None or not math.isfinite(rows[part].mean) for part in shares):
        return
    errors = {part: abs(share * rows[part].mean) * (rows[part].mean_error or 0.0) for part, share in shares.items()}
    name = max(errors, key=errors.__getitem__)
    row, rest = rows[name], sum(errors.values()) - errors[name]
    if (
        name in programme.treaties
        and row.premium == row.mean
        and errors[name] > max(10 * rest, 1e-5 * abs(rows["net"].mean))
    ):
        mean = -math.fsum(share * rows[part].mean for part, share in shares.items() if part != name) / shares[name]
        rate = row.rate_on_line and row.rate_on_line * mean / row.mean
        error = mean and rest / abs(shares[name] * mean)
        rows[name] = row._replace(mean=mean, premium=mean, rate_on_line=rate, mean_error=error)


def _add_up(rows: dict[str, Price], programme: Programme) -> None:
    """Views on different lattices have different errors. Means that are put together from the same parts add up."""
    for name, parts in programme.makeup.items():
        means = [float(share) * rows[part].mean for part, share in parts.items() if share]
        if (
            name not in parts
            and all(map(math.isfinite, means))
            and (programme.views[name].aggregate_terms or len(means) > 1)
        ):
            mean = math.fsum(means)
            # A small difference of large means has fewer digits than the view's own.
            if not abs(mean) < 1e-3 * max(map(abs, means), default=0):
                premium = mean if name in programme.treaties else None
                errors = [
                    abs(float(share) * rows[part].mean) * (rows[part].mean_error or 0)
                    for part, share in parts.items()
                    if share
                ]
                rows[name] = rows[name]._replace(
                    mean=mean, premium=premium, mean_error=mean and sum(errors) / abs(mean)
                )


def _keep_order(rows: dict[str, Price]) -> None:
    """Where a treaty all but never pays, the net's figure and the gross's agree within their errors, and the gross's
    is then as good a figure for the net. A larger excess is left to be seen."""

    def at_most(own: Quantile, gross: Quantile) -> Quantile:
        if not (own.error and gross.error is not None):
            return own
        slack, changes = own.error + gross.error, dict[str, float]()
        for name in ("var", "tvar"):
            mine, most = getattr(own, name), getattr(gross, name)
            if mine is not None and most is not None and 0 <= most < mine <= most * (1 + slack):
                changes |= {name: most, "error": max(own.error, gross.error)}
        return own._replace(**changes)

    rows["net"] = rows["net"]._replace(quantiles=tuple(map(at_most, rows["net"].quantiles, rows["gross"].quantiles)))


def _row(name: str, result: Result, moments: Moments, share: Fraction = Fraction(1)) -> Price:
    def scaled(amount: float) -> float:
        return float(Fraction(repr(amount)) * share) if math.isfinite(amount) else amount

    quantiles = [
        Quantile._make((row.p, *(value and scaled(value) for value in row[1:-1]), row.error))
        for row in result.quantiles
    ]
    mean, sd = scaled(moments.mean), scaled(moments.sd)
    errors = (result.errors.mean, result.errors.sd) if result.grid.discretization in UNROUNDED else (None, None)
    row = Price(name, mean, sd, None, None, None, None, scaled(result.grid.step), tuple(quantiles), *errors)
    return row._replace(sampled=is_sampled(result.methods))


def _total(
    portfolio: Portfolio, request: Request, method: Method, effort: Effort, subject: tuple[Payoffs, Payoff]
) -> tuple[Price, _Notes]:
    view = portfolio.view
    try:
        plan = make_plan(portfolio, request._replace(at=(0.0,)), method, effort, subject)
        result = result_of(plan, distribution := distribution_of(plan, effort), effort)
    except ComputeError as error:
        # A limited layer has a price however heavy the tail above it is, and each treaty has one with no joint law.
        joint = isinstance(method, Approximation) and isinstance(view, Reinsured) and not view.payoff.is_chain
        if portfolio.route or not (joint or (portfolio.programme and Aggregate(portfolio.risk.terms()).heavy)):
            raise
        mean, _, sd, _ = route_of(portfolio).moments(portfolio) or (math.nan,) * 4
        quantiles = tuple(Quantile(p, None, None, None) for p in request.quantiles)
        row = Price(view.name, mean, sd, None, None, None, None, math.nan, quantiles)
        return row, _Notes((f"its quantiles are left empty: {error}",))
    return _row(view.name, result, distribution.own_moments), _notes(result, distribution)


def _treaty(
    portfolio: Portfolio,
    name: str,
    cover: Cover,
    subject: Payoff,
    request: Request,
    method: Method,
    effort: Effort,
    payoffs: Payoffs,
) -> tuple[Price, _Notes]:
    """The share only scales the recovery, so it is left out of the lattice."""
    top = cover.yearly.limit(math.inf)
    knots = [float(cover.yearly(knot)) for knot in cover.reinstated.knots]

    def reinstated(recovery: Distribution) -> float:
        """The expected reinstatement premiums, for an initial premium of 1."""
        if not knots:
            return 0.0
        used = (low - high for low, high in pairwise([*recovery.stop_loss(np.array(knots)).tolist(), 0.0]))
        rates = zip(cover.reinstated.slopes[1:], used, strict=True)
        return math.fsum(float(rate) * part for rate, part in rates if rate)

    def exhausted(recovery: Distribution) -> float:
        return recovery.chance_of_reaching(top) if top < math.inf else 0.0

    def measures(recovery: Distribution) -> dict[str, float]:
        premium = recovery.moments.mean / (1 + reinstated(recovery))
        # For a chance, the tolerance is absolute.
        return {"the premium": premium, "p_attach": 1 + recovery.chance_of_any(), "p_exhaust": 1 + exhausted(recovery)}

    view = of_payoff(portfolio, name, payoff := subject.through(cover.yearly))
    request = request._replace(at=tuple(sorted({0.0, *knots, *[top] * (top < math.inf)})))
    plan = make_plan(view, request, method, effort, (payoffs, payoff))._replace(measures=measures)
    result = result_of(plan, recovery := distribution_of(plan, effort), effort)
    row = _row(name, result, recovery.own_moments, cover.share)
    attach, attach_error = _with_error(recovery, recovery.chance_of_any)
    exhaust, exhaust_error = _with_error(recovery, lambda: exhausted(recovery))
    premium = row.mean / (1 + reinstated(recovery))
    rate = premium / float(cover.placed_limit) if cover.placed_limit else None
    row = row._replace(p_attach=attach, p_exhaust=exhaust, premium=premium, rate_on_line=rate)
    return row._replace(attach_error=attach_error, exhaust_error=exhaust_error), _notes(result, recovery)


def _with_error(recovery: Distribution, find_chance: Callable[[], float]) -> tuple[float, float]:
    return recovery.with_its_error(find_chance) if isinstance(recovery, Unrounded) else (find_chance(), 0.0)
