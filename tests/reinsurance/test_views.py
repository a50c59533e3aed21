"""Random programmes against the enumeration of their years."""

from functools import cache
from itertools import cycle
from random import Random

import numpy as np
import pytest

import panjercli
from panjercli import solve
from tests.treaty_programmes import COUNTS, RISKS, random_risk, random_spec
from tests.treaty_reference import Years

COLUMNS = ("pmf", "cdf", "sf", "stop_loss")
RULES = ["mean_preserving", "nearest", "round_down", "round_up"]
LEVELS = [0.013, 0.47, 0.9, 0.9951]
TOWER = [
    {"name": "low", "type": "xl", "attachment": 2, "limit": 3, "aggregate_deductible": 2, "reinstatements": [1]},
    {"name": "high", "type": "xl", "attachment": 6, "limit": 4, "share": 0.5, "aggregate_limit": 5},
]


@cache
def case(kind, seed):
    spec = random_spec(kind, seed)
    return spec, Years(spec)


def close(true, absolute=1e-12):
    return pytest.approx(true, rel=1e-9, abs=absolute)


def assert_columns(result, law):
    for name in COLUMNS:
        true = getattr(law, name)(result.x)
        np.testing.assert_allclose(
            result.table[name], true, rtol=1e-9, atol=1e-12 if name == "pmf" else 1e-11, err_msg=name
        )
        assert (result.table[name] >= 0).all()


def assert_quantiles(quantiles, law):
    assert [row.p for row in quantiles] == LEVELS
    for row in quantiles:
        assert (row.var, row.tvar) == close(law.var_and_tvar(row.p), 1e-9)


def assert_law(result, law):
    assert_columns(result, law)
    assert law.pmf(result.x).sum() == pytest.approx(1, abs=1e-11)
    assert (result.moments.mean, result.moments.variance) == close((law.mean, law.central(2)), 1e-10)
    assert_quantiles(result.quantiles, law)


def test_the_enumeration_agrees_with_a_year_worked_out_in_full():
    """Two claims of 9. The low layer sees 6, keeps back 2 and pays 4; the high one sees 6 and pays half of 5."""
    stop_loss = {"name": "cap", "type": "stop_loss", "attachment": 10, "limit": 1}
    years = Years({"frequency": {"pmf": {0: 0.5, 2: 0.5}}, "amount": 9, "reinsurance": [*TOWER, stop_loss]})
    largest = {view: law.values[law.chances > 0][-1] for view, law in years.laws.items()}
    assert largest == {"gross": 18, "low": 4, "high": 2.5, "cap": 1, "ceded": 7.5, "net": 10.5}
    assert years.prices["low"] == close({"p_attach": 0.5, "p_exhaust": 0, "premium": 4 / 3, "rate_on_line": 4 / 9})


@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize("kind", RISKS)
def test_every_view_has_the_enumerated_law(kind, seed):
    spec, years = case(kind, seed)
    for view, law in years.laws.items():
        result = solve(spec, view=view, quantiles=LEVELS)
        assert_law(result, law)
        assert np.abs(result.pmf - law.pmf(result.x)).max() <= result.errors.roundoff + 2e-14


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("kind", RISKS[2::4])
def test_rows_between_and_beyond_the_lattice_points_are_those_of_the_enumerated_law(kind, seed):
    spec, years = case(kind, seed)
    for view in ("t0", "ceded", "net"):
        result = solve(spec, view=view, at=[-100, -0.01, 0, 0.37, 2, 4.5, 7.123, 30, 1e4])
        assert len(result.x) == 9
        assert_columns(result, years.laws[view])


