"""De Pril's second method, Dhaene and Vandebroek's and Sundt and Vernic's, against the definition."""

import random

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.errors import ComputeError
from tests import reference

METHODS = ["depril2", "dhaene-vandebroek", "binomial"]
pytestmark = pytest.mark.parametrize("method", METHODS)


def error(spec, method, law_of):
    result = panjercli.solve(spec, method=method)
    assert result.method == method and result.pmf.min() >= 0
    points = np.rint(result.x / result.grid.step).astype(int)
    return np.abs(result.pmf - np.asarray(law_of(points[-1] + 1), float)[points]).max()


def has_a_usual_end(row):
    claims = row["severity"]["pmf"] if "severity" in row else {row["amount"]: 1}
    law = {amount: row["q"] * p for amount, p in claims.items()}
    law[0] = law.get(0, 0) + 1 - row["q"]
    ends = [law[pick(amount for amount in law if law[amount])] for pick in (min, max)]
    return 0.5 <= max(ends) < 1


def test_random_portfolios_are_right_or_refused_for_a_listed_reason(method):
    chooser, solved = random.Random(7), 0
    for _ in range(40):
        spec = reference.random_spec(chooser)
        count = spec.get("frequency", {})
        if count.get("mean", 0) > 100:
            continue
        try:
            assert error(spec, method, lambda length, spec=spec: reference.law_of(spec, length)) < 1e-12
            solved += 1
        except ComputeError as refusal:
            assert "half the time" in str(refusal)
            assert not any(map(has_a_usual_end, spec.get("policies") or [spec | {"q": count["prob"]}]))
    assert solved >= 25


def test_any_q_is_taken(method):
    rows = [(40, 0.9, 3), (25, 0.5, 2), (2, 1.0, 7), (30, 0.02, 5), (4, 0.0, 9), (60, 0.51, 1), (3, 0.49, 2)]
    spec = {"policies": [{"count": count, "q": q, "amount": amount} for count, q, amount in rows]}
    spec["policies"].append({"count": 5, "q": 0.8, "severity": {"pmf": {1: 0.5, 4: 0.5}}})
    assert error(spec, method, lambda length: reference.law_of(spec, length)) < 1e-12


def test_amounts_between_two_points_are_split(method):
    rows = [(9, 0.1, 2.25), (4, 0.2, 2.25), (3, 0.3, 0.5), (5, 0.95, 3.75), (2, 1.0, 1.25), (2, 0.7, 4.5)]
    spec = {"policies": [{"count": n, "q": q, "amount": y} for n, q, y in rows], "grid": {"step": 1}}
    split = [{"count": n, "q": q, "severity": {"pmf": {int(y): 1 - y % 1, int(y) + 1: y % 1}}} for n, q, y in rows]
    assert error(spec, method, lambda length: reference.law_of({"policies": split}, length)) < 1e-12


def test_many_unlike_policies_of_one_amount_stay_stable(method):
    chooser = random.Random(3)
    spec = {"policies": [{"q": chooser.randint(1, 450) / 1000, "amount": 1 + k % 2} for k in range(300)]}
    assert error(spec, method, lambda length: reference.law_of(spec, length)) < 1e-12


@pytest.mark.parametrize("q", [0.1, 0.9])
def test_thousands_of_expected_claims_do_not_underflow(method, q):
    spec = {"policies": [{"count": 30_000, "q": q, "amount": 1}]}
    assert error(spec, method, lambda length: stats.binom.pmf(np.arange(length), 30_000, q)) < 1e-12


def test_a_claim_law_with_many_points_goes_with_fixed_amounts(method):
    claims = np.append(0, np.arange(600, 0, -1) / (300 * 601))
    rows = [{"count": 2, "q": q, "severity": {"pmf": claims.tolist()}} for q in (0.1, 0.4)]
    law = np.array([0.8, 0, 0, 0.2])
    for q in (0.1, 0.1, 0.4, 0.4):
        law = np.convolve(law, np.append(1 - q, q * claims[1:]))
    assert error({"policies": [*rows, {"q": 0.2, "amount": 3}]}, method, lambda length: law) < 1e-12


def test_policies_may_have_several_claims(method):
    counts = [{"family": "negative_binomial", "r": 1.5, "beta": 0.4}, {"family": "poisson", "mean": 2}]
    lines = [{"frequency": count, "severity": {"pmf": {0: 0.2, 2: 0.5, 3: 0.3}}} for count in counts]
    lines.append({"policies": [{"count": 10, "q": 0.1, "amount": 3}]})

    def law_of(length):
        first, second, third = (reference.law_of(line, length).astype(float) for line in lines)
        return np.convolve(np.convolve(first, second), third)

    assert error({"lines": [line | {"name": f"line{k}"} for k, line in enumerate(lines)]}, method, law_of) < 1e-12


def test_claims_above_the_last_row_keep_their_probability(method):
    lomax, rounded = {"family": "lomax", "shape": 2, "scale": 1}, {y: (1 + y) ** -2 - (2 + y) ** -2 for y in range(21)}
    grid = {"step": 1, "max": 20, "discretization": "round_down"}

    def spec(severity):
        rows = [{"count": 6, "q": q, "severity": severity} for q in (0.2, 1.0)]
        return {"policies": [*rows, {"count": 2, "q": 0.1, "amount": 50}], "grid": grid}

    assert error(spec(lomax), method, lambda length: reference.law_of(spec({"pmf": rounded}), length)) < 1e-12


@pytest.mark.parametrize(
    ("frequency", "severity", "words"),
    [
        ({"family": "binomial", "n": 5, "prob": 0.1}, {"pmf": {-1: 0.5, 2: 0.5}}, "negative"),
        ({"family": "logarithmic", "prob": 0.5}, {"amount": 1}, "is not binomial"),
        ({"family": "binomial", "n": 5, "prob": 0.8}, {"pmf": {1: 0.5, 2: 0.5}}, "half the time"),
    ],
)
def test_what_the_method_does_not_cover_is_refused(method, frequency, severity, words):
    with pytest.raises(ComputeError, match=f"{words}.*--method auto"):
        panjercli.solve({"frequency": frequency, "severity": severity}, method=method)


def test_too_much_work_is_refused_and_the_limit_named(method, monkeypatch):
    monkeypatch.setattr("panjercli.solvers.individual.policy_classes._MOST_SECONDS", 0.0)
    with pytest.raises(ComputeError, match="the limit is 0 seconds"):
        panjercli.solve({"policies": [{"count": 10, "q": 0.1, "amount": 3}]}, method=method)
