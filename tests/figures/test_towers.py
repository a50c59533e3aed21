"""A tower's moments, where they can be had from those of its parts."""

import pytest

from panjercli import reinsure, solve

MODELS = {
    "a high, narrow layer": (
        {"family": "poisson", "mean": 10},
        {"family": "lognormal", "mean": 4000, "cv": 1.8},
        {"attachment": 5e6, "limit": 1e5},
    ),
    "a wide count and no third moment": (
        {"family": "negative_binomial", "mean": 0.5, "size": 0.01},
        {"family": "lomax", "shape": 2.5, "scale": 1000},
        {"attachment": 5000, "limit": 100},
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_mean_of_the_net_is_the_gross_less_the_layer(name):
    frequency, severity, layer = MODELS[name]
    treaty = {"type": "xl", **layer, "reinstatements": [1.0]}
    spec = {"frequency": frequency, "severity": severity, "reinsurance": [treaty]}
    prices, net = reinsure(spec, quantiles=0.999), solve(spec, summary=True, quantiles=0.999)
    assert not net.warnings
    assert net.moments.mean == pytest.approx(prices["gross"].mean - prices["xl1"].mean, rel=1e-6, abs=0)
    # The layer takes off no more than its own sd.
    assert abs(net.moments.sd - prices["gross"].sd) <= prices["xl1"].sd + 1e-6 * net.moments.sd


def test_the_cte_at_a_limit_leaves_out_the_limit_itself():
    spec = {
        "frequency": {"family": "poisson", "mean": 0.05},
        "severity": {"family": "weibull", "shape": 0.6, "scale": 1e5},
        "coverage": {"limit": 1e5},
    }
    (level,) = solve(spec, summary=True, quantiles=0.99, tolerance=1e-8).quantiles
    assert level.var == 1e5
    assert level.cte > 1.2 * level.tvar
