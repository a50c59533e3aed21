"""Reads a treaty's `layer`, such as 5m xs 2m, which stands for its `limit` and `attachment`."""

from __future__ import annotations

import re

from ..errors import quoted
from ..model.treaties.base import LIMIT, MONEY, Kind, is_unlimited
from ..spec.nodes import Node
from ..spec.numbers import SUFFIXES, show_number

TERMS = ("limit", "attachment")
_XS = re.compile(r"(?i)(?:in )?excess(?: of)?|x/?s(?:\.(?= )| of)?|x")
_WIDTH = LIMIT._replace(words="above 0 and at most 1e100, or unlimited")
# A bare number this many times smaller than the one with a suffix was probably meant to share it.
_OUT_OF_SCALE = 100


def is_layer(kind: Kind) -> bool:
    return all(key in kind.keys for key in TERMS)


def spelled_out(treaty: Node, kind: Kind) -> Node:
    """The treaty with `limit` and `attachment` in place of any `layer`. What --set gives overrides the spec."""
    if "layer" not in treaty:
        return treaty
    layer = treaty["layer"]
    if not is_layer(kind):
        layer.fail(f"does not go with {kind.name}, which has no limit or attachment. Remove layer, or change the type.")
    for key in TERMS:
        if key in treaty and _was_set(treaty, key) == _was_set(treaty, "layer"):
            treaty[key].fail("is given by layer too. Keep layer, or else limit and attachment.")
    text = " ".join(layer.raw.value.split()) if isinstance(layer.raw.value, str) else ""
    parts = [part.strip() for part in _XS.split(text)]
    if len(parts) != 2 or not all(parts) or re.search(r"(?i)\b(of|po)\b", parts[0]):
        layer.fail(
            "must be one limit and its attachment, such as 5m xs 2m or unlimited xs 2m. "
            "A part of a layer is its share, and each layer of a tower is a treaty of its own."
        )
    terms = {key: layer.raw._replace(value=part) for key, part in zip(TERMS, parts, strict=True)}
    limit, attachment = (Node(raw, f"the {key} in {layer.path}") for key, raw in terms.items())
    start = attachment.number(MONEY)
    if not is_unlimited(limit):
        (small, bare), (large, spoken) = sorted(zip((limit.number(_WIDTH), start), parts, strict=True))
        if 0 < small < 1000 and large >= _OUT_OF_SCALE * small and _has_suffix(spoken) and not _has_suffix(bare):
            layer.warn(
                f"is {quoted(text)}, where {bare} is read as {show_number(small)} and no more. "
                "A suffix belongs to one number: if both are meant to have it, write it twice."
            )
    others = {key: value.raw for key, value in treaty.without("layer").items()}
    merged = others | terms if _was_set(treaty, "layer") else terms | others
    return Node(treaty.raw._replace(value=merged), treaty.path, treaty.context)


def _was_set(treaty: Node, key: str) -> bool:
    return treaty[key].raw.origin != treaty.raw.origin


def _has_suffix(number: str) -> bool:
    return number.lower().endswith(tuple(SUFFIXES))
