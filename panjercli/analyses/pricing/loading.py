"""Each treaty's initial premium by a principle."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.changed_claims import of_payoff
from ...model.risks import Portfolio
from ...numerics.effort import Effort
from ...results.prices import Pricing
from ...solvers.base import Method
from ..premiums.loss import Amount, Loss
from ..premiums.principles import Principle
from ..premiums.table import missed


def with_loading(
    pricing: Pricing, portfolio: Portfolio, principle: Principle, method: Method, effort: Effort
) -> Pricing:
    """The price of what a treaty pays is split between the initial and the reinstatement premiums as its mean is."""
    programme, loaded, years = portfolio.programme, dict[str, Amount](), 0
    for name in programme.treaties if programme else ():
        assert programme
        loss, row = (
            Loss(of_payoff(portfolio, name, programme.views[name]), [principle], None, method, effort),
            pricing[name],
        )
        initial = (row.premium or 0.0) / row.mean if 0 < abs(row.mean) < math.inf else 1.0
        loaded[name], years = Amount(*(initial * own for own in loss.premiums()[0])), loss.years or years
    errors = {f"the loaded premium of {name}": own.relative_error for name, own in loaded.items()}
    warnings = filter(None, [missed(errors, portfolio.grid.tolerance, years)])
    loaded["ceded"] = Amount(sum(own.value for own in loaded.values()), sum(own.error for own in loaded.values()))
    rows = (
        row._replace(loaded_premium=own.value, loaded_error=own.relative_error)
        if (own := loaded.get(row.view))
        else row
        for row in pricing.rows
    )
    return replace(pricing, rows=tuple(rows), principle=principle.text, warnings=(*pricing.warnings, *warnings))
