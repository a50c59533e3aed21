"""The benchmarks that reach inside the package still run. Nothing here is timed."""

import numpy as np
import pytest

from benchmarks import figures, joint
from benchmarks.peers import race
from benchmarks.workloads import census
from panjercli import solve


def test_the_race_solves_a_table_that_is_already_read(tmp_path):
    path = census(10, tmp_path)
    q = np.loadtxt(path, delimiter=",", skiprows=1)[:, 0]
    assert race._after_reading(path)().pmf[0] == pytest.approx(np.prod(1 - q), rel=1e-10, abs=0)


def test_the_joint_benchmark_solves_a_spec_that_is_already_read():
    pmf = joint.solving(joint.spec_of(np.full((2, 2), 0.25), 4), "panjer", 1)()
    assert pmf[0, 0] == pytest.approx(np.exp(-0.75 * joint.CLAIMS), rel=1e-10, abs=0)


def test_the_reference_figures_agree_with_those_of_the_model_as_written():
    spec = figures.MODELS["limited"][1]
    for row in solve(spec, summary=True, quantiles=[0.5, 0.999]).quantiles:
        assert figures.reference(spec, row.p, row.var, 2**16) == pytest.approx((row.var, row.tvar), rel=1e-5, abs=0)
