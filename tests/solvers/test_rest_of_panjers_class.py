"""Power tails, caps, negative shifts, odds and the wider class: their own recursions, and their edges."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest

from panjercli import InputError, price, solve
from panjercli.model.counts import table
from panjercli.simulation.amounts import numbers_of
from panjercli.solvers import convolution
from panjercli.solvers.collective import cut_counts, hypergeometric, power_tail, recurrence, wider_class
from tests import count_reference as reference
from tests.count_reference import HEAVY, LIGHT, POWER_TAILS
from tests.model.test_counts import count_of
from tests.solvers.test_every_count import model
from tests.solvers.test_named_methods import DisabledError, disabled

pytestmark = pytest.mark.usefixtures("quiet_floats")

HEARTS = {
    "no mean": (recurrence, "coefficients"),
    "displaced power tail": (cut_counts, "_quotient"),
    "capped, rising": (cut_counts, "_total"),
    "displaced": (cut_counts, "_quotient"),
    "hypergeometric with odds": (hypergeometric, "_in_decimals"),
    "wider class of order 3": (wider_class, "solve_system"),
}


def brute_force(pmf, claims, length):
    law = np.zeros(length)
    for weight in pmf[::-1]:
        law = np.convolve(law, claims)[:length]
        law[0] += float(weight)
    return law


@pytest.mark.parametrize("name", HEARTS)
def test_each_count_runs_its_own_recursion(name, monkeypatch):
    spec, _, true = model(name, "with zeros")
    monkeypatch.setattr(convolution, "_compound", disabled)
    monkeypatch.setattr(power_tail, "_series", disabled)
    result = solve(spec, "panjer", max=40, quantiles=[0.5])
    np.testing.assert_allclose(result.pmf, true["pmf"][:41], rtol=0, atol=1e-13)
    assert result.methods[0] == "panjer"
    monkeypatch.setattr(*HEARTS[name], disabled)
    with pytest.raises(DisabledError):
        solve(spec, "panjer", max=40, quantiles=[0.5])


@pytest.mark.parametrize("claims", ["with zeros", "apart"])
@pytest.mark.parametrize("name", POWER_TAILS)
def test_auto_keeps_its_promise_under_a_power_tail(name, claims):
    spec, _, true = model(name, claims)
    result = solve(spec, max=60, quantiles=[0.5])
    rows = result.x.astype(int)
    assert not result.warnings
    np.testing.assert_allclose(result.pmf, true["pmf"][rows], rtol=1e-10, atol=0)
    np.testing.assert_allclose(result.sf, 1 - true["cdf"][rows], rtol=1e-10, atol=0)


@pytest.mark.parametrize(
    ("name", "mean", "variance"), [("no mean", np.inf, np.inf), ("index 1", np.inf, np.inf), ("no variance", 3, np.inf)]
)
def test_a_power_tail_has_moments_only_below_its_index(name, mean, variance):
    assert count_of(HEAVY[name][0]).mean_and_variance() == pytest.approx((mean, variance), rel=1e-14, abs=0)


def test_a_displaced_power_tail_has_warings_moments():
    # Waring's law with α = 2.5 and c = 2.5 has E N = c/(α − 1), and E N(N − 1) = 2c(c + 1)/((α − 1)(α − 2)).
    mean, pairs = 5 / 3, 70 / 3
    found = count_of(HEAVY["displaced power tail"][0]).mean_and_variance()
    assert found == pytest.approx((mean, pairs + mean - mean**2), rel=1e-13, abs=0)


@cache
def gauss(name):
    """The generating function of a power tail, by Gauss's function."""
    spec, pmf = POWER_TAILS[name]
    last, by = max(len(spec["start"]) - 1, -spec.get("shift", 0)), -spec.get("shift", 0)
    *head, weight = pmf(8)[: last - by + 1]
    return lambda z: (
        mp.fsum(p * z**n for n, p in enumerate(head))
        + weight * z ** len(head) * mp.hyp2f1(1, last + 1 + spec["b"], last + 1, z)
    )


