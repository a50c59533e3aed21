"""The treaties' terms as a worksheet: the main ones as figures, and then all of them in a slip's words."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.treaties.base import Treaty
from .number_formats import PERCENT
from .sheet_layout import Cell, Worksheet
from .slip import terms, titled_towers

_HEADER = (
    *("treaty", "type", "applies_to", "share", "limit", "attachment"),
    *("aggregate_deductible", "aggregate_limit", "quoted_premium", "terms"),
)


def terms_sheet(treaties: Sequence[Treaty]) -> Worksheet:
    """In the order in which they apply. A column that no treaty needs is left out."""
    rows = (_row(treaty, tower.title) for tower in titled_towers(treaties, str) for treaty in tower.treaties)
    columns = Worksheet.of_rows("Terms", _HEADER, rows).columns
    needed = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    return Worksheet("Terms", needed, {"share": PERCENT}, appendix=True)


def _row(treaty: Treaty, subject: str) -> list[Cell]:
    cover, quote = treaty.cover, treaty.quote
    layer: list[Cell] = [None, None]
    if cover.basis not in ("either", "event"):
        layer = ["unlimited" if cover.limit is None else float(cover.limit), float(cover.attachment)]
    # A surplus takes a different share of each risk.
    share = None if cover.basis == "sum insured" else float(cover.share)
    premium = float(quote.premium) if quote else None
    return [treaty.name, treaty.kind, subject, share, *layer, *_aggregate(treaty), premium, ", ".join(terms(treaty))]


def _aggregate(treaty: Treaty) -> list[Cell]:
    """The deductible and the limit of a layer's year, for 100%. Reinstatements imply a limit."""
    cover, quote = treaty.cover, treaty.quote
    yearly = quote.before_corridor if quote and quote.before_corridor is not None else cover.yearly
    if cover.basis not in ("claim", "risk") or not yearly.knots:
        return [None, None]
    deductible = None if yearly.slopes[0] else float(yearly.knots[0])
    return [deductible, None if yearly.slopes[-1] else float(yearly(yearly.knots[-1]))]
