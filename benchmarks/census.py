"""A census with dates of birth, against the same census with ages."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, in_turns, process
from .workloads import saved

MEMBERS = 10**6
# On the last day of a year, the age last birthday is the difference of the years.
AT = date(2026, 12, 31)


def rows(folder: Path) -> Iterator[Row]:
    rates = "".join(
        f"{age},{sex},{base * 1.09**age:.6f}\n" for age in range(100) for sex, base in (("M", 4e-5), ("F", 3e-5))
    )
    (folder / "census-rates.csv").write_text("age,sex,qx\n" + rates)
    days = [date(1962, 1, 1) + timedelta(day) for day in range(45 * 365)]
    ages = _scheme(folder, "Age", [str(AT.year - day.year) for day in days], {})
    for words, form in (("ISO", "%Y-%m-%d"), ("day first", "%d/%m/%Y")):
        births = _scheme(folder, "DOB", [day.strftime(form) for day in days], {"at": AT.isoformat()})
        work = f"{MEMBERS:,} dates of birth, {words}, against the same census with ages"
        yield at_most(work, *in_turns(process(*births), process(*ages), rounds=3), 2)


def _scheme(folder: Path, header: str, cells: list[str], keys: dict[str, str]) -> tuple[str | Path, ...]:
    """The command for a synthetic census whose members each have one of these cells."""
    random = np.random.default_rng(MEMBERS)
    draws = (random.integers(low, high, MEMBERS).tolist() for low, high in ((0, len(cells)), (0, 2), (20, 121)))
    lines = (f"{cells[day]},{'MF'[sex]},{salary}000\n" for day, sex, salary in zip(*draws, strict=True))
    (folder / f"census-{header}.csv").write_text(f"{header},Sex,Salary\n" + "".join(lines))
    rates = {"file": "census-rates.csv", "by": ["age", "sex"], **keys}
    spec = {"policies": {"file": f"census-{header}.csv", "multiplier": 4, "rates": rates}}
    return PANJER, "individual", saved(spec, folder, f"census-{header}"), "--summary"
