import math

import numpy as np
import pytest
from scipy import stats

from panjercli import ComputeError, InputError, reinsure, solve

SPEC = {"frequency": {"family": "poisson", "mean": 40}, "severity": {"pmf": {10: 0.6, 20: 0.4}}}
MEAN, SD = 560, math.sqrt(8800)
SKEW = 40 * 3800 / SD**3


def normal_power(x):
    square = 9 / SKEW**2 + 6 * (x - MEAN) / SD / SKEW + 1
    return stats.norm.cdf(np.sqrt(np.abs(square)) - 3 / SKEW) * (square >= 0)


FORMULAS = {
    "normal": stats.norm(MEAN, SD).cdf,
    "normal-power": normal_power,
    "translated-gamma": stats.gamma(4 / SKEW**2, MEAN - 2 * SD / SKEW, SD * SKEW / 2).cdf,
    "lognormal": stats.lognorm(math.sqrt(math.log1p((SD / MEAN) ** 2)), 0, MEAN**2 / math.hypot(MEAN, SD)).cdf,
}


@pytest.mark.parametrize("step", [10, 2])
@pytest.mark.parametrize("method", FORMULAS)
def test_an_approximation_prints_its_formula_over_the_exact_rows(method, step):
    result = solve(SPEC, method, step=step, columns=["x", "pmf", "cdf", "sf", "stop_loss", "retention"])
    x, formula = result.x, FORMULAS[method]
    assert x.tolist() == solve(SPEC, step=step).x.tolist()
    cdf = formula(x + step / 2)
    np.testing.assert_allclose(result.cdf, cdf, rtol=1e-10)
    np.testing.assert_allclose(result.sf, 1 - cdf, rtol=0, atol=1e-14)
    np.testing.assert_allclose(result.pmf, cdf - formula(x - step / 2), rtol=0, atol=1e-14)
    before = np.array([step * formula(np.arange(-2000, end, step) + step / 2).sum() for end in x])
    np.testing.assert_allclose(result.stop_loss, MEAN - x + before, rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.table["retention"], x - before, rtol=0, atol=1e-10)
    assert [row.var for row in result.quantiles] == [x[np.argmax(cdf >= row.p)] for row in result.quantiles]
    assert not result.warnings


def test_a_far_stop_loss_keeps_its_digits():
    expected = 10 * stats.norm(MEAN, SD).sf(np.arange(2505, 4000, 10)).sum()
    assert solve(SPEC, "normal", at=2500).stop_loss[0] == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("method", "change", "words"),
    [
        ("normal", {"severity": {"family": "lomax", "shape": 1.9, "scale": 1}}, "variance"),
        ("lognormal", {"severity": {"pmf": {-2: 0.5, 1: 0.5}}}, "mean above 0"),
        ("normal-power", {"severity": {"family": "lomax", "shape": 2.9, "scale": 1}}, "skewness"),
        (
            "translated-gamma",
            {"frequency": {"family": "binomial", "n": 9, "prob": 0.9}, "severity": {"amount": 1}},
            "above 0",
        ),
    ],
)
def test_a_missing_or_wrong_moment_is_refused(method, change, words):
    with pytest.raises(ComputeError, match=f"{words}.*auto"):
        solve(SPEC | change, method, step=1)


def test_a_lognormal_tail_far_longer_than_the_lattice_is_summed(monkeypatch):
    monkeypatch.setattr("panjercli.limits.AUTOMATIC_POINTS", 2**14)
    spec = {"frequency": {"family": "poisson", "mean": 0.01}, "severity": {"amount": 10_000}}
    result = solve(spec, "lognormal", step=1, summary=True, quantiles=0.99)
    sigma = math.sqrt(math.log(101))
    tvar = 100 * stats.norm.cdf(sigma - stats.norm.ppf(0.99)) / 0.01
    # The lattice moves the mean by 8e-5 of itself, and the stop loss with it.
    assert result.quantiles[0].tvar == pytest.approx(tvar, rel=3e-4, abs=0)
    assert max(result.errors.mean, result.errors.sd) < 1e-4


def test_a_quantile_beyond_the_exact_range_is_found_under_a_stop_loss():
    spec = {"frequency": {"family": "poisson", "mean": 6}, "severity": {"pmf": {1: 0.5, 7: 0.5}}}
    gross = solve(spec, "lognormal", summary=True, quantiles=0.999).quantiles[0].var
    treaty = {"reinsurance": [{"type": "stop_loss", "attachment": 30, "limit": 20}]}
    assert reinsure(spec | treaty, "lognormal", quantiles=0.999)["net"].quantiles[0].var == gross - 20


def test_bounds_are_refused():
    with pytest.raises(InputError, match="no error bounds"):
        solve(SPEC, "normal", bounds=True)
