"""Each view is computed apart, with errors of its own. These make the rows agree within those errors."""

from __future__ import annotations

import math

from ...model.programme import Programme
from ...results.prices import Price
from ...results.result import Quantile


def mean_from_net(rows: dict[str, Price], programme: Programme) -> None:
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


def add_up(rows: dict[str, Price], programme: Programme) -> None:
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


def keep_order(rows: dict[str, Price]) -> None:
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
