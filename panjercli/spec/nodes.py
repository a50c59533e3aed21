"""A spec as a tree of text, and a cursor on it whose errors name the file, the line and the key."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from ..errors import InputError, UnknownKeyError, advice, listed, quoted
from ..registry import match_name
from .numbers import parse_typed, show_number, why_no_number


class Raw(NamedTuple):
    """A value as written, and where: `origin` is a file's name or an option, and `line` is 0 where there are none."""

    value: str | list[Raw] | dict[str, Raw] | None
    origin: str
    line: int = 0


class Held(str):
    """A Python object that has no text, such as a DataFrame. It reads as a name wherever it is not expected."""

    thing: Any

    @classmethod
    def of(cls, name: str, thing: object) -> Held:
        held = cls(name)
        held.thing = thing
        return held


class Range(NamedTuple):
    """The numbers that a key accepts."""

    words: str
    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    whole: bool = False

    def holds(self, number: float) -> bool:
        above = number > self.low if self.open_low else number >= self.low
        below = number < self.high if self.open_high else number <= self.high
        return above and below and (not self.whole or number == math.floor(number))


ANY = Range("a number")
POSITIVE = Range("above 0", 0, open_low=True)
NOT_NEGATIVE = Range("0 or more", 0)
PROBABILITY = Range("from 0 to 1", 0, 1)
INSIDE_UNIT = Range("above 0 and below 1", 0, 1, open_low=True, open_high=True)
POSITIVE_PROBABILITY = Range("above 0 and at most 1", 0, 1, open_low=True)
WHOLE = Range("a whole number, 0 or more", 0, whole=True)
# Bounded, so that a sum of them cannot overflow.
SIZE = Range("from 0 to 1e100", 0, 1e100)
# Floats hold each of these exactly.
NUMBER = Range("a whole number from 0 to 1e15", 0, 1e15, whole=True)

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
BACKSLASH = (
    "In double quotes a backslash starts an escape, such as \\t for a tab. "
    "Write a path with forward slashes, or in single quotes."
)


class Context:
    """What all values of a spec share: the folder of its files, its grid and dimensions, and the warnings so far.

    `step` is that of a listed pmf.
    """

    def __init__(self, folder: str = "", opened: MutableMapping[str, Any] | None = None) -> None:
        self.folder = folder
        self.step: float | None = None
        self.grid: Any = None
        self.dimensions: tuple[str, ...] = ()
        self.joint_counts = False
        self.subject_premium: Fraction | None = None
        # The claims that are sums, by path.
        self.sums: dict[str, Node] = {}
        self.warnings: list[str] = []
        # For each table, the headers that were read.
        self.tables: list[str] = []
        # Where a risk is read many times, the tables that are open already.
        self.opened = opened


