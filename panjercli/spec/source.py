"""Bytes from a file or from standard input, and their text."""

from __future__ import annotations

import codecs
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

from ..errors import InputError
from .nodes import Held

# What changes when a file does, or None for no file.
Stamp = tuple[int, int, int] | None
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TEXT = "text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
SPEC_SUFFIXES = (".yaml", ".yml", ".json")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
# A zip archive, as .xlsx is, and the container of .xls and of any workbook with a password.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The files that this run will replace, each with the option that names it.
_REPLACED: ContextVar[tuple[tuple[str, os.stat_result], ...]] = ContextVar("replaced", default=())
# The files that have been read, where someone has asked to know.
_NOTED: ContextVar[dict[str, Stamp] | None] = ContextVar("noted", default=None)


class Source(NamedTuple):
    """`name` is for messages, and `folder` is where the paths inside are relative to. `path` is None for a pipe.

    A DataFrame is `held`, and has no `data`.
    """

    name: str
    folder: str
    data: bytes
    path: str | None = None
    held: Held | None = None

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_WORKBOOKS)

    def encoding(self) -> str:
        """By the byte-order mark; else UTF-8 where the bytes allow it; else Windows-1252."""
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        head = self.data[:200]
        if head.count(0) > len(head) // 3:
            return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
        try:
            if not self.data.isascii():
                self.data.decode()
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"

    def text(self) -> str:
        try:
            text = self.data.decode(self.encoding())
        except UnicodeDecodeError:
            raise InputError(f"{self.name}: this is not {_TEXT}") from None
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"{self.name}:{line}: there is a NUL byte here, so this is not {_TEXT}")
        return text


def is_table(source: Source) -> bool:
    """By the file's kind or name, or else by a line that has separators and is not like YAML."""
    name = source.name.lower()
    if source.held:
        return True
    if source.is_workbook or name.endswith(_TABLE_SUFFIXES + SPEC_SUFFIXES):
        return source.is_workbook or name.endswith(_TABLE_SUFFIXES)
    opening = source.data[:8192]
    text = opening.decode(source._replace(data=opening).encoding(), "replace").lstrip()
    risks = "frequency|severity|policies|events|lines|profile|periods|history|curve"
    if re.search(rf"""(?im)\A([{{\[%]|---)|^\s*["']?({risks})["']?\s*:\s*([{{\[#]|$)""", text):
        return False
    lines = (line.strip() for line in text.splitlines())
    return any(re.search("[,;\t|]", line) and not re.match(r"""[#{\[-]|["']?\w+["']?\s*:""", line) for line in lines)


def read_source(path: str, most_bytes: int | None = None) -> Source:
    """Read a file, or standard input for '-'. With `most_bytes`, stop just past that many."""
    size = -1 if most_bytes is None else most_bytes + 1
    name = "<stdin>" if path == "-" else path
    check_not_replaced(path)
    if (noted := _NOTED.get()) is not None:
        noted[path] = stamp_of(path)
    try:
        if path == "-":
            return Source(name, "", sys.stdin.buffer.read(size) if sys.stdin else b"")
        with open(path, "rb") as file:
            return Source(path, os.path.dirname(path), file.read(size), path if os.path.isfile(path) else None)
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None


def stamp_of(path: str) -> Stamp:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def noting_files() -> Iterator[dict[str, Stamp]]:
    """Gives the files that are read meanwhile, as they then were."""
    noted: dict[str, Stamp] = {}
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def files_noted() -> dict[str, Stamp]:
    return dict(_NOTED.get() or {})


@contextmanager
def replacing(outputs: Mapping[str, str | None]) -> Iterator[bool]:
    """Meanwhile it is an error to read, by any name, a file that these options will replace. Says if there is one."""
    files = {f"{option} {path}": path for option, path in outputs.items() if path and path != "-"}
    token = _REPLACED.set(tuple((typed, os.stat(path)) for typed, path in files.items() if os.path.isfile(path)))
    try:
        yield replaces_files()
    finally:
        _REPLACED.reset(token)


def replaces_files() -> bool:
    return bool(_REPLACED.get())


def check_not_replaced(path: str) -> None:
    for typed, replaced in _REPLACED.get():
        # What cannot be looked at is not a file, or is refused when it is read.
        with suppress(OSError, ValueError, AttributeError):
            if os.path.samestat(replaced, os.stat(sys.stdin.fileno() if path == "-" else path)):
                name = "from standard input" if path == "-" else path
                raise InputError(f"{typed}: this is the input {name}, which would be lost. Name another file.")
