"""The race as two tables: the figures, and what the peers return at their defaults."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..markdown import duration, megabytes, report_misses, table
from ..measure import Row
from .accuracy import quantile
from .installed import PEERS, Ask, Peer, PeerError
from .race import Entry, race
from .works import Target, Work, works

MEASURES = {"whole": "whole process", "compute": "compute"}
FIGURES = ("work", "entrant", "compute", "whole process", "peak memory", "cdf error", "relative pmf error")


def report(folder: Path) -> Iterator[str]:
    versions = [(peer, peer.version()) for peer in PEERS]
    names = (f"{peer.name} {version or 'is not installed'}" for peer, version in versions)
    yield f"Peers: {'; '.join(names)}.\n"
    figures, targets, defaults = [], [], []
    try:
        with ExitStack() as stack:
            peers = [(peer, stack.enter_context(peer.started(folder))) for peer, version in versions if version]
            for work in works(folder):
                entries = race(work, peers, folder)
                figures += _under(work, _figures(work, entries, peers))
                targets += dict.fromkeys(row for target in work.targets for row in _verdict(work, target, entries))
                defaults += _under(work, _defaults(work, peers))
    except PeerError as error:
        sys.exit(str(error))
    yield from table(FIGURES, figures)
    if defaults:
        yield "### The peers at their defaults\n"
        yield from table(("work", "peer", "99.9% quantile", "right value", "outcome"), defaults)
    report_misses(targets)


def _under(work: Work, rows: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    return [("" if index else work.title, *row) for index, row in enumerate(rows)]


def _figures(work: Work, entries: Sequence[Entry], peers: Sequence[tuple[Peer, Ask]]) -> list[tuple[str, ...]]:
    rows = []
    for entry in entries:
        note, errors = " (extrapolated)" if entry.scale > 1 else "", entry.errors
        whole = duration(entry.whole) + note if entry.command else ""
        memory = megabytes(entry.peak_bytes) if entry.command and not note else ""
        cdf = f"{errors.cdf:.0e}{'' if errors.right else ' (wrong)'}" if errors else "not measured"
        pmf = f"{errors.pmf:.0e}" if errors else "not measured"
        rows.append((entry.name, duration(entry.compute) + note, whole, memory, cdf, pmf))
    return rows + [(peer.name, "cannot compute it", "", "", "", "") for peer, _ in peers if work.key in peer.fails]


def _verdict(work: Work, target: Target, entries: Sequence[Entry]) -> Iterator[Row]:
    """One row, or none if there is no peer to compare with."""
    own = next(entry for entry in entries if entry.way == target.way)
    measure = MEASURES[target.measure] + own.name.removeprefix("panjer")
    rivals = [
        (getattr(entry, target.measure), entry.name + (" (extrapolated)" if entry.scale > 1 else ""))
        for entry in entries
        if entry.way is None and target.peer in (None, entry.name) and (entry.errors is None or entry.errors.right)
    ]
    if not rivals:
        return
    seconds, rival = min(rivals)
    ratio = seconds / getattr(own, target.measure)
    met = ratio >= target.least and own.errors.right
    yield Row(f"{work.title}, {measure}, against {rival}", f"{ratio:,.2f}×", f"{target.least:,g}×", met)


def _defaults(work: Work, peers: Sequence[tuple[Peer, Ask]]) -> list[tuple[str, ...]]:
    right, rows = quantile(work.peer_reference or work.reference, 0.999) * work.step, []
    for peer, ask in peers:
        if work.key not in (*peer.works, *peer.fails):
            continue
        answer = ask(f"default {work.key}")
        if answer.startswith("error: "):
            found, outcome = "none", f"stops: “{answer.removeprefix('error: ').split(': ')[0]}”"
        else:
            value, *warned = answer.split()
            found, gap = f"{float(value):,.10g}", float(value) / right - 1
            outcome = f"off by {gap:+.1%}, {'with a' if warned else 'with no'} warning" if gap else "right"
        rows.append((peer.name, found, f"{right:,.10g}", outcome))
    return rows
