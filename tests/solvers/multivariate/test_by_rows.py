"""The recursion by rows, against sums over the number of claims."""

import numpy as np
import pytest
from scipy import signal, stats

from panjercli import joint
from panjercli.multivariate import joint_law
from panjercli.solvers.multivariate import by_rows


@pytest.mark.parametrize(
    ("frequency", "count"),
    [
        ({"family": "poisson", "mean": 3}, stats.poisson(3)),
        ({"family": "negative_binomial", "r": 0.5, "beta": 1}, stats.nbinom(0.5, 0.5)),
        ({"family": "negative_binomial", "r": 4, "beta": 0.5}, stats.nbinom(4, 2 / 3)),
    ],
)
def test_dense_claims_are_run_by_rows_and_not_packed(frequency, count, monkeypatch):
    monkeypatch.setattr(by_rows, "DENSE_FROM", 1)
    monkeypatch.setattr(joint_law, "by_packing", None)
    claims = np.random.default_rng(0).dirichlet(np.ones(20)).reshape(4, 5)
    rows = [[*cell, float(claims[cell])] for cell in np.ndindex(claims.shape)]
    spec = {"dimensions": ["a", "b"], "frequency": frequency, "severity": {"joint": rows}}
    law, power = np.zeros((12, 15)), np.pad([[1.0]], ((0, 11), (0, 14)))
    for chance in count.pmf(np.arange(70)):
        law, power = law + chance * power, signal.convolve2d(power, claims)[:12, :15]
    found = joint(spec, method="panjer", max=[11, 14])
    np.testing.assert_allclose(found.pmf, law, rtol=0, atol=1e-15)
    assert found.method == "panjer"