@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize("kind", RISKS)
def test_prices_are_those_of_the_enumerated_years(kind, seed):
    spec, years = case(kind, seed)
    pricing = panjercli.reinsure(spec, quantiles=LEVELS)
    assert [row.view for row in pricing.rows] == list(years.laws)
    for row in pricing.rows:
        law = years.laws[row.view]
        assert (row.mean, row.sd**2) == close((law.mean, law.central(2)), 1e-10)
        assert_quantiles(row.quantiles, law)
        for name, true in years.prices.get(row.view, {}).items():
            # A cover without a limit has no p_exhaust and no rate on line, where the enumeration has 0.
            assert (getattr(row, name) or 0) == close(true, 1e-11), (row.view, name)
    assert pricing["gross"].mean == close(pricing["ceded"].mean + pricing["net"].mean)


@pytest.mark.parametrize(
    ("kind", "view"), list(zip([*COUNTS, "events", "poisson lines", "mixing"], cycle(["net", "ceded"])))
)
def test_the_fast_route_equals_the_general_one(kind, view):
    spec = random_risk(Random(kind), kind) | {"reinsurance": TOWER}
    fast, general = (solve(spec, method, view, quantiles=LEVELS) for method in ("auto", "fft"))
    assert (fast.method, general.method) == ("tower", "fft")
    assert_law(fast, Years(spec).laws[view])
    rows = min(len(fast.x), len(general.x))
    assert fast.x[:rows].tolist() == general.x[:rows].tolist()
    assert fast.pmf[:rows] == close(general.pmf[:rows])


@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize("method", ["panjer", "fft", "convolution"])
@pytest.mark.parametrize("kind", ["poisson", "negative binomial", "binomial"])
def test_a_named_method_gives_the_enumerated_net(kind, method, seed):
    spec, years = case(kind, seed)
    result = solve(spec, method, quantiles=LEVELS)
    assert result.method == method
    assert_law(result, years.laws["net"])


@pytest.mark.parametrize("seed", [2])
@pytest.mark.parametrize("kind", RISKS[::2])
def test_bounds_on_a_step_off_the_amounts_enclose_the_enumerated_law(kind, seed):
    spec, years = case(kind, seed)
    random = Random(f"{seed} {kind}")
    for view in (random.choice(list(years.prices)), random.choice(["ceded", "net"])):
        grid = {"step": random.choice([0.3, 0.7, 1, 2, 2.5]), "discretization": random.choice(RULES)}
        result, law = solve(spec, view=view, bounds=True, quantiles=LEVELS, **grid), years.laws[view]
        for name in ("cdf", "stop_loss"):
            true = getattr(law, name)(result.x)
            assert (result.table[f"{name}_lower"] <= true + 1e-13).all(), (view, grid, name)
            assert (result.table[f"{name}_upper"] >= true - 1e-13).all(), (view, grid, name)
        for row in result.quantiles:
            var, tvar = law.var_and_tvar(row.p)
            assert row.var_lower - 1e-9 <= var <= row.var_upper + 1e-9, (view, grid)
            assert row.tvar_lower - 1e-9 <= tvar <= row.tvar_upper + 1e-9, (view, grid)


def test_claims_that_are_cut_off_for_a_box_stay_on_their_lattice():
    layer = {"type": "xl", "attachment": 0, "limit": 3, "aggregate_deductible": 2, "reinstatements": []}
    spec = {
        "frequency": {"family": "poisson", "mean": 2},
        "severity": {"pmf": {6: 0.5, 12: 0.5}},
        "reinsurance": [layer | {"name": "low"}, {"name": "cap", "type": "stop_loss", "attachment": 2, "limit": 1}],
    }
    assert_law(solve(spec, view="ceded", quantiles=LEVELS), Years(spec).laws["ceded"])


def test_dimensions_may_be_finer_than_their_sum():
    odd = {"pmf": {1: 0.5, 3: 0.5}}
    spec = {
        "dimensions": ["a", "b"],
        "frequency": {"family": "fixed", "n": 1},
        "severity": {"each": {"a": odd, "b": odd}},
    }
    spec["reinsurance"] = [{"type": "xl", "dimension": "a", "attachment": 1}]
    result = panjercli.joint(spec, of=["net", "ceded"])
    assert [axis.tolist() for axis in result.axes] == [[2, 4], [0, 2]]
    assert result.pmf == close(np.full((2, 2), 0.25))
