"""Changes to single values of a spec, each at a path of keys, places and names."""

from __future__ import annotations

from typing import NamedTuple

from .. import limits
from ..errors import InputError, quoted
from .entry_names import entry_at, without_entry
from .file_keys import with_file_keys
from .nodes import Raw
from .numbers import parse_typed


class Change(NamedTuple):
    """A setting whose value has been read."""

    path: str
    value: Raw


def apply_setting(root: Raw, setting: str | Change) -> Raw:
    """Apply `path=value`. The value is YAML; null removes the key, or the entry of a list."""
    if isinstance(setting, Change):
        return with_file_keys(with_value(root, *setting))
    from .parse import parse_yaml

    path, equals, text = setting.partition("=")
    if not (equals and path.strip() and text.strip()):
        raise InputError(f"--set {quoted(setting)}: write path=value, such as frequency.mean=12.")
    return with_value(root, path.strip(), parse_yaml(text, f"--set {path}", numbered=False))


def with_value(root: Raw, path: str, value: Raw) -> Raw:
    """A copy of the tree with one value replaced. What aliases share with that place stays as it was."""
    steps = [step.strip() for step in path.split(".")]
    if not all(steps) or len(steps) > limits.SPEC_DEPTH:
        where = value.origin.removesuffix(f" {path}")
        raise InputError(f"{where} {quoted(path)}: join 1 to {limits.SPEC_DEPTH} keys by dots, as in frequency.mean.")
    return _replaced(root, steps, value)


def _replaced(raw: Raw, steps: list[str], value: Raw, key: str = "") -> Raw:
    """`key` is the one that holds `raw`."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(raw.value, list):
        place, rest = entry_at(raw.value, key, steps, value.origin)
        if value.value is None and not rest:
            return raw._replace(value=without_entry(raw.value, key, place))
        entries = list(raw.value)
        entries[place] = _replaced(entries[place], rest, value)
        return raw._replace(value=entries)
    if isinstance(raw.value, str):
        raise InputError(f"{value.origin}: {quoted(raw.value)} is a single value, and has no key {quoted(step)}.")
    items = dict(raw.value or {})
    step, rest = _key(items, step, rest)
    if value.value is None and not rest:
        if items.pop(step, None) is None:
            raise InputError(f"{value.origin}: there is no key {quoted(step)} to remove.")
    else:
        items[step] = _replaced(items.get(step, Raw(None, value.origin)), rest, value, step)
    return raw._replace(value=items)


def value_at(root: Raw, path: str, where: str) -> Raw | None:
    """What `with_value` would replace, if there is anything. An entry that a list lacks is an error at `where`."""
    raw, key, rest = root, "", [step.strip() for step in path.split(".")]
    while rest:
        if isinstance(raw.value, list):
            place, rest = entry_at(raw.value, key, rest, where)
            raw, key = raw.value[place], ""
            continue
        if not isinstance(raw.value, dict) or not all(rest):
            return None
        key, rest = _key(raw.value, rest[0], rest[1:])
        if key not in raw.value:
            return None
        raw = raw.value[key]
    return raw


def _key(items: dict[str, Raw], step: str, rest: list[str]) -> tuple[str, list[str]]:
    """The key that a path goes on with, and the steps after it."""
    # The dot in a key such as 0.5 or 1.5m separates nothing.
    if rest and step.lstrip("-").isdecimal() and rest[0][0].isdecimal() and parse_typed(rest[0]) is not None:
        step, rest = f"{step}.{rest[0]}", rest[1:]
    # Nor do those in a key that is there, such as a path under uncertainty.
    for length in range(len(rest) if step not in items else 0, 0, -1):
        if (joined := ".".join([step, *rest[:length]])) in items:
            return joined, rest[length:]
    # 250k and 250000 are one key of a pmf.
    if step not in items and (number := parse_typed(step)) is not None:
        step = next((key for key in items if parse_typed(key) == number), step)
    return step, rest
