"""Simulation as a second witness: the exact figures of every kind of risk against those of random years."""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import panjercli
from panjercli import ComputeError, InputError

EXAMPLES = Path(__file__).parent.parent / "examples"
SMALL = {
    "frequency": {"family": "negative_binomial", "r": 3, "beta": 1},
    "severity": {"pmf": {1: 0.4, 3: 0.3, 10: 0.3}},
    "reinsurance": [{"name": "xl", "type": "xl", "attachment": 2, "limit": 4, "reinstatements": [1]}],
}
FACTOR = {"family": "gamma", "mean": 1, "cv": 0.5}


def a_count(pick):
    counts = [
        {"family": "poisson", "mean": pick.uniform(0.3, 8)},
        {"family": "negative_binomial", "r": pick.uniform(1, 4), "beta": pick.uniform(0.5, 2)},
        {"family": "binomial", "n": pick.randint(3, 20), "p": pick.uniform(0.1, 0.6)},
        {"pmf": {0: 0.2, 2: 0.5, 7: 0.3}},
    ]
    return pick.choice(counts) | pick.choice([{}, {}, {"p0": 0.3}, {"thinning": 0.7}, {"shift": 1}])


def a_severity(pick):
    gamma = {"family": "gamma", "mean": pick.uniform(20, 90), "cv": pick.uniform(0.4, 1.5)}
    return pick.choice(
        [
            gamma,
            {"family": "lognormal", "mu": 3.5, "sigma": pick.uniform(0.4, 1)},
            {"data": [round(pick.uniform(1, 200), 2) for _ in range(6)]},
            {"histogram": {"breaks": [0, 25, 150], "probabilities": [0.7, 0.3]}},
            {"mixture": [{"weight": 0.4, "amount": 60}, {"weight": 0.6, **gamma}]},
        ]
    )


def collective(pick):
    cover = pick.choice([{}, {"coverage": {"deductible": 10, "limit": 120}}])
    return {"frequency": a_count(pick), "severity": a_severity(pick), **cover}


def poisson(pick):
    return {"frequency": {"family": "poisson", "mean": pick.uniform(1, 6)}, "severity": a_severity(pick)}


def policies(pick, **more):
    rows = [{"q": pick.uniform(0.01, 0.3), "amount": 10 * pick.randint(1, 15), **more} for _ in range(12)]
    return {"policies": rows}


def profile(pick):
    bands = [
        {"premium": pick.uniform(100, 300), "loss_ratio": 0.6, "limit": 150},
        {"expected_loss": pick.uniform(30, 90), "deductible": 20, "limit": 300},
        {"expected_loss": pick.uniform(30, 90), "sum_insured": 250, "curve": pick.uniform(1.5, 4)},
    ]
    return {"profile": bands, "severity": {"family": "lognormal", "mu": 3.5, "sigma": pick.uniform(0.6, 1.2)}}


def curve(pick):
    return {"curve": {1.05: 20, 2: pick.randint(50, 90), 10: pick.randint(120, 200), 100: 400}}


def vectors(pick):
    each = {"damage": {"pmf": {10: 0.6, 10 * pick.randint(2, 9): 0.4}}, "injury": {"pmf": {0: 0.7, 50: 0.3}}}
    joint = [[20, 10 * pick.randint(1, 12), 0.7], [60, 0, 0.3]]
    severity = {"mixture": [{"weight": 0.6, "each": each}, {"weight": 0.4, "joint": joint}]}
    return {"dimensions": ["damage", "injury"], "frequency": a_count(pick), "severity": severity}


