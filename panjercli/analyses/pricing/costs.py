"""What a quoted programme is expected to cost. Each figure is a sum of the rows' own, so that they add up."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ...model.programme import Programme
from ...model.view import NET_COST
from ...results.prices import Price


def add_costs(rows: dict[str, Price], programme: Programme) -> None:
    """Each treaty's margin, the totals in the row ceded, and the mean of the net cost."""
    treaties = [rows[name] for name in programme.treaties]
    reinstated, reinstated_error = _sum((row.reinstatement_premium, row.reinstatement_error) for row in treaties)
    commission, commission_error = _sum((row.commission, row.commission_error) for row in treaties)
    rows["ceded"] = rows["ceded"]._replace(
        quoted_premium=math.fsum(row.quoted_premium or 0.0 for row in treaties),
        reinstatement_premium=reinstated,
        reinstatement_error=reinstated_error,
        commission=commission,
        commission_error=commission_error,
    )
    for row in (*treaties, rows["ceded"]):
        margin, error = _sum([*_paid(row), (-row.mean, row.mean_error)])
        rows[row.view] = row._replace(margin=margin, margin_error=error)
    if NET_COST not in programme.treaties:
        mean, error = _sum([*_paid(rows["ceded"]), (rows["net"].mean, rows["net"].mean_error)])
        rows[NET_COST] = rows[NET_COST]._replace(mean=mean, mean_error=error)


def _paid(row: Price) -> list[tuple[float | None, float | None]]:
    """What the cedant pays, less what it is paid back."""
    back = -(row.commission or 0.0), row.commission_error
    return [(row.quoted_premium, 0.0), (row.reinstatement_premium, row.reinstatement_error), back]


def _sum(parts: Iterable[tuple[float | None, float | None]]) -> tuple[float, float | None]:
    """Of figures with their relative errors. Its own is unknown if one of those is, and no other has any."""
    known = [(value, error) for value, error in parts if value]
    total = sum(value for value, _ in known) + 0.0
    if any(error is None for _, error in known) and not any(error for _, error in known):
        return total, None
    spread = sum(abs(value) * error for value, error in known if error)
    return total, spread / abs(total) if total and math.isfinite(total) else 0.0
