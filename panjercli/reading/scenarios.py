"""Reads `scenarios` and --vary: named changes to a spec."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from numbers import Number
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError, quoted
from ..spec.nodes import Node, Raw
from ..spec.numbers import is_digit_group
from ..spec.overrides import Change
from ..spec.parse import from_python, parse_yaml

BASE = "base"
_EXAMPLE = "higher retention: {reinsurance.0.attachment: 750k}"


class Scenario(NamedTuple):
    name: str
    changes: tuple[Change, ...] = ()


class Variation(NamedTuple):
    """The `values` that a path takes in turn, each with its text as typed."""

    path: str
    values: Sequence[tuple[str, Raw]]


def read_scenarios(root: Node) -> list[Scenario]:
    if "scenarios" not in root:
        root.fail(f"has no scenarios. Add some, as in scenarios: {{{_EXAMPLE}}}, or give --vary PATH=a,b,c.")
    node = root["scenarios"]
    if not (node.is_mapping and node.names()):
        node.fail(f"must give each scenario's name and its changes, with no dash, as in {_EXAMPLE}.")
    if len(node.names()) > limits.SCENARIOS:
        node.fail(f"has {len(node.names()):,} entries, and the limit is {limits.SCENARIOS:,}. Split them among specs.")
    return [_scenario(name, entry) for name, entry in node.items()]


def _scenario(name: str, node: Node) -> Scenario:
    if name.strip() in ("", BASE):
        node.fail(f"needs another name: it may not be blank, and {BASE} is the row of the spec as it is written.")
    if not node.is_mapping:
        node.fail(f"must map paths to their values, as in {_EXAMPLE}.")
    changes = [
        Change(path, _from(value.raw, value.place if value.raw.line else f"scenario {quoted(name)}"))
        for path, value in node.items()
    ]
    return Scenario(name, _in_order(changes))


def _from(raw: Raw, origin: str) -> Raw:
    """With an origin other than the spec's, a value overrides a `layer` as one from --set does."""
    if isinstance(raw.value, dict):
        return Raw({key: _from(entry, origin) for key, entry in raw.value.items()}, origin)
    return Raw([_from(entry, origin) for entry in raw.value] if isinstance(raw.value, list) else raw.value, origin)


def _in_order(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Removals of entries come last, and from the end, so that each place is the one that the spec shows."""

    def turn(change: Change) -> tuple[int, ...]:
        steps = [step.strip() for step in change.path.split(".")]
        if change.value.value is not None or not steps[1:]:
            return (0,)
        return (1, -len(steps), -int(steps[-1][:10])) if steps[-1].isdecimal() else (1, -len(steps), 1)

    return tuple(sorted(changes, key=turn))


def read_variation(typed: str) -> Variation:
    """From `path=a,b,c`. Each value is YAML."""
    path, _, text = (part.strip() for part in typed.partition("="))
    texts = _split(text)
    if not (path and all(texts)):
        raise InputError(f"--vary {quoted(typed)}: write a path and its values, such as frequency.mean=10,12,15.")
    if any(map(is_digit_group, texts[1:])):
        raise InputError(
            f"--vary {path}: a comma separates values, and cannot be part of a number. Write 1000, not 1,000."
        )
    return Variation(path, [(own, parse_yaml(own, f"--vary {path}", numbered=False)) for own in texts])


def _split(text: str) -> list[str]:
    """At the commas that are in no brackets or quotes."""
    parts, depth, quote = [""], 0, ""
    for letter in text:
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "\"'" and parts[-1].rstrip()[-1:] in "[{,:'":
            quote = letter
        elif letter == "," and depth <= 0:
            parts.append("")
            continue
        else:
            depth += (letter in "[{") - (letter in "]}")
        parts[-1] += letter
    return [part.strip() for part in parts]


def variations_of(vary: Mapping[str, Any] | None) -> list[Variation]:
    """From Python, where one value stands for a list of one."""
    if not isinstance(vary, Mapping | None):
        raise InputError('vary must map paths to their values, as in vary={"frequency.mean": [10, 12]}.')
    variations = []
    for path, given in (vary or {}).items():
        several = isinstance(given, Iterable) and not isinstance(given, str | Mapping) and not hasattr(given, "columns")
        values = list(islice(given, limits.SCENARIOS + 1)) if several else [given]
        origin, key = f"vary {path}", str(path).rpartition(".")[2]
        named = [(_written(value, place), from_python(value, origin, key)) for place, value in enumerate(values, 1)]
        variations.append(Variation(str(path), named))
    return variations


def _written(value: object, place: int) -> str:
    """An object with no short text, such as a DataFrame, goes by its place among the values."""
    if isinstance(value, str | Number | os.PathLike | Mapping | list | tuple):
        return str(value)
    return "null" if value is None else f"#{place}"


def combinations(variations: Sequence[Variation]) -> list[Scenario]:
    """The last path changes fastest."""
    count, paths = math.prod(len(own.values) for own in variations), [own.path for own in variations]
    if count > limits.SCENARIOS:
        raise InputError(
            f"--vary gives {count:,} combinations, and the limit is {limits.SCENARIOS:,}. Give fewer values."
        )
    for path, values in variations:
        texts = [text for text, _ in values]
        if paths.count(path) > 1:
            raise InputError(f"--vary {path} is given twice. List all its values in one.")
        if not texts:
            raise InputError(f"--vary {path} has no values. Give at least one.")
        if len(set(texts)) < len(texts):
            twice = next(text for text in texts if texts.count(text) > 1)
            raise InputError(f"--vary {path} has {quoted(twice)} twice. Keep one; and write 1500, not 1,500.")
    choices = [[(f"{path}={text}", Change(path, raw)) for text, raw in values] for path, values in variations]
    return [
        Scenario(" ".join(name for name, _ in chosen), _in_order(change for _, change in chosen))
        for chosen in product(*choices)
    ]
