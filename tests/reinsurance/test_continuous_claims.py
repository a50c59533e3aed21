"""Treaties on continuous claims, with the step left to the default tolerance, against closed forms."""

import math
import re
from itertools import product

import numpy as np
import pytest
from scipy import integrate, special

import panjercli
from panjercli import solve
from tests.reference import PoissonGamma

LEVELS = [0.9, 0.995]


def within_tolerance(true):
    return pytest.approx(true, rel=1e-4, abs=0)


def exponential_claims(mean, *treaties):
    return PoissonGamma(mean, 1, 1).spec | {"reinsurance": list(treaties)}


def limited_layer_mean(rate, limit, x):
    """E min(Z, x), where Z adds up a Poisson number of min(Y, limit), and Y is exponential with mean 1.

    With g = 1/(1 + s), a term has the transform g + (1 − g)·exp(−limit·(1 + s)), whose powers expand into gamma laws.
    """
    shortfall = 0
    for n, k in product(range(60), range(math.ceil(x / limit))):
        room, j = x - k * limit, np.arange(k + 1)
        if k <= n:
            shapes = n - k + j
            below = room * special.gammainc(shapes, room) - shapes * special.gammainc(shapes + 1, room)
            weight = math.exp(-rate - k * limit) * rate**n / math.factorial(n) * math.comb(n, k)
            shortfall += weight * (special.comb(k, j) * (-1.0) ** j) @ below
    return x - shortfall


@pytest.mark.parametrize(("deductible", "rates"), [(0, []), (0, [1, 0.5]), (0.7, [1.25])])
def test_an_exponential_layer_with_reinstatements_has_the_closed_form_premium(deductible, rates):
    limit, share, rate = 1.5, 0.8, 6 * math.exp(-1.2)
    layer = {"type": "xl", "attachment": 1.2, "limit": limit, "share": share}
    spec = exponential_claims(6, layer | {"aggregate_deductible": deductible, "reinstatements": rates})
    used = np.diff([limited_layer_mean(rate, limit, deductible + k * limit) for k in range(len(rates) + 2)])
    premium = share * used.sum() / (1 + used[:-1] @ rates / limit)
    pricing = panjercli.reinsure(spec, quantiles=LEVELS)
    assert pricing["xl1"].mean == within_tolerance(share * used.sum())
    assert pricing["xl1"].premium == within_tolerance(premium)
    assert pricing["xl1"].rate_on_line == within_tolerance(premium / share / limit)
    assert pricing["net"].mean == within_tolerance(6 - share * used.sum())


def test_an_unlimited_exponential_layer_is_a_compound_gamma_law_less_its_aggregate_deductible():
    spec = exponential_claims(20, {"type": "xl", "attachment": 2, "aggregate_deductible": 1.5})
    losses = PoissonGamma(20 * math.exp(-2), 1, 1)
    result = solve(spec, view="xl1", quantiles=LEVELS, summary=True)
    assert result.moments.mean == within_tolerance(losses.stop_loss(1.5))
    for row in result.quantiles:
        assert (row.var, row.tvar) == within_tolerance(np.subtract(losses.var_and_tvar(row.p), 1.5))


@pytest.mark.parametrize(("claims", "attachment"), [(3, 4), (3, 20), (2000, 2050)])
def test_a_stop_loss_on_a_compound_gamma_law_has_the_closed_form_premium(claims, attachment):
    gross = PoissonGamma(claims, 1, 1)
    spec = exponential_claims(claims, {"type": "stop_loss", "attachment": attachment, "limit": 2.5})
    pricing = panjercli.reinsure(spec, quantiles=[0.995])
    assert pricing["stop_loss1"].premium == within_tolerance(
        gross.stop_loss(attachment) - gross.stop_loss(attachment + 2.5)
    )
    var, _ = gross.var_and_tvar(0.995)
    assert pricing["net"].quantiles[0].var == within_tolerance(var - np.clip(var - attachment, 0, 2.5))


def test_a_limited_layer_is_priced_where_the_gross_mean_is_infinite():
    """P(Y > y) = y^−0.8. The layer's moments are 3·∫ k (y − 5)^(k − 1) P(Y > y) dy from 5 to 20."""
    spec = {
        "frequency": {"family": "poisson", "mean": 3},
        "severity": {"family": "pareto1", "shape": 0.8, "min": 1},
        "reinsurance": [{"type": "xl", "attachment": 5, "limit": 15}],
    }
    pricing = panjercli.reinsure(spec, quantiles=[0.9])
    assert pricing["xl1"].premium == within_tolerance(15 * (20**0.2 - 5**0.2))
    assert pricing["xl1"].sd ** 2 == within_tolerance(integrate.quad(lambda y: 6 * (y - 5) * y**-0.8, 5, 20)[0])
    assert pricing["gross"].mean == pricing["net"].mean == math.inf


@pytest.mark.parametrize("shape", [0.8, 2.5])
def test_aggregate_terms_on_a_single_pareto_claim_narrow_the_layer(shape):
    """The layer comes to 6 xs 3, so the net is the claim less 6 once the claim is above 9."""
    layer = {"type": "xl", "attachment": 2, "limit": 10, "aggregate_deductible": 1, "aggregate_limit": 6}
    spec = {
        "frequency": {"family": "binomial", "n": 1, "prob": 0.5},
        "severity": {"family": "pareto1", "shape": shape, "min": 1},
        "reinsurance": [layer],
    }
    claim = 15
    pricing = panjercli.reinsure(spec, quantiles=[1 - 0.5 * claim**-shape])
    assert pricing["xl1"].mean == within_tolerance(0.5 * (9 ** (1 - shape) - 3 ** (1 - shape)) / (1 - shape))
    row = pricing["net"].quantiles[0]
    assert row.var == within_tolerance(claim - 6)
    assert row.tvar == within_tolerance(claim * shape / (shape - 1) - 6 if shape > 1 else math.inf)


