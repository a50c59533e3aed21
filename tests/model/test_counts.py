"""The conformance suite, which every counting law passes."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest

from panjercli import ComputeError, InputError, solve
from panjercli.model.counts import COUNTS
from panjercli.model.counts.base import Recurrence
from panjercli.numerics.moments import many_digits, moments_of
from panjercli.reading.distributions import read_frequency
from panjercli.spec.nodes import Node
from panjercli.spec.parse import from_python
from tests.count_reference import HEAVY, LIGHT, POISSON

pytestmark = pytest.mark.usefixtures("quiet_floats")
each_law = pytest.mark.parametrize("name", LIGHT)
LENGTH = 130


def count_of(spec):
    return read_frequency(Node(from_python(spec, "test"), "frequency"))


@cache
def law(name):
    with np.errstate(all="ignore"), mp.workdps(40):
        spec, pmf = LIGHT[name]
        return count_of(spec), np.array([float(p) for p in pmf(LENGTH)])


def test_every_registered_family_is_in_the_suite():
    assert set(COUNTS) <= {spec.get("family") for spec, _ in LIGHT.values()}


@each_law
def test_the_pmf_is_that_of_the_definition(name):
    count, true = law(name)
    least, greatest = count.support()
    n = np.arange(least, int(min(greatest, 80)) + 1)
    assert least == np.flatnonzero(true)[0]
    assert greatest == np.inf or greatest == np.flatnonzero(true)[-1]
    np.testing.assert_allclose(np.exp(count.log_pmf(n)), true[n], rtol=2e-12)


@each_law
def test_the_ranges_hold_all_but_the_depth_asked_for(name):
    count, true = law(name)
    assert np.delete(true, count.numbers(20.0, LENGTH - 1)).sum() <= 2 * np.exp(-20)


@each_law
def test_the_factorial_moments_are_those_of_the_pmf(name):
    count, true = law(name)
    with many_digits(4):
        found = [float(moment) for moment in moments_of(count.factorial_cumulants(4))]
    falling = np.cumprod(np.arange(LENGTH) - np.arange(4)[:, None], axis=0)
    np.testing.assert_allclose(found, falling @ true, rtol=1e-12, atol=1e-13)


@each_law
@pytest.mark.parametrize("t", [-2.0, 0.0, 0.25])
def test_the_transforms_are_those_of_the_pmf(name, t):
    count, true = law(name)
    n, z = np.arange(LENGTH), np.array([1, 0.999 * np.exp(0.01j), np.exp(1j), 0.3 - 0.4j, -0.9, 0])
    weights = true * np.exp(t * n) / (true @ np.exp(t * n))
    kept = count.analytic()
    assert float(kept.cgf(t)) == pytest.approx(np.log(true @ np.exp(t * n)), abs=1e-12)
    assert float(count.log_all(-abs(t))) == pytest.approx(np.log(true @ np.exp(-abs(t) * n)), abs=1e-12)
    assert kept.tilted_moments(t) == pytest.approx((weights @ n, weights @ (n - weights @ n) ** 2), rel=1e-9, abs=1e-12)
    np.testing.assert_allclose(
        np.exp(kept.log_pgf(z - 1, np.zeros(6), t)[0]), z[:, None] ** n @ weights, rtol=0, atol=1e-12
    )


@each_law
def test_the_pmf_satisfies_the_recursion_that_the_law_declares(name):
    count, true = law(name)
    own, tail = count.recursion(), count.panjer_tail()
    for n in range(2, 30) if tail else ():
        assert tail.scale * n * true[n] == pytest.approx(
            (tail.a * (n - 1) + tail.total) * true[n - 1], rel=1e-12, abs=1e-15
        )
    for n in range(1, 30) if isinstance(own, Recurrence) else ():
        right = n * sum(factor * np.exp(log) for m, factor, log in own.forcing if m == n)
        right += sum(
            (a * (n - i) + c) * true[n - i] for i, (a, c) in enumerate(zip(own.a, own.c, strict=True), 1) if i <= n
        )
        assert own.scale * n * true[n] == pytest.approx(right, rel=1e-11, abs=1e-9 * true[max(n - 2, 0) : n].max())


@pytest.mark.parametrize("name", HEAVY)
def test_a_mixing_law_with_a_power_tail_keeps_its_digits_far_out(name):
    spec, pmf = HEAVY[name]
    found = count_of(spec).log_pmf(np.arange(20001))
    with mp.workdps(30):
        np.testing.assert_allclose(found[:70], [float(mp.log(p)) for p in pmf(70)], rtol=0, atol=1e-13)
        far = 1.5 * mp.mpf(2) ** 1.5 * mp.gammainc(12345 - 1.5, 2) / mp.factorial(12345)
    assert name != "pareto" or found[12345] == pytest.approx(float(mp.log(far)), abs=1e-13)


def test_a_narrow_mixing_law_with_a_large_mean_gives_the_negative_binomial_law():
    # A transformed gamma law of power 1 is a gamma law, but takes the road of quadrature.
    mixing = {"family": "transformed_gamma", "shape1": 400, "shape2": 1, "scale": 250}
    n = np.arange(20_000, 300_000)
    true = count_of({"family": "negative_binomial", "r": 400, "beta": 250}).log_pmf(n)
    np.testing.assert_allclose(
        count_of({"family": "mixed_poisson", "mixing": mixing}).log_pmf(n), true, rtol=0, atol=2e-11
    )


@pytest.mark.parametrize(
    ("frequency", "words"),
    [
        ({"family": "panjer", "a": -0.5, "b": 1.3}, "whole number"),
        ({"family": "panjer", "a": 1, "b": 1}, "infinity"),
        ({"family": "panjer", "a": 0.5, "b": -0.7}, "a \\+ b must be"),
        ({"family": "panjer", "a": -0.01, "b": 3.005, "start": [1, 1]}, "P\\(N = 301\\) negative"),
        ({"family": "sundt", "a": [0.7, 0.4], "b": [0, 0]}, "do not fall"),
        ({"family": "sundt", "a": [1, -0.5], "b": [0]}, "negative"),
        ({"family": "schroeter", "a": 0, "b": 3, "c": -1}, "negative"),
        ({"family": "rational", "numerator": [1, 1], "denominator": [1, -0.5]}, "add up to 4"),
        ({"family": "rational", "numerator": [1.5], "denominator": [1, 0.5]}, "negative"),
        ({"family": "hypergeometric", "population": 5, "successes": 6, "draws": 2}, "population"),
        ({"family": "mixed_poisson", "mixing": {"family": "normal", "mean": 3, "sd": 1}}, "truncated_normal"),
        ({"family": "fixed", "n": 5, "max": 3}, "frequency.max leaves no possible"),
        ({"family": "fixed", "n": 0, "p0": 0.5}, "frequency.p0 leaves no possible"),
        ({**POISSON, "head": [0.7, 0.7]}, "adds up to 1.4"),
        ({**POISSON, "head": [0.1, 0.1, 0.1], "max": 1}, "more claims than max"),
        ({**POISSON, "p0": 0.1, "head": [0.1]}, "both p0 and head"),
        ({"pmf": {0.5: 1}}, "whole number"),
        ({"famly": "poisson"}, "Did you mean family"),
    ],
)
def test_parameters_that_give_no_law_are_refused(frequency, words):
    with pytest.raises(InputError, match=words):
        count_of(frequency)


def test_a_count_too_long_to_tabulate_is_refused():
    with pytest.raises(ComputeError, match="needs a table"):
        solve({"frequency": {"family": "logarithmic", "beta": 1e9}, "severity": {"amount": 1}}, step=1000)


def test_a_logarithmic_tail_too_long_for_a_table_is_cut_like_a_heavy_one():
    spec = {"frequency": {"family": "logarithmic", "beta": 1e5}, "severity": {"amount": 1}}
    result = solve(spec, at=[1, 5], quantiles=[0.5])
    np.testing.assert_allclose(result.pmf, (1e5 / (1 + 1e5)) ** result.x / result.x / np.log1p(1e5), rtol=1e-10)
    assert result.stop_loss[0] == pytest.approx(1e5 / np.log1p(1e5) - 1, rel=1e-10, abs=0)


def test_the_round_off_of_a_mixing_law_with_poles_is_not_understated():
    mixing = {"family": "beta", "shape1": 0.5, "shape2": 0.3, "max": 20}
    result = solve({"frequency": {"family": "mixed_poisson", "mixing": mixing}, "severity": {"amount": 1}})
    with mp.workdps(30):
        a, c = mp.mpf("0.5"), mp.mpf("0.8")
        true = [20**n / mp.factorial(n) * mp.rf(a, n) / mp.rf(c, n) * mp.hyp1f1(n + a, n + c, -20) for n in range(40)]
    assert np.abs(result.pmf[:40] - np.array(true, float)).max() <= result.errors.roundoff


@pytest.mark.parametrize("t", [-1e-4, 0.0, 2e-5])
def test_a_mixture_of_far_apart_counts_has_the_transforms_of_its_parts(t):
    kept = count_of({"family": "poisson", "mean": 50_000, "shift": 2, "p0": 0.25}).analytic()
    z = np.array([1, np.exp(1e-3j), 0.9999, -1])

    def pgf(z):
        return 0.25 + 0.75 * z**2 * np.exp(50_000 * (z - 1))

    assert float(kept.cgf(t)) == pytest.approx(np.log(pgf(np.exp(t))), abs=1e-10)
    np.testing.assert_allclose(
        np.exp(kept.log_pgf(z - 1, np.zeros(4), t)[0]), pgf(z * np.exp(t)) / pgf(np.exp(t)), rtol=0, atol=1e-10
    )
