"""Reads `reinsurance`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ..errors import advice, listed, quoted
from ..model.programme import Programme
from ..model.risks import Risk
from ..model.treaties import TREATIES
from ..model.treaties.base import LIMIT, MONEY, Cover, Kind, Treaty, is_unlimited
from ..model.viewing import is_built_in
from ..spec.nodes import Node
from ..spec.numbers import SUFFIXES, show_number
from .covered_risks import check_cover, has_sums, lines_of, read_lines
from .treaty_order import check_order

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
COMMON_KEYS = ("name", "type", "dimension", "line")
# A treaty with any of these is quoted.
QUOTE_KEYS = ("premium", "rate_on_line", "corridor", "commission", "profit_share")
_EXAMPLE = "- {type: xl, attachment: 100, limit: 400}"
TERMS = ("limit", "attachment")
_XS = re.compile(r"(?i)(?:in )?excess(?: of)?|x/?s(?:\.(?= )| of)?|x")
_WIDTH = LIMIT._replace(words="above 0 and at most 1e100, or unlimited")
# A bare number this many times smaller than the one with a suffix was probably meant to share it.
_OUT_OF_SCALE = 100


def read_programme(node: Node, risk: Risk) -> Programme | None:
    if not node.is_list:
        node.fail(f"must be a list of treaties, each after a dash: {_EXAMPLE}. For none, leave the key out.")
    entries = node.entries(may_be_empty=True)
    if len(entries) > MOST_TREATIES:
        node.fail(f"has {len(entries):,} treaties, and the limit is {MOST_TREATIES}. Merge neighbouring layers.")
    kinds = [_kind(entry) for entry in entries]
    entries = [spelled_out(entry, TREATIES[kind]) for entry, kind in zip(entries, kinds, strict=True)]
    nodes, lines = dict(zip(_names(entries, kinds), entries, strict=True)), lines_of(risk)
    treaties = [_treaty(name, kind, entry, lines) for (name, entry), kind in zip(nodes.items(), kinds, strict=True)]
    per_risk = any(treaty.cover.basis == "risk" for treaty in treaties)
    sums = {name: per_risk and has_sums(line) for name, line in lines.items()}
    check_order(treaties, nodes, [name for name in sums if sums[name]])
    context, quoted_ones = node.context, [name for name in nodes if any(key in nodes[name] for key in QUOTE_KEYS)]
    by_dimension = context.joint_counts or any(treaty.dimension for treaty in treaties)
    for treaty in treaties:
        if quoted_ones and not treaty.quote:
            more = ", or the spec a subject_premium" * (treaty.kind == "quota_share")
            nodes[treaty.name].fail(
                f"has no premium, though {quoted(quoted_ones[0])} is quoted, so the cost would be incomplete. "
                f"Give it a premium{' or a rate_on_line' * bool(treaty.cover.placed_limit)}{more}."
            )
        if by_dimension and treaty.cover.franchise:
            nodes[treaty.name]["franchise"].fail(
                "does not go with a joint count, or with treaties that name a dimension. Write the claims as lines."
            )
    dimensions = (context.dimensions or ("",)) if by_dimension else ()
    return Programme(treaties, dimensions, sums, bool(quoted_ones)) if treaties else None


def _treaty(name: str, kind: str, entry: Node, lines: Mapping[str, Risk]) -> Treaty:
    cover, quote = _cover(entry, kind), None
    if entry.context.subject_premium or any(key in entry for key in QUOTE_KEYS):
        from .quotes import read_quote

        cover, quote = read_quote(entry, cover, kind)
    covered = read_lines(entry["line"], lines) if "line" in entry else None
    treaty = Treaty(name, kind, cover, _dimension(entry), covered, quote)
    check_cover(treaty, entry, lines, "line" in entry)
    return treaty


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
    kind, terms = TREATIES[name], entry.without(*COMMON_KEYS, *QUOTE_KEYS)
    for key, value in terms.items():
        if key in kind.keys:
            continue
        if meant := [own for own in kind.keys if key.lower() in _SPELLINGS.get(own, ())]:
            value.refuse_key(key, f"is not a key of {name}. Write {_explained(kind, meant[0])}")
        if key == "lines":
            value.refuse_key(key, f"is not a key of {name}. For the lines that it covers, write line: [NAME, NAME].")
        if owners := [other for other in TREATIES if key in TREATIES[other].keys]:
            value.refuse_key(key, f"is a term of {listed(owners, 'and')}, not of {name}. Its terms: {kind.accepted()}.")
    entry.allow((*COMMON_KEYS, *["layer"] * is_layer(kind), *kind.keys, *QUOTE_KEYS))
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
