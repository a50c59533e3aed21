"""Reads `reinsurance`, and refuses a programme that has no meaning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ..errors import advice, listed, quoted
from ..model.programme import Programme, towers
from ..model.treaties import TREATIES
from ..model.treaties.base import LIMIT, MONEY, Cover, Kind, Treaty, is_unlimited
from ..model.viewing import is_built_in
from ..numerics.piecewise_linear import ZERO
from ..spec.nodes import Node
from ..spec.numbers import SUFFIXES, show_number

# Each layer with aggregate terms is a pass of the exact net, and no real programme comes near this.
MOST_TREATIES = 200
# What other tools and wordings call these keys.
_SPELLINGS = {
    "attachment": ("retention", "deductible", "priority", "excess", "xs"),
    "limit": ("cover", "width", "top", "exhaustion", "detachment"),
    "share": ("cession", "ceded", "placed", "retention", "retained"),
    "aggregate_deductible": ("aad",),
    "aggregate_limit": ("aal",),
}
_EXAMPLE = "- {type: xl, attachment: 100, limit: 400}"
TERMS = ("limit", "attachment")
_XS = re.compile(r"(?i)(?:in )?excess(?: of)?|x/?s(?:\.(?= )| of)?|x")
_WIDTH = LIMIT._replace(words="above 0 and at most 1e100, or unlimited")
# A bare number this many times smaller than the one with a suffix was probably meant to share it.
_OUT_OF_SCALE = 100


def read_programme(node: Node) -> Programme | None:
    if not node.is_list:
        node.fail(f"must be a list of treaties, each after a dash: {_EXAMPLE}. For none, leave the key out.")
    entries = node.entries(may_be_empty=True)
    if len(entries) > MOST_TREATIES:
        node.fail(f"has {len(entries):,} treaties, and the limit is {MOST_TREATIES}. Merge neighbouring layers.")
    kinds = [_kind(entry) for entry in entries]
    entries = [spelled_out(entry, TREATIES[kind]) for entry, kind in zip(entries, kinds, strict=True)]
    names = _names(entries, kinds)
    treaties = [
        Treaty(name, kind, _cover(entry, kind), _dimension(entry))
        for name, kind, entry in zip(names, kinds, entries, strict=True)
    ]
    nodes = dict(zip(names, entries, strict=True))
    earlier: list[Treaty] = []
    for tower in towers(treaties):
        _check_order(tower[0], earlier, nodes[tower[0].name])
        _check_overlaps(tower, nodes)
        earlier += tower
    context = node.context
    by_dimension = context.joint_counts or any(treaty.dimension for treaty in treaties)
    return Programme(treaties, (context.dimensions or ("",)) if by_dimension else ()) if treaties else None


def _dimension(entry: Node) -> str | None:
    if "dimension" not in entry:
        return None
    name, names = entry["dimension"].text().strip(), entry.context.dimensions
    if name not in names:
        hint = advice(name, names) if names else "The spec has no dimensions: add them, or leave this key out."
        entry["dimension"].fail(f"is {quoted(name)}, which is not a dimension. {hint}")
    return name


def _kind(entry: Node) -> str:
    if not entry.is_mapping:
        entry.fail(f"must be a treaty's type and terms. Write - {{layer: 400 xs 100}}, or {_EXAMPLE}.")
    if "type" in entry:
        return entry["type"].choice(TREATIES)
    if "layer" not in entry:
        entry.fail(f"needs the key type: {listed(TREATIES)}. For example: {_EXAMPLE}, or - {{layer: 400 xs 100}}.")
    return "xl"


def _cover(entry: Node, name: str) -> Cover:
    kind, terms = TREATIES[name], entry.without("name", "type", "dimension")
    for key, value in terms.items():
        if key in kind.keys:
            continue
        if meant := [own for own in kind.keys if key.lower() in _SPELLINGS.get(own, ())]:
            value.fail(f"is not a key of {name}. Write {_explained(kind, meant[0])}")
        if owners := [other for other in TREATIES if key in TREATIES[other].keys]:
            value.fail(f"is a term of {listed(owners, 'and')}, not of {name}. Its terms: {kind.accepted()}.")
    entry.allow(("name", "type", "dimension", *["layer"] * is_layer(kind), *kind.keys))
    for key in kind.required:
        if key not in terms:
            entry.fail(f"needs the key {_explained(kind, key)}")
    return kind.read(terms)


def _explained(kind: Kind, key: str) -> str:
    words = kind.keys[key][1]
    return f"{key}: {words[0].lower()}{words[1:]}"


def _names(entries: Sequence[Node], kinds: Sequence[str]) -> list[str]:
    """A treaty with no name is called by its type and its place among those of that type."""
    places: Counter[str] = Counter()
    named: dict[str, Node] = {}
    for entry, kind in zip(entries, kinds, strict=True):
        places[kind] += 1
        name = entry["name"].text().strip() if "name" in entry else f"{kind}{places[kind]}"
        at = entry.get("name") or entry
        if not name:
            at.fail("is blank. Give a name, or leave the key out.")
        if is_built_in(name):
            at.fail(f"is {quoted(name)}, which is the name of a view. Call the treaty something else.")
        if name in entry.context.dimensions:
            at.fail(f"is {quoted(name)}, which is the name of a dimension. Call the treaty something else.")
        if name in named:
            entry.fail(f"is called {quoted(name)}, as is {named[name].path}. Give each a name of its own.")
        named[name] = entry
    return list(named)


def _check_order(first: Treaty, earlier: Sequence[Treaty], node: Node) -> None:
    for name, _, cover, dimension in earlier if first.dimension else ():
        if dimension is None and cover.basis != "either":
            node.fail(
                f"covers {quoted(first.dimension or '')} after {quoted(name)}, which covers the sum of the dimensions "
                f"and leaves no defined part of one. Move it before {quoted(name)}."
            )
    for name, kind, cover, dimension in earlier if first.cover.basis == "claim" else ():
        if first.dimension and dimension not in (None, first.dimension):
            continue
        if cover.basis == "total":
            node.fail(
                f"is an {first.kind} after the {kind} {quoted(name)}, which leaves a total and no single claims to "
                f"apply to. Move it before {quoted(name)}, or for a layer of the total, use type: {kind}."
            )
        if cover.yearly.knots:
            node.fail(
                f"starts a new tower after the aggregate terms of {quoted(name)}, which leave no defined part of a "
                f"single claim. Put it next to {quoted(name)} to make them one tower, or move what stands between them."
            )


def _check_overlaps(tower: Sequence[Treaty], nodes: Mapping[str, Node]) -> None:
    placed = ZERO
    for index, (name, _, cover, _) in enumerate(tower):
        placed += cover.band
        for piece, share in enumerate(placed.slopes):
            if share <= 1:
                continue
            start, end = placed.knots[piece - 1], placed.knots[piece : piece + 1]
            others = [other for other in tower[:index] if other.cover.band.slope_after(start)]
            span = f"from {show_number(float(start))} " + (f"to {show_number(float(end[0]))}" if end else "upward")
            nodes[name].fail(
                f"overlaps {listed((quoted(other.name) for other in others), 'and')} {span}, where their shares add up "
                f"to {show_number(float(share))}. {_way_apart([*others, tower[index]])}"
            )


def _way_apart(layers: Sequence[Treaty]) -> str:
    *_, lower, upper = sorted(layers, key=lambda layer: layer.cover.attachment)
    room, limit = upper.cover.attachment - lower.cover.attachment, lower.cover.limit
    ways = [f"give {quoted(lower.name)} a limit of {show_number(float(room))} (its width, not its top)"] if room else []
    ways += [f"start {quoted(upper.name)} at {show_number(float(lower.cover.attachment + limit))}"] if limit else []
    return f"To mend it, {listed([*ways, 'give them shares that add up to 1 at most'])}."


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