def test_the_net_of_a_tower_on_two_uniform_claims_is_the_double_integral():
    spec = {
        "frequency": {"family": "fixed", "n": 2},
        "severity": {"family": "uniform", "min": 0, "max": 10},
        "reinsurance": [
            {"type": "xl", "attachment": 2, "limit": 3, "aggregate_deductible": 1, "aggregate_limit": 4},
            {"type": "xl", "attachment": 5, "limit": 4, "reinstatements": []},
        ],
    }
    # The midpoint rule, whose error is of the order of the cell's square.
    claims = (np.arange(1000) + 0.5) / 100
    gross, low, high = (np.add.outer(y, y) for y in (claims, np.clip(claims - 2, 0, 3), np.clip(claims - 5, 0, 4)))
    net = np.sort(gross - np.clip(low - 1, 0, 4) - np.minimum(high, 4), axis=None)
    result = solve(spec, quantiles=[0.5, 0.9], summary=True)
    assert (result.moments.mean, result.moments.sd) == within_tolerance((net.mean(), net.std()))
    for row in result.quantiles:
        assert row.tvar == within_tolerance(net[round(row.p * len(net)) :].mean())


@pytest.mark.parametrize("rule", ["mean_preserving", "nearest", "round_down", "round_up"])
def test_bounds_enclose_an_exponential_layer_with_an_aggregate_deductible(rule):
    spec = exponential_claims(20, {"type": "xl", "attachment": 2, "aggregate_deductible": 1.5})
    losses = PoissonGamma(20 * math.exp(-2), 1, 1)
    table = solve(spec, view="ceded", bounds=True, step=0.35, discretization=rule).table
    for name, true in ("cdf", 1 - losses.sf(table["x"] + 1.5)), ("stop_loss", losses.stop_loss(table["x"] + 1.5)):
        assert (table[f"{name}_lower"] <= true + 1e-11).all()
        assert (table[f"{name}_upper"] >= true - 1e-11).all()


def heavy_tower(shape):
    layer = {"type": "xl", "attachment": 5, "limit": 15, "reinstatements": [1]}
    claims = {
        "frequency": {"family": "poisson", "mean": 3},
        "severity": {"family": "pareto1", "shape": shape, "min": 1},
    }
    return claims | {"reinsurance": [layer]}


def test_far_out_in_a_very_heavy_tail_the_net_var_is_the_gross_one():
    net, gross = (solve(heavy_tower(0.3), view=view, quantiles=0.999, summary=True) for view in ("net", "gross"))
    assert net.quantiles[0].var == pytest.approx(gross.quantiles[0].var, rel=3e-4, abs=0)


def test_a_median_that_is_lost_in_the_step_is_not_taken_for_an_atom():
    result = solve(heavy_tower(0.3), quantiles=[0.5, 0.999], summary=True, discretization="mean_preserving")
    assert "the VaR or TVaR at 0.5 may be off by a step or more" in result.warnings[0]


@pytest.mark.parametrize("shape", [1.5, 3.5])
def test_both_routes_give_a_heavy_net_the_same_moments(shape):
    fast, general = (solve(heavy_tower(shape), name, step=0.5, quantiles=0.9, summary=True) for name in ("auto", "fft"))
    assert fast.moments[:2] == pytest.approx(general.moments[:2], rel=1e-3, abs=0)
    assert fast.quantiles[0][:3] == pytest.approx(general.quantiles[0][:3], rel=1e-6, abs=0)


def test_a_box_past_the_limit_is_refused_with_a_step_that_fits():
    layers = [{"type": "xl", "attachment": low, "limit": 1, "reinstatements": [1]} for low in (1, 2, 3)]
    spec = exponential_claims(5, *layers)
    with pytest.raises(panjercli.ComputeError, match=r"4 dimensions.*Use a step of") as refusal:
        solve(spec, "fft", step=0.001, summary=True)
    step = float(re.search(r"Use a step of (\S+)", str(refusal.value))[1])
    assert solve(spec, "fft", step=2 * step, summary=True).moments.mean == pytest.approx(
        solve(spec).moments.mean, rel=0.02, abs=0
    )


def test_a_round_step_divides_the_terms():
    spec = exponential_claims(5, {"type": "xl", "attachment": 0.93, "limit": 1.86, "aggregate_deductible": 0.31})
    for view in ("gross", "xl1", "net"):
        assert (
            round(0.31 / solve(spec, view=view, summary=True, discretization="mean_preserving").grid.step, 9) % 1 == 0
        )


def test_many_policies_with_amounts_off_the_step_keep_the_ceded_mean():
    random = np.random.default_rng(3)
    rows = [
        {"q": round(q, 4), "amount": round(y, 3)}
        for q, y in zip(random.uniform(0, 0.02, 400), random.uniform(0, 9, 400), strict=True)
    ]
    spec = {"policies": rows, "reinsurance": [{"type": "xl", "attachment": 4}, {"type": "stop_loss", "attachment": 15}]}
    ceded, *parts = (
        solve(spec, view=view, step=0.25, summary=True).moments.mean for view in ("ceded", "xl1", "stop_loss1")
    )
    assert ceded == pytest.approx(sum(parts), rel=1e-9, abs=0)
