"""Approximations of some order for any count, against their definitions in exact arithmetic."""

import functools
import math

import mpmath
import numpy as np
import pytest

import panjercli

CLAIM = {"pmf": {0: 0.25, 1: 0.45, 2: 0.3}}
NEGATIVE_BINOMIAL = {"family": "negative_binomial", "r": 2, "beta": 0.25}
POISSON = {"family": "poisson", "mean": 0.5}
# Each count with its generating function.
COUNTS = {
    "negative binomial": (NEGATIVE_BINOMIAL, lambda z: (1.25 - z / 4) ** -2),
    "poisson": (POISSON, lambda z: mpmath.exp((z - 1) / 2)),
    "table": ({"pmf": {0: 0.75, 1: 0.125, 3: 0.125}}, lambda z: (6 + z + z**3) / 8),
    "neyman": (
        {"family": "compound", "primary": POISSON, "secondary": POISSON},
        lambda z: mpmath.exp(mpmath.expm1((z - 1) / 2) / 2),
    ),
    "zero-modified": (
        POISSON | {"p0": 0.875},
        lambda z: 0.875 + mpmath.expm1(z / 2) / mpmath.expm1(0.5) / 8,
    ),
}
METHODS, LIVES, TERMS = ("depril", "kornya", "hipp"), 6, 40


def spec_of(count, severity=CLAIM, lives=LIVES):
    return {"policies": [{"count": lives, "frequency": count, "severity": severity}]}


@functools.cache
def logarithm(name):
    """The series of the logarithm for the claims that are not 0, by Cauchy's formula, and their cumulants."""

    def log_pgf(z):
        return LIVES * mpmath.log(COUNTS[name][1](0.25 + 0.75 * z))

    with mpmath.workdps(30):
        values = [complex(log_pgf(mpmath.expjpi(mpmath.mpf(k) / 64))) for k in range(128)]
        cumulants = [float(own) for own in mpmath.diffs(lambda t: log_pgf(mpmath.exp(t)), 0, 3)]
    return np.fft.fft(values).real[:100] / 128, cumulants[1:]


def definition(name, method, order):
    """The probabilities and δ, by (10.29), (10.41), (10.53) and (10.27)."""
    exact, cumulants = logarithm(name)
    cut = np.zeros(len(exact))
    cut[: order + 1] = exact[: order + 1]
    if method == "hipp":
        n = np.arange(1.0, order + 1)
        cut[1 : order + 1] = np.linalg.solve(n ** n[:, None], cumulants[:order])
    if method != "depril":
        cut[0] = -cut[1:].sum()
    z = np.exp(-2j * np.pi * np.arange(256) / 256)
    pmf = np.fft.ifft(np.exp(np.polyval(cut[::-1], 0.6 * z + 0.4 * z * z))).real
    return pmf[:TERMS], np.abs(cut - exact).sum()


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", COUNTS)
def test_an_approximation_and_its_delta_are_those_of_the_definition(name, method, order):
    result = panjercli.solve(spec_of(COUNTS[name][0]), method, order=order, at=range(TERMS))
    pmf, delta = definition(name, method, order)
    np.testing.assert_allclose(result.pmf, pmf, rtol=1e-10, atol=1e-14)
    assert result.errors.delta == pytest.approx(delta, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_the_least_order_is_found_and_its_bounds_enclose_the_exact_law(method):
    spec = spec_of(NEGATIVE_BINOMIAL)
    spec["policies"] += [{"count": 9, "q": 0.05, "amount": 3}, *spec_of(COUNTS["table"][0])["policies"]]
    result, exact = panjercli.solve(spec, method, max_error=1e-3, bounds=True), panjercli.solve(spec)
    lower = panjercli.solve(spec, method, order=result.order - 1, summary=True)
    assert np.abs(result.pmf - exact.pmf).sum() <= result.errors.epsilon <= 1e-3 < lower.errors.epsilon
    assert (result.table["cdf_lower"] <= exact.cdf).all()
    assert (exact.cdf <= result.table["cdf_upper"]).all()


def test_many_like_policies_have_the_delta_of_one_times_their_number():
    one, many = (
        panjercli.solve(spec_of(COUNTS["table"][0], lives=lives), "kornya", order=20, summary=True)
        for lives in (1, 5000)
    )
    assert many.errors.delta == pytest.approx(5000 * one.errors.delta, rel=1e-9, abs=0)


def test_a_slow_series_has_the_rest_of_its_delta_from_the_chance_of_no_claim():
    spec = spec_of({"family": "negative_binomial", "r": 0.1, "beta": 999}, {"amount": 1}, 1)
    delta = 0.1 * (math.log(1000) - 0.999 - 0.999**2 / 2)
    assert panjercli.solve(spec, "depril", order=2, at=0).errors.delta == pytest.approx(delta, rel=1e-12, abs=0)


def test_a_count_whose_generating_function_has_a_zero_in_the_disc_is_refused():
    with pytest.raises(panjercli.ComputeError, match=r"die away.*--method auto"):
        panjercli.solve(spec_of({"pmf": {0: 0.2, 2: 0.8}}), "kornya", order=2)


@pytest.mark.parametrize("method", METHODS)
def test_the_sum_of_a_vector_approximation_is_the_approximation_of_the_sum(method):
    vector = {"joint": [[0, 0, 0.25], [1, 0, 0.25], [0, 1, 0.2], [1, 1, 0.3]]}
    box = panjercli.joint(spec_of(NEGATIVE_BINOMIAL, vector) | {"dimensions": ["u", "v"]}, method, order=3)
    sums = np.bincount(np.add.outer(*map(np.arange, box.pmf.shape)).ravel(), box.pmf.ravel())
    pmf, delta = definition("negative binomial", method, 3)
    np.testing.assert_allclose(sums[:20], pmf[:20], rtol=1e-10, atol=1e-14)
    assert box.errors.delta == pytest.approx(delta, rel=1e-9, abs=0)
