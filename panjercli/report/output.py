"""Where the output goes: standard output, or a file that is written whole or not at all."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from itertools import chain, islice
from typing import TextIO

from ..errors import ComputeError, InputError, listed
from ..process import obeys_escapes, tidying_up_on_signals
from .text import harmless

FORMATS = ("table", "csv", "json", "xlsx")
_SUFFIXES = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".txt": "table"}
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def choose_format(asked: str | None, path: str | None) -> str:
    """Also refuses a path that could not be written, and a format with no library, before any work is done."""
    if path is None or path == "-":
        if asked == "xlsx" and sys.stdout.isatty():
            raise InputError("--format xlsx cannot be shown at a terminal. Add -o FILE.xlsx.")
        form = asked or ("table" if sys.stdout.isatty() else "csv")
    else:
        _check_path("-o", path)
        suffix = os.path.splitext(path)[1].lower()
        if asked is None and suffix in FIGURE_SUFFIXES:
            raise InputError(f"-o {path}: -o writes the numbers. For a figure, use --plot {path}.")
        if asked is None and suffix and suffix not in _SUFFIXES:
            raise InputError(
                f"-o {path}: {suffix} is not a known format. End the name in {listed(_SUFFIXES)}, or add --format."
            )
        if suffix == ".xlsx" and asked not in (None, "xlsx"):
            raise InputError(f"-o {path}: with --format {asked}, Excel could not open this file. Leave out --format.")
        form = asked or _SUFFIXES.get(suffix, "csv")
    if form == "xlsx":
        require("xlsxwriter", "xlsx", f"-o {path}" if path else "--format xlsx")
    return form


def figure_format(path: str, output: str | None) -> str:
    """As `choose_format`, for --plot. `output` is the path of -o."""
    _check_path("--plot", path)
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"--plot {path}: the name gives the figure's format. End it in {listed(FIGURE_SUFFIXES)}.")
    if output is None or output == "-":
        if _is_standard_output(path):
            raise InputError(f"--plot {path}: standard output goes to this file too. Name another file.")
    elif os.path.normcase(os.path.realpath(output)) == os.path.normcase(os.path.realpath(path)):
        raise InputError(f"--plot {path}: -o writes to this file too. Name another file.")
    require("matplotlib", "plot", f"--plot {path}")
    return suffix[1:]


def _check_path(option: str, path: str) -> None:
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{option} {path}: this is a folder. Name a file in it.")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise InputError(f"{option} {path}: the folder {folder} does not exist. Create it first.")
    if os.path.isfile(path) and not os.access(path, os.W_OK):
        raise InputError(f"{option} {path}: the file is read-only. Name another file.")


def _is_standard_output(path: str) -> bool:
    try:
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(sys.stdout.fileno()))
    except OSError:
        return False


def shows_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and obeys_escapes(stream)


def fit_to_show(chunks: Iterable[bytes], form: str, path: str | None) -> Iterable[bytes]:
    """CSV keeps a user's text as it is, but a terminal would obey its control codes, so there they are spelled out."""
    if form == "csv" and path in (None, "-") and sys.stdout.isatty():
        return ("\n".join(map(harmless, chunk.decode().split("\n"))).encode() for chunk in chunks)
    return chunks


def write(chunks: Iterable[bytes], path: str | None) -> None:
    try:
        # To replace the file behind /dev/stdout would lose what the shell meant to append to.
        if path is None or path == "-" or _is_standard_output(path):
            _print(chunks)
        elif os.path.exists(path) and not os.path.isfile(path):
            # A device or a named pipe cannot be replaced.
            with open(path, "wb") as file:
                file.writelines(chunks)
        else:
            _replace(chunks, os.path.realpath(path))
    except OSError as error:
        raise write_failure(error, path) from None


def write_failure(error: OSError, path: str | None) -> Exception:
    """What to raise in its place: `BrokenPipeError` if the reader has left, and else a refusal."""
    to_stream = path is None or path == "-"
    # Windows reports a closed pipe as an invalid argument.
    if isinstance(error, BrokenPipeError) or (to_stream and sys.platform == "win32" and error.errno == errno.EINVAL):
        return BrokenPipeError()
    return ComputeError(f"{'standard output' if to_stream else path}: cannot be written: {error.strerror}.")


def _print(chunks: Iterable[bytes]) -> None:
    sys.stdout.flush()
    for chunk in chunks:
        # With PYTHONUNBUFFERED, a disk that fills up takes part of a chunk, and only the next write fails.
        rest = memoryview(chunk)
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


@tidying_up_on_signals()
def _replace(chunks: Iterable[bytes], path: str) -> None:
    draft = os.path.join(os.path.dirname(path), f".panjer-{os.urandom(6).hex()}")
    # The first rows load compiled libraries, and those abort the process if a signal unwinds them.
    chunks = iter(chunks)
    first = list(islice(chunks, 2))
    try:
        with open(draft, "xb") as file:
            if os.path.exists(path):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            file.writelines(chain(first, chunks))
        os.replace(draft, path)
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def require(module: str, extra: str, asked: str) -> None:
    """Refuses what was `asked` if its library is missing. Nothing is imported, so this can come before any work."""
    if find_spec(module) is None:
        raise InputError(
            f'{asked}: this needs {module}, which is not installed. In panjer\'s folder, run: pip install ".[{extra}]"'
        )
