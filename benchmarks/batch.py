"""Many specs in one run, against a run for each, and two processes against one."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, faster, in_turns, process
from .workloads import SMALL, Spec, heavy, saved

_SMALL_SPECS, _SAMPLE, _HEAVY_SPECS = 1000, 20, 16


def variants(spec: Spec, count: int, folder: Path, name: str) -> list[Path]:
    """The spec with its expected number of claims spread from a half to one and a half times its own."""
    means = (round(spec["frequency"]["mean"] * (0.5 + index / count), 6) for index in range(count))
    specs = ({**spec, "frequency": {**spec["frequency"], "mean": mean}} for mean in means)
    return [saved(each, folder, f"{name}{index}") for index, each in enumerate(specs)]


def rows(folder: Path) -> Iterator[Row]:
    small = variants(SMALL, _SMALL_SPECS, folder, "small")
    singles = [process(PANJER, "compound", path, "--summary") for path in small[:: _SMALL_SPECS // _SAMPLE]]
    together, apart = in_turns(process(PANJER, "batch", *small), lambda: [run() for run in singles], rounds=3)
    work = f"`batch` of {_SMALL_SPECS:,} small specs, against a run for each (extrapolated from {_SAMPLE})"
    yield faster(work, together, apart * _SMALL_SPECS / _SAMPLE, 20)
    large = variants(heavy(2**20), _HEAVY_SPECS, folder, "large")
    two, one = in_turns(
        *(process(PANJER, "batch", *large, "--jobs", jobs) for jobs in "21"), rounds=3, clock=time.perf_counter
    )
    work = f"`batch --jobs 2` of {_HEAVY_SPECS} heavy-tailed specs on 2²⁰ points, against `--jobs 1`"
    yield Row(work, f"{one / two:.2f}× faster ({two:.3g} s against {one:.3g} s)", "1.7×", one / two >= 1.7)
