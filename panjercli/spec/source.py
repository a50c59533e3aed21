"""Bytes from a file or from standard input, and their text."""

from __future__ import annotations

import codecs
import os
import sys
from typing import NamedTuple

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source(NamedTuple):
    """`name` is for messages, and `folder` is where the paths inside are relative to. `path` is None for a pipe."""

    name: str
    folder: str
    data: bytes
    path: str | None = None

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
            text = "\0"
        if "\0" in text:
            raise InputError(f"{self.name}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
        return text


def read_source(path: str, most_bytes: int | None = None) -> Source:
    """Read a file, or standard input for '-'. With `most_bytes`, stop just past that many."""
    size = -1 if most_bytes is None else most_bytes + 1
    if path == "-":
        return Source("<stdin>", "", sys.stdin.buffer.read(size) if sys.stdin else b"")
    try:
        with open(path, "rb") as file:
            return Source(path, os.path.dirname(path), file.read(size), path if os.path.isfile(path) else None)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None
