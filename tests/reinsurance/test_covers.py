"""Covers by line, by risk, by sum insured and with franchises, against every year of a small book."""

import numpy as np
import pytest

import panjercli
from tests import terms_reference as reference


def assert_same_law(spec, view, law, method="auto"):
    result = panjercli.solve(spec, method, view=view, at=law.values.tolist(), columns=["x", "cdf", "stop_loss"])
    assert "simulation" not in result.methods
    np.testing.assert_allclose(result.table["cdf"], law.cdf(law.values), rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(result.table["stop_loss"], law.stop_loss(law.values), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_each_view_of_a_random_programme_is_that_of_its_years(seed):
    spec = reference.random_spec(np.random.default_rng(seed), quoted=seed % 2)
    laws = reference.laws(spec)
    for view in (*(treaty["name"] for treaty in spec["reinsurance"]), "ceded", "net"):
        assert_same_law(spec, view, laws[view])
