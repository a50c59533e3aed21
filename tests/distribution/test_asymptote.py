"""The asymptote of the pmf, against the pmf far out."""

import pytest

import panjercli
from panjercli.errors import PanjerError


def columns(severity, at, r=1, **grid):
    spec = {"frequency": {"family": "negative_binomial", "r": r, "beta": 2}, "severity": severity}
    table = panjercli.solve(spec, at=at, columns=["x", "pmf", "pmf_asymptotic"], **grid).table
    return table["pmf"], table["pmf_asymptotic"]


@pytest.mark.parametrize(
    ("severity", "at", "grid"),
    [
        ({"pmf": {0: 0.2, 1: 0.5, 3: 0.3}}, [-5, 100, 100.5, 300], {}),
        ({"pmf": {-2: 0.3, 1: 0.3, 3: 0.4}}, [-300, 200], {}),
        ({"pmf": {2: 0.5, 6: 0.5}}, [200, 201], {"step": 1}),
        ({"family": "gamma", "shape": 2, "scale": 1}, [80], {"step": 0.25}),
    ],
)
def test_a_geometric_count_soon_has_its_asymptote_in_both_tails(severity, at, grid):
    pmf, asymptote = columns(severity, at, **grid)
    assert asymptote == pytest.approx(pmf, rel=1e-8, abs=0) and pmf.any()


@pytest.mark.parametrize("r", [0.5, 3])
def test_for_another_size_the_gap_falls_as_one_over_the_amount(r):
    pmf, asymptote = columns({"pmf": {1: 0.6, 2: 0.4}}, [400, 800], r)
    near, far = asymptote / pmf - 1
    assert far == pytest.approx(near / 2, rel=0.02, abs=0) and abs(near) < 0.02


@pytest.mark.parametrize(
    ("count", "severity", "words"),
    [
        ({"family": "poisson", "mean": 1}, {"amount": 1}, "negative binomial"),
        ({"family": "geometric", "mean": 1}, {"family": "lomax", "shape": 3, "scale": 1}, "heavy tail"),
    ],
)
def test_a_model_with_no_such_asymptote_is_refused(count, severity, words):
    with pytest.raises(PanjerError, match=words):
        panjercli.solve({"frequency": count, "severity": severity}, at=[5], step=1, columns=["pmf_asymptotic"])
