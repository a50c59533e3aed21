"""A table of named things, each loaded from its own module when first asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypeVar

T = TypeVar("T")


class Registry(Mapping[str, T]):
    """The entry `some-name` is the `attribute` of the module `package.some_name`. Lazy, for a quick start."""

    def __init__(self, package: str, attribute: str, names: list[str]) -> None:
        self.package, self.attribute, self.names = package, attribute, names

    def __getitem__(self, name: str) -> T:
        if name not in self.names:
            raise KeyError(name)
        return getattr(import_module(f"{self.package}.{name.replace('-', '_')}"), self.attribute)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
