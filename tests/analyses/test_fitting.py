"""Fits against closed forms, against SciPy's densities and fits, and against the parameters that made a sample."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from panjercli import ComputeError, InputError, fit
from panjercli.analyses.fitting.counts import fit_counts
from panjercli.analyses.fitting.goodness import exceeded_with, product_limit
from panjercli.model.sample import ClaimSample

# Each family as SciPy has it, and the parameters of a sample.
FAMILIES = {
    "exponential": (lambda mean: stats.expon(0, mean), [900]),
    "gamma": (lambda shape, scale: stats.gamma(shape, 0, scale), [2.5, 400]),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, 0, math.exp(mu)), [7, 1.3]),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, 0, scale), [0.7, 1000]),
    "lomax": (lambda shape, scale: stats.lomax(shape, 0, scale), [1.8, 1500]),
    "pareto1": (lambda shape, least: stats.pareto(shape, 0, least), [1.4, 200]),
    "gpd": (lambda shape, scale, location: stats.genpareto(shape, location, scale), [-0.2, 1200, 0]),
    "burr": (lambda shape1, shape2, scale: stats.burr12(shape2, shape1, 0, scale), [0.8, 2.5, 900]),
    "loglogistic": (lambda shape, scale: stats.fisk(shape, 0, scale), [2.2, 800]),
    "inverse_gaussian": (lambda mean, shape: stats.invgauss(mean / shape, 0, shape), [1000, 1500]),
}


def drawn(family, size):
    make, parameters = FAMILIES[family]
    return make(*parameters).rvs(size, np.random.default_rng(5))


def test_closed_forms_are_met():
    losses = drawn("lognormal", 300)
    fits, logs, n = fit(losses, "exponential,lognormal,pareto1,inverse_gaussian"), np.log(losses), len(losses)
    mean, sigma, index = losses.mean(), logs.std(), 1 / (logs - logs.min()).mean()
    shape = 1 / (1 / losses - 1 / mean).mean()
    expected = {
        "exponential": ([mean], [mean]),
        "lognormal": ([logs.mean(), sigma], [sigma, sigma / math.sqrt(2)]),
        "pareto1": ([index, losses.min()], [index]),
        "inverse_gaussian": ([mean, shape], [math.sqrt(mean**3 / shape), shape * math.sqrt(2)]),
    }
    for family, (parameters, spreads) in expected.items():
        assert_allclose(list(fits[family].parameters.values()), parameters, rtol=1e-9, atol=0)
        errors = list(filter(None, fits[family].standard_errors.values()))
        assert_allclose(errors, np.array(spreads) / math.sqrt(n), rtol=2e-5, atol=0)
        assert fits[family].aic == pytest.approx(2 * len(spreads) - 2 * fits[family].log_likelihood, rel=1e-15, abs=0)
    assert [each.aic for each in fits.fits] == sorted(each.aic for each in fits.fits)


@pytest.mark.parametrize("family", FAMILIES)
def test_complete_data_fit_no_worse_than_by_scipy(family):
    losses, make = drawn(family, 600), FAMILIES[family][0]
    own = fit(losses, family).fits[0]
    fitted = make(*own.parameters.values())
    theirs = fitted.dist(*fitted.dist.fit(losses, floc=0))
    assert own.log_likelihood == pytest.approx(fitted.logpdf(losses).sum(), rel=1e-12, abs=0)
    assert own.log_likelihood >= theirs.logpdf(losses).sum() - 1e-8
    assert own.ks == pytest.approx(stats.kstest(losses, fitted.cdf).statistic, rel=1e-9, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_truncated_and_censored_sample_gives_back_its_parameters(family):
    make, truth = FAMILIES[family]
    losses, threshold, limit = drawn(family, 4000), 250, 3000
    own = fit(losses, family, threshold=threshold, limit=limit).fits[0]
    exact, capped = np.sort(losses[(losses > threshold) & (losses < limit)]), (losses >= limit).sum()
    values, errors = np.array(list(own.parameters.values())), list(filter(None, own.standard_errors.values()))
    if family == "gpd":
        truth = [truth[0], truth[1] + truth[0] * threshold]
    assert (np.abs(values[: len(errors)] - truth[: len(errors)]) < 3.5 * np.array(errors)).all()

    def log_likelihood(shift):
        """`shift` is in standard errors."""
        law = make(*(values + np.r_[shift * errors, np.zeros(len(values) - len(errors))]))
        return law.logpdf(exact).sum() + capped * law.logsf(limit) - (len(exact) + capped) * law.logsf(threshold)

    nudges = 2e-3 * np.eye(len(errors))
    assert own.log_likelihood == pytest.approx(log_likelihood(0 * nudges[0]), rel=1e-12, abs=0)
    slopes = [(log_likelihood(h) - log_likelihood(-h)) / 4e-3 for h in nudges]
    assert_allclose(slopes, 0, rtol=0, atol=1e-4)
    bends = [
        [sum(a * b * log_likelihood(a * g + b * h) for a in (1, -1) for b in (1, -1)) for g in nudges] for h in nudges
    ]
    assert_allclose(np.diag(np.linalg.inv(-np.array(bends) / 16e-6)), 1, rtol=1e-3, atol=0)
    law, ranks = make(*values), np.arange(len(exact) + 1) / (len(exact) + capped)
    levels = 1 - law.sf(np.r_[exact, limit]) / law.sf(threshold)
    assert own.ks == pytest.approx(max((levels - ranks).max(), (ranks[1:] - levels[:-1]).max()), rel=1e-8, abs=0)
    with np.errstate(all="ignore"):
        high = exceeded_with(own, np.array([0.005]), threshold)
    assert_allclose(high, law.isf(0.005 * law.sf(threshold)), rtol=1e-8, atol=0)


def test_a_change_of_money_changes_no_fit():
    losses = drawn("burr", 300) / 1000
    small, large = (fit(losses * unit, threshold=0.2 * unit, limit=6 * unit) for unit in (1e-3, 1e12))
    uncensored = ((losses > 0.2) & (losses < 6)).sum()
    assert [each.family for each in small.fits] == [each.family for each in large.fits]
    assert len(small.fits) >= 9
    for one, other in zip(small.fits, large.fits, strict=True):
        assert one.log_likelihood - other.log_likelihood == pytest.approx(uncensored * math.log(1e15), rel=0, abs=1e-7)
        assert one.ks == pytest.approx(other.ks, rel=1e-6, abs=0)


LEVELS = (np.arange(200) + 0.5) / 200


@pytest.mark.parametrize(
    ("family", "losses", "threshold", "limit"),
    [
        ("lomax", stats.gamma(2).ppf(LEVELS), None, "the exponential"),
        ("burr", stats.beta(2, 4).ppf(LEVELS), None, "the Weibull"),
        ("burr", stats.pareto(1.5).ppf(LEVELS), None, "pareto1"),
        ("gamma", stats.pareto(1.5).ppf(LEVELS), 1, "a shape of 0"),
        ("gpd", stats.beta(3, 1).ppf(LEVELS), None, "a uniform"),
        *(
            (family, np.exp(stats.gamma(0.8).ppf(LEVELS)), 1, "pareto1")
            for family in ("lognormal", "weibull", "lomax", "loglogistic")
        ),
    ],
)
def test_a_fit_on_the_edge_of_its_parameters_is_left_out(family, losses, threshold, limit):
    result = fit(losses, ["exponential", family], threshold=threshold)
    assert [each.family for each in result.fits] == ["exponential"]
    assert f"{family} is left out: its fit ends on the edge of its parameters, where it tends to {limit}" in str(
        result.warnings
    )


def test_no_fit_at_all_is_a_refusal():
    with pytest.raises(ComputeError, match="no fit converged: lomax ends on the edge"):
        fit([3, 4, 5, 6], "lomax")


@pytest.mark.parametrize("losses", [[1, 2, -3], [1, 2, math.nan], [[1, 2], [3, 4]], ["a"], []])
def test_losses_from_python_are_checked(losses):
    with pytest.raises(InputError, match="<losses>"):
        fit(losses)


@pytest.mark.parametrize("exposure", [np.ones(8), np.linspace(0.4, 0.9, 8)])
def test_counts_that_vary_are_negative_binomial_at_the_peak_of_its_likelihood(exposure, quiet_floats):
    counts = np.array([2, 14, 0, 5, 23, 1, 9, 3.0])

    def minus(logs):
        mean, size = np.exp(logs)
        return -stats.nbinom.logpmf(counts, size, size / (size + mean * exposure)).sum()

    best = np.exp(optimize.minimize(minus, [2, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-13}).x)
    found = fit_counts(counts, exposure)
    assert_allclose([found["mean"], found["size"]], best, rtol=1e-6, atol=0)


@pytest.mark.parametrize("counts", [[5, 5, 5, 5], [2, 8, 3, 7], [20]])
def test_counts_stay_poisson_unless_the_aic_gains(counts, quiet_floats):
    assert fit_counts(np.array(counts, float), np.full(len(counts), 4 / len(counts))) == {
        "family": "poisson",
        "mean": 5,
    }


def test_the_product_limit_counts_only_the_claims_at_risk():
    claims = ClaimSample.complete(np.array([2.0, 3, 4, 5, 6]))
    claims = claims._replace(thresholds=np.array([0, 0, 0, 2, 4.0]), censored=claims.amounts == 3)
    assert_allclose(product_limit(claims)[1], [2 / 3, 2 / 3, 1 / 3, 1 / 6, 0], rtol=1e-15, atol=0)
