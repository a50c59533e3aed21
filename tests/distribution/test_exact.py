import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from panjercli import ComputeError, InputError, solve
from panjercli.numerics.effort import Effort
from panjercli.solvers.collective import recurrence

METHODS = ["auto", "panjer", "depril", "fft", "convolution"]
LOMAX = {"family": "lomax", "shape": 2.5, "scale": 10}


def model(severity, family="poisson", **parameters):
    return {"frequency": {"family": family, **parameters}, "severity": severity}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spec", "total"),
    [
        (model({"amount": 5}, mean=0), 0),
        (model({"pmf": {0: 1}}, mean=3), 0),
        (model(LOMAX, "binomial", n=0, prob=0.5), 0),
        (model({"amount": 2.5}, "binomial", n=4, prob=1), 10),
        (model({"amount": 7}, "binomial", n=10**11, prob=1), 7 * 10**11),
    ],
)
def test_a_certain_total_is_one_row(spec, total, method):
    result = solve(spec, method, bounds=True)
    assert [result.table[name].tolist() for name in ("x", "pmf", "cdf", "sf", "stop_loss")] == [
        [total],
        [1],
        [1],
        [0],
        [0],
    ]
    assert result.quantiles[0][:6] == (0.5, total, total, None, total, total)


def test_a_billion_claims_keep_ten_digits_in_both_tails():
    at = [10**9 - 10**6, 10**9 - 150_000, 10**9, 10**9 + 1_100_000]
    result = solve(model({"amount": 1}, mean=1e9), at=at)
    with mp.workdps(40):
        true = [float(mp.exp(k * mp.log(10**9) - 10**9 - mp.loggamma(k + 1))) for k in at]
    assert not result.warnings
    np.testing.assert_allclose(result.pmf, true, rtol=1e-10)


def test_log_pmf_reaches_an_amount_far_beyond_any_table():
    result = solve(model({"amount": 1}, mean=3), at=[1e9, 0.5, -2], columns=["x", "pmf", "log_pmf"])
    true = 1e9 * math.log(3) - 3 - math.lgamma(1e9 + 1)
    assert result.table["log_pmf"].tolist() == [-math.inf, -math.inf, pytest.approx(true, rel=1e-13, abs=0)]
    assert not result.pmf.any()


@pytest.mark.parametrize("x", [300, 1500, 20000])
def test_a_continuous_light_tail_keeps_its_digits_far_out(x):
    # Exponential claims rounded up are geometric, and a geometric number of these has a geometric tail again.
    spec = model({"family": "exponential", "mean": 2}, "geometric", mean=1)
    result = solve(spec, step=1, discretization="round_up", at=[x], columns=["x", "sf", "log_pmf"])
    ratio = (1 + math.exp(-0.5)) / 2
    assert result.table["log_pmf"][0] == pytest.approx(
        (x - 1) * math.log(ratio) + math.log((1 - ratio) / 2), rel=1e-13, abs=0
    )
    assert result.sf[0] == pytest.approx(ratio**x / 2, rel=1e-10, abs=0)


@pytest.mark.parametrize("last", [600, 200_000])
@pytest.mark.parametrize("method", ["auto", "fft"])
def test_a_heavy_tail_counts_all_that_lies_beyond_the_last_row(method, last):
    result = solve(model(LOMAX, "binomial", n=1, prob=0.25), method, step=1, max=last, discretization="round_up")
    np.testing.assert_allclose(result.sf, 0.25 * (1 + result.x / 10) ** -2.5, rtol=1e-10, atol=1e-13)
    true = float(0.25 * 10**2.5 * mp.zeta(2.5, 10 + last))
    assert result.stop_loss[-1] == pytest.approx(true, rel=1e-10, abs=1e-13 * last)


@pytest.mark.parametrize("frequency", [{"mean": 4}, {"family": "binomial", "n": 6, "prob": 0.9}])
def test_a_heavy_tail_keeps_the_digits_of_every_probability(frequency):
    length = 6000
    result = solve(model(LOMAX, **frequency), step=8, max=8 * (length - 1), discretization="round_up")
    before = 1 + np.arange(length - 1) * 0.8
    claim = np.append(0, before**-2.5 * -np.expm1(-2.5 * np.log1p(0.8 / before)))
    weights = stats.poisson.pmf(range(45), 4) if "mean" in frequency else stats.binom.pmf(range(7), 6, 0.9)
    true = np.zeros(length)
    for weight in weights[::-1]:
        true = np.convolve(true, claim)[:length]
        true[0] += weight
    assert true[-1] < 1e-11
    np.testing.assert_allclose(result.pmf, true, rtol=1e-10)