class Node:
    """One value of a spec, reached by `path`."""

    __slots__ = ("context", "path", "raw")

    def __init__(self, raw: Raw, path: str = "", context: Context | None = None) -> None:
        self.raw, self.path, self.context = raw, path, context or Context()

    @property
    def place(self) -> str:
        return f"{self.raw.origin}:{self.raw.line}" if self.raw.line else self.raw.origin

    def says(self, words: str) -> str:
        """A sentence whose subject is this value."""
        return f"{self.place}: {self.path or 'the spec'} {words}"

    def fail(self, words: str) -> NoReturn:
        raise InputError(self.says(words))

    def refuse_key(self, key: str, words: str) -> NoReturn:
        error = UnknownKeyError(self.says(words))
        error.key = key
        raise error

    def warn(self, words: str) -> None:
        """Only the first value of which the same is said is named, since a long list may repeat it in every row."""
        if not any(warning.endswith(words) for warning in self.context.warnings):
            self.context.warnings.append(self.says(words))

    def warn_once(self, words: str) -> None:
        """Unless it has been said of this very value."""
        if self.says(words) not in self.context.warnings:
            self.context.warnings.append(self.says(words))

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.raw.value, dict)

    @property
    def is_list(self) -> bool:
        return isinstance(self.raw.value, list)

    def __contains__(self, key: str) -> bool:
        return key in self._mapping()

    def __getitem__(self, key: str) -> Node:
        if key not in self:
            self.fail(f"needs the key {key}.")
        return self._child(key, self._mapping()[key])

    def get(self, key: str) -> Node | None:
        raw = self._mapping().get(key)
        return None if raw is None else self._child(key, raw)

    def names(self) -> list[str]:
        return list(self._mapping())

    def items(self) -> Iterator[tuple[str, Node]]:
        return ((key, self._child(key, raw)) for key, raw in self._mapping().items())

    def without(self, *keys: str) -> Node:
        kept = {key: raw for key, raw in self._mapping().items() if key not in keys}
        return Node(self.raw._replace(value=kept), self.path, self.context)

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any other key."""
        keys = list(keys)
        for key, raw in self._mapping().items():
            if key not in keys:
                Node(raw, self.path).refuse_key(key, f"has an unknown key {quoted(key)}. {advice(key, keys)}")

    def one_of(self, keys: Sequence[str]) -> str:
        """Which of these keys is given, when exactly one must be."""
        given = [key for key in keys if key in self]
        if not given:
            self.fail(f"needs one of the keys {listed(keys)}.")
        if len(given) > 1:
            self.fail(f"has both {given[0]} and {given[1]}. Keep one of them.")
        return given[0]

    def entries(self, may_be_empty: bool = False) -> list[Node]:
        if not isinstance(self.raw.value, list):
            self._wrong("a list, such as [a, b]")
        if not (self.raw.value or may_be_empty):
            self.fail("is an empty list. Give at least one entry.")
        return [Node(raw, f"{self.path}.{index}", self.context) for index, raw in enumerate(self.raw.value)]

    def text(self) -> str:
        if not isinstance(self.raw.value, str):
            self._wrong("text")
        return self.raw.value

    def choice(self, choices: Iterable[str]) -> str:
        """One of these names, whatever its letter case, spaces and hyphens."""
        choices = list(choices)
        name = match_name(self.text(), choices)
        if name is None:
            self.fail(f"is {quoted(self.text())}, which is not known. {advice(self.text(), choices)}")
        return name

    def flag(self, key: str) -> bool:
        """A key that is true or false, and false when left out."""
        if key not in self:
            return False
        value = self[key].raw.value
        if not isinstance(value, str) or value.lower() not in _TRUTHS:
            self[key]._wrong("true or false")
        return _TRUTHS[value.lower()]

    def number(self, allowed: Range = ANY) -> float:
        text = self.raw.value if isinstance(self.raw.value, str) else ""
        number = parse_typed(text)
        if number is None:
            if fix := why_no_number(text):
                self.fail(f"is {quoted(text)}, which is not a number. {fix}")
            self._wrong("a finite number, such as 1000, 0.025, 2.5%, 1/40, 250k, 1.5m or 2bn")
        if not allowed.holds(number):
            self.fail(f"is {show_number(number)}, but must be {allowed.words}.")
        return number

    def number_at(self, key: str, allowed: Range, default: float) -> float:
        return self[key].number(allowed) if key in self else default

    def numbers(self, allowed: Range = ANY) -> list[float]:
        return [entry.number(allowed) for entry in self.entries()]

    def key_number(self, key: str, allowed: Range = ANY) -> float:
        """A key of this mapping, read as a number."""
        return Node(self._mapping()[key]._replace(value=key), f"a key of {self.path}").number(allowed)

    def file(self) -> str:
        """The path of a file that the spec names. One written on Windows is found on other systems too."""
        text = self.text()
        path = os.path.join(self.context.folder, os.path.expanduser(text))
        if os.path.exists(path):
            return path
        portable = os.path.join(self.context.folder, os.path.expanduser(text.replace("\\", "/")))
        if not os.path.exists(portable):
            if not text.isprintable():
                self.fail(f"is {quoted(text)}, which has a control character and names no file. {BACKSLASH}")
            self.fail(f"names {path}, which does not exist. Paths are relative to the spec.")
        return portable

    def _child(self, key: str, raw: Raw) -> Node:
        return Node(raw, f"{self.path}.{key}" if self.path else key, self.context)

    def _mapping(self) -> dict[str, Raw]:
        if not isinstance(self.raw.value, dict):
            self._wrong("a mapping of keys to values, such as {key: value}")
        return self.raw.value

    def _wrong(self, wanted: str) -> NoReturn:
        value = self.raw.value
        kind = "empty" if value is None else "a list" if isinstance(value, list) else "a mapping"
        self.fail(f"is {quoted(value) if isinstance(value, str) else kind}, but must be {wanted}.")
