"""Bounds against models whose exact law is known."""

from random import Random

import numpy as np
import pytest

from panjercli import solve
from tests.reference import PoissonGamma, long_columns, random_spec

RULES = ["mean_preserving", "nearest", "round_down", "round_up"]


def assert_encloses(table, name, true, slack=0.0):
    assert (table[f"{name}_lower"] <= true + slack).all()
    assert (true - slack <= table[f"{name}_upper"]).all()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("mean", "shape", "step"), [(0.3, 0.5, 0.1), (6, 2, 0.5), (700, 3, 2)])
def test_bounds_enclose_a_compound_gamma_law(mean, shape, step, rule):
    model = PoissonGamma(mean, shape, 5)
    result = solve(model.spec, bounds=True, step=step, discretization=rule)
    table = {name: column[:: len(result.x) // 60] for name, column in result.table.items()}
    # The reference itself is good to about 1e-12.
    assert_encloses(table, "cdf", 1 - model.sf(table["x"]), 1e-11)
    assert_encloses(table, "stop_loss", model.stop_loss(table["x"]), 1e-11 * (1 + table["stop_loss"]))
    for row in result.quantiles:
        var, tvar = model.var_and_tvar(row.p)
        assert row.var_lower <= var <= row.var_upper
        assert row.tvar_lower <= tvar * (1 + 1e-11) and tvar <= row.tvar_upper * (1 + 1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_bounds_on_a_coarse_step_enclose_the_exact_law_of_a_random_model(seed):
    random = Random(seed)
    spec = random_spec(random)
    true = long_columns(spec)
    options = {"bounds": True, "step": random.choice([1, 0.7, 2.5, 4]), "discretization": random.choice(RULES)}
    at = random.choices(range(int(np.argmax(true["sf"] < 1e-40)) + 1), k=8)
    result = solve(spec, at=at, quantiles=[0.01, 0.4, 0.995], **options)
    for name in ("cdf", "stop_loss"):
        assert_encloses(result.table, name, true[name][result.x.astype(int)], 1e-300)
    for row in result.quantiles:
        var = int(np.argmax(true["cdf"] >= row.p))
        assert row.var_lower <= var <= row.var_upper
        assert row.tvar_lower <= var + true["stop_loss"][var] / (1 - row.p) <= row.tvar_upper


def test_with_many_claims_the_bounds_are_about_root_n_steps_wide():
    row = solve(PoissonGamma(10000, 2, 5).spec, bounds=True, step=1, summary=True, quantiles=[0.995]).quantiles[0]
    assert row.var_upper - row.var_lower < 6 * 10000**0.5


def test_claims_that_lie_on_the_lattice_add_nothing_to_the_width():
    spec = {"frequency": {"family": "poisson", "mean": 10000}, "severity": {"pmf": {1: 0.9999, 2.5: 0.0001}}}
    row = solve(spec, bounds=True, step=1, summary=True, quantiles=[0.995]).quantiles[0]
    assert row.var_upper - row.var_lower <= 3


def test_bounds_enclose_one_claim_with_an_infinite_mean():
    spec = {
        "frequency": {"family": "binomial", "n": 1, "prob": 0.5},
        "severity": {"family": "lomax", "shape": 0.9, "scale": 1},
    }
    result = solve(spec, bounds=True, step=0.25, at=[0.1, 3, 900], quantiles=[0.99])
    assert_encloses(result.table, "cdf", 1 - 0.5 * (1 + result.x) ** -0.9)
    assert (result.table["stop_loss_lower"] == np.inf).all()
    assert result.quantiles[0].var_lower <= 50 ** (1 / 0.9) - 1 <= result.quantiles[0].var_upper
    assert result.quantiles[0].tvar_lower == np.inf
