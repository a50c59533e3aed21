"""Euler's allocation of the TVaR: each part's mean over the worst 1 − p of the outcomes of the total.

Those outcomes are all above the VaR, and as much of the atom at it as makes up 1 − p.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ... import limits
from ...compute.plan import Plan, make_plan, on_lattice
from ...distribution.base import tail_chance, tail_mean
from ...distribution.exact import ExactLaw
from ...distribution.extent import exact_total
from ...distribution.solved import SolvedLaw
from ...errors import ComputeError, InputError
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.policies import Rows, policy_rows
from ...lattice.step import common_step
from ...model.common_factor import by_line, factor_claims
from ...model.risks import MixedLines, MixedPolicies, Portfolio, Profile, Risk, Sectors
from ...model.terms import PolicyTable, cumulants
from ...model.view import Total
from ...numerics.arrays import Floats, Integers, group_starts
from ...numerics.effort import Effort, Meter
from ...request import Request
from ...results.allocation import Allocation
from ...results.result import Errors, Moments
from ...solvers import auto
from ...solvers.base import Method
from .lines import PROVENANCE, Tail, choose_tilt, part_sums
from .parts import Owned, parts_and_terms
from .policies import policy_sums
from .verdict import joined, missed_shares

# Tails at least this likely share one untilted transform, which costs them about three digits.
_COMMON = 9e-4
# The shares and the TVaR come by different routes. A relative gap above the first is told, above the second refused.
_NOTED, _REFUSED = 1e-9, 1e-4
# Rounding mixes up the totals within so many steps of the VaR. They are set against those within that many.
_MIXED, _AROUND = 2, 8
_REPAIR_SECONDS = 0.2
# So many sector weights make memory scarce.
_MANY_WEIGHTS = 10**6


def allocate(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Allocation:
    if not isinstance(portfolio.view, Total):
        raise InputError(f"{portfolio.view.describe()} is not a sum of parts, so it has no shares. Use --view gross.")
    risk = portfolio.risk
    if isinstance(risk, Profile):
        from ...model.profile import by_band

        risk = by_band(risk)
    if isinstance(risk, MixedLines):
        risk = by_line(risk)
    if isinstance(risk, MixedPolicies | Sectors) and any(own.mean == math.inf for own in factor_claims(risk)):
        factor = "a sector's factor" if isinstance(risk, Sectors) else "the common factor"
        raise ComputeError(f"{factor} has no finite mean, so every share in it is infinite. Use a lighter law.")
    plan, listed = _plan(portfolio, request, method, effort), None
    if plan.as_written:
        from .listed import allocate_listed

        listed = allocate_listed(portfolio, risk, request.quantiles)
    if not listed:
        return _by_transforms(plan, risk, effort)
    # The outcomes grow many towards the tail, and the total smooth.
    if not (rest := tuple(p for p in request.quantiles if p not in listed.levels)):
        return listed
    plan = plan._replace(request=request._replace(quantiles=rest))
    if listed.var.any() and isinstance(risk, MixedPolicies | Sectors):
        # So few claims need many long windows, which are dear where a count has no formula.
        plan = plan._replace(as_written=all(own.compound.frequency.panjer_class() for own in factor_claims(risk)))
    others = _by_transforms(plan, risk, effort)
    return joined(others, listed, request.quantiles)


def _plan(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Plan:
    """To try an exact lattice takes much memory where many loans have weights in many sectors."""
    risk = portfolio.risk
    if isinstance(risk, Sectors) and risk.weights.size > _MANY_WEIGHTS and portfolio.grid.automatic:
        amounts = risk.policies.table.amount
        if not (step := common_step(amounts)) or amounts.max() > limits.LATTICE_POINTS * step:
            return Plan(portfolio, request._replace(columns=()), method, as_written=True)
    return make_plan(portfolio, request, method, effort)


def _by_transforms(plan: Plan, risk: Risk, effort: Effort) -> Allocation:
    portfolio, request = plan[:2]
    names, means, owned = parts_and_terms(risk, portfolio.name)
    if plan.as_written:
        from .as_written import allocate_as_written

        if allocation := allocate_as_written(plan, risk, names, means, effort):
            return allocation
    plan = on_lattice(plan, effort)
    assert plan.choice
    lattice, levels = plan.choice.lattice, request.quantiles
    if portfolio.grid.step is None and not lattice.exact:
        # A lattice that moves amounts has no use for the last digits of its probabilities.
        effort = effort.at_most(_REPAIR_SECONDS)
    law = ExactLaw(lattice, auto.METHOD, plan.wanted_on(lattice.step), effort)
    tails, totals = zip(*(_tail(law, p) for p in levels), strict=True)
    effort.begin("shares")
    shares: Floats = np.zeros((len(names), len(tails)))
    provenance = law.provenance
    if isinstance(risk, MixedPolicies | Sectors):
        from .common_factor import factor_shares

        if lattice.model.terms:
            shares, of_shares = factor_shares(risk, lattice, tails, effort)
            provenance |= of_shares
    elif owned:
        if len(owned) != len(lattice.model.terms):
            # The total pools some classes, and the shares need them apart.
            lattice = Lattice(Aggregate([term for _, term in owned]), lattice.step, lattice.rule)
        provenance |= PROVENANCE
        common = [index for index, tail in enumerate(tails) if tail.chance >= _COMMON]
        for group in filter(None, (common, *([index] for index in range(len(tails)) if index not in common))):
            shares[:, group] = _shares(lattice, owned, len(names), [tails[index] for index in group], effort)
    step, gaps = float(lattice.step), law.moment_errors(Moments.of(cumulants(law.lattice.model.terms, 3)))
    warnings = [*portfolio.warnings, plan.choice.warning, law.step_warning(Errors(0.0, 0.0, *gaps))]
    warnings += [_gap(p, column, tvar) for p, column, tvar in zip(levels, shares.T, totals, strict=True)]
    met = portfolio.grid.step is None and not plan.choice.warning
    errors: list[float | None] = [0.0 if lattice.exact else portfolio.grid.tolerance if met else None] * len(levels)
    if portfolio.grid.step is None and not lattice.exact and len(names) > 1:
        tolerance = portfolio.grid.tolerance
        doubts = np.array([_blurred(law, risk, *own, tolerance) for own in zip(tails, totals, strict=True)])
        advice = "Totals near the VaR lie too close together to be told apart. For more digits, set a small step."
        warnings.append(missed_shares(doubts, tolerance, advice))
        errors = [own and max(own, doubt) for own, doubt in zip(errors, doubts.tolist(), strict=True)]
    return Allocation(
        name=portfolio.name,
        view=portfolio.view.name,
        step=float(plan.choice.step),
        parts=names,
        means=means,
        levels=levels,
        shares=shares * step,
        var=np.array([float(tail.point * lattice.step) for tail in tails]),
        tvar=np.array(totals) * step,
        warnings=tuple(warning for warning in warnings if warning),
        methods=provenance.names,
        errors=tuple(errors),
    )


def _tail(law: SolvedLaw, p: float) -> tuple[Tail, float]:
    """The worst 1 − p of the outcomes, and their mean."""
    point = law.quantile(p)
    if point is None:
        raise ComputeError(f"the VaR at {p} lies beyond what can be computed. Ask for a lower quantile.")
    pmf, cdf, sf, stop_loss = (float(column[point - law.body.first]) for column in law.body.values)
    chance = tail_chance(p)
    return Tail(point, (chance - sf if p > 0.5 else cdf - p) / pmf if pmf else 0.0, chance), tail_mean(
        point, stop_loss, chance
    )


def _blurred(law: SolvedLaw, risk: Risk, tail: Tail, tvar: float, tolerance: float) -> float:
    """How far a share may be off, relative to the TVaR, because rounding mixes up the atoms on both sides of the VaR.

    Where the total is smooth, as much moves each way. What stands out from the points around may all move one way,
    but for one atom, which cannot be mixed up with itself.
    """
    pmf, place = law.body.values.pmf, tail.point - law.body.first
    near, around = (pmf[max(place - width, 0) : place + width + 1] for width in (_MIXED, _AROUND))
    lumps = float(np.abs(near - np.median(around)).sum())
    if lumps > tolerance * tail.chance:
        from .listed import heaviest_atom

        low, high = (float((tail.point + side * _MIXED) * law.lattice.step) for side in (-1, 1))
        lumps = abs(lumps - heaviest_atom(risk, low, high, lumps / 4))
    return min(lumps / tail.chance, 1.0) * abs(tail.point) / (abs(tvar) or 1.0) / 2


def _shares(lattice: Lattice, owned: Owned, parts: int, tails: Sequence[Tail], effort: Effort) -> Floats:
    """In lattice steps."""
    total = exact_total(lattice, max(tail.point for tail in tails))
    by_row = owned[0][0] is None
    tilt = choose_tilt(total, tails, tilted=tails[0].chance < _COMMON, room=(total.cut + 1) * by_row)
    sums = np.zeros((parts, len(tails)))
    if len(owned) > by_row:
        for (owner, _), term_sums in zip(owned, part_sums(total, tilt, tails, Meter(effort)), strict=True):
            if owner is not None:
                sums[owner.parts] += owner.fractions[:, None] * term_sums
    if by_row and isinstance(table := owned[0][1], PolicyTable):
        classes, rows, members = _classes(table, lattice)
        sums[rows] += table.lives[rows, None] * policy_sums(classes, tilt, 0, tails)[members]
    return sums / [tail.chance for tail in tails]


def _classes(table: PolicyTable, lattice: Lattice) -> tuple[Rows, Integers, Integers]:
    """Like rows joined into classes, the rows of the table that can pay, and the class of each."""
    # Rows are sorted and dropped on their way to the lattice, so each carries its number in place of its lives.
    numbers = np.where(table.lives > 0, np.arange(1.0, len(table.q) + 1), 0.0)
    rows = policy_rows(table._replace(lives=numbers), lattice.step, lattice.rule)
    rows = rows.where(np.lexsort((*rows.claim, rows.amounts)))
    origins = rows.lives.astype(np.int64) - 1
    if not len(origins):
        return rows, origins, origins
    starts = group_starts(rows.amounts, *rows.claim)
    members = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(origins)))
    return rows.where(starts)._replace(lives=np.add.reduceat(table.lives[origins], starts)), origins, members


def _gap(p: float, shares: Floats, tvar: float) -> str | None:
    if tvar == math.inf and not np.isnan(shares).any():
        return None
    gap = abs(float(shares.sum()) - tvar) / max(float(np.abs(shares).sum()), abs(tvar), 1.0)
    words = f"the shares at {p} add up to the TVaR only within {gap:.0e}, relative"
    if not gap <= _REFUSED:
        raise ComputeError(f"{words}: that tail is lost in round-off. Ask for a lower quantile.")
    return f"{words}, because of round-off that far out." if gap > _NOTED else None