KINDS = {
    "profile": profile,
    "curve": curve,
    "vectors": vectors,
    "collective": collective,
    "policies": policies,
    "events": lambda pick: {"events": [{"rate": pick.random(), "amount": 20 * k, "sd": 9, "max": 200} for k in (1, 4)]},
    "lines": lambda pick: {"lines": [collective(pick), policies(pick)]},
    "mixed policies": lambda pick: policies(pick) | {"mixing": FACTOR},
    "mixed lines": lambda pick: {"lines": [poisson(pick), policies(pick)], "mixing": FACTOR},
    "sectors": lambda pick: policies(pick, weights={"a": 0.6}) | {"sectors": {"a": FACTOR}},
    "vasicek": lambda pick: policies(pick) | {"correlation": pick.uniform(0.1, 0.4)},
    "uncertain": lambda pick: poisson(pick) | {"uncertainty": {"frequency.mean": {"pmf": {1: 0.4, 6: 0.6}}}},
    "copula": lambda pick: {"lines": [poisson(pick), poisson(pick)], "copula": {"family": "gumbel", "tau": 0.4}},
}
TREATIES = [
    [],
    [{"name": "xl", "type": "xl", "attachment": 40, "limit": 60}],
    [{"name": "sl", "type": "stop_loss", "attachment": 300, "limit": 200}],
]


def assert_witnessed(spec, view="net", seed=0):
    asked = {"view": view, "summary": True, "quantiles": [0.7, 0.97]}
    exact = panjercli.solve(spec, **asked)
    drawn = panjercli.solve(spec, "simulation", years=50_000, seed=seed, **asked)
    assert drawn.methods == ("simulation",)
    assert abs(drawn.moments.mean - exact.moments.mean) <= 4.5 * exact.moments.sd / 50_000**0.5
    for own, true in zip(drawn.quantiles, exact.quantiles, strict=True):
        assert own.error < 0.5
        allowed = 1.5 * own.error + (true.error or 0.0)
        assert (own.var, own.tvar) == pytest.approx((true.var, true.tvar), rel=allowed + 1e-9, abs=0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_random_specs_agree_with_their_simulated_years(kind, seed):
    treaties = TREATIES[seed if kind != "copula" else 2 * (seed % 2)]
    spec = KINDS[kind](random.Random(f"{kind}{seed}"))
    assert_witnessed(spec | ({"reinsurance": treaties} if treaties else {}), seed=seed)


@pytest.mark.parametrize("view", ["gross", "xl", "net", "count", "largest", "above:2"])
def test_each_view_is_witnessed(view):
    assert_witnessed(SMALL, view)


@pytest.mark.parametrize("view", ["bodily", "umbrella", "net"])
def test_treaties_on_one_dimension_and_on_the_rest_are_witnessed(view):
    treaties = [
        {"name": "bodily", "type": "xl", "dimension": "injury", "attachment": 20},
        {"name": "umbrella", "type": "stop_loss", "attachment": 60},
    ]
    count = {"family": "poisson", "mean": 4}
    assert_witnessed(vectors(random.Random(0)) | {"frequency": count, "reinsurance": treaties}, view)


def test_a_period_table_is_witnessed():
    assert_witnessed(EXAMPLES / "storm.yaml", "gross")


def test_the_error_covers_the_truth_and_is_not_much_too_wide():
    spec = {"frequency": {"family": "poisson", "mean": 3}, "severity": {"family": "gamma", "mean": 10, "cv": 1}}
    (true,) = panjercli.solve(spec, summary=True, quantiles=0.95).quantiles
    shares = []
    for seed in range(60):
        (own,) = panjercli.solve(spec, "simulation", years=10_000, seed=seed, summary=True, quantiles=0.95).quantiles
        shares.append(max(abs(own.var / true.var - 1), abs(own.tvar / true.tvar - 1)) / own.error)
    assert sum(share > 1 for share in shares) <= 1
    assert max(shares) > 0.4


def test_the_years_are_those_of_their_claims():
    years, claims = (panjercli.simulate(SMALL, 3000, 4, claims=each).table for each in (False, True))
    year = claims["period"].astype(int) - 1
    assert np.array_equal(years["gross"], np.bincount(year, claims["amount"], 3000))
    assert np.array_equal(years["count"], np.bincount(year, minlength=3000))
    assert np.array_equal(years["xl"], np.minimum(np.bincount(year, (claims["amount"] - 2).clip(0, 4), 3000), 8))
    assert np.array_equal(years["net"], years["gross"] - years["xl"])


def test_a_seed_repeats_its_rows():
    command = [sys.executable, "-m", "panjercli", "simulate", EXAMPLES / "storm.yaml", "--years", "300", "--seed"]
    first, again, other = (subprocess.check_output([*command, seed], text=True) for seed in "112")
    assert first == again != other
    assert first.startswith("year,gross,") and len(first.splitlines()) == 301


def test_simulated_shares_and_prices_are_near_the_exact_ones():
    spec = KINDS["mixed lines"](random.Random(1))
    exact, drawn = (panjercli.allocate(spec, quantiles=0.95, method=name) for name in ("auto", "simulation"))
    assert drawn.shares == pytest.approx(exact.shares, rel=0.02, abs=0)
    exact, drawn = (panjercli.reinsure(SMALL, name) for name in ("auto", "simulation"))
    assert drawn.methods == ("simulation",)
    assert drawn["xl"].mean == pytest.approx(exact["xl"].mean, rel=0.005, abs=0)
    assert drawn["xl"].mean != exact["xl"].mean


def test_simulation_can_be_compared():
    _, row = panjercli.compare(SMALL, ["auto", "simulation"], years=40_000).rows
    assert 1e-5 < row.max_cdf_error < 0.01


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": "simulation", "bounds": True}, "--bounds"),
        ({"method": "simulation", "years": 0}, "--years"),
        ({"method": "simulation", "seed": -1}, "--seed"),
        ({"years": 100}, "--method simulation"),
    ],
)
def test_refusals(keywords, words):
    with pytest.raises(InputError, match=words):
        panjercli.solve(SMALL, summary=True, **keywords)


