"""`depril` is two methods under one name: the exact one, and with an order, De Pril's approximation."""

from __future__ import annotations

from dataclasses import replace

from ..numerics.logarithm import log_tail
from ..solvers.base import Method, Settings
from ..solvers.individual import depril


def _configured(settings: Settings) -> Method:
    if settings == Settings():
        return depril.METHOD
    from .count_logarithm import CountLogarithm, CutCount
    from .order_r import Cut, odds_of, odds_weights
    from .order_r_law import of_order_r

    def of_count(series: CountLogarithm, order: int) -> CutCount:
        """(10.28) to (10.30)."""
        return CutCount(series.terms[:order], series.log_none, series.size_after(order), -series.after(order))

    cut = Cut(
        odds_weights,
        delta=lambda chances, order: log_tail(odds_of(chances), order),
        of_count=of_count,
        log_mass=lambda chances, order: log_tail(-odds_of(chances), order),
    )
    summary = "De Pril's approximation: the first terms of each policy's transform, and the exact chance of no claim."
    source = "Sundt and Vernic (2009), section 10.5; the bounds are (10.30) and (10.39)."
    return of_order_r(depril.NAME, cut, summary, source).with_settings(settings)


METHOD = replace(
    depril.METHOD,
    summary=f"{depril.METHOD.summary} With --order or --max-error it is an approximation, with the needs of kornya.",
    takes=("order", "max_error"),
    configured=_configured,
)
