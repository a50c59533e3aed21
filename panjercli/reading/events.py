"""Reads `events`, inline or from an event loss table, and checks that a beta law fits each uncertain loss."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..errors import InputError, quoted
from ..model.counts.poisson import Poisson
from ..model.event_losses import NARROWED, EventLosses
from ..model.risks import Events
from ..model.severities.base import AMOUNT
from ..model.severity import Severity
from ..model.terms import Compound
from ..spec.file_keys import as_table
from ..spec.nodes import SIZE, Node
from ..spec.numbers import show_number

_NEEDED = {"rate": SIZE, "amount": AMOUNT}
ROW_KEYS = (*_NEEDED, "sd", "max", "id")
# Catastrophe models write seven digits, so a total loss may pass its max by this much.
_ROUNDED = 1e-6


def read_events(node: Node) -> Events:
    node = as_table(node)
    if node.is_mapping:
        from .event_table import read_event_table

        losses, place_of = read_event_table(node)
    else:
        rows = node.entries()
        losses, place_of = _from_rows(rows), lambda row: f"{rows[row].place}: {rows[row].path}"
    total, count = math.fsum(losses.rates.tolist()), len(losses.rates)
    losses = _fitted(losses, place_of, node.context.warnings)
    severity, error = losses.severity(f"{count:,} events", total) if total else (Severity.constant(0.0), 0.0)
    if error:
        node.context.warnings.append(
            node.says(
                f"has its beta laws tabulated together. The cdf of an event's loss is right to about {error:.0e}, "
                "and chances below 1e-20 are not followed. The gross moments are exact."
            )
        )
    return Events(Compound(Poisson(total), severity), count)


def _from_rows(rows: list[Node]) -> EventLosses:
    seen: dict[str, Node] = {}
    for row in rows:
        row.allow(ROW_KEYS)
        if row.number_at("sd", SIZE, 0.0) and "max" not in row:
            row.fail("has an sd, so it needs the key max: the greatest loss, where its beta law ends.")
        if (name := row.get("id")) and (first := seen.setdefault(name.text(), row)) is not row:
            name.fail(f"repeats the event {quoted(name.text())} of {first.path}. Merge the rows, or change an id.")
    rates, means = (np.array([row[key].number(allowed) for row in rows]) for key, allowed in _NEEDED.items())
    sds, tops = (np.array([row.number_at(key, SIZE, 0.0) for row in rows]) for key in ("sd", "max"))
    return EventLosses(rates, means, sds, tops)


def _fitted(losses: EventLosses, place_of: Callable[[int], str], warnings: list[str]) -> EventLosses:
    """With each sd that is too wide narrowed. An event that never occurs needs no law."""
    rates, means, sds, tops = losses
    uncertain = (sds > 0) & (rates > 0)
    if (outside := uncertain & ((means < 0) | (means > tops * (1 + _ROUNDED)))).any():
        row = int(outside.argmax())
        raise InputError(
            f"{place_of(row)} has the mean loss {show_number(means[row])}, but with an sd it must be from 0 to its "
            f"max, {show_number(tops[row])}. Correct one of them, or set the sd to 0."
        )
    widest = losses.widest()
    if (wide := uncertain & (sds >= widest)).any():
        row, others = int(wide.argmax()), int(wide.sum()) - 1
        words = (
            f"{place_of(row)} has the sd {sds[row]:.6g}, too wide for a beta law with the mean {means[row]:.6g} and "
            f"the max {tops[row]:.6g}. It is narrowed to {NARROWED * widest[row]:.6g}, and the mean is kept."
        )
        share = float(rates[wide] @ means[wide]) / (float(rates @ np.abs(means)) or 1.0)
        more = f" So is the sd of {others:,} more; together they make {100 * share:.3g}% of the expected loss."
        warnings.append(words + more * (others > 0))
    return losses._replace(sds=np.where(wide, NARROWED * widest, sds * uncertain))
