"""The premiums of a tower with paid reinstatements, against GEMAct. Both are in processor time, once loaded."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from panjercli import reinsure

from .measure import Row, faster, processor_seconds
from .peers.installed import Peer
from .reinsurance import FOUR, tower

GEMACT = Peer("GEMAct", "tower_gemact.py", {})
_WORK, _GAP, _ROUNDS = "`reinsure`, four layers with paid reinstatements, against GEMAct", 1e-4, 5


def rows(folder: Path) -> Iterator[Row]:
    if not GEMACT.version():
        yield Row(_WORK, "GEMAct is not installed", "1×", False)
        return
    spec = {key: value for key, value in tower(FOUR).items() if key != "grid"}
    premiums = [row.premium for row in reinsure(spec).rows if row.rate_on_line is not None]
    with GEMACT.started(folder) as ask:
        # The coarsest of these lattices that comes within panjer's tolerance, or else the last.
        for points in (2**power for power in range(4, 13)):
            request = json.dumps(spec | {"points": points})
            theirs = map(float, ask(request).split()[1:])
            if (gap := max(abs(their / own - 1) for own, their in zip(premiums, theirs, strict=True))) <= _GAP:
                break
        turns = [(processor_seconds(partial(reinsure, spec)), float(ask(request).split()[0])) for _ in range(_ROUNDS)]
    yield faster(f"{_WORK} on {points} points a layer", *map(min, zip(*turns, strict=True)), 1)
    yield Row("The same, largest gap between the premiums", f"{gap:.1e}", f"at most {_GAP:g}", gap <= _GAP)
