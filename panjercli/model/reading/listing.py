"""Reads `data`: observed claims, inline or from a listing."""

from __future__ import annotations

import numpy as np

from ...spec.file_keys import FILE_KEYS
from ...spec.nodes import Node
from ..severities.base import AMOUNT
from ..severity import Severity

LISTING_KEYS = (*FILE_KEYS, "column")
# A column named only "claim" is more often the claim's number than its amount.
_LOSS_NAMES = ("loss", "amount", "claim amount", "paid", "incurred")


def read_listing(data: Node) -> Severity:
    if data.is_mapping:
        from ...spec.table import Column, open_table

        data.allow(LISTING_KEYS)
        table = open_table(data, _LOSS_NAMES)
        chosen = data["column"].text() if "column" in data else None
        named = tuple(filter(None, table.header))
        names = named if len(named) == 1 else _LOSS_NAMES
        losses = table.read({"the losses": Column(names, AMOUNT, f"{data.path}.column", chosen)})["the losses"]
    else:
        losses = np.array(data.numbers(AMOUNT))
    amounts, times = np.unique(losses, return_counts=True)
    return Severity(f"{len(losses):,} observed claims", amounts, times / len(losses))
