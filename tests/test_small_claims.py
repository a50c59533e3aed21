"""The quick draws of `auto`, against the laws that they stand for."""

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.model.counts.negative_binomial import NegativeBinomial
from panjercli.model.severities.gamma import Gamma
from panjercli.model.severity import Severity
from panjercli.simulation.amounts import quick_numbers_of
from panjercli.simulation.inversion import PARTS
from panjercli.simulation.small_claims import SizeBand, SmallClaims


@np.errstate(all="ignore")
def test_the_total_of_any_number_of_gamma_claims_is_gamma():
    generator, claims = np.random.default_rng(0), SmallClaims(Severity.continuous(Gamma(2.0, 1.0)))
    for most in (3, 100):
        numbers = generator.integers(most, size=200_000)
        totals = claims.totals(generator, numbers) / PARTS
        assert not totals[numbers == 0].any()
        levels = stats.gamma.cdf(totals[numbers > 0], 2 * numbers[numbers > 0])
        assert stats.kstest(levels, "uniform").pvalue > 0.01


@np.errstate(all="ignore")
def test_a_tabled_count_has_its_mean_and_variance():
    numbers = quick_numbers_of(NegativeBinomial(3.0, 10.0))(np.random.default_rng(0), 400_000, None)
    assert (numbers.mean(), numbers.var()) == pytest.approx((30, 330), rel=0.01, abs=0)


@np.errstate(all="ignore")
@pytest.mark.parametrize("trials", [0, 1, 20, 63, 64])
def test_the_claims_that_pass_a_band_are_binomial(trials):
    band = SizeBand(Severity.continuous(Gamma(1.0, 1.0)), 1.0, 2.0, brief=False)
    counts = np.bincount(band.larger(np.random.default_rng(0), np.full(200_000, trials)), minlength=trials + 1)
    np.testing.assert_allclose(
        counts / 200_000, stats.binom.pmf(range(trials + 1), trials, 1 / np.e), rtol=0, atol=4e-3
    )


@pytest.mark.parametrize("view", ["low", "high", "net"])
def test_claims_that_are_pooled_band_by_band_give_each_layer_its_law(view, monkeypatch):
    monkeypatch.setattr("panjercli.simulation.views.AMPLE_YEARS", 200_000)
    line = {"frequency": {"family": "poisson", "mean": 50}, "severity": {"family": "lognormal", "mu": 3, "sigma": 1}}
    layers = [
        {"name": "low", "type": "xl", "attachment": 10, "limit": 20, "franchise": True, "line": "a"},
        {"name": "high", "type": "xl", "attachment": 25.5, "limit": 30, "line": "a"},
    ]
    spec = {"lines": [line | {"name": name} for name in "ab"], "reinsurance": layers}
    copula = {"copula": {"family": "gaussian", "correlation": 1e-6}}
    true, drawn = (
        panjercli.solve(own, view=view, summary=True, quantiles=[0.1, 0.99]) for own in (spec, spec | copula)
    )
    assert drawn.methods == ("simulation",)
    assert drawn.moments.sd == pytest.approx(true.moments.sd, rel=0.007, abs=0)
    for own, row in zip(drawn.quantiles, true.quantiles, strict=True):
        assert (own.var, own.tvar) == pytest.approx((row.var, row.tvar), rel=0.005, abs=0)


def _large_book(*treaties):
    """Its copula is all but that of independence, so the lines alone give the right figures."""
    motor = {"family": "negative_binomial", "mean": 40_000, "sd": 400}
    fire = {"family": "poisson", "mean": 300}
    lines = [
        {"name": "motor", "frequency": motor, "severity": {"family": "gamma", "mean": 1, "cv": 1}},
        {"name": "fire", "frequency": fire, "severity": {"family": "gamma", "mean": 20, "cv": 1}},
    ]
    apart = {"lines": lines, "reinsurance": [{"layer": "50 xs 50", "line": "fire"}, *treaties]}
    return apart, apart | {"copula": {"family": "gaussian", "correlation": 1e-9}}


def test_pooled_claims_do_not_count_among_those_that_are_held(monkeypatch):
    monkeypatch.setattr("panjercli.simulation.views.AMPLE_YEARS", 30_000)
    exact, drawn = (panjercli.solve(spec, quantiles=[0.9], summary=True) for spec in _large_book())
    assert drawn.methods == ("simulation",)
    assert "may be off: the sd by" in drawn.warnings[-1]
    assert drawn.quantiles[0].tvar == pytest.approx(exact.quantiles[0].tvar, rel=1e-3, abs=0)


@pytest.mark.parametrize("treaties", [(), ({"type": "stop_loss", "attachment": 0, "limit": 1e6, "share": 0.5},)])
def test_the_shares_of_lines_hold_their_pooled_claims(treaties, monkeypatch):
    monkeypatch.setattr("panjercli.simulation.views.AMPLE_YEARS", 30_000)
    exact = panjercli.allocate(_large_book()[0], quantiles=[0.9])
    drawn, kept = panjercli.allocate(_large_book(*treaties)[1], quantiles=[0.9]), 0.5 if treaties else 1
    np.testing.assert_allclose(drawn.means, kept * np.array(exact.means), rtol=2e-3, atol=0)
    np.testing.assert_allclose(drawn.shares, kept * np.array(exact.shares), rtol=0, atol=30)
