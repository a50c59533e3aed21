import itertools
import math

import mpmath
import numpy as np
import pytest

from panjercli import solve

EXPONENTIAL = {"family": "exponential", "mean": 1}


def test_policies_match_every_outcome_counted():
    rows = [(0.1, 30), (0.5, 10), (1.0, 5), (0.2, 30), (1e-20, 45)]
    expected = np.zeros(10)
    for claims in itertools.product((0, 1), repeat=len(rows)):
        chance = math.prod(q if claim else 1 - q for claim, (q, _) in zip(claims, rows, strict=True))
        expected[max(claim * amount for claim, (_, amount) in zip(claims, rows, strict=True)) // 5] += chance
    result = solve({"policies": [{"q": q, "amount": amount} for q, amount in rows]}, view="largest", tail=1e-30)
    x = 5.0 * np.arange(10)
    np.testing.assert_allclose(result.pmf, expected[1:], rtol=1e-13)
    np.testing.assert_allclose(result.stop_loss, [expected @ np.maximum(x - y, 0) for y in result.x], rtol=1e-13)
    assert result.moments.variance == pytest.approx(expected @ x**2 - (expected @ x) ** 2, rel=1e-12, abs=0)


@pytest.mark.parametrize(("rule", "shift"), [("round_up", 0), ("nearest", 0.5), ("round_down", 1)])
def test_both_tails_keep_their_digits(rule, shift):
    spec = {"frequency": {"family": "negative_binomial", "r": 50, "beta": 20}, "severity": EXPONENTIAL}
    result = solve(spec, view="largest", step=0.01, discretization=rule, at=[0.01, 2, 7, 300])
    with mpmath.workdps(200):
        for x, pmf, sf in zip(result.x, result.pmf, result.sf, strict=True):
            before, cdf = ((1 + 20 * mpmath.exp(-mpmath.mpf(round(100 * x) + shift - k) / 100)) ** -50 for k in (1, 0))
            np.testing.assert_allclose([pmf, sf], [float(cdf - before), float(1 - cdf)], rtol=1e-10)
    assert not result.warnings


def test_the_moments_and_bounds_are_those_of_the_model():
    spec = {"frequency": {"family": "binomial", "n": 20, "prob": 1}, "severity": EXPONENTIAL}
    result = solve(spec, view="largest", bounds=True, at=[1, 3.333, 9])
    assert result.moments.mean == pytest.approx(sum(1 / k for k in range(1, 21)), rel=1e-12, abs=0)
    assert result.moments.variance == pytest.approx(sum(1 / k**2 for k in range(1, 21)), rel=1e-12, abs=0)
    cdf = (1 - np.exp(-result.x)) ** 20
    assert (result.table["cdf_lower"] <= cdf).all() and (cdf <= result.table["cdf_upper"]).all()
    for row in result.quantiles:
        var = -math.log(1 - row.p**0.05)
        assert row.var_lower <= var <= row.var_upper
        assert row.var == pytest.approx(var, rel=1e-4, abs=0)


@pytest.mark.parametrize("shape", [0.9, 2.5])
def test_a_heavy_tail_gives_frechets_law(shape):
    spec = {
        "frequency": {"family": "poisson", "mean": 100},
        "severity": {"family": "pareto1", "shape": shape, "min": 1},
    }
    result = solve(spec, view="largest", quantiles=[0.9], summary=True)
    assert result.quantiles[0].var == pytest.approx((-100 / math.log(0.9)) ** (1 / shape), rel=1e-4, abs=0)
    mean = 100 ** (1 / shape) * math.gamma(1 - 1 / shape) if shape > 1 else math.inf
    assert result.moments.mean == pytest.approx(mean, rel=1e-10, abs=0)
    assert result.errors.mean is None or result.errors.mean < 1e-7


def test_a_count_with_no_closed_form_gives_the_sum_over_its_table():
    chances = {0: 0.9, 2: 0.06, 7: 0.04}
    spec = {"frequency": {"pmf": chances}, "severity": EXPONENTIAL}
    result = solve(spec, view="largest", step=0.01, discretization="round_up")
    with mpmath.workdps(40):
        cdf = [sum(p * (-mpmath.expm1(-mpmath.mpf(x))) ** n for n, p in chances.items()) for x in result.x.tolist()]
        np.testing.assert_allclose(result.pmf[1:], np.diff(cdf).astype(float), rtol=1e-10)
    assert not result.warnings


def test_log_pmf_goes_below_the_range_of_floats():
    spec = {"frequency": {"family": "fixed", "n": 5}, "severity": {"family": "gamma", "shape": 300, "scale": 1}}
    result = solve(spec, view="largest", step=1, discretization="round_up", at=[5, 330], columns=["x", "log_pmf"])
    for x, found in zip(result.x, result.table["log_pmf"], strict=True):
        cdf, before = (mpmath.gammainc(300, 0, y, regularized=True) ** 5 for y in (x, x - 1))
        assert found == pytest.approx(float(mpmath.log(cdf - before)), rel=1e-10, abs=0)


def test_a_likely_zero_does_not_hide_small_probabilities():
    spec = {"frequency": {"family": "poisson", "mean": 3000, "p0": 0.3}, "severity": EXPONENTIAL}
    result = solve(spec, view="largest", step=0.01, discretization="round_up", at=[2, 4, 8])
    cdf, before = (0.7 * np.exp(-3000 * np.exp(-x)) for x in (result.x, result.x - 0.01))
    np.testing.assert_allclose(result.pmf, cdf - before, rtol=1e-10)
