"""One workload on panjer and on the peers, in turns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from panjercli import Result, solve
from panjercli.compute.result import compute
from panjercli.inputs import Inputs
from panjercli.methods import METHODS
from panjercli.numerics.effort import Effort
from panjercli.pipeline import load, numerics
from panjercli.request import Request

from ..measure import PANJER, cost_of, processor_seconds
from ..workloads import summary_arguments
from .accuracy import Errors, errors_of
from .installed import Ask, Peer
from .references import Law
from .works import ALREADY_READ, Work

# Every entrant has ROUNDS turns, and in each it runs again until it has used TURN seconds or run REPEATS times.
ROUNDS, TURN, REPEATS = 3, 0.4, 5


@dataclass
class Entry:
    """`way` is how panjer is run, and None for a peer. `scale` is above 1 where the times are extrapolated."""

    name: str
    way: str | None
    timed: Callable[[], float]
    command: Sequence[str | Path] | None
    errors: Errors | None
    scale: int = 1
    compute: float = math.inf
    whole: float = math.inf
    peak_bytes: int = 0

    def take_turn(self) -> None:
        self.compute = min(self.compute, _best(self.timed))
        if self.command:
            self.whole = min(self.whole, _best(self._run_process))

    def extrapolate(self) -> None:
        self.whole += self.compute * (self.scale - 1)
        self.compute *= self.scale

    def _run_process(self) -> float:
        cost = cost_of(*self.command)
        self.peak_bytes = max(self.peak_bytes, cost.peak_bytes)
        return cost.seconds


def race(work: Work, peers: Sequence[tuple[Peer, Ask]], folder: Path) -> list[Entry]:
    ways = dict.fromkeys(("auto", *(target.way for target in work.targets)))
    entries = [_own_entry(work, way, folder) for way in ways]
    entries += [_peer_entry(work, peer, ask, folder) for peer, ask in peers if work.key in peer.works]
    for _ in range(ROUNDS):
        for entry in entries:
            entry.take_turn()
    for entry in entries:
        entry.extrapolate()
    return entries


def _best(timed: Callable[[], float]) -> float:
    times = [timed()]
    while sum(times) < TURN and len(times) < REPEATS:
        times.append(timed())
    return min(times)


def _own_entry(work: Work, way: str, folder: Path) -> Entry:
    def prepared() -> Callable[[], Result]:
        return _after_reading(work.source) if way == ALREADY_READ else partial(solve, work.source, way)

    result = prepared()()
    errors = errors_of(Law(result.pmf, round(result.grid.min / work.step)), work.reference)
    if way == ALREADY_READ:
        name, command = f"panjer, {way}", None
    else:
        name = "panjer" if way == "auto" else f"panjer `--method {way}`"
        command = (PANJER, *summary_arguments(work.source, folder, work.key), "--method", way)
    return Entry(name, way, lambda: processor_seconds(prepared()), command, errors)


def _after_reading(path: Path) -> Callable[[], Result]:
    with numerics():
        portfolio = load(Inputs(path))

    def solved() -> Result:
        with numerics():
            return compute(portfolio, Request(), METHODS["auto"], Effort())

    return solved


def _peer_entry(work: Work, peer: Peer, ask: Ask, folder: Path) -> Entry:
    path, scale = folder / "pmf.bin", peer.works[work.key]
    ask(f"save {work.key} {path}")
    errors = errors_of(Law(np.fromfile(path)), work.peer_reference or work.reference, partial=scale > 1)
    name = f"{peer.name}, unit amounts" if work.peer_reference else peer.name
    return Entry(name, None, lambda: float(ask(f"time {work.key}")), (*peer.command, work.key), errors, scale)
