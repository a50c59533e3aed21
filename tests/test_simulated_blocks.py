"""How simulated years are cut into blocks, and what the blocks share."""

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.simulation import years

LINE = {"frequency": {"family": "poisson", "mean": 3}, "severity": {"family": "exponential", "mean": 100}}
ONE_CLAIM = {"frequency": {"family": "fixed", "n": 1}, "severity": {"amount": 1}}


def test_claims_are_the_same_however_few_are_held_at_once(monkeypatch):
    spec = {"lines": [LINE, LINE], "copula": {"family": "clayton", "theta": 2}}
    whole = panjercli.simulate(spec, years=500, claims=True).table
    monkeypatch.setattr(years, "_HELD_DRAWS", 3000)
    cut = panjercli.simulate(spec, years=500, claims=True).table
    for name, column in whole.items():
        np.testing.assert_array_equal(cut[name], column)


def test_an_uncertain_parameter_takes_new_values_from_its_own_distribution_with_each_seed():
    spec = ONE_CLAIM | {
        "coverage": {"coinsurance": 0.5},
        "uncertainty": {"coverage.coinsurance": {"family": "uniform", "min": 0.2, "max": 0.8}},
    }
    first, second = (panjercli.simulate(spec, years=2000, seed=seed).table["gross"] for seed in (1, 2))
    assert not set(first) & set(second)
    assert stats.kstest(np.append(first, second), stats.uniform(0.2, 0.6).cdf).pvalue > 0.001
    assert first.mean() == pytest.approx(0.5, abs=0.015)


def test_a_parameter_with_few_values_takes_each_with_its_own_probability():
    spec = ONE_CLAIM | {"uncertainty": {"severity.amount": {"pmf": {100: 0.49, 200: 0.51}}}}
    for seed in range(4):
        result = panjercli.solve(spec, method="simulation", years=400_000, seed=seed)
        assert abs(result.moments.mean / 151 - 1) <= result.errors.mean < 2e-3


def test_two_years_do_not_claim_to_know_the_sd():
    assert panjercli.solve(LINE, method="simulation", years=2).errors.sd == 1


@pytest.mark.parametrize(
    ("path", "law", "infinite"),
    [
        ("severity.mean", {"family": "lognormal", "mu": 0, "sigma": 2}, None),
        ("severity.mean", {"family": "pareto1", "shape": 1.1, "min": 1}, "variance"),
        ("severity.mean", {"family": "pareto1", "shape": 1, "min": 1}, "mean"),
        ("frequency.mean", {"family": "pareto1", "shape": 1.9, "min": 1}, "variance"),
        ("frequency.mean", {"family": "pareto1", "shape": 2.1, "min": 1}, None),
    ],
)
def test_a_moment_is_called_infinite_just_where_its_parameter_makes_it_so(path, law, infinite):
    warning = panjercli.solve(LINE | {"uncertainty": {path: law}}, "simulation", years=20, summary=True).warnings[-1]
    assert (f"{infinite} is infinite" in warning) if infinite else "infinite" not in warning
