"""Which methods made some numbers.

It travels with the numbers themselves. Only the code of a method adds that method's name, and whatever combines
numbers combines their provenance, so a result cannot stand under the name of a method that did not run.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

# The name for numbers that needed no method, such as those of a certain total.
FORMULA = "formula"


class Handover(NamedTuple):
    """A `term` that the method `giver` left to `taker`, and why."""

    giver: str
    term: str
    taker: str
    reason: str


class Provenance(NamedTuple):
    """The main method comes first."""

    methods: tuple[str, ...] = ()
    handovers: tuple[Handover, ...] = ()

    @classmethod
    def of(cls, method: str) -> Provenance:
        return cls((method,))

    @classmethod
    def joined(cls, parts: Iterable[Provenance]) -> Provenance:
        methods, handovers = dict[str, None](), dict[Handover, None]()
        for part in parts:
            methods |= dict.fromkeys(part.methods)
            handovers |= dict.fromkeys(part.handovers)
        return cls(tuple(methods), tuple(handovers))

    def __or__(self, other: Provenance) -> Provenance:
        return self if other == self or not any(other) else Provenance.joined((self, other))

    @property
    def names(self) -> tuple[str, ...]:
        return self.methods or (FORMULA,)

    @property
    def main(self) -> str:
        return self.names[0]

    def led_by(self, method: str) -> Provenance:
        """With that method first, if it ran at all."""
        return Provenance.of(method) | self if method in self.methods else self

    def handed_over(self, giver: str, term: str, reason: str) -> Provenance:
        """Of a term that these methods computed in the place of `giver`."""
        return self._replace(handovers=(*self.handovers, Handover(giver, term, self.main, reason)))

    def notes(self) -> list[str]:
        """A sentence for each reason for which terms were handed over."""
        alike: dict[Handover, list[str]] = {}
        for handover in self.handovers:
            alike.setdefault(handover._replace(term=""), []).append(handover.term)
        return [
            f"{giver} left {terms[0]}{f' and {len(terms) - 1:,} more' * (len(terms) > 1)} to {taker}: {reason}."
            for (giver, _, taker, reason), terms in alike.items()
        ]
