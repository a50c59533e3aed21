"""The words that head a report or a figure."""

from __future__ import annotations

from ..model.viewing import is_built_in

_VIEW_WORDS = {
    "net": "net of reinsurance",
    "net_cost": "net cost, with premiums and commissions",
    "ceded": "ceded to all treaties",
    "count": "number of claims",
    "largest": "largest claim",
}


def law_title(name: str | None, view: str, one_line: bool = False) -> str:
    if one_line:
        return titled(name, f"line {view}, gross")
    if view == "gross":
        return name or "Total claims"
    if view.startswith("largest:"):
        own = view.partition(":")[2]
        return titled(name, f"largest claim, {_VIEW_WORDS.get(own, own)}")
    return titled(name, _VIEW_WORDS.get(view, f"view {view}" if is_built_in(view) else f"recoveries from {view}"))


def titled(name: str | None, words: str) -> str:
    return f"{name}: {words}" if name else words[0].upper() + words[1:]
