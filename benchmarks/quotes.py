"""Programmes with quoted premiums and terms that depend on losses, against the same work without them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import SMALL, Spec, saved

CLAIMS: Spec = {
    "frequency": {"family": "poisson", "mean": 20},
    "severity": {"family": "lognormal", "mu": 11.5, "sigma": 1.5},
}
# Each layer, its reinstatements and its rate on line.
LAYERS = (("1m xs 1m", [1, 1], 0.447), ("3m xs 2m", [1], 0.183), ("5m xs 5m", [1], 0.057), ("10m xs 10m", [0.5], 0.013))
QUOTA_SHARE = {
    "type": "quota_share",
    "share": 0.4,
    "corridor": {"from": "70%", "to": "80%"},
    "commission": {"55%": "35%", "75%": "20%"},
    "profit_share": {"share": "20%", "expenses": "10%"},
}


def tower(quoted: bool) -> Spec:
    layers = [
        {"layer": layer, "reinstatements": rates} | ({"rate_on_line": rate} if quoted else {})
        for layer, rates, rate in LAYERS
    ]
    return {**CLAIMS, "reinsurance": layers}


def rows(folder: Path) -> Iterator[Row]:
    quoted, bare = saved(tower(True), folder, "quoted-tower"), saved(tower(False), folder, "bare-tower")
    shared = saved({**CLAIMS, "subject_premium": 9_123_456.78, "reinsurance": [QUOTA_SHARE]}, folder, "quota-share")
    works: list[tuple[str, str, list[str | Path], list[str | Path], float]] = [
        (
            "`reinsure` of a quoted 4-layer tower",
            "the same with no premiums",
            ["reinsure", quoted],
            ["reinsure", bare],
            2,
        ),
        (
            "`net_cost` of that tower",
            "its `net` with no premiums",
            ["compound", quoted, "--view", "net_cost", "--summary"],
            ["compound", bare, "--summary"],
            2,
        ),
        (
            "`reinsure` of a quota share with a corridor, a sliding scale and a profit share",
            "the small spec",
            ["reinsure", shared],
            ["compound", saved(SMALL, folder, "small")],
            3,
        ),
    ]
    for work, other, command, baseline, limit in works:
        times = in_turns(process(PANJER, *command), process(PANJER, *baseline), rounds=5)
        yield at_most(f"{work}, against {other}", *times, limit)
        peak = peak_bytes(PANJER, *command)
        yield Row("The same, peak memory", f"{peak / 1e6:.0f} MB", "under 250 MB", peak < 250e6)
