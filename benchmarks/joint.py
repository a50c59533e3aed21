"""Joint laws in two dimensions, against one FFT and against a recursion that goes cell by cell."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from panjercli.inputs import Inputs
from panjercli.methods import METHODS
from panjercli.multivariate.joint_law import joint_result
from panjercli.numerics.arrays import Floats
from panjercli.numerics.effort import Effort
from panjercli.pipeline import load_joint, numerics
from panjercli.request import Request

from .measure import Row, at_most, faster, in_turns
from .workloads import Spec

CLAIMS, WIDTH, ROUNDS = 8, 256, 3


def dense_claims() -> Floats:
    """Every cell is possible, and the two parts are dependent. The total lies within 1024 × 1024."""
    a, b = np.ogrid[:WIDTH, :WIDTH]
    weights = np.exp(-(a + b + np.abs(a - b)) / 16)
    return weights / weights.sum()


def spec_of(claims: Floats, side: int) -> Spec:
    rows = np.column_stack((*np.indices(claims.shape).reshape(2, -1), claims.ravel()))
    return {
        "dimensions": ["a", "b"],
        "frequency": {"family": "poisson", "mean": CLAIMS},
        "severity": {"joint": rows},
        "grid": {"step": 1, "max": side - 1},
    }


def solving(spec: Spec, method: str, times: int) -> Callable[[], Floats]:
    """The baselines start from an array, so the spec is read beforehand: afresh for each run, which reuses nothing."""
    models = [load_joint(Inputs(spec), None) for _ in range(times)]

    def solve() -> Floats:
        with numerics():
            return joint_result(models.pop(), Request(), METHODS[method], Effort()).pmf

    return solve


def one_transform(claims: Floats, side: int) -> Floats:
    return np.fft.irfft2(np.exp(CLAIMS * (np.fft.rfft2(claims, (side, side)) - 1)), (side, side))


def cell_by_cell(claims: Floats) -> Floats:
    """Sundt (1999), formula (3.3), for a Poisson count."""
    law, amounts = np.zeros_like(claims), np.arange(WIDTH)
    down, along = (CLAIMS * amounts[:, None] * claims)[::-1, ::-1].copy(), (CLAIMS * amounts * claims[0])[::-1]
    law[0, 0] = np.exp(CLAIMS * (claims[0, 0] - 1))
    for y in range(1, WIDTH):
        law[0, y] = along[-y - 1 :] @ law[0, : y + 1] / y
    for x in range(1, WIDTH):
        for y in range(WIDTH):
            law[x, y] = (down[-x - 1 :, -y - 1 :] * law[: x + 1, : y + 1]).sum() / x
    return law


def rows(folder: Path) -> Iterator[Row]:
    claims = dense_claims()
    large, small = (
        solving(spec_of(claims, 1024), "auto", ROUNDS + 1),
        solving(spec_of(claims, WIDTH), "panjer", ROUNDS + 1),
    )
    auto, transform = in_turns(large, lambda: one_transform(claims, 1024), rounds=ROUNDS)
    yield at_most(
        "A 1024 × 1024 distribution with a dense 256 × 256 severity, against one FFT solve", auto, transform, 4
    )
    tracemalloc.start()
    cells = large().size
    each = tracemalloc.get_traced_memory()[1] / cells
    tracemalloc.stop()
    yield Row("The same, peak memory", f"{each:.0f} bytes a cell", "at most 100", each <= 100)
    blocked, plain = in_turns(small, lambda: cell_by_cell(claims), rounds=ROUNDS)
    yield faster("`--method panjer` on 256 × 256, against one array product a cell", blocked, plain, 20)
    gap = float(np.abs(small() - cell_by_cell(claims)).max())
    yield Row("The same, largest gap between the two", f"{gap:.0e}", "at most 1e-12", gap <= 1e-12)
