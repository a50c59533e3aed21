"""The keys of a spec that name a table and settle how it is read."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import NamedTuple

from .nodes import Node, Range, Raw

FILE_KEYS = ("file", "sheet", "table", "header_row", "decimal", "dates", "totals", "where", "unused")
# The keys that take a table, whose path alone stands for {file: PATH}.
TABLE_TAKERS = ("policies", "rates", "events", "data", "profile", "periods", "curve", "history")
# Those of a history that take one, with a number for each year.
BY_YEAR = ("index", "development", "exposure")
# Those of a copula that take one, with a row and a column for each line.
MATRICES = ("correlation", "tau")
HEADER_ROW = TABLE = Range("a whole number from 1 to 1000", 1, 1000, whole=True)
MARKS = {"point": ".", "comma": ","}
TOTALS = ("skip", "keep")
DATE_ORDERS = ("day_first", "month_first")


class Reading(NamedTuple):
    """`path` is that of the keys in the spec, and empty where the table is given bare and they are options."""

    path: str = ""
    sheet: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    totals: str | None = None
    table: int | None = None
    where: dict[str, list[Node]] = {}  # noqa: RUF012
    unused: tuple[str, ...] = ()
    dates: str | None = None

    def how(self, key: str, value: str) -> str:
        """What the user would write to set this key."""
        return f"{self.path}.{key}: {value}" if self.path else f"--{key.replace('_', '-')} {value}"

    def how_to_keep(self, header: str, value: str) -> str:
        """What the user would write to keep the rows with this value."""
        if self.path:
            return self.how("where", f"{{{as_typed(header)}: {as_typed(value)}}}")
        return self.how("where", as_typed(f"{header}={value}"))


def as_typed(text: str) -> str:
    """In quotes, unless YAML and the shell both take it as it is."""
    return text if all(letter.isalnum() or letter in "_.=-" for letter in text) and text else f'"{text}"'


def reading_of(node: Node) -> Reading:
    decimal = None
    if mark := node.get("decimal"):
        decimal = mark.text() if mark.text() in MARKS.values() else MARKS[mark.choice(MARKS)]
    return Reading(
        node.path,
        node["sheet"].text() if "sheet" in node else None,
        int(node.number_at("header_row", HEADER_ROW, 0)) or None,
        decimal,
        node["totals"].choice(TOTALS) if "totals" in node else None,
        int(node.number_at("table", TABLE, 0)) or None,
        {header: one_or_more(values) for header, values in node["where"].items()} if "where" in node else {},
        tuple(entry.text() for entry in one_or_more(node["unused"])) if "unused" in node else (),
        node["dates"].choice(DATE_ORDERS) if "dates" in node else None,
    )


def chosen_columns(node: Node, keys: Iterable[str]) -> dict[str, str]:
    """The headers that `columns` gives to some of these keys."""
    if not (columns := node.get("columns")):
        return {}
    columns.allow(keys)
    return {key: header.text() for key, header in columns.items()}


def one_or_more(node: Node) -> list[Node]:
    return node.entries() if node.is_list else [node]


def as_table(node: Node) -> Node:
    """The value of a key that takes a table, with a path alone written out."""
    return Node(_with_file_key(node.raw), node.path, node.context)


def table_keys(keys: Container[str]) -> list[str]:
    """Those that take a table, in a mapping with these keys. Beside a profile, `curve` is a number."""
    return [key for key in TABLE_TAKERS if key != "curve" or "profile" not in keys]


def with_file_keys(raw: Raw) -> Raw:
    """A spec in which the paths of its own tables have their key `file`, so that options can set keys beside it."""
    if not isinstance(raw.value, dict):
        return raw
    items = dict(raw.value)
    for key in items.keys() & {"severity", *table_keys(items)}:
        items[key] = with_file_keys(items[key] if key == "severity" else _with_file_key(items[key]))
    return raw._replace(value=items)


def _with_file_key(raw: Raw) -> Raw:
    return raw._replace(value={"file": raw}) if isinstance(raw.value, str) else raw
