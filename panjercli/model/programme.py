"""Treaties in order, and the amount that each recovers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..numerics.piecewise_linear import IDENTITY, ZERO
from .payoff import Payoff
from .treaties.base import Treaty


def towers(treaties: Sequence[Treaty]) -> list[list[Treaty]]:
    """The treaties in groups, each of which applies to what the groups before it leave.

    A treaty on another dimension does not part a tower, since it leaves this one as it is.
    """
    groups: list[list[Treaty]] = []
    for treaty in treaties:
        met = (own for own in reversed(groups) if not treaty.dimension or own[0].dimension in (None, treaty.dimension))
        last = next(met, None)
        if last and last[0].dimension == treaty.dimension and treaty.cover.basis == last[0].cover.basis != "either":
            last.append(treaty)
        else:
            groups.append([treaty])
    return groups


class Programme:
    """`views` has the amounts gross, each treaty, ceded and net. `subjects` has the total that each treaty's yearly
    terms apply to.

    `makeup` writes each view as a sum of multiples of gross and of the treaties that are not proportional. Means
    that are put together in that way add up, whatever lattice each of those was priced on.
    """

    def __init__(self, treaties: Sequence[Treaty], dimensions: Sequence[str] = ()) -> None:
        """With `dimensions`, the amounts are of vector claims, and else of each claim's whole amount."""
        self.treaties = {treaty.name: treaty for treaty in treaties}
        lefts: dict[str | None, Payoff] = {None: Payoff(IDENTITY)}
        if dimensions:
            from .multivariate.vector_function import VectorFunction

            lefts = {name: Payoff(VectorFunction.unit(axis, len(dimensions))) for axis, name in enumerate(dimensions)}
        self.views = dict.fromkeys(("gross", *self.treaties), sum(lefts.values(), Payoff()))
        self.subjects, self.makeup = dict[str, Payoff](), {"gross": {"gross": Fraction(1)}}
        kept = dict(self.makeup["gross"])
        for tower in towers(treaties):
            _, _, first, dimension = tower[0]
            subject = lefts[dimension] if dimension else sum(lefts.values(), Payoff())
            left = self._by_claim(tower, subject) if first.basis == "claim" else self._on_total(tower, subject)
            if dimension or first.basis != "either":
                lefts = (lefts if dimension else {}) | {dimension: left}
            else:
                lefts = {key: own.through(IDENTITY - first.band) for key, own in lefts.items()}
            for name, _, cover, _ in tower:
                self.views[name] = self.subjects[name].through(cover.yearly * cover.share)
                proportional = cover.basis == "either" and not dimension
                parts = {key: part * cover.share for key, part in kept.items()} if proportional else {name: Fraction(1)}
                self.makeup[name] = parts
                kept |= {key: kept.get(key, 0) - part for key, part in parts.items()}
        ceded = sum((self.views[name] for name in self.treaties), Payoff())
        self.views |= {"ceded": ceded, "net": sum(lefts.values(), Payoff())}
        self.makeup |= {"ceded": {key: (key == "gross") - part for key, part in kept.items()}, "net": kept}

    def _by_claim(self, tower: Sequence[Treaty], left: Payoff) -> Payoff:
        """What is left if every layer pays in full, and what their aggregate terms hand back."""
        assert not left.aggregate_terms
        handed_back = Payoff()
        for name, _, cover, _ in tower:
            self.subjects[name] = Payoff(left.claim.then(cover.each_claim))
            handed_back += self.subjects[name].through((IDENTITY - cover.yearly) * cover.share)
        return Payoff(left.claim.then(IDENTITY - sum((treaty.cover.band for treaty in tower), ZERO))) + handed_back

    def _on_total(self, tower: Sequence[Treaty], left: Payoff) -> Payoff:
        self.subjects |= {treaty.name: left for treaty in tower}
        return left.through(IDENTITY - sum((treaty.cover.band for treaty in tower), ZERO))

    def terms(self, payoff: Payoff) -> list[Fraction]:
        """The ends of the layers and the aggregate terms, and then what the parts of a payoff are at their knots."""
        covers = (treaty.cover for treaty in self.treaties.values())
        ends = [knot for cover in covers for function in (cover.each_claim, cover.yearly) for knot in function.knots]
        return ends + [function(knot) for function in (*payoff.lines(), *payoff.leaves()) for knot in function.knots]
