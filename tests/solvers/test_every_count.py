"""Every counting law through every exact method, against sums of convolutions in long doubles."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest

from panjercli import ComputeError, solve
from tests.count_reference import HEAVY, LIGHT
from tests.reference import relative_error

CLAIMS = {
    "with zeros": {0: 0.125, 1: 0.375, 2: 0.25, 5: 0.25},
    "apart": {2: 0.9990234375, 23: 0.0009765625},
    "signed": {-2: 0.25, 0: 0.125, 1: 0.375, 3: 0.25},
}
# The recursions of these have terms of both signs, and round-off grows for some of the claims.
MAY_BE_UNSTABLE = {"fixed", "schroeter, unstable", "bounded, far below the mean"}


@cache
def count_pmf(name):
    with mp.workdps(40):
        return np.array([np.longdouble(mp.nstr(mp.mpf(p), 22)) for p in (LIGHT | HEAVY)[name][1](150)])


@cache
def model(name, claims):
    """The spec, its least total, and its columns from there."""
    pmf, terms = count_pmf(name), CLAIMS[claims]
    least = min(*terms, 0) * (len(pmf) - 1)
    law = np.zeros((len(pmf) - 1) * max(terms) - least + 1, np.longdouble)
    for weight in pmf[::-1]:
        law = sum(p * np.roll(law, amount) for amount, p in terms.items())
        law[-least] += weight
    sf = np.append(np.cumsum(law[:0:-1])[::-1], 0)
    columns = {"pmf": law, "cdf": np.cumsum(law), "sf": sf, "stop_loss": np.cumsum(sf[::-1])[::-1]}
    spec = {"frequency": (LIGHT | HEAVY)[name][0], "severity": {"pmf": terms}}
    return spec, least, {key: column.astype(float) for key, column in columns.items()}


@pytest.mark.parametrize("claims", CLAIMS)
@pytest.mark.parametrize("name", LIGHT)
def test_auto_keeps_its_promise_for_every_count(name, claims, thresholds):
    spec, least, true = model(name, claims)
    result = solve(spec, tail=1e-25 if claims != "apart" else 1e-12)
    rows = result.x.astype(int) - least
    assert not result.warnings
    assert np.abs(result.pmf - true["pmf"][rows]).max() <= result.errors.roundoff
    assert max(relative_error(result.table[key], column[rows]) for key, column in true.items()) <= 1e-10
    assert result.errors.mean < 1e-12


@pytest.mark.parametrize("method", ["panjer", "depril", "fft", "convolution"])
@pytest.mark.parametrize("claims", CLAIMS)
@pytest.mark.parametrize("name", LIGHT)
def test_a_named_method_is_right_for_every_count_or_says_why_not(name, claims, method):
    spec, least, true = model(name, claims)
    try:
        result = solve(spec, method)
    except ComputeError as refusal:
        assert method == "panjer" and "--method auto" in str(refusal)
        has_none = name == "table" or (
            claims == "signed" and name not in ("poisson", "negative_binomial", "geometric", "binomial")
        )
        assert has_none or ("unstable" in str(refusal) and name in MAY_BE_UNSTABLE), refusal
    else:
        assert np.abs(result.pmf - true["pmf"][result.x.astype(int) - least]).max() <= result.errors.roundoff <= 1e-12


@pytest.mark.parametrize("name", ["logarithmic", "mixed by uniform", "shifted", "delaporte", "schroeter", "etnb"])
def test_log_pmf_of_a_tabulated_count_goes_below_the_range_of_floats(name):
    with mp.workdps(30):
        true = float(mp.log(LIGHT[name][1](701)[700]))
    result = solve({"frequency": LIGHT[name][0], "severity": {"amount": 1}}, at=[700], columns=["x", "log_pmf"])
    assert true < -1000
    assert result.table["log_pmf"][0] == pytest.approx(true, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["auto", "panjer", "depril", "fft", "convolution"])
@pytest.mark.parametrize(("name", "mean"), [("lomax", 4 / 1.5), ("pareto", 6)])
def test_a_count_with_a_heavy_tail_counts_all_that_lies_beyond_the_rows(name, mean, method):
    spec, _, true = model(name, "with zeros")
    result = solve(spec, method, max=60)
    np.testing.assert_allclose(result.pmf, true["pmf"][:61], rtol=1e-10)
    np.testing.assert_allclose(result.sf, 1 - true["cdf"][:61], rtol=1e-10)
    excess = mean * 2.125 - np.arange(61) + np.append(0, np.cumsum(true["cdf"][:60]))
    np.testing.assert_allclose(result.stop_loss, excess, rtol=1e-10)
    assert (result.moments.variance == np.inf) == (name == "pareto")


@pytest.mark.parametrize("method", ["auto", "panjer", "depril", "fft", "convolution"])
def test_lines_of_different_counts_add_up(method, thresholds):
    parts = [model("logarithmic", "apart"), model("negative_binomial", "signed"), model("head", "with zeros")]
    true = np.convolve(np.convolve(parts[0][2]["pmf"], parts[1][2]["pmf"]), parts[2][2]["pmf"])
    result = solve({"lines": [spec for spec, _, _ in parts]}, method)
    rtol, atol = (1e-10, 0) if method == "auto" else (0, 1e-12)
    np.testing.assert_allclose(result.pmf, true[result.x.astype(int) - parts[1][1]], rtol=rtol, atol=atol)


def test_the_valley_between_no_claim_and_very_many_keeps_its_digits():
    result = solve(
        {"frequency": {"family": "poisson", "mean": 200_000, "p0": 0.25}, "severity": {"pmf": {1: 0.5, 0: 0.5}}}
    )
    with mp.workdps(30):
        true = [float(0.75 * mp.exp(k * mp.log(10**5) - 10**5 - mp.loggamma(k + 1))) for k in (50_000, 89_000, 100_000)]
    assert not result.warnings
    np.testing.assert_allclose(result.pmf[[0, 50_000, 89_000, 100_000]], [0.25, *true], rtol=1e-10)


def test_a_long_table_of_the_count_gives_what_its_closed_form_gives():
    severity = {"pmf": {1: 0.6, 2: 0.4}}
    mixing = {"family": "transformed_gamma", "shape1": 25, "shape2": 1, "scale": 400}
    found = solve({"frequency": {"family": "mixed_poisson", "mixing": mixing}, "severity": severity})
    true = solve({"frequency": {"family": "negative_binomial", "r": 25, "beta": 400}, "severity": severity})
    assert not found.warnings
    np.testing.assert_allclose(found.pmf, true.pmf, rtol=1e-10)
    assert np.abs(found.pmf - true.pmf).max() <= found.errors.roundoff + true.errors.roundoff


@pytest.mark.parametrize(("shape1", "shape2", "most"), [(2, 3, 20), (0.5, 0.25, 20), (3, 4, 8)])
def test_willmots_recursion_sheds_the_solution_that_would_outgrow_a_beta_mixture(shape1, shape2, most):
    mixing = {"family": "beta", "shape1": shape1, "shape2": shape2, "max": most}
    result = solve({"frequency": {"family": "mixed_poisson", "mixing": mixing}, "severity": {"amount": 1}}, "panjer")
    with mp.workdps(30):
        terms = [mp.mpf(most) ** n / mp.factorial(n) * mp.rf(shape1, n) / mp.rf(shape1 + shape2, n) for n in result.x]
        true = [term * mp.hyp1f1(n + shape1, n + shape1 + shape2, -most) for n, term in enumerate(terms)]
    np.testing.assert_allclose(result.pmf, np.array(true, float), rtol=0, atol=1e-12)
