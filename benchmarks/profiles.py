"""Profiles of a thousand bands, through a tower."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import SMALL, Spec, saved

BANDS = 1000
TOWER = [
    {"name": f"xl{number}", "type": "xl", "attachment": foot * 1e6, "limit": width * 1e6, "reinstatements": [1] * times}
    for number, (foot, width, times) in enumerate([(1, 1, 3), (2, 3, 2), (5, 5, 1), (10, 10, 1)], 1)
]


def synthetic_profiles(folder: Path, bands: int = BANDS) -> Iterator[tuple[str, Spec]]:
    """No two bands have the same limit, deductible or sum insured. The premium is about 20 million in all."""
    random = np.random.default_rng(16)
    sizes = np.exp(random.uniform(np.log(1e5), np.log(25e6), bands)).round()
    premiums = (random.lognormal(0, 0.7, bands) * 16e6 / bands).round(2)
    limits = {"limit": sizes, "deductible": (sizes * random.uniform(0, 0.05, bands)).round()}
    curves = {"sum_insured": sizes, "curve": np.array([1.5, 2, 3, 4, 5])[np.digitize(sizes, [4e5, 1e6, 4e6, 1e7])]}
    lognormal = {"severity": {"family": "lognormal", "mu": 10, "sigma": 1.7}}
    for name, columns, beside in (("limits", limits, lognormal), ("curves", curves, {})):
        path, table = folder / f"profile-{name}.csv", np.column_stack((premiums, *columns.values()))
        np.savetxt(path, table, "%.12g", ",", header=",".join(("premium", *columns)), comments="")
        yield name, {"profile": path.name, "loss_ratio": 0.6, **beside, "reinsurance": TOWER}


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"))
    for name, spec in synthetic_profiles(folder):
        command = PANJER, "reinsure", saved(spec, folder, f"profile-{name}")
        work = f"A profile of {BANDS:,} {name} through a tower of 4 layers"
        yield at_most(f"{work}, against the small spec", *in_turns(process(*command), small), 10)
        peak = peak_bytes(*command)
        yield Row(f"{work}, peak memory", f"{peak / 1e6:.0f} MB", "under 250 MB", peak < 250e6)
