"""How a named law declares its parameters, and how a spec's keys are matched to them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

from ..errors import advice, quoted
from ..registry import Registry, match_name
from .nodes import Node, Range
from .numbers import show_number

T_co = TypeVar("T_co", covariant=True)
# Either key names the family.
FAMILY_KEYS = ("family", "distribution")


class ParameterError(Exception):
    """Parameters that are each in range but together give no law. The message follows the key's name."""


class Nested(NamedTuple):
    """A parameter that is more than a number: `kind` names its part of the JSON Schema, and `read` reads it.

    One that is itself a law has no `read`: the reader of its kind is handed to `Family.arguments`.
    """

    kind: str
    words: str
    read: Callable[[Node], Any] | None = None


class Form(NamedTuple, Generic[T_co]):
    """One accepted set of parameters. `build` takes them in this order, with None for an optional one left out."""

    parameters: Mapping[str, Range | Nested]
    build: Callable[..., T_co]
    optional: tuple[str, ...] = ()

    def words(self) -> str:
        return ", ".join(f"[{name}]" if name in self.optional else name for name in self.parameters)


@dataclass(frozen=True)
class Family(Generic[T_co]):
    """A named law. `aliases` maps other spellings to parameters; `ambiguous` says why a spelling is refused."""

    name: str
    summary: str
    forms: tuple[Form[T_co], ...]
    example: str
    aliases: Mapping[str, str] = field(default_factory=dict)
    ambiguous: Mapping[str, str] = field(default_factory=dict)

    def accepted(self) -> str:
        return " | ".join(form.words() for form in self.forms)

    def read(self, node: Node, beside: Sequence[str] = ()) -> T_co:
        """Build the law from a mapping that holds its parameters, and perhaps its name and the keys `beside` them."""
        build, values = self.arguments(node, {}, beside)
        return build(*values)

    def arguments(
        self, node: Node, readers: Mapping[str, Callable[[Node], Any]], beside: Sequence[str] = ()
    ) -> tuple[Callable[..., T_co], list[Any]]:
        """What builds the law, and the values that it takes. `readers` read nested laws, by their kind."""
        takes = f"The parameters of {self.name} are: {self.accepted()}."
        known = {name for form in self.forms for name in form.parameters}
        given: dict[str, Node] = {}
        spellings = (*known, *self.aliases, *self.ambiguous)
        node = node.without(*beside)
        written = [(match_name(key, spellings) or key, value) for key, value in node.without(*FAMILY_KEYS).items()]
        for key, value in written:
            if key in self.ambiguous:
                value.fail(f"is ambiguous: {self.ambiguous[key]} {takes}")
        for key, value in written:
            name = self.aliases.get(key, key)
            if name not in known:
                hint = advice(key, [*sorted(known), *beside])
                hint = f"{hint} {takes}" if hint.endswith("?") else takes
                Node(value.raw, node.path).refuse_key(key, f"has an unknown key {quoted(key)}. {hint}")
            if name in given:
                value.fail(f"gives {name} a second time. Keep one. {takes}")
            given[name] = value
        for form in self.forms:
            if form.parameters.keys() - set(form.optional) <= given.keys() <= form.parameters.keys():
                break
        else:
            node.fail(f"has {', '.join(given) or 'no parameters'}, which is not one full set. {takes}")
        values: list[Any] = []
        for name, kind in form.parameters.items():
            if name not in given:
                values.append(None)
            elif isinstance(kind, Nested):
                values.append((kind.read or readers[kind.kind])(given[name]))
            else:
                values.append(given[name].number(kind._replace(words=f"{kind.words}. {takes[:-1]}")))

        def build(*values: Any) -> T_co:
            try:
                return form.build(*values)
            except ParameterError as error:
                node.fail(f"{error} {takes}")
            except (OverflowError, ZeroDivisionError):
                node.fail(f"has parameters too large or too small to compute with. {takes}")

        return build, values


def rising(node: Node, allowed: Range) -> list[float]:
    """A list of numbers, each above the one before it."""
    numbers = node.numbers(allowed)
    for entry, (before, number) in zip(node.entries()[1:], pairwise(numbers), strict=True):
        if number <= before:
            entry.fail(f"is {show_number(number)}, but must be above the {show_number(before)} before it.")
    return numbers


def named_family(node: Node, families: Registry[Family[T_co]], otherwise: str = "") -> Family[T_co]:
    """The family that a mapping names. `otherwise` is more advice on an unknown name."""
    key = node.one_of(FAMILY_KEYS)
    text = node[key].text()
    name = families.meant_by(text)
    if name is None:
        # A slip in nbinom is nearer to that than to any family's own name.
        hint = advice(text, (*families, *families.aliases))
        hint = hint if hint.endswith("?") else advice(text, families)
        node[key].fail(f"is {quoted(text)}, which is not known. {hint} {otherwise}".rstrip())
    return families[name]
