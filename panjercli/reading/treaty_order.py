"""Refuses treaties whose order or overlap leaves undefined what each applies to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..errors import listed, quoted
from ..model.programme import towers
from ..model.treaties.base import Treaty
from ..numerics.piecewise_linear import ZERO
from ..spec.nodes import Node
from ..spec.numbers import show_number


def check_order(treaties: Sequence[Treaty], nodes: Mapping[str, Node], with_sums: Sequence[str]) -> None:
    """`with_sums` are the lines that have claims that are sums."""
    earlier: list[Treaty] = []
    for tower in towers(treaties):
        first, node = tower[0], nodes[tower[0].name]
        met = [own for own in earlier if own.meets(first)]
        for check in (_check_dimension, _check_claims, _check_lines):
            for own in met:
                check(first, own, node)
        if first.cover.basis == "risk":
            for own in met:
                if own.cover.sees_events and any(own.covers(line) and first.covers(line) for line in with_sums):
                    node.fail(
                        f"applies to each risk after {quoted(own.name)}, which looks at whole events and leaves no "
                        f"defined part of one risk. Move it before {quoted(own.name)}."
                    )
        _check_overlaps(tower, nodes)
        if met:
            _check_parted(first, met[-1], node)
        earlier += tower


def _check_parted(first: Treaty, below: Treaty, node: Node) -> None:
    """Layers that touch end to end were probably meant as one tower."""
    cover, lower = first.cover, below.cover
    touches = lower.limit and lower.attachment + lower.limit == cover.attachment
    if touches and cover.basis == lower.basis and first.lines != below.lines:
        node.warn(
            f"starts where {quoted(below.name)} ends, but covers other lines, and so applies to what that leaves. "
            "For one tower, give both the same line."
        )


def _check_dimension(first: Treaty, earlier: Treaty, node: Node) -> None:
    if first.dimension and earlier.dimension is None and not earlier.cover.proportional:
        node.fail(
            f"covers {quoted(first.dimension)} after {quoted(earlier.name)}, which covers the sum of the dimensions "
            f"and leaves no defined part of one. Move it before {quoted(earlier.name)}."
        )


def _check_claims(first: Treaty, earlier: Treaty, node: Node) -> None:
    name = quoted(earlier.name)
    if first.cover.by_claim and earlier.cover.basis == "total":
        node.fail(
            f"is {'an' if first.kind == 'xl' else 'a'} {first.kind} after the {earlier.kind} {name}, which leaves a "
            f"total and no single claims to apply to. Move it before {name}, or for a layer of the total, use type: "
            f"{earlier.kind}."
        )
    if first.cover.by_claim and earlier.cover.yearly.knots:
        could_stack = earlier.cover.basis == first.cover.basis != "event" and earlier.lines == first.lines
        node.fail(
            f"starts a new tower after the aggregate terms of {name}, which leave no defined part of a single claim. "
            + (
                f"Put it next to {name} to make them one tower, or move what stands between them."
                if could_stack
                else f"Move it before {name}, or leave out the terms of that on the year's total."
            )
        )


def _check_lines(first: Treaty, earlier: Treaty, node: Node) -> None:
    if earlier.cover.yearly.knots and first.lines and not (earlier.lines and earlier.lines <= first.lines):
        node.fail(
            f"covers only some of the lines of {quoted(earlier.name)}, whose terms on the year's total leave no "
            f"defined part of one line. Move it before {quoted(earlier.name)}."
        )


def _check_overlaps(tower: Sequence[Treaty], nodes: Mapping[str, Node]) -> None:
    placed = ZERO
    for index, treaty in enumerate(tower):
        placed += treaty.cover.span * treaty.cover.share
        for piece, share in enumerate(placed.slopes):
            if share <= 1:
                continue
            start, end = placed.knots[piece - 1], placed.knots[piece : piece + 1]
            others = [other for other in tower[:index] if other.cover.span.slope_after(start)]
            span = f"from {show_number(float(start))} " + (f"to {show_number(float(end[0]))}" if end else "upward")
            nodes[treaty.name].fail(
                f"overlaps {listed((quoted(other.name) for other in others), 'and')} {span}, where their shares add up "
                f"to {show_number(float(share))}. {_way_apart([*others, treaty])}"
            )


def _way_apart(layers: Sequence[Treaty]) -> str:
    *_, lower, upper = sorted(layers, key=lambda layer: layer.cover.attachment)
    if any(layer.cover.franchise for layer in layers):
        return "A franchise pays from the ground up, so other layers of its tower must start at its limit or above."
    room, limit = upper.cover.attachment - lower.cover.attachment, lower.cover.limit
    if limit and lower.cover.basis == "sum insured":
        top = show_number(float(lower.cover.attachment + limit))
        return f"Give {quoted(upper.name)} the retention {top}, which is the sum insured at which the other is full."
    ways = [f"give {quoted(lower.name)} a limit of {show_number(float(room))} (its width, not its top)"] if room else []
    ways += [f"start {quoted(upper.name)} at {show_number(float(lower.cover.attachment + limit))}"] if limit else []
    return f"To mend it, {listed([*ways, 'give them shares that add up to 1 at most'])}."