@pytest.mark.parametrize("name", POWER_TAILS)
def test_the_transform_of_a_power_tail_keeps_its_digits_near_one(name):
    count, v = count_of(POWER_TAILS[name][0]), np.array([1e-12, 1e-7 + 3e-5j, 0.02 - 0.1j, 1, 1.9 + 0.1j])
    with mp.workdps(40):
        true = np.array([complex(gauss(name)(1 - mp.mpc(x)) - 1) for x in v])
        logs = [float(mp.log(gauss(name)(mp.exp(t)))) for t in (-1e-11, -1e-3, -2)]
    found = count.near_one(v)
    np.testing.assert_allclose(found.change, true, rtol=1e-14, atol=0)
    assert (np.abs(found.change - true) <= found.errors).all()
    np.testing.assert_allclose([float(count.log_all(t)) for t in (-1e-11, -1e-3, -2)], logs, rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", ["no mean", "displaced power tail"])
def test_a_long_table_of_a_power_tail_has_the_transform_of_its_terms(name, monkeypatch):
    monkeypatch.setattr(table, "_LONG_TABLE", 10)
    kept = count_of(POWER_TAILS[name][0]).analytic(most=300)
    n, z = np.arange(301), np.array([1, np.exp(1e-3j), 0.99 * np.exp(0.1j), -0.5])
    weights = np.array(POWER_TAILS[name][1](301), float) * np.exp(-1e-4 * n)
    found = np.exp(kept.log_pgf(z - 1, np.zeros(4), -1e-4)[0])
    np.testing.assert_allclose(found, z[:, None] ** n @ weights / weights.sum(), rtol=0, atol=1e-14)


def test_the_quantiles_of_exponential_claims_with_no_mean_number_are_those_of_the_closed_form():
    # The Laplace transform of P(S > x) is 1/√(s(1 + s)), so it is e^(−x/2) I_0(x/2).
    spec = {"frequency": POWER_TAILS["no mean"][0], "severity": {"family": "exponential", "mean": 1}}
    rows = solve(spec, rows=4, quantiles=[0.9, 0.999]).quantiles
    found = [float(mp.exp(-row.var / 2) * mp.besseli(0, row.var / 2)) for row in rows]
    np.testing.assert_allclose(found, [0.1, 0.001], rtol=1e-6, atol=0)


def test_simulated_numbers_follow_a_power_tail():
    spec, pmf = POWER_TAILS["index 3.25"]
    drawn = numbers_of(count_of(spec))(np.random.default_rng(1), 200_000, None)
    np.testing.assert_allclose(np.bincount(drawn)[:12] / 200_000, np.array(pmf(12), float), rtol=0, atol=4e-3)


@pytest.mark.parametrize("method", ["auto", "panjer"])
@pytest.mark.parametrize(
    ("law", "claims"),
    [
        (reference.capped(2, 1, 9), [0.5, 0.25, 0.25]),
        (reference.capped(3, 0, 60), [0, 0.125, 0.875]),
        (reference.capped(1, 0, 30), [0.25, 0.25, 0.5]),
        (reference.capped(0.5, -0.75, 2, (1, 2, 3)), [0, 0.5, 0.5]),
        (reference.hypergeometric(30, 12, 9, odds=2), [0.5, 0.25, 0.25]),
        (reference.hypergeometric(30, 12, 9, odds=2.0**40), [0.25, 0.25, 0.5]),
        (reference.displaced(reference.POISSON, reference.poisson(3), 6), [0.0625, 0.125, 0.8125]),
        (reference.displaced(*LIGHT["schroeter"], 1), [0, 0.125, 0.875]),
        (reference.displaced(*LIGHT["wider class"], 2), [0, 0, 0.75, 0.25]),
        (reference.wider([0, 0], [[0], [-400, 400]], [1, 20]), [0.25, 0.25, 0.5]),
    ],
)
def test_the_recursions_hold_where_their_divisors_vanish_or_round_off_grows(law, claims, method):
    with mp.workdps(40):
        true = brute_force(law[1](130), claims, 1000)
    result = solve({"frequency": law[0], "severity": {"pmf": claims}}, method)
    rtol, atol = (1e-10, 1e-30) if method == "auto" else (0, 1e-12)
    np.testing.assert_allclose(result.pmf, true[result.x.astype(int)], rtol=rtol, atol=atol)


@pytest.mark.parametrize("name", ["displaced", "capped before a negative term"])
def test_a_range_too_long_for_decimals_is_run_in_floats(name, monkeypatch):
    monkeypatch.setattr(cut_counts, "MOST_TERMS", 0)
    monkeypatch.setattr(cut_counts, "settled", disabled)
    result = solve({"frequency": LIGHT[name][0], "severity": {"pmf": [0, 0.75, 0.25]}}, "panjer")
    true = brute_force(LIGHT[name][1](60), [0, 0.75, 0.25], 200)
    np.testing.assert_allclose(result.pmf, true[result.x.astype(int)], rtol=0, atol=1e-13)


def test_the_cap_counts_the_shift():
    count = count_of({"family": "panjer", "a": 2, "b": 0, "shift": -1, "max": 2})
    np.testing.assert_allclose(np.exp(count.log_pmf(np.arange(3))), np.array([1, 2, 4]) / 7, rtol=1e-14, atol=0)


def test_large_numbers_with_odds_keep_the_ratio_of_neighbours():
    count = count_of({"family": "hypergeometric", "population": 1e9, "successes": 2e8, "draws": 1e7, "odds": 3})
    n = count.numbers(600.0)
    logs, k = count.log_pmf(n), n[:-1]
    ratios = 3 * (2e8 - k) * (1e7 - k) / ((k + 1) * (7.9e8 + k + 1))
    np.testing.assert_allclose(np.diff(logs), np.log(ratios), rtol=0, atol=1e-10)
    assert max(logs[0], logs[-1]) < -600
    assert np.exp(logs).sum() == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize(
    ("frequency", "words"),
    [
        ({"family": "panjer", "a": -0.5, "b": 2.75}, r"P\(N = 6\) negative.*max"),
        ({"family": "panjer", "a": -0.5, "b": 2.75, "max": 6}, r"P\(N = 6\) negative.*Lower max"),
        ({"family": "panjer", "a": 1, "b": -1.5}, r"P\(N = 1\) negative"),
        ({"family": "panjer", "a": 1, "b": -3.5, "start": [0, 1]}, r"P\(N = 2\) negative"),
        ({"family": "panjer", "a": 1, "b": -1, "start": [0, 1]}, r"from P\(N = 2\) on.*infinity"),
        ({"family": "panjer", "a": 1.5, "b": -2, "start": [0, 1]}, r"from P\(N = 2\) on.*infinity"),
        ({"family": "sundt", "a": [0, 0], "b": [1, [4, -9]], "start": [1, 1]}, r"P\(N = 2\) negative"),
        ({"family": "sundt", "a": [0.5, 0.5], "b": [0, [1, 1]], "start": [1, 1]}, r"from P\(N = 2\) on"),
        ({"family": "sundt", "a": [0], "b": [[1, 1]], "start": [1, 1]}, r"b\(1, 1\).*j below 1"),
        ({"family": "sundt", "a": [0, 0], "b": [0, [1, 1]]}, r"b\(2, 1\), so start must give the first 2"),
        ({"family": "binomial", "n": 3, "prob": 0.5, "shift": -4}, "frequency.shift takes away 4 claims"),
        ({"family": "poisson", "mean": 3, "shift": -0.5}, "whole number"),
        ({"family": "hypergeometric", "population": 9, "successes": 3, "draws": 3, "odds": 0}, "frequency.odds"),
    ],
)
def test_bad_coefficients_are_refused_at_the_first_index_at_fault(frequency, words):
    with pytest.raises(InputError, match=words):
        count_of(frequency)


def test_a_distortion_of_a_power_tail_is_infinite_up_to_its_index():
    spec = {"frequency": {"family": "panjer", "a": 1, "b": -3.5, "start": [1, 1, 1, 1]}, "severity": {"amount": 1}}
    assert price(spec, "ph:0.4")["ph:0.4"].premium == np.inf
