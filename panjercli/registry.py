"""A table of named things, each loaded from its own module when first asked for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from importlib import import_module
from typing import TypeVar

T = TypeVar("T")
_SEPARATORS = str.maketrans("", "", " \t_-‐‑–")


def match_name(text: str, names: Collection[str]) -> str | None:
    """The name that is written, whatever its letter case, spaces and hyphens."""
    if text in names:
        return text
    letters = text.strip().lower().translate(_SEPARATORS)
    return next((name for name in names if name.translate(_SEPARATORS) == letters), None)


class Registry(Mapping[str, T]):
    """The entry `some-name`, listed as such or as `folder.some-name`, is the `attribute` of the module of that name in
    the package. With no `attribute`, it has its own name there. Lazy, for a quick start.

    `aliases` maps the names that other tools use to those of entries.
    """

    def __init__(
        self, package: str, attribute: str | None, names: list[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        self.package, self.attribute, self.aliases = package, attribute, aliases or {}
        self.names = {name.rpartition(".")[2]: name.replace("-", "_") for name in names}

    def meant_by(self, text: str) -> str | None:
        """The name of the entry that a user means by this."""
        name = match_name(text, (*self.names, *self.aliases))
        return name and self.aliases.get(name, name)

    def __getitem__(self, name: str) -> T:
        return getattr(import_module(f"{self.package}.{self.names[name]}"), self.attribute or name)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
