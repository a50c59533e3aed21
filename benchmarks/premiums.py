"""`panjer price` on ten lines by five distortions, against aggregate. Both are timed as whole processes."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, USER_ENVIRONMENT, Row, faster, in_turns, peak_bytes
from .peers.installed import Peer
from .workloads import saved

AGGREGATE = Peer("aggregate", "price_aggregate.py", {})
_LINES = [(5 + line, 8, 1 + line / 20) for line in range(10)]
_DISTORTIONS, _LEVEL = {"ph": 0.6, "wang": 0.5, "dual": 2, "tvar": 0.9, "cost_of_capital": 0.1}, 0.995
_WORK = "`price`, five distortions, ten lines"


def rows(folder: Path) -> Iterator[Row]:
    lines = [
        {
            "frequency": {"family": "poisson", "mean": claims},
            "severity": {"family": "lognormal", "mu": mu, "sigma": sigma},
        }
        for claims, mu, sigma in _LINES
    ]
    principles = ",".join(f"{name}:{parameter}" for name, parameter in _DISTORTIONS.items())
    own = [PANJER, "price", saved({"lines": lines}, folder, "ten"), f"--principles={principles}", "--format=json"]
    peak = max(peak_bytes(*own), peak_bytes(*own, f"--assets={_LEVEL}")) / 1e6
    yield Row(f"{_WORK}, memory", f"{peak:.0f} MB", "under 250 MB", peak < 250)
    if not AGGREGATE.version():
        yield Row(f"{_WORK}, against aggregate", "aggregate is not installed", "3×", False)
        return
    peer = [*AGGREGATE.command, json.dumps({"lines": _LINES, "distortions": _DISTORTIONS, "level": _LEVEL})]
    outputs: dict[str, bytes] = {}

    def run(name: str, *command: str | Path) -> None:
        outputs[name] = subprocess.check_output(command, stderr=subprocess.PIPE, env=USER_ENVIRONMENT)

    times = in_turns(lambda: run("own", *own, f"--assets={_LEVEL}"), lambda: run("peer", *peer), rounds=3)
    yield faster(f"{_WORK}, against aggregate", *times, 3)
    totals = [row["premium"] for row in json.loads(outputs["own"])["rows"] if row["part"] == "total"]
    gap = max(abs(float(theirs) / ours - 1) for ours, theirs in zip(totals, outputs["peer"].split(), strict=True))
    yield Row("The same, largest gap between the premiums", f"{gap:.1e}", "at most 1e-3", gap <= 1e-3)
