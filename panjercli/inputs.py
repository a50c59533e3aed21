"""A spec, or a bare table, and the options that change it: from these to the portfolio as it is written."""

from __future__ import annotations

import os
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any, NamedTuple

from . import limits
from .errors import InputError
from .model.risks import Portfolio
from .reading.deferred import Later
from .reading.portfolio import read_portfolio
from .spec.file_keys import with_file_keys
from .spec.nodes import Context, Held, Node, Raw
from .spec.overrides import Change, apply_setting, with_value
from .spec.source import SPEC_SUFFIXES, Source, is_table, read_source


class Inputs(NamedTuple):
    """A spec and what changes it: `settings` as for --set, `grid` values by key, a table's columns, a view.

    `table` has other keys that say how the table is read, such as `sheet`.
    """

    spec: str | os.PathLike[str] | Mapping[str, Any]
    settings: Sequence[str | Change] = ()
    grid: Mapping[str, str] = {}
    columns: Mapping[str, str] = {}
    view: str = "net"
    table: Mapping[str, Any] = {}
    # The spec's bytes, where they came from a pipe and cannot be read again.
    source: Source | None = None
    # The tables that earlier readings left open.
    opened: MutableMapping[str, Any] | None = None


def read(inputs: Inputs, tables: bool = True) -> Later[Portfolio]:
    """With `tables`, the spec may be a policy table itself."""
    source = source_of(inputs, tables)
    if source is None or not is_table(source):
        return read_portfolio(*written_spec(inputs, source))
    if not tables:
        raise InputError(f"{source.name}: this is a table, not a spec. Use `panjer individual` for a policy table.")
    from .reading.policy_table import read_policy_table

    table = table_keys(inputs, source)
    risk = read_policy_table(table, source)
    return read_portfolio(Node(_changed(Raw({}, source.name), inputs), "", table.context), source.name, risk)


def tree(inputs: Inputs) -> Node:
    """The spec with the options' changes, as yet unchecked. Of a bare table, there are only those changes."""
    source = source_of(inputs, True)
    if source and is_table(source):
        return Node(_changed(Raw({}, source.name), inputs))
    return written_spec(inputs, source)[0]


def source_of(inputs: Inputs, tables: bool) -> Source | None:
    """None for a mapping."""
    if inputs.source or isinstance(inputs.spec, Mapping):
        return inputs.source
    if isinstance(inputs.spec, Held):
        return Source(str(inputs.spec), "", b"", held=inputs.spec)
    path = os.fspath(inputs.spec)
    return read_source(path, limits.SPEC_BYTES if path.lower().endswith(SPEC_SUFFIXES) or not tables else None)


def written_spec(inputs: Inputs, source: Source | None) -> tuple[Node, str]:
    """The spec with the options' changes, and where it is from."""
    # A bare table has no use for YAML, which is slow to import.
    from .spec.parse import from_python, parse_source

    origin, folder = (source.name, source.folder) if source else ("<mapping>", "")
    raw = with_file_keys(parse_source(source) if source else from_python(inputs.spec, origin))
    if options := _table_options(inputs):
        raw = _with_values(raw, _table_path(raw, next(iter(options.values())).origin), options)
    return Node(_changed(raw, inputs), "", Context(folder, inputs.opened)), origin


def table_keys(inputs: Inputs, source: Source) -> Node:
    """The keys that the options give to a table with no spec."""
    return Node(
        _with_values(Raw({}, source.name), "", _table_options(inputs)), "", Context(source.folder, inputs.opened)
    )


def _table_options(inputs: Inputs) -> dict[str, Raw]:
    options = {f"columns.{key}": Raw(name, f"--{key}-column") for key, name in inputs.columns.items()}
    return options | {key: _as_raw(value, f"--{key.replace('_', '-')}") for key, value in inputs.table.items()}


def _changed(raw: Raw, inputs: Inputs) -> Raw:
    for setting in inputs.settings:
        raw = apply_setting(raw, setting)
    for key, value in inputs.grid.items():
        raw = with_value(raw, f"grid.{key}", Raw(value, f"--{key}"))
    return raw


def _as_raw(value: str | Sequence[str] | Mapping[str, Sequence[str]], option: str) -> Raw:
    if isinstance(value, Mapping):
        return Raw({key: _as_raw(entry, option) for key, entry in value.items()}, option)
    return Raw(value if isinstance(value, str) else [Raw(entry, option) for entry in value], option)


def _with_values(raw: Raw, prefix: str, values: Mapping[str, Raw]) -> Raw:
    for path, value in values.items():
        raw = with_value(raw, prefix + path, value)
    return raw


def _table_path(raw: Raw, option: str) -> str:
    """Where the keys of the spec's own table are, for an option that sets one."""
    for path in ("policies", "events", "periods", "profile", "severity.data", "history", "curve"):
        node: Raw | None = raw
        for key in path.split("."):
            node = node.value.get(key) if node and isinstance(node.value, dict) else None
        if (
            node
            and isinstance(node.value, dict)
            and "file" in node.value
            and (path == "policies" or not option.endswith("-column"))
        ):
            return f"{path}."
    subject = "names a column of a policy table" if option.endswith("-column") else "says how to read a table"
    raise InputError(f"{option} {subject}, and {raw.origin} has none. Leave it out.")
