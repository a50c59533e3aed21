"""The shares of policies to the cent, against a list of every outcome."""

from functools import reduce

import numpy as np
import pytest
from scipy import stats

from panjercli import allocate, solve
from panjercli.analyses.allocation import as_written, euler, listed
from panjercli.figures import policy_shares
from tests.figures import references as ref

LEVELS = [0.3, 0.9, 0.99, 0.999]


@pytest.fixture
def no_lattice(monkeypatch):
    monkeypatch.setattr(euler, "on_lattice", lambda *_: pytest.fail("the shares fell back on a lattice"))
    monkeypatch.setattr(listed, "MOST_PARTS", 0)


def outcomes(count, claim, most):
    """A row's totals in cents, and their chances, with up to `most` claims."""
    law, power = {}, {0: 1.0}
    for chance in count.pmf(np.arange(most + 1)):
        after = {}
        for total, own in power.items():
            law[total] = law.get(total, 0) + chance * own
            for amount, share in claim.items():
                after[total + round(100 * amount)] = after.get(total + round(100 * amount), 0) + own * share
        power = after
    return np.array(list(law)), np.array(list(law.values()))


def joint(rows):
    amounts = np.array([own.ravel() for own in np.meshgrid(*(own for own, _ in rows), indexing="ij")])
    return amounts, reduce(np.multiply.outer, [own for _, own in rows]).ravel()


def check(spec, amounts, chances):
    result, totals = allocate(spec, quantiles=LEVELS), amounts.sum(axis=0)
    law = ref.Outcomes(totals.astype(float), chances)
    assert not result.warnings
    for p, shares, tvar, error in zip(LEVELS, result.shares.T, result.tvar, result.errors, strict=True):
        var = law.var(p)
        marks = (totals > var) + (totals == var) * (1 - p - law.sf(var)) / chances[totals == var].sum()
        true = amounts @ (chances * marks) / (1 - p) / 100
        assert error <= 1e-4
        np.testing.assert_allclose(shares, true, rtol=0, atol=(error + 1e-9) * true.sum())
        np.testing.assert_allclose([shares.sum(), tvar], true.sum(), rtol=2 * error + 1e-9, atol=0)
    return result


def census(seed, rows, highest_q, lives):
    rng = np.random.default_rng(seed)
    columns = rng.uniform(0.002, highest_q, rows).round(4).tolist(), rng.lognormal(13, 0.8, rows).round(2).tolist()
    policies = [{"count": lives, "q": q, "amount": amount} for q, amount in zip(*columns, strict=True)]
    return {"policies": policies}, *joint(
        [outcomes(stats.binom(lives, q), {amount: 1}, min(lives, 26)) for q, amount in zip(*columns, strict=True)]
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rows", "highest_q"), [(14, 0.05), (9, 0.3)])
def test_each_row_has_its_mean_over_the_worst_outcomes(no_lattice, seed, rows, highest_q):
    check(*census(seed, rows, highest_q, 1))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("rows", "highest_q", "lives"), [(6, 0.9, 1), (5, 0.1, 3)])
def test_a_lumpy_census_has_its_shares_by_whichever_route(seed, rows, highest_q, lives):
    check(*census(seed, rows, highest_q, lives))


@pytest.mark.parametrize(("rows", "highest_q", "lives"), [(13, 0.6, 1), (4, 0.01, 200)])
def test_listed_outcomes_give_the_shares_to_many_digits(rows, highest_q, lives):
    result = check(*census(1, rows, highest_q, lives))
    assert result.methods == ("enumeration",) and max(result.errors) <= 1e-6


def test_levels_that_cannot_be_listed_come_by_another_way(monkeypatch):
    monkeypatch.setattr(listed, "_PAIRS_AT_ONCE", 40)
    assert {"enumeration", "fft"} <= set(check(*census(0, 14, 0.05, 1)).methods)


def test_a_lattice_warns_where_it_mixes_up_the_totals_at_the_var(monkeypatch):
    spec = {"policies": [{"q": 0.04, "amount": amount} for amount in (912345.67, 912345.69, 123456.78)]}
    true = allocate(spec, quantiles=[0.95])
    monkeypatch.setattr(listed, "MOST_PARTS", 0)
    monkeypatch.setattr(as_written, "allocate_as_written", lambda *_: None)
    found = allocate(spec, quantiles=[0.95])
    assert 1e-4 < np.abs(found.shares - true.shares).max() / true.tvar[0] <= found.errors[0]
    assert "a share may be off" in found.warnings[0]