def test_a_long_empty_start_is_left_out_and_a_short_one_is_not():
    assert solve(model({"amount": 1}, mean=900)).x[0] == 0
    result = solve(model({"amount": 1}, mean=5000))
    assert stats.poisson.cdf(result.x[0] - 1, 5000) < 1e-12 <= stats.poisson.cdf(result.x[0], 5000)
    assert result.errors.tail_mass == pytest.approx(1 - stats.poisson.pmf(result.x, 5000).sum(), abs=1e-11)


def test_a_quantile_that_ties_with_the_cdf_counts():
    spec = model({"pmf": {1: 0.1, 2: 0.2, 3: 0.6, 4: 0.1}}, "binomial", n=1, prob=1)
    assert [row.var for row in solve(spec, quantiles=[0.1, 0.3, 0.9, 0.90001]).quantiles] == [1, 2, 3, 4]


def test_a_step_finer_than_the_amounts_prints_zeros_between_them():
    result = solve(model({"amount": 10}, "binomial", n=2, prob=0.5), step=0.001)
    assert not result.warnings
    assert result.pmf[[0, 10000, 20000]].tolist() == pytest.approx([0.25, 0.5, 0.25], rel=1e-12, abs=0)
    assert np.count_nonzero(result.pmf) == 3
    np.testing.assert_allclose(result.stop_loss[10000:], (20 - result.x[10000:]) / 4, rtol=1e-10)


def test_amounts_within_one_step_are_each_their_own_row():
    result = solve(model({"amount": 3}, "binomial", n=2, prob=0.5), at=[0, 1, 6], columns=["x", "pmf", "cdf"])
    assert (result.pmf.tolist(), result.cdf.tolist()) == (
        pytest.approx([0.25, 0, 0.25], rel=1e-12, abs=0),
        pytest.approx([0.25, 0.25, 1], rel=1e-12, abs=0),
    )


def test_a_range_with_no_lattice_point_is_refused():
    with pytest.raises(InputError, match="no multiple of the step"):
        solve(model({"amount": 1}, mean=2), min=0.2, max=0.7)


def test_a_promise_that_costs_too_much_gives_way_to_a_warning(monkeypatch):
    monkeypatch.setattr("panjercli.api.Effort", lambda: Effort(0.0))
    result = solve(model({"pmf": {1: 0.99, 30000: 0.01}}, "binomial", n=3000, prob=0.01))
    assert any(warning.startswith("pmf is right only to") for warning in result.warnings)
    assert result.errors.roundoff < 1e-12


@pytest.mark.parametrize(("severity", "finding"), [({"amount": 1}, "add up to"), (LOMAX, "generating function")])
def test_the_audit_withholds_a_wrong_law(severity, finding, monkeypatch):
    monkeypatch.setattr(recurrence, "divisor", lambda law, claims: 1.0001)
    with pytest.raises(ComputeError, match=finding):
        solve(model(severity, mean=3), "panjer", step=1, max=50000)


def test_log_pmf_follows_a_density_to_the_left_beyond_the_range_of_floats():
    spec = model({"family": "normal", "mean": 0, "sd": 1}, "fixed", n=1)
    result = solve(spec, step=0.5, discretization="round_up", at=[-60], columns=["x", "log_pmf"])
    assert result.table["log_pmf"][0] == pytest.approx(float(mp.log(mp.ncdf(-60) - mp.ncdf(-60.5))), rel=1e-13, abs=0)


def test_amounts_far_out_on_both_sides_each_keep_their_digits():
    spec = model({"family": "normal", "mean": 100, "sd": 10}, "fixed", n=1)
    result = solve(spec, step=1, discretization="round_up", at=[0, 11, 99, 199, 300])
    np.testing.assert_allclose(result.sf, stats.norm.sf(result.x, 100, 10), rtol=1e-10)
    np.testing.assert_allclose(result.cdf, stats.norm.cdf(result.x, 100, 10), rtol=1e-10)


def test_log_pmf_is_empty_and_not_minus_infinity_where_floats_skip_lattice_points():
    result = solve(model({"amount": 1}, mean=5), at=[1e300], columns=["x", "log_pmf"])
    assert np.isnan(result.table["log_pmf"][0]) and result.warnings


def test_the_far_end_of_a_heavy_tail_needs_no_costly_repairs(monkeypatch):
    monkeypatch.setattr("panjercli.api.Effort", lambda: Effort(0.3))
    result = solve(model({"family": "lomax", "shape": 1.5, "scale": 5}, mean=5), step=250, at=[2e7])
    # So far out, the total is large only through one large claim.
    assert result.sf[0] == pytest.approx(5 * (2e7 / 5) ** -1.5, rel=1e-4, abs=0)
    assert not [warning for warning in result.warnings if "right only" in warning]
