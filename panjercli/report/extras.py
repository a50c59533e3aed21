"""The optional libraries that some outputs need."""

from __future__ import annotations

from importlib.util import find_spec

from ..errors import InputError


def require(module: str, extra: str, asked: str) -> None:
    """Refuses what was `asked` if its library is missing. Nothing is imported, so this can come before any work."""
    if find_spec(module) is None:
        raise InputError(
            f'{asked}: this needs {module}, which is not installed. In panjer\'s folder, run: pip install ".[{extra}]"'
        )
