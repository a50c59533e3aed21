"""The joint transform and the approximations that cut it off, against power series multiplied out."""

import math

import numpy as np
import pytest
from scipy.signal import convolve2d

from panjercli import pipeline
from panjercli.errors import ComputeError
from panjercli.inputs import Inputs
from panjercli.methods import find_method
from panjercli.multivariate import reduction
from panjercli.numerics.effort import Effort
from panjercli.request import Request

CLAIM = [[1, 0, 0.3], [0, 2, 0.2], [2, 1, 0.4], [0, 0, 0.1]]
OTHER = [[0, 1, 0.5], [1, 3, 0.5]]
SHAPE = (9, 6)


def series(rows, shape=SHAPE):
    found = np.zeros(shape)
    for a, b, p in rows:
        found[a, b] = p
    return found


def polynomial(coefficients, h):
    found, power = np.zeros(h.shape), series([[0, 0, 1]], h.shape)
    for coefficient in coefficients:
        found, power = found + coefficient * power, convolve2d(power, h)[: len(h), : h.shape[1]]
    return found


def exponential(logs):
    rest = logs - series([[0, 0, logs[0, 0]]], logs.shape)
    return math.exp(logs[0, 0]) * polynomial([1 / math.factorial(n) for n in range(sum(logs.shape))], rest)


def transform(risk, of=None, **grid):
    spec = {**risk, "grid": grid} if of else {"dimensions": ["a", "b"], **risk, "grid": grid}
    return pipeline.transform(Inputs(spec), Request(), Effort(), of)


@pytest.mark.parametrize(
    ("count", "pmf", "divisible"),
    [
        ({"family": "poisson", "mean": 2}, [math.exp(-2) * 2**n / math.factorial(n) for n in range(60)], True),
        ({"family": "geometric", "prob": 0.4}, [0.4 * 0.6**n for n in range(60)], True),
        ({"family": "binomial", "n": 2, "prob": 0.7}, [0.09, 0.42, 0.49], False),
        ({"pmf": {0: 0.6, 1: 0.1, 3: 0.3}}, [0.6, 0.1, 0, 0.3], False),
        ({"family": "fixed", "n": 2}, [0, 0, 1], False),
    ],
)
def test_the_transform_is_the_logarithm_of_the_law(count, pmf, divisible):
    found = transform({"frequency": count, "severity": {"joint": CLAIM}}, max=[8, 5])
    table = found.table
    logs = table["dhaene_de_pril"].reshape(SHAPE)
    assert exponential(logs) == pytest.approx(polynomial(pmf, series(CLAIM)), abs=1e-13 * max(np.abs(logs).max(), 10))
    assert table["de_pril"] == pytest.approx((table["a"] + table["b"]) * table["dhaene_de_pril"], rel=1e-12, abs=0)
    assert found.divisible is divisible


def test_a_transform_that_does_not_die_out_stays_on_its_own_cells():
    rows = [{"count": 3, "q": 0.5, "severity": {"joint": [[a, b, 1]]}} for a, b in ((0, 1), (2, 1))]
    expected = [[k * a, k, 3 * (-1) ** (k + 1) / k] for a in (0, 2) for k in range(1, 6) if k * a < 9]
    found = transform({"policies": rows}, max=[8, 5], step=1).table["dhaene_de_pril"]
    assert found.reshape(SHAPE) == pytest.approx(series([*expected, [0, 0, 6 * math.log(0.5)]]), abs=1e-14)
    assert "has not died out" in transform({"policies": rows}).warnings[-1]


def test_the_rows_end_where_the_transform_has_died_out():
    found = transform({"frequency": {"family": "geometric", "prob": 0.5}, "severity": {"joint": OTHER}})
    assert found.poisson_mean == pytest.approx(math.log(2), rel=1e-12, abs=0)
    assert abs(found.table["dhaene_de_pril"].sum()) < 3e-12
    assert found.severity["pmf"][0] == pytest.approx(0.25 / math.log(2), rel=1e-12, abs=0)
    assert not found.warnings


def test_three_views_have_the_rates_of_their_claims():
    spec = {"frequency": {"family": "geometric", "prob": 0.5}, "severity": {"pmf": {1: 0.5, 2: 0.5}}}
    found = transform(spec, ["below:1", "above:1", "count"], max=[4, 6, 5], step=1).table
    for small, large, count, value in zip(*(found[key] for key in found if key != "de_pril"), strict=True):
        rate = count and math.comb(int(count), int(small)) / 4**count / count
        assert value == pytest.approx(
            rate * (small + large / 2 == count) if count or small or large else -math.log(2), rel=1e-12, abs=0
        )


def test_a_law_is_moved_to_its_least_outcome_or_refused_without_one():
    count = {"family": "fixed", "n": 2}
    found = transform({"frequency": count, "severity": {"joint": [[3, -1, 0.8], [4, 1, 0.2]]}}, max=[2, 4])
    assert found.shift == (6, -2)
    expected = series([[0, 0, 2 * math.log(0.8)], [1, 2, 0.5], [2, 4, -1 / 16]], (3, 5))
    assert found.table["dhaene_de_pril"] == pytest.approx(expected.ravel(), rel=1e-12, abs=0)
    with pytest.raises(ComputeError, match="least in every dimension"):
        transform({"frequency": count, "severity": {"joint": [[1, 0, 0.5], [0, 1, 0.5]]}})


def approximation(policies, method, order):
    inputs = Inputs({"dimensions": ["a", "b"], "policies": policies})
    solver = find_method(method, "joint", order)
    return pipeline.joint(inputs, reduction.Reduction(), Request(), solver, Effort())


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("method", ["depril", "kornya", "hipp"])
def test_an_approximation_is_its_formula_and_within_its_bound(method, order):
    classes = [(3, 0.2, CLAIM), (2, 0.1, OTHER), (2, 0.3, [[1, 1, 1]])]
    found = approximation([{"count": n, "q": q, "severity": {"joint": rows}} for n, q, rows in classes], method, order)
    shape = found.pmf.shape
    logs, exact, one = np.zeros(shape), series([[0, 0, 1]], shape), series([[0, 0, 1]], shape)
    for n, q, rows in classes:
        trial = q * series(rows, shape) + (1 - q) * one
        for _ in range(n):
            exact = convolve2d(exact, trial)[: shape[0], : shape[1]]
        if method == "hipp":
            logs -= n * polynomial([0, *(1 / k for k in range(1, order + 1))], one - trial)
            continue
        weights = [0, *((-1) ** (k + 1) / k for k in range(1, order + 1))]
        logs += n * polynomial(weights, trial / trial[0, 0] - one)
        kornya = -np.polyval(weights[::-1], 1 / trial[0, 0] - 1)
        logs[0, 0] += n * (kornya if method == "kornya" else math.log(trial[0, 0]))
    assert found.pmf == pytest.approx(exponential(logs), abs=1e-14)
    assert np.abs(found.pmf - exact).sum() <= found.errors.epsilon
    assert found.order == order


def test_an_approximation_refuses_what_it_refuses_in_one_dimension():
    for row, words in [
        ({"q": 0.5, "severity": {"joint": CLAIM}}, "every q below 0.5"),
        ({"q": 0.1, "severity": {"joint": [[1, -1, 1]]}}, "some are negative"),
        ({"frequency": {"pmf": {0: 0.2, 2: 0.8}}, "severity": {"joint": CLAIM}}, "die away"),
    ]:
        with pytest.raises(ComputeError, match=words):
            approximation([row], "hipp", 2)
