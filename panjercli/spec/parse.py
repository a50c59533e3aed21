"""Turns YAML, or Python data, into a tree of `Raw` values, within the limits on a spec's size.

The tree is built from the parser's events and not by a YAML loader. So numbers stay as they were written, a repeated
key is seen, and neither deep nesting nor aliases that multiply can exhaust the stack or the memory.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

import yaml

from .. import limits
from ..errors import InputError, quoted
from .file_keys import BY_YEAR
from .nodes import BACKSLASH, Held, Raw
from .numbers import is_digit_group
from .source import Source

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
# What may stand before and after a comma in one number: -1,500.25, 1,5m, 2,5% or 1.500,25.
_BEFORE_COMMA = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}\.\d{3})")
_AFTER_COMMA = re.compile(r"(?i)\d+(\.\d+)? ?(%|k|m|bn)?")
_COMMA = (
    "a comma in brackets separates values, and cannot be part of a number. "
    "Write 1000 or 0.5, and put a space after each comma between values."
)
_TOO_DEEP = f"the spec is nested more than {limits.SPEC_DEPTH} levels deep. Flatten it."
_TOO_MANY = (
    f"the spec has more than {limits.SPEC_NODES:,} nodes once its aliases are expanded. Move long lists to a CSV file."
)


def parse_source(source: Source) -> Raw:
    if len(source.data) > limits.SPEC_BYTES:
        megabytes = limits.SPEC_BYTES >> 20
        raise InputError(f"{source.name}: a spec may have {megabytes} MB at most. Move long lists to a CSV file.")
    # Text pasted from a web page or a document has no-break spaces, which YAML takes for letters.
    text = source.text().replace("\xa0", " ")
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*(?=\s*$)", "", text)
    raw = parse_yaml(text, source.name)
    if raw.value is None:
        raise InputError(f"{source.name}: the spec is empty. `panjer init` prints one to start from.")
    return raw


def parse_yaml(text: str, origin: str, numbered: bool = True) -> Raw:
    builder = _Builder(origin, numbered)
    try:
        if _surely_too_many(text):
            builder.fail(_TOO_MANY, 0)
        if text.lstrip().startswith(("{", "[")) or "\\u" in text:
            from .json_text import as_yaml

            text = as_yaml(text)
        for event in yaml.parse(text, _LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        lines, quote = text.splitlines(), error.context_mark if "quoted" in (error.context or "") else None
        if quote and re.search(r'".*\\', "".join(lines[quote.line : quote.line + 1])):
            builder.fail(f"this is not valid YAML. {BACKSLASH}", quote.line + 1)
        # An unclosed bracket is noticed on a later line than the one to mend.
        start = error.context_mark if "flow" in (error.context or "") else None
        mark = start or error.problem_mark
        hint = "Check the brackets and commas that open here." if start else "Check the indentation, colons and quotes."
        if mark and re.match(r" *\t", "".join(lines[mark.line : mark.line + 1])):
            builder.fail("this line is indented with a tab, which YAML does not allow. Use spaces.", mark.line + 1)
        if re.search(r"(?m)(^|[ \t])(//|/\*)", text):
            hint += " A comment starts with #, not with // or /*."
        builder.fail(f"this is not valid YAML: {error.problem}. {hint}", mark.line + 1 if mark else 0)
    except (yaml.YAMLError, UnicodeError):
        builder.fail("the text holds control characters or stray bytes, which YAML does not allow. Remove them.", 0)
    return builder.root


def _surely_too_many(text: str) -> bool:
    """Count separators, which takes a moment where building ten million nodes would take a minute."""
    if len(text) < 2 * limits.SPEC_NODES:
        return False
    bare = re.sub(r"""#.*|"[^"\n]*"|'[^'\n]*'""", "", text) if any(mark in text for mark in "#\"'") else text
    return bare.count(",") + bare.count(":") + bare.count("- ") > limits.SPEC_NODES


def _may_be_one_number(before: str, after: str) -> bool:
    if "." in before and not (len(after) == 2 and after.isdecimal()):
        return False
    return bool(_BEFORE_COMMA.fullmatch(before) and _AFTER_COMMA.fullmatch(after))


class _Open:
    """A list or mapping whose end has not been read yet."""

    def __init__(self, raw: Raw, anchor: str | None, nodes_before: int, flow: bool) -> None:
        self.raw, self.anchor, self.nodes_before, self.flow = raw, anchor, nodes_before, flow
        self.key: Raw | None = None
        self.merged: list[Raw] = []
        self.height = 1
        self.tight_comma = self.spaced_comma = False


