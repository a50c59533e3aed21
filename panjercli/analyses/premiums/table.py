"""The rows of `panjer price`, and the warning of any that miss the tolerance."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...distribution.tolerance import NO_DIGITS
from ...errors import listed
from ...model.risks import Portfolio, named_lines
from ...numerics.effort import Effort
from ...results.premiums import TOTAL, Premium, Premiums
from ...solvers.base import Method
from .loss import Amount, Loss
from .principles import Principle


def premium_table(
    portfolio: Portfolio, principles: Sequence[Principle], level: float | None, method: Method, effort: Effort
) -> Premiums:
    loss = Loss(portfolio, principles, level, method, effort)
    totals, assets = loss.premiums(), loss.with_fixed(loss.assets).value if level else None
    rows = {
        own: [_row(TOTAL, own, loss.with_fixed(loss.mean), total, assets)]
        for own, total in zip(principles, totals, strict=True)
    }
    warnings, provenance, years = [*portfolio.warnings, *loss.warnings()], loss.distribution.provenance, loss.years
    if named_lines(portfolio.risk) and (distortions := [own for own in principles if own.is_distortion]):
        from .line_means import has_lines
        from .lines import line_parts

        if has_lines(loss):
            effort.begin("lines")
            lines = line_parts(loss, distortions)
            for own in distortions:
                parts = zip(
                    lines.names, lines.expected, lines.premiums(own, totals[principles.index(own)]), strict=True
                )
                rows[own] += [_row(name, own, mean, premium) for name, mean, premium in parts]
            provenance, years = provenance | lines.survival.distribution.provenance, lines.means.years or years
    every = tuple(row for own in rows.values() for row in own)
    errors: dict[str, float] = {}
    for principle, (total, *parts_of_it) in rows.items():
        errors[principle.text] = total.error
        finite = [row for row in parts_of_it if math.isfinite(row.premium)]
        # A line's error is judged against the whole, as its share of the TVaR is.
        if whole := sum(abs(row.premium) for row in finite):
            error = max(row.error * abs(row.premium) for row in finite) / whole
            errors[f"the lines' {principle.text}"] = error if error > 1.5 * total.error else 0.0
    warnings += filter(None, [missed(errors, portfolio.grid.tolerance, years)])
    return Premiums(
        name=portfolio.name,
        view=portfolio.view.name,
        rows=every,
        level=level,
        methods=provenance.names,
        warnings=(*warnings, *provenance.notes()),
        _risk=portfolio.risk.describe(),
        _tables=portfolio.tables,
    )


def _row(part: str, principle: Principle, mean: Amount, premium: Amount, assets: float | None = None) -> Premium:
    margin = premium.value - mean.value
    capital = None if assets is None else assets - premium.value
    # With no capital at stake there is no return on it.
    staked = capital is not None and assets is not None and abs(capital) > 1e-12 * abs(assets)
    figures = mean.value, premium.value, None if np.isnan(margin) else margin, assets
    rate = margin / capital if capital and staked else None
    return Premium(part, principle.text, *figures, rate, premium.relative_error, mean.relative_error)


def missed(errors: dict[str, float], tolerance: float, years: int) -> str | None:
    """For premiums with these relative errors, by name. They are simulated if there are `years`."""
    errors = {name: error for name, error in errors.items() if not error <= (0 if years else tolerance)}
    sizes = (
        listed(
            [
                f"{name} by {f'{100 * error:.2g}%' if error < NO_DIGITS else 'all its size'}"
                for name, error in errors.items()
            ],
            "and",
        )
        if errors
        else ""
    )
    if years:
        opening = f"these figures rest on {years:,} simulated year{'s' * (years > 1)}"
        opening += f", and a premium may be off: {sizes}." if sizes else "."
        return f"{opening} For more digits, give --method simulation with more --years."
    if not errors:
        return None
    worst = max(errors.values())
    advice = f" To accept that, give --tolerance {1.1 * worst:.2g}." if worst < NO_DIGITS else ""
    return f"the tolerance {tolerance:g} is out of reach for this tail. A premium may be off: {sizes}.{advice}"
