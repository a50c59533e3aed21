"""Treaties in order, and the amount that each recovers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ..numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from .payoff import Payoff
from .treaties.base import Cover, Treaty
from .view import NET_COST


def towers(treaties: Sequence[Treaty]) -> list[list[Treaty]]:
    """The treaties in groups, each of which applies to what the groups before it leave.

    A treaty on other lines or another dimension does not part a tower, since it leaves this one as it is.
    """
    groups: list[list[Treaty]] = []
    for treaty in treaties:
        last = next((own for own in reversed(groups) if own[0].meets(treaty)), None)
        if last and last[0].stacks_with(treaty):
            last.append(treaty)
        else:
            groups.append([treaty])
    return groups


class Cost(NamedTuple):
    """An amount that is `fixed`, plus a `payoff`."""

    fixed: Fraction
    payoff: Payoff


class _Cell(NamedTuple):
    """The claims of a group of lines that the treaties treat alike: one dimension of them, or with None, all."""

    group: int
    dimension: str | None


class Programme:
    """`views` has the amounts gross, each treaty, ceded and net. `subjects` has the total that each treaty's yearly
    terms apply to.

    `makeup` writes each view as a sum of multiples of gross and of the treaties that are not proportional. Means
    that are put together in that way add up, whatever lattice each of those was priced on.
    """

    def __init__(
        self,
        treaties: Sequence[Treaty],
        dimensions: Sequence[str] = (),
        lines: Mapping[str, bool] = {"": False},
        quoted: bool = False,
    ) -> None:
        """With `dimensions`, the amounts are of vector claims, and else of each claim's whole amount. `lines` says of
        each line whether it has claims that are sums. `quoted` says that a premium or its terms were given."""
        self.treaties, self.quoted = {treaty.name: treaty for treaty in treaties}, quoted
        kinds = {name: (sums, *(own.covers(name) for own in treaties)) for name, sums in lines.items()}
        places = {kind: place for place, kind in enumerate(dict.fromkeys(kinds.values()))}
        self._groups, self._sums = {name: places[kind] for name, kind in kinds.items()}, [own[0] for own in places]
        units: dict[str | None, PiecewiseLinear] = {None: IDENTITY}
        if dimensions:
            from .multivariate.vector_function import VectorFunction

            units = {name: VectorFunction.unit(axis, len(dimensions)) for axis, name in enumerate(dimensions)}
        # What is left: of each claim; and where terms on a year's total have applied, of some cells together.
        self._claims = {_Cell(group, name): unit for group in places.values() for name, unit in units.items()}
        self._totals: dict[frozenset[_Cell], Payoff] = {}
        self.views = dict.fromkeys(("gross", *self.treaties), self._left(self._claims, self._totals))
        self.subjects, self.makeup = dict[str, Payoff](), {"gross": {"gross": Fraction(1)}}
        kept = dict(self.makeup["gross"])
        for tower in towers(treaties):
            self._apply(tower)
            for treaty in tower:
                name, cover = treaty.name, treaty.cover
                self.views[name] = self.subjects[name].through(cover.yearly * cover.share)
                proportional = cover.proportional and not (treaty.dimension or treaty.lines)
                parts = {key: part * cover.share for key, part in kept.items()} if proportional else {name: Fraction(1)}
                self.makeup[name] = parts
                kept |= {key: kept.get(key, 0) - part for key, part in parts.items()}
        ceded = sum((self.views[name] for name in self.treaties), Payoff())
        self.views |= {"ceded": ceded, "net": self._left(self._claims, self._totals)}
        self.makeup |= {"ceded": {key: (key == "gross") - part for key, part in kept.items()}, "net": kept}

    def _left(self, claims: Mapping[_Cell, PiecewiseLinear], totals: Mapping[frozenset[_Cell], Payoff]) -> Payoff:
        own = [ZERO] * len(self._sums)
        for cell, function in claims.items():
            own[cell.group] += function
        if own[1:]:
            from .by_line import by_line

            own = [by_line(self._groups, own)]
        return sum(totals.values(), Payoff(own[0]))

    def _apply(self, tower: Sequence[Treaty]) -> None:
        first = tower[0]
        groups = {group for name, group in self._groups.items() if first.covers(name)}

        def covered(cell: _Cell) -> bool:
            return cell.group in groups and first.dimension in (None, cell.dimension)

        claims = {cell: self._claims.pop(cell) for cell in list(self._claims) if covered(cell)}
        totals = {cells: self._totals.pop(cells) for cells in list(self._totals) if all(map(covered, cells))}
        cells = frozenset(_Cell(group, first.dimension) for group in groups)
        if first.cover.by_claim:
            assert not totals
            whole = {cell: sum((claims[own] for own in claims if own.group == cell.group), ZERO) for cell in cells}
            self._by_claim(tower, whole)
            return
        subject, kept = self._left(claims, totals), IDENTITY - sum((treaty.cover.band for treaty in tower), ZERO)
        self.subjects |= {treaty.name: subject for treaty in tower}
        if first.cover.proportional:
            self._claims |= {cell: function.then(kept) for cell, function in claims.items()}
            self._totals |= {own: payoff.through(kept) for own, payoff in totals.items()}
        else:
            self._totals[cells] = subject.through(kept)

    def _by_claim(self, tower: Sequence[Treaty], claims: Mapping[_Cell, PiecewiseLinear]) -> None:
        """What is left if every layer pays in full, and what their aggregate terms hand back."""
        covers, handed_back = [treaty.cover for treaty in tower], Payoff()
        split = {cell: _split(function, covers, self._sums[cell.group]) for cell, function in claims.items()}
        for place, (name, _, cover, *_) in enumerate(tower):
            self.subjects[name] = self._left({cell: own[place] for cell, own in split.items()}, {})
            handed_back += self.subjects[name].through((IDENTITY - cover.yearly) * cover.share)
        left = {cell: own[-1] for cell, own in split.items()}
        if any(cover.yearly.knots for cover in covers):
            self._totals[frozenset(claims)] = self._left(left, {}) + handed_back
        else:
            self._claims |= left

    @cached_property
    def net_cost(self) -> Cost | None:
        """The net, with all premiums and less all that is paid back. It needs a premium for every treaty."""
        fixed, payoff = Fraction(0), self.views["net"]
        # The last treaty's terms come first, while the net may still be a function of what that applies to.
        for name, _, cover, _, _, quote in reversed(self.treaties.values()):
            if quote is None:
                return None
            fixed += quote.premium - quote.paid_back
            more = cover.reinstated * quote.premium + quote.lost.of(cover.yearly * cover.share)
            if cover.basis in ("claim", "risk") and 0 in more.knots:
                # A layer's losses are never negative, so what is straight from 0 on is no term on the year's total.
                more = PiecewiseLinear(more.knots[1:], more.slopes[1:])
            payoff += self.subjects[name].through(more)
        return Cost(fixed, payoff) if self.treaties else None

    @property
    def quoted_cost(self) -> Cost | None:
        """The net cost where it is shown unasked: the programme is quoted, and no treaty has taken its name."""
        return self.net_cost if self.quoted and NET_COST not in self.treaties else None

    def terms(self, payoff: Payoff) -> list[Fraction]:
        """The ends of the layers and the aggregate terms, and then what the parts of a payoff are at their knots."""
        covers = (treaty.cover for treaty in self.treaties.values())
        ends = [knot for own in covers for line in (own.each_amount, own.each_claim, own.yearly) for knot in line.knots]
        return ends + [function(knot) for function in (*payoff.lines(), *payoff.leaves()) for knot in function.knots]


def _split(claim: PiecewiseLinear, covers: Sequence[Cover], has_sums: bool) -> list[PiecewiseLinear]:
    """What each cover of a tower takes of a claim, before its share and its aggregate terms; and then what is left."""
    if not (has_sums and covers[0].basis == "risk"):
        taken = [cover.each_amount.then(cover.each_claim) for cover in covers]
        kept = IDENTITY - sum((own * cover.share for own, cover in zip(taken, covers, strict=True)), ZERO)
        return [claim.then(own) for own in (*taken, kept)]
    from .claim_function import each_amount, over_amounts

    amount = each_amount(claim)
    layers = [over_amounts(amount.then(cover.each_amount)) for cover in covers]
    left = over_amounts(amount.then(IDENTITY - sum((cover.each_amount * cover.share for cover in covers), ZERO)))
    for layer, cover in zip(layers, covers, strict=True):
        left += layer.then((IDENTITY - cover.each_claim) * cover.share)
    return [*(layer.then(cover.each_claim) for layer, cover in zip(layers, covers, strict=True)), left]
