"""Where the output goes: standard output, or a file that is written whole or not at all."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterable

from ..errors import ComputeError, InputError, listed

FORMATS = ("table", "csv", "json")
_SUFFIXES = {".csv": "csv", ".json": "json", ".txt": "table"}


def choose_format(asked: str | None, path: str | None, spec: str | None = None) -> str:
    """Also refuses a path that could not be written, before any work is done."""
    if path is None or path == "-":
        return asked or ("table" if sys.stdout.isatty() else "csv")
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"-o {path}: this is a folder. Name a file in it.")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise InputError(f"-o {path}: the folder {folder} does not exist. Create it first.")
    if os.path.isfile(path):
        if spec and os.path.exists(spec) and os.path.samefile(path, spec):
            raise InputError(f"-o {path}: this is the input, which would be lost. Name another file.")
        if not os.access(path, os.W_OK):
            raise InputError(f"-o {path}: the file is read-only. Name another file.")
    suffix = os.path.splitext(path)[1].lower()
    if asked is None and suffix and suffix not in _SUFFIXES:
        raise InputError(
            f"-o {path}: {suffix} is not a known format. End the name in {listed(_SUFFIXES)}, or add --format."
        )
    return asked or _SUFFIXES.get(suffix, "csv")


def write(chunks: Iterable[bytes], path: str | None) -> None:
    try:
        if path is None or path == "-":
            sys.stdout.flush()
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()
        elif os.path.exists(path) and not os.path.isfile(path):
            # A device or a named pipe cannot be replaced.
            with open(path, "wb") as file:
                file.writelines(chunks)
        else:
            _replace(chunks, os.path.realpath(path))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ComputeError(f"{path or 'standard output'}: cannot be written: {error.strerror}.") from None


def _replace(chunks: Iterable[bytes], path: str) -> None:
    draft = os.path.join(os.path.dirname(path), f".panjer-{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as file:
            if os.path.exists(path):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            file.writelines(chunks)
        os.replace(draft, path)
    finally:
        if os.path.exists(draft):
            os.remove(draft)
