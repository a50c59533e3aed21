"""Scenarios in one run against a run of `reinsure` for each, and two processes against one."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, faster, in_turns, process

_TOWER = Path(__file__).parents[1] / "examples" / "property-tower.yaml"
_PATH, _SCENARIOS, _SAMPLE = "reinsurance.first.aggregate_deductible", 100, 10


def rows(folder: Path) -> Iterator[Row]:
    values = [f"{100 * place}k" for place in range(_SCENARIOS)]
    varied = (PANJER, "scenarios", _TOWER, "--vary", f"{_PATH}={','.join(values)}", "--jobs")
    singles = [
        process(PANJER, "reinsure", _TOWER, "--quantiles", "0.995", "--set", f"{_PATH}={value}")
        for value in values[:: _SCENARIOS // _SAMPLE]
    ]
    one, two, apart = in_turns(
        process(*varied, "1"), process(*varied, "2"), lambda: [run() for run in singles], rounds=3
    )
    work = f"{_SCENARIOS} `scenarios` of a 3-layer tower, against `reinsure` for each (extrapolated from {_SAMPLE})"
    yield faster(work, one, apart * _SCENARIOS / _SAMPLE, 3)
    work = f"{_SCENARIOS} `scenarios` of a 3-layer tower with `--jobs 2`, against `--jobs 1`"
    yield Row(work, f"{one / two:.2f}× faster ({two:.3g} s against {one:.3g} s)", "1.7×", one / two >= 1.7)