def test_rows_of_many_lives_have_their_means_over_the_worst_outcomes(no_lattice):
    check(*census(0, 4, 0.01, 200))


def test_where_outcomes_at_the_var_cannot_be_told_apart_the_shares_still_add_up_to_the_tvar():
    spec, amounts, chances = census(1, 4, 0.01, 200)
    law = ref.Outcomes(amounts.sum(axis=0) / 100, chances)
    true = [law.var(p) + chances @ np.maximum(amounts.sum(axis=0) / 100 - law.var(p), 0) / (1 - p) for p in LEVELS]
    np.testing.assert_allclose(allocate(spec, quantiles=LEVELS).shares.sum(axis=0), true, rtol=1e-4, atol=0)


def test_shares_do_not_depend_on_how_many_amounts_are_read_at_a_time(no_lattice, monkeypatch):
    monkeypatch.setattr(policy_shares, "_CHUNK", 7)
    check(*census(0, 8, 0.05, 1))


CLAIM = {123456.78: 0.7, 654321.09: 0.3}
# A continuous row smooths the total, and the other rows are then listed beside it.
SMOOTH = {"count": 30, "q": 0.5, "severity": {"family": "gamma", "shape": 2, "scale": 5e4}}


def test_rows_of_every_kind_share_the_tail_beside_a_continuous_row(no_lattice):
    policies = [
        {"q": 0.02, "amount": 812345.67},
        {"q": 0.6, "amount": 212345.61},
        {"count": 2, "q": 0.6, "amount": 212345.61},
        {"q": 0, "amount": 5},
        {"count": 2, "q": 0.1, "severity": {"pmf": CLAIM}},
        {"frequency": {"family": "poisson", "mean": 0.2}, "severity": {"pmf": CLAIM}},
    ]
    rows = [outcomes(stats.binom(own.get("count", 1), own["q"]), {own["amount"]: 1}, 2) for own in policies[:4]]
    rows += [outcomes(stats.binom(2, 0.1), CLAIM, 2), outcomes(stats.poisson(0.2), CLAIM, 10)]
    amounts, chances = joint([*rows, (np.arange(1, 31), stats.binom.pmf(np.arange(1, 31), 30, 0.5))])
    listed, shapes = amounts[:-1] / 100, 2 * amounts[-1]
    result = allocate({"policies": [*policies, SMOOTH]}, quantiles=LEVELS)
    for p, var, shares, error in zip(LEVELS, result.var, result.shares.T, result.errors, strict=True):
        left = (var - listed.sum(axis=0)) / 5e4
        worst = chances * stats.gamma.sf(left, shapes)
        true = np.append(listed @ worst, 5e4 * shapes @ (chances * stats.gamma.sf(left, shapes + 1))) / (1 - p)
        assert worst.sum() == pytest.approx(1 - p, rel=1e-5, abs=0)
        np.testing.assert_allclose(shares, true, rtol=0, atol=(error + 1e-8) * true.sum())


def test_rows_under_a_common_factor_have_their_means_over_the_worst_outcomes(no_lattice):
    policies = [{"count": 3, "q": 0.02, "amount": 912345.67}, {"q": 0.05, "severity": {"pmf": CLAIM}}]
    spec, chances = {"policies": policies, "mixing": {"family": "gamma", "mean": 1.5, "cv": 0.5}}, 0
    for factor, weight in zip(*np.polynomial.laguerre.laggauss(30), strict=True):
        rates = factor * 1.5 / 4 * np.array([0.06, 0.05])
        amounts, own = joint(
            [outcomes(stats.poisson(rates[0]), {912345.67: 1}, 12), outcomes(stats.poisson(rates[1]), CLAIM, 12)]
        )
        chances = chances + weight * factor**3 / 6 * own
    check(spec, amounts, chances)


def test_the_shares_of_a_large_census_add_up_to_the_tvar_of_its_summary(no_lattice):
    rng = np.random.default_rng(0)
    columns = rng.uniform(0.001, 0.02, 6000).round(5).tolist(), rng.lognormal(12, 0.7, 6000).round(2).tolist()
    spec = {"policies": [{"q": q, "amount": amount} for q, amount in zip(*columns, strict=True)]}
    result, summary = allocate(spec, quantiles=LEVELS), solve(spec, quantiles=LEVELS, summary=True).quantiles
    np.testing.assert_allclose(result.var, [row.var for row in summary], rtol=1e-5, atol=0)
    np.testing.assert_allclose(result.shares.sum(axis=0), [row.tvar for row in summary], rtol=1e-5, atol=0)
