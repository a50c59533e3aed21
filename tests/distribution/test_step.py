import math

import pytest

from panjercli import ComputeError, solve
from tests.reference import PoissonGamma


def poisson(mean, severity):
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": severity}


@pytest.mark.parametrize(
    ("mean", "shape", "scale"),
    [(0.02, 2, 1e6), (1, 1, 1e-9), (5, 0.5, 3e14), (40, 900, 1), (3000, 0.2, 7), (2e5, 2, 5)],
)
def test_the_automatic_step_meets_the_tolerance(mean, shape, scale):
    model = PoissonGamma(mean, shape, scale)
    result = solve(model.spec, summary=True)
    assert not result.warnings
    for row in result.quantiles:
        assert (row.var, row.tvar) == pytest.approx(model.var_and_tvar(row.p), rel=1e-4, abs=0)


@pytest.mark.parametrize("rule", ["mean_preserving", "nearest", "round_down", "round_up"])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-3])
def test_the_tolerance_holds_under_every_discretization(rule, tolerance):
    model = PoissonGamma(60, 0.6, 10)
    for row in solve(model.spec, summary=True, discretization=rule, tolerance=tolerance).quantiles:
        assert (row.var, row.tvar) == pytest.approx(model.var_and_tvar(row.p), rel=tolerance, abs=0)


def test_the_heavy_tailed_benchmark_needs_no_tuning():
    result = solve(poisson(100, {"family": "lognormal", "mu": 0, "sigma": 2}), quantiles=[0.999])
    assert result.quantiles[0].var == pytest.approx(5853.06, rel=1e-4, abs=0)
    assert result.x[-1] >= result.quantiles[0].var


def test_amounts_that_share_too_fine_a_step_get_a_round_one():
    result = solve(poisson(3, {"pmf": {1234567.89: 0.5, 7654321.01: 0.5}}), summary=True, quantiles=[0.2])
    # No claim, or one or two small ones, have the probability 0.1805; a third small one brings it past 0.2.
    assert result.quantiles[0].var == pytest.approx(3 * 1234567.89, rel=1e-4, abs=0)
    assert result.grid.discretization == "moment_matching"


def test_a_tolerance_out_of_reach_is_reported_with_what_is_reached(monkeypatch):
    monkeypatch.setattr("panjercli.limits.AUTOMATIC_POINTS", 2**14)
    (warning,) = solve(
        PoissonGamma(5, 2, 5).spec, summary=True, tolerance=1e-7, discretization="mean_preserving"
    ).warnings
    assert "out of reach" in warning and "VaR at 0.5" in warning


@pytest.mark.parametrize(
    "severity", [{"family": "exponential", "mean": 1000}, {"family": "lomax", "shape": 1.5, "scale": 1000}]
)
def test_only_a_coarse_step_gets_a_warning(severity):
    assert "too coarse" in solve(poisson(3, severity), step=5000, summary=True).warnings[0]
    assert not solve(poisson(3, severity), step=50, summary=True).warnings


@pytest.mark.parametrize(("shape", "finite"), [(0.9, 0), (1, 0), (1.5, 1), (2, 1), (2.5, 2)])
def test_infinite_moments_are_infinite(shape, finite):
    result = solve(poisson(2, {"family": "lomax", "shape": shape, "scale": 1}), step=0.5, at=[5], quantiles=[0.9])
    assert [math.isfinite(moment) for moment in result.moments[:2]] == [finite > 0, finite > 1]
    assert math.isfinite(result.stop_loss[0]) == math.isfinite(result.quantiles[0].tvar) == (finite > 0)


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (poisson(3, {"family": "exponential", "mean": 1000}), {"step": 1e-6}, "33,554,432"),
        (poisson(3, {"family": "lomax", "shape": 2, "scale": 1}), {"step": 1, "at": [1e12]}, "33,554,432"),
        (poisson(3, {"amount": 1}), {"step": 1, "max": 1e9}, "33,554,432"),
        (poisson(3, {"pmf": {1: 0.5, 1e9: 0.5}}), {"step": 1}, "33,554,432"),
        (poisson(2e12, {"amount": 1}), {}, "1e\\+12"),
        (poisson(2, {"family": "lomax", "shape": 0.01, "scale": 1}), {}, "so heavy"),
    ],
)
def test_a_limit_is_refused_by_name(spec, options, words):
    with pytest.raises(ComputeError, match=words):
        solve(spec, **options)


@pytest.mark.parametrize("mean", [5e-4, 1e-8, 1e-14])
def test_the_step_for_very_rare_claims_follows_the_size_of_a_claim(mean):
    model = PoissonGamma(mean, 1, 1000)
    result = solve(model.spec, at=[1000])
    assert not result.warnings
    assert result.sf[0] == pytest.approx(model.sf(1000.0), rel=0.01, abs=0)


@pytest.mark.parametrize(("mean", "shape"), [(300, 1e4), (300, 41000), (20, 400)])
def test_the_step_resolves_the_ripples_of_claims_of_nearly_one_size(mean, shape):
    model = PoissonGamma(mean, shape, 0.1)
    for row in solve(model.spec, summary=True).quantiles:
        assert row.var == pytest.approx(model.var_and_tvar(row.p)[0], rel=1e-4, abs=0)


def test_a_long_summary_has_the_quantiles_of_the_full_table(monkeypatch):
    spec = PoissonGamma(3, 0.5, 10).spec
    full = solve(spec, step=0.01)
    monkeypatch.setattr("panjercli.distribution.extent._LONG_SUMMARY", 1000)
    brief = solve(spec, step=0.01, summary=True, bounds=True)
    for row, true in zip(brief.quantiles, full.quantiles, strict=True):
        assert row[:4] == pytest.approx(true[:4], rel=1e-10, abs=0)
        assert row.var_lower <= true.var <= row.var_upper
    assert brief.grid.max == pytest.approx(full.grid.max, rel=0.01, abs=0)


def test_an_approximation_warns_of_the_quantiles_that_its_error_swamps():
    spec = {"policies": [{"count": 5, "q": 0.1, "amount": 3}, {"count": 3, "q": 0.3, "amount": 10}]}
    assert any(
        "TVaR at 0.5 and 0.99 in doubt" in w for w in solve(spec, "kornya", order=3, quantiles=[0.5, 0.99]).warnings
    )
    assert "TVaR at 0.99 in doubt" in solve(spec, "kornya", order=8, quantiles=[0.8, 0.99]).warnings[0]
    assert not solve(spec, "kornya", order=25, quantiles=[0.5, 0.99]).warnings
