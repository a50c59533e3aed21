"""Vernic's recursion for two totals, against the same recursion cell by cell."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panjercli.inputs import Inputs
from panjercli.methods import METHODS
from panjercli.model.multivariate.vernic import Vernic
from panjercli.multivariate.box_plan import plan_box
from panjercli.multivariate.joint_law import solve_box
from panjercli.numerics.arrays import Floats
from panjercli.numerics.effort import Effort
from panjercli.pipeline import load_joint, numerics
from panjercli.request import Request

from .joint import ROUNDS, WIDTH, solving
from .measure import Row, faster, in_turns
from .workloads import Spec

A, B, C = [0.1, 0.5, 0.2, 0.3, 0.05, 0.4, 0.1, 0.2], [0.2, 1.0], [0.1, 2.0]


def claims(scale: float) -> Floats:
    """Every amount from 1 on is possible."""
    weights = np.append(0.0, np.exp(-np.arange(1, WIDTH) / scale))
    return weights / weights.sum()


def spec_of(h: Floats, k: Floats) -> Spec:
    return {
        "dimensions": ["u", "v"],
        "frequency": {"vernic": {"a": A, "b": B, "c": C}},
        "severities": [{"each": {name: {"pmf": dict(enumerate(own.tolist()))}}} for name, own in (("u", h), ("v", k))],
        "grid": {"step": 1, "max": WIDTH - 1},
    }


def cell_by_cell(h: Floats, k: Floats, start: float) -> Floats:
    """Sundt and Vernic (2009), corollary 19.1, with one product of arrays for the double sum of each cell."""
    law, amounts = np.zeros((WIDTH, WIDTH)), np.arange(WIDTH)
    law[0, 0] = start
    for edge, own, (plain, sized) in ((law[:, 0], h, B), (law[0], k, C)):
        for x in range(1, WIDTH):
            edge[x] = ((plain + sized * amounts[x:0:-1] / x) * own[x:0:-1]) @ edge[:x]
    down, along = (
        [np.array([own[x:0:-1], own[x:0:-1] * amounts[x:0:-1] / max(x, 1)]) for x in range(WIDTH)] for own in (h, k)
    )
    first, second, both = np.array(A[:2]), np.array(A[2:4]), np.array([A[4], A[6], A[5], A[7]])
    for x in range(1, WIDTH):
        for z in range(1, WIDTH):
            single = first @ (down[x] @ law[:x, z]) + second @ (along[z] @ law[x, :z])
            law[x, z] = single + both @ (down[x] @ law[:x, :z] @ along[z].T).ravel()
    return law


def rows(folder: Path) -> Iterator[Row]:
    h, k, start = claims(16), claims(12), float(Vernic.of(A, B, C).table[0, 0])
    solve = solving(spec_of(h, k), "panjer", ROUNDS + 1)
    with numerics():
        plan = plan_box(load_joint(Inputs(spec_of(h, k)), None), Request(), Effort())
        by_rows, whole, plain = in_turns(
            lambda: solve_box(plan, METHODS["panjer"], Effort()),
            solve,
            lambda: cell_by_cell(h, k, start),
            rounds=ROUNDS,
        )
    yield faster("Vernic's recursion on 256 × 256 totals, against a NumPy loop over the cells", by_rows, plain, 20)
    yield faster("The same, with the quantiles of both dimensions", whole, plain, 10)
    gap = float(np.abs(solve() - cell_by_cell(h, k, start)).max())
    yield Row("The same, largest gap between the two", f"{gap:.0e}", "at most 1e-12", gap <= 1e-12)
