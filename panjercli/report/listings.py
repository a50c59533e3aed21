"""The registries, and the findings of `panjer check`, in each format."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..methods import METHODS
from ..model.counts import COUNTS
from ..model.severities import SEVERITIES
from ..results.result import FORMAT
from .csv_format import rows_csv
from .json_format import document_json
from .text import harmless, readable


def method_rows() -> list[dict[str, str]]:
    return [
        {"method": method.name, "commands": " ".join(method.commands)}
        | {key: getattr(method, key) for key in ("summary", "needs", "costs", "source")}
        for method in METHODS.values()
    ]


def family_rows() -> list[dict[str, str]]:
    return [
        {
            "family": family.name,
            "kind": kind,
            "summary": family.summary,
            "parameters": family.accepted(),
            "example": f"{{family: {family.name}, {family.example}}}",
        }
        for kind, families in (("frequency", COUNTS.values()), ("severity", SEVERITIES.values()))
        for family in families
    ]


def listing(name: str, rows: Sequence[Mapping[str, str]], form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "csv":
        return rows_csv(list(rows[0]), (list(row.values()) for row in rows))
    if form == "xlsx":
        from .workbook import table_workbook

        return iter([table_workbook({key: [row[key] for row in rows] for key in rows[0]}, {"command": name})])
    if form == "json":
        return document_json({"format": FORMAT, name: list(rows)})
    from rich.text import Text

    from .terminal import labelled, rendered

    parts: list[Any] = []
    for row in rows:
        (_, title), (_, kind), *details = row.items()
        heading = Text.assemble((title, "bold"), (f"  ({kind.replace(' ', ', ')})", "dim"))
        parts += [heading, labelled((f"  {label}", words) for label, words in details), ""]
    return rendered(parts[:-1], to_screen)


def findings(facts: Mapping[str, Any], warnings: list[str], form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "csv":
        return rows_csv(("item", "value"), facts.items())
    if form == "json":
        return document_json({"format": FORMAT, **facts, "warnings": warnings})
    from rich.text import Text

    from .terminal import labelled, rendered

    rule = f" ({facts['discretization']})" if facts["discretization"] else ""
    span = f"{readable(facts['min'], 12)} to {readable(facts['max'], 12)}, {facts['points']:,} points"
    rows = [
        ("Model", facts["model"]),
        *([("Columns", facts["columns"])] if "columns" in facts else []),
        ("Moments", f"mean {readable(facts['mean'])}   sd {readable(facts['sd'])}"),
        ("Step", f"{readable(facts['step'], 12) if facts['step'] else 'none'}{rule}: {facts['step_reason']}"),
        ("Range", f"{span}: {facts['range_reason']}"),
        ("Method", f"{facts['method']}: {facts['method_reason']}"),
    ]
    title = Text(harmless(f"{facts['name'] or 'The spec'} is valid."), style="bold")
    return rendered([title, labelled(rows)], to_screen)
