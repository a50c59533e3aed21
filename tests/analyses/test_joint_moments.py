"""Mixed moments against enumeration and closed forms."""

import itertools
import math

import numpy as np
import pytest

from panjercli import pipeline
from panjercli.errors import ComputeError
from panjercli.inputs import Inputs
from panjercli.multivariate import cumulants
from panjercli.pipeline import load_joint

CLAIM = [[1, 0, 0.3], [0, 2, 0.2], [2, -1, 0.4], [0, 0, 0.1]]
ROWS = {(a, b): p for a, b, p in CLAIM}
EACH = {"each": {"a": {"pmf": {1: 0.6, 2: 0.4}}, "b": {"pmf": {0: 0.5, 3: 0.5}}}}
PAIRS = {(1, 0): 0.3, (1, 3): 0.3, (2, 0): 0.2, (2, 3): 0.2}


@pytest.fixture(autouse=True)
def _as_in_the_pipeline():
    with pipeline.numerics():
        yield


def added(*laws):
    found = {(0, 0): 1.0}
    for law in laws:
        found, old = {}, found
        for ((a, b), p), ((c, d), q) in itertools.product(old.items(), law.items()):
            found[a + c, b + d] = found.get((a + c, b + d), 0) + p * q
    return found


def mixture(*parts):
    return {key: sum(w * law.get(key, 0) for w, law in parts) for key in set().union(*(law for _, law in parts))}


def policy(q, law):
    return mixture((1 - q, added()), (q, law))


def table_of(spec, order, of=None):
    return pipeline.moments(Inputs(spec), order, of)


def assert_moments_of(law, table):
    points, pmf = np.array(list(law), float).T, np.array(list(law.values()))
    x, y = points - (points @ pmf)[:, None]
    first, second = list(table)[:2]
    for row, (i, j) in enumerate(zip(table[first].astype(int), table[second].astype(int), strict=True)):
        falling = math.prod([*(points[0] - k for k in range(i)), *(points[1] - k for k in range(j))])
        assert table["raw"][row] == pytest.approx(points[0] ** i * points[1] ** j @ pmf, rel=1e-9, abs=0)
        assert table["central"][row] == pytest.approx(x**i * y**j @ pmf, rel=1e-9, abs=1e-12)
        assert table["factorial"][row] == pytest.approx(falling @ pmf, rel=1e-9, abs=1e-12)
        if (i, j) == (2, 2):
            expected = x**2 * y**2 @ pmf - (x**2 @ pmf) * (y**2 @ pmf) - 2 * (x * y @ pmf) ** 2
            assert table["cumulant"][row] == pytest.approx(expected, rel=1e-9, abs=0)


CASES = [
    (
        {
            "frequency": {"pmf": {0: 0.2, 1: 0.5, 3: 0.3}},
            "severity": {"mixture": [{"weight": 0.25, "joint": CLAIM}, {"weight": 0.75, **EACH}]},
        },
        mixture(*((p, added(*[mixture((0.25, ROWS), (0.75, PAIRS))] * n)) for n, p in ((0, 0.2), (1, 0.5), (3, 0.3)))),
    ),
    (
        {"frequency": {"joint": [[0, 1, 0.5], [2, 1, 0.3], [1, 3, 0.2]]}, "severities": [{"joint": CLAIM}, EACH]},
        mixture((0.5, PAIRS), (0.3, added(ROWS, ROWS, PAIRS)), (0.2, added(ROWS, PAIRS, PAIRS, PAIRS))),
    ),
    (
        {
            "policies": [
                {"count": 2, "q": q, "severity": {"joint": [[a, b, 1]]}} for q, a, b in ((0.1, 1, 2), (0.85, 3, 1))
            ]
        },
        added(*[policy(0.1, {(1, 2): 1}), policy(0.85, {(3, 1): 1})] * 2),
    ),
]


@pytest.mark.parametrize("products", [10**5, 0])
@pytest.mark.parametrize(("risk", "law"), CASES)
def test_every_kind_of_claim_has_the_moments_of_its_outcomes(risk, law, products, monkeypatch):
    monkeypatch.setattr(cumulants, "_EXACT_PRODUCTS", products)
    table = table_of({"dimensions": ["a", "b"], **risk}, 5).table
    assert len(table["a"]) == 20
    assert_moments_of(law, table)


def test_a_narrow_table_keeps_the_digits_of_its_covariance(monkeypatch):
    monkeypatch.setattr(cumulants, "_EXACT_PRODUCTS", 0)
    claim = {"joint": [[1e9, 0, 0.5], [1e9 + 2, 4, 0.5]]}
    spec = {"dimensions": ["a", "b"], "frequency": {"family": "fixed", "n": 1}, "severity": claim}
    found = cumulants.mixed_cumulants(load_joint(Inputs(spec), None), 2)
    assert [float(found[key]) for key in ((2, 0), (1, 1), (0, 2))] == pytest.approx([1, 2, 4], rel=1e-12, abs=0)


def test_net_and_ceded_exponential_claims_have_their_closed_form():
    spec = {
        "frequency": {"family": "poisson", "mean": 3},
        "severity": {"family": "exponential", "mean": 1},
        "reinsurance": [{"type": "xl", "attachment": 2}],
    }
    found = cumulants.mixed_cumulants(load_joint(Inputs(spec), ["net", "ceded", "count"]), 4)
    for i, j, k in [(1, 1, 0), (2, 2, 0), (0, 3, 1), (1, 1, 2)]:
        assert float(found[i, j, k]) == pytest.approx(3 * 2**i * math.factorial(j) * math.exp(-2), rel=1e-12, abs=0)


def test_what_needs_an_infinite_moment_is_absent_and_the_rest_is_given():
    claim = {"each": {"a": {"family": "lomax", "shape": 1.5, "scale": 1}, "b": {"amount": 3}}}
    spec = {"dimensions": ["a", "b"], "frequency": {"family": "poisson", "mean": 2}, "severity": claim}
    found = cumulants.mixed_cumulants(load_joint(Inputs(spec), None), 3)
    expected = {(1, 0): 4, (0, 1): 6, (1, 1): 12, (0, 2): 18, (1, 2): 36, (0, 3): 54}
    assert {key: float(value) for key, value in found.items()} == pytest.approx(expected, rel=1e-12, abs=0)
    shown = table_of(spec, 3)
    assert shown.table["raw"][[2, 5, 6]].tolist() == [math.inf] * 3
    assert math.isnan(shown.table["central"][6])
    assert "left empty" in shown.warnings[0]


def test_views_under_a_stop_loss_have_the_moments_of_their_outcomes():
    spec = {
        "frequency": {"family": "binomial", "n": 6, "prob": 0.5},
        "severity": {"amount": 2},
        "reinsurance": [{"type": "stop_loss", "attachment": 5}],
    }
    law = {(min(2 * n, 5), max(2 * n - 5, 0)): math.comb(6, n) / 64 for n in range(7)}
    found = table_of(spec, 4, ["net", "ceded"])
    assert_moments_of(law, found.table)
    assert not found.warnings


def test_a_named_view_of_a_joint_spec_has_ordinary_moments():
    spec = {"dimensions": ["a", "b"], "frequency": {"family": "poisson", "mean": 2}, "severity": EACH}
    table = pipeline.moments(Inputs(spec, view="b"), 2).table
    assert table["order"].tolist() == [1, 2]
    assert table["cumulant"].tolist() == [3, 9]
    with pytest.raises(ComputeError, match="in 2 dimensions the limit is"):
        table_of(spec, 150)