class _Builder:
    def __init__(self, origin: str, numbered: bool) -> None:
        self.origin, self.numbered = origin, numbered
        self.root = Raw(None, origin)
        self.stack: list[_Open] = []
        # Each anchor's value, with its nodes and levels once expanded.
        self.anchors: dict[str, tuple[Raw, int, int]] = {}
        self.nodes = 0
        self.previous: Any = None

    def fail(self, words: str, line: int) -> NoReturn:
        place = f"{self.origin}:{line}" if line and self.numbered else self.origin
        raise InputError(f"{place}: {words}") from None

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1 if self.numbered else 0
        if isinstance(event, yaml.ScalarEvent):
            if self.stack and self.stack[-1].flow and not event.style:
                self._check_comma(event, self.stack[-1])
            null = not event.style and event.value in _NULLS
            self.nodes += 1
            self._finish(Raw(None if null else event.value, self.origin, line), event.anchor, 1, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) >= limits.SPEC_DEPTH:
                self.fail(_TOO_DEEP, line)
            raw = Raw({} if isinstance(event, yaml.MappingStartEvent) else [], self.origin, line)
            self.stack.append(_Open(raw, event.anchor, self.nodes, bool(event.flow_style)))
            self.nodes += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = self.stack.pop()
            self._merge(closed)
            self._finish(closed.raw, closed.anchor, self.nodes - closed.nodes_before, closed.height)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.fail(f"the alias *{event.anchor} has no finished anchor &{event.anchor} before it.", line)
            raw, nodes, height = self.anchors[event.anchor]
            self.nodes += nodes
            self._finish(raw, None, nodes, height)
        elif isinstance(event, yaml.DocumentStartEvent) and self.root.value is not None:
            self.fail("a second YAML document starts here. Keep one spec in a file.", line)
        self.previous = event

    def _check_comma(self, event: Any, parent: _Open) -> None:
        """In brackets, YAML reads 1,000 and 0,5 as two values each. Refuse what gives that away."""
        if isinstance(parent.raw.value, dict):
            # {1,000: 0.5} and {mean: 0,5} each leave a number as a key with no value.
            split = event.value == "" and parent.key is not None and re.match(r"[-+]?\d", str(parent.key.value))
        elif isinstance(self.previous, yaml.ScalarEvent):
            before: Any = self.previous
            gap = event.start_mark.index - before.end_mark.index
            tight = gap == 1 and _may_be_one_number(before.value, event.value)
            # [-1,1, 2] is an ordinary row of signed amounts.
            parent.tight_comma |= tight and not (before.value[0] in "+-" and re.fullmatch(r"\d\d?", event.value))
            parent.spaced_comma |= gap > 1 and event.start_mark.line == before.end_mark.line
            # [1,000] has a number that nobody would write, and [1,500, 2,500] has commas of two kinds.
            split = (tight and is_digit_group(event.value)) or (parent.tight_comma and parent.spaced_comma)
        else:
            return
        if split:
            self.fail(_COMMA, event.start_mark.line + 1)

    def _finish(self, raw: Raw, anchor: str | None, nodes: int, height: int) -> None:
        if self.nodes > limits.SPEC_NODES:
            self.fail(_TOO_MANY, raw.line)
        if len(self.stack) + height > limits.SPEC_DEPTH:
            self.fail(_TOO_DEEP, raw.line)
        if anchor:
            self.anchors[anchor] = (raw, nodes, height)
        if not self.stack:
            self.root = raw
            return
        parent = self.stack[-1]
        parent.height = max(parent.height, height + 1)
        container = parent.raw.value
        if isinstance(container, list):
            container.append(raw)
        elif parent.key is None:
            if not isinstance(raw.value, str):
                self.fail("a key must be a word or a number.", raw.line)
            parent.key = raw
        elif isinstance(container, dict):
            key, line, parent.key = str(parent.key.value), parent.key.line, None
            if key == "<<":
                parent.merged += raw.value if isinstance(raw.value, list) else [raw]
            elif key in container:
                self.fail(f"the key {quoted(key)} is given twice. Keep one.", line)
            else:
                container[key] = Raw(raw.value, self.origin, line)

    def _merge(self, closed: _Open) -> None:
        for other in closed.merged:
            if not (isinstance(other.value, dict) and isinstance(closed.raw.value, dict)):
                self.fail("<< merges a mapping, or a list of mappings.", other.line)
            for key, raw in other.value.items():
                closed.raw.value.setdefault(key, raw)


def from_python(data: object, origin: str, key: str = "") -> Raw:
    """The tree of a spec given as mappings, lists, arrays, numbers, text, DataFrames and SciPy's distributions.

    `key` is the one that will hold it, if it is a part of a spec.
    """
    nodes = 0

    def convert(value: Any, depth: int, key: str) -> Raw:
        nonlocal nodes
        nodes += 1
        if depth > limits.SPEC_DEPTH or nodes > limits.SPEC_NODES:
            raise InputError(f"{origin}: {_TOO_DEEP if depth > limits.SPEC_DEPTH else _TOO_MANY}")
        if isinstance(value, Raw):
            return value
        if not isinstance(value, str | int | float | list | None):
            value = _spelt_out(value, origin, key)
        if isinstance(value, Mapping):
            items = {str(name): convert(item, depth + 1, str(name)) for name, item in value.items()}
            if len(items) < len(value):
                raise InputError(f"{origin}: a key is given twice, as a number and as text. Keep one.")
            return Raw(items, origin)
        if isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", None) != 0:
            return Raw([convert(item, depth + 1, "") for item in value], origin)
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        return Raw(value if isinstance(value, Held | None) else str(value), origin)

    return convert(data, 0, key)


def _spelt_out(value: Any, origin: str, key: str) -> Any:
    """What a spec would have in place of an object of pandas, Polars or SciPy."""
    from .frames import as_frame
    from .scipy_laws import is_scipy_law, written_out

    if isinstance(value, Mapping):
        if not is_scipy_law(value.get("scipy")):
            return value
        law = written_out(value["scipy"], origin, key == "frequency")
        if twice := sorted(law.keys() & value.keys() - {"scipy"}):
            raise InputError(f"{origin}: {twice[0]} is given in the frozen distribution and beside it. Keep one.")
        return law | {name: item for name, item in value.items() if name != "scipy"}
    if is_scipy_law(value):
        return written_out(value, origin, key == "frequency")
    if type(value).__module__.startswith("scipy.stats"):
        raise InputError(f"{origin}: {key} must be a frozen distribution of one variable, such as stats.norm(10, 2).")
    if frame := as_frame(value):
        return Held.of("<DataFrame>", frame)
    is_series = isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))
    if is_series and key in ("pmf", *BY_YEAR) and value.index.tolist() != list(range(len(value))):
        if not value.index.is_unique:
            raise InputError(f"{origin}: the Series for {key} has a label twice in its index. Keep one.")
        return value.to_dict()
    return value