def test_too_many_claims_are_refused_at_once():
    with pytest.raises(ComputeError, match="limit"):
        panjercli.simulate(SMALL, 10**12)


def test_a_level_beyond_the_years_has_no_digits():
    assert panjercli.solve(SMALL, "simulation", years=100, summary=True, quantiles=0.999).quantiles[0].error == 1
    assert panjercli.solve(SMALL, "simulation", years=1, summary=True).errors.sd == 1


def test_the_error_allows_for_the_few_values_of_a_parameter():
    spec = {
        "frequency": {"pmf": {1: 1}},
        "severity": {"amount": 100},
        "uncertainty": {"severity.amount": {"family": "uniform", "min": 50, "max": 150}},
    }
    for row in panjercli.solve(spec, "simulation", summary=True, quantiles=[0.4, 0.6, 0.7, 0.99]).quantiles:
        assert abs(row.var / (50 + 100 * row.p) - 1) <= row.error < 0.02


def test_an_infinite_mean_is_told():
    spec = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"family": "pareto", "alpha": 3, "theta": 100}}
    spec["uncertainty"] = {"severity.alpha": {"pmf": {0.9: 0.1, 3: 0.9}}}
    assert "mean is infinite" in panjercli.solve(spec, "simulation", years=2000, summary=True).warnings[0]
    with pytest.raises(ComputeError, match="no finite mean"):
        panjercli.allocate(spec, method="simulation")


@pytest.mark.parametrize(
    "spec",
    [
        {
            "frequency": {"family": "poisson", "mean": 2},
            "severity": {"family": "pareto", "alpha": 3, "theta": 100},
            "uncertainty": {"severity.alpha": {"family": "uniform", "min": 1, "max": 2}},
        },
        {
            "lines": [{"frequency": SMALL["frequency"], "severity": SMALL["severity"]}] * 2,
            "mixing": {"family": "pareto", "alpha": 0.9, "theta": 0.01},
        },
    ],
)
def test_so_is_a_mean_that_only_mixing_makes_infinite(spec):
    assert "mean is infinite" in panjercli.solve(spec, "simulation", years=500, summary=True).warnings[-1]


def test_a_dependent_risk_is_compared_with_simulation():
    rows = panjercli.compare(KINDS["uncertain"](random.Random(2)), years=20_000).rows
    assert [row.method for row in rows] == ["auto", "simulation"]
    assert rows[1].max_cdf_error < 0.02


@pytest.mark.parametrize("name", ["renewal", "loan-book"])
def test_examples_from_data_are_witnessed(name):
    assert_witnessed(EXAMPLES / f"{name}.yaml", "gross")
