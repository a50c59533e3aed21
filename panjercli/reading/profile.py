"""Reads `profile`: which loss each band has, and how many claims give its expected loss."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import NoReturn

from ..errors import InputError, quoted
from ..model.bands import BandClaim, BandLoss, RatedBand, claims_of
from ..model.profile import profile_of
from ..model.risks import Profile
from ..model.severities.mbbefd import CURVE, swiss_re
from ..model.severity import Severity
from ..spec.file_keys import as_table
from ..spec.nodes import Node
from ..spec.numbers import show_number
from .band_rows import LOSS_RATIO, BandRow, listed_band
from .deferred import Later, later
from .distributions import read_severity

# A table may show an expected loss beside the premium and the loss ratio, each rounded.
_ROUNDED = 0.01


def read_profile(parent: Node, factor: Later[Severity] | None = None) -> Later[Profile]:
    """The `profile` of this mapping, with the `loss_ratio`, `curve` and `severity` beside it."""
    node = as_table(parent["profile"])
    if node.is_mapping:
        from .profile_table import table_bands

        rows = table_bands(node)
    else:
        rows = list(map(listed_band, node.entries()))
        _refuse_repeated_names(rows)
    shared = read_severity(parent["severity"]) if "severity" in parent else None
    own = [read_severity(row.severity) for row in rows if row.severity]
    return later(partial(_profile, parent, rows), factor, shared, *own)


def _profile(
    parent: Node, rows: Sequence[BandRow], factor: Severity | None, shared: Severity | None, *own: Severity
) -> Profile:
    beside, severities = _Beside(parent, shared), iter(own)
    losses = [beside.loss(row, next(severities) if row.severity else None) for row in rows]
    expected = [beside.expected_loss(row) for row in rows]
    bands = list(map(_band, rows, _names(rows), losses, expected, claims_of(losses)))
    beside.warn()
    return profile_of(bands, factor)


def _fail(row: BandRow, words: str) -> NoReturn:
    raise InputError(row.says(words))


class _Beside:
    """The keys beside `profile`, which serve the bands that have none of their own."""

    def __init__(self, parent: Node, severity: Severity | None) -> None:
        self.parent, self.severity, self.swiss_re = parent, severity, cache(swiss_re)
        self.loss_ratio = parent["loss_ratio"].number(LOSS_RATIO) if "loss_ratio" in parent else None
        self.curve = parent["curve"].number(CURVE) if "curve" in parent else None
        self.top = severity.support()[1] if severity else math.inf
        self.used: set[str] = set()
        # The first band of which each doubt is raised.
        self.doubts: dict[str, BandRow] = {}

    def expected_loss(self, row: BandRow) -> float:
        given, premium, ratio = map(row.numbers.get, ("expected_loss", "premium", "loss_ratio"))
        if given is not None:
            if premium is not None and ratio is not None and abs(premium * ratio - given) > _ROUNDED * given + 0.5:
                words = (
                    f"has the expected_loss {show_number(given)}, but premium × loss_ratio is {premium * ratio:.12g}."
                )
                _fail(row, f"{words} Correct one of them, or set a column aside with unused.")
            return given
        if premium is None:
            _fail(row, "needs expected_loss, or premium and loss_ratio.")
        if ratio is None:
            if (ratio := self.loss_ratio) is None:
                _fail(row, "has a premium, but no loss_ratio. Give it one, or put one for all bands beside profile.")
            self.used.add("loss_ratio")
        return premium * ratio

    def loss(self, row: BandRow, own: Severity | None) -> BandLoss:
        numbers, insured = row.numbers, row.numbers.get("sum_insured")
        if "curve" in numbers:
            own = self.swiss_re(numbers["curve"])
            if insured is None:
                words = "has a curve but no sum_insured, so none of its losses is above 1. Give the sum insured."
                self.doubts.setdefault(words, row)
        elif own and insured is not None and own.probability(1, math.inf) > 0.5:
            words = "has a severity that is mostly above 1, and is multiplied by sum_insured. For a cap, write limit."
            self.doubts.setdefault(words, row)
        law = own or (self._in_money(row) if insured is None else self._of_sum_insured(row))
        if insured == 0:
            law = Severity.constant(0.0)
        return BandLoss(law, insured, numbers.get("deductible", 0.0), numbers.get("limit", math.inf))

    def _in_money(self, row: BandRow) -> Severity:
        if not self.severity:
            if self.curve is not None:
                _fail(row, "has no sum_insured for the curve to apply to. Give it one, or a severity.")
            _fail(row, "has no severity. Give it one, or sum_insured and curve, or put a severity beside profile.")
        if self.top <= 1:
            words = "has no sum_insured, and takes a severity that ends at 1 or less as its loss in money."
            self.doubts.setdefault(f"{words} If that is a degree of loss, give the sum insured.", row)
        self.used.add("severity")
        return self.severity

    def _of_sum_insured(self, row: BandRow) -> Severity:
        if self.curve is not None:
            self.used.add("curve")
            return self.swiss_re(self.curve)
        if not self.severity or self.top > 1:
            fix = "Give it one, or put one for all bands beside profile."
            if self.severity:
                fix += " The shared severity goes above 1, so it is no part of a sum insured. To cap it, write limit."
            _fail(row, f"has a sum_insured, but no curve. {fix}")
        self.used.add("severity")
        return self.severity

    def warn(self) -> None:
        self.parent.context.warnings.extend(row.says(words) for words, row in self.doubts.items())
        for key in ("loss_ratio", "curve", "severity"):
            if key in self.parent and key not in self.used:
                self.parent[key].warn_once("is not used, since no band of the profile needs it.")


def _band(row: BandRow, name: str, loss: BandLoss, expected: float, claim: BandClaim | None) -> RatedBand:
    if not expected:
        return RatedBand(name, loss, 0.0, Severity.constant(0.0))
    if not (claim and claim.mean > 0):
        if 0 in (loss.limit, loss.sum_insured):
            why = f"its {'sum_insured' if loss.limit else 'limit'} is 0. Correct that, or leave it out"
        else:
            why = f"no loss exceeds its deductible of {show_number(loss.deductible)}. Lower the deductible"
        _fail(row, f"pays nothing, so it cannot have an expected loss of {expected:.12g}: {why}.")
    if claim.mean == math.inf:
        _fail(row, "has claims with an infinite mean, so no number of them gives its expected loss. Give it a limit.")
    return RatedBand(name, loss, expected / claim.mean, claim.severity)


def _refuse_repeated_names(rows: Sequence[BandRow]) -> None:
    seen = set()
    for row in rows:
        if row.name and row.name in seen:
            _fail(row, f"has the name {quoted(row.name)}, as an earlier band has. Rename one of them.")
        seen.add(row.name)


def _names(rows: Sequence[BandRow]) -> list[str]:
    """A table may have one label in several rows, as for each class of business, and those rows are numbered."""
    names = [row.name or f"band{number}" for number, row in enumerate(rows, 1)]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} (row {number})" for number, name in enumerate(names, 1)]
