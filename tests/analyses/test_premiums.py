"""Premiums against closed forms, and against sums over every outcome."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import panjercli
from tests.terms_reference import laws, random_spec

ONE = {"family": "fixed", "n": 1}
EXPONENTIAL = {"family": "exponential", "mean": 100}
DISTORTIONS = {
    "ph:0.4": lambda s: s**0.4,
    "wang:0.5": lambda s: stats.norm.cdf(stats.norm.ppf(s) + 0.5),
    "dual:2.5": lambda s: 1 - (1 - s) ** 2.5,
    "tvar:0.8": lambda s: np.minimum(1, s / 0.2),
    "cost_of_capital:0.1": lambda s: np.where(s > 0, (0.1 + s) / 1.1, 0),
}
PMFS = [{0: 0.5, 3: 0.3, 20: 0.2}, {-4: 0.25, 1: 0.5, 9: 0.25}, {2: 0.9, 50: 0.1}]


def poisson(mean):
    return {"family": "poisson", "mean": mean}


def lomax(shape):
    return {"family": "lomax", "shape": shape, "scale": 10}


def claims(frequency, severity, **others):
    return {"frequency": frequency, "severity": severity, **others}


def assert_premium(spec, principle, expected, rtol=1e-6, **options):
    result = panjercli.price(spec, principle, **options)
    assert result.warnings == ()
    np.testing.assert_allclose(result[principle].premium, expected, rtol=rtol, atol=0)


@pytest.mark.parametrize(
    ("severity", "principle", "expected"),
    [
        (EXPONENTIAL, "ph:0.05", 2000),
        (EXPONENTIAL, "dual:2", 150),
        (EXPONENTIAL, "tvar:0.99", 100 + 100 * math.log(100)),
        (EXPONENTIAL, "exponential:0.005", 200 * math.log(2)),
        (EXPONENTIAL, "esscher:0.005", 200),
        (lomax(2), "ph:0.501", 5000),
        ({"family": "lognormal", "mu": 0, "sigma": 2}, "wang:3", math.exp(8)),
        ({"family": "normal", "mean": -30, "sd": 10}, "wang:0.5", -25),
        ({"family": "uniform", "min": 0, "max": 10}, "cost_of_capital:0.1", 6 / 1.1),
    ],
)
def test_one_claim_has_its_closed_form(severity, principle, expected):
    assert_premium(claims(ONE, severity), principle, expected)


@pytest.mark.parametrize("attachment", [0, 900])
def test_a_light_tail_is_followed_to_its_end(attachment):
    numbers = np.arange(1, 200)

    def distorted(x):
        return math.exp(
            0.15 * special.logsumexp(stats.poisson.logpmf(numbers, 4) + stats.gamma.logsf(x / 100, numbers))
        )

    spec = claims(poisson(4), EXPONENTIAL, reinsurance=[{"type": "stop_loss", "attachment": attachment}])
    assert_premium(spec, "ph:0.15", integrate.quad(distorted, attachment, 40_000)[0], view="ceded")


def test_a_heavy_tail_of_two_claims_is_that_of_their_convolution():
    def sf(x):
        both = integrate.quad(lambda u: 2 * math.exp(-2 * u) * (2 + x / 10 - math.exp(u)) ** -2, 0, math.log1p(x / 20))
        return 2 * both[0] + (1 + x / 20) ** -4

    near = integrate.quad(lambda u: sf(math.exp(u)) ** 0.55 * math.exp(u), -20, 25, limit=200)[0]
    assert_premium(claims({"family": "fixed", "n": 2}, lomax(2)), "ph:0.55", near + 200**0.55 * math.exp(-2.5) / 0.1)


@pytest.mark.parametrize(
    ("spec", "infinite", "finite"),
    [
        (claims(poisson(2), lomax(2.5)), "ph:0.4,exponential:1e-9,cost_of_capital:0.1", "ph:0.41,variance:1,wang:2"),
        (claims(poisson(2), lomax(1)), "wang:0.1,dual:2,tvar:0.5,expected_value:0", ""),
        (claims(poisson(2), lomax(2)), "standard_deviation:0.1", "standard_deviation:0"),
        (claims(poisson(2), EXPONENTIAL), "exponential:0.01,esscher:0.01", "exponential:0.0099"),
        (claims({"family": "geometric", "mean": 1}, {"pmf": {1: 1}}), "exponential:0.7", "esscher:0.69"),
        (claims(poisson(2), lomax(0.8), reinsurance=[{"type": "xl", "attachment": 9}]), "cost_of_capital:1", "ph:0.3"),
        (claims(poisson(2), lomax(2), reinsurance=[{"type": "stop_loss", "attachment": 9}]), "", "cost_of_capital:1"),
    ],
)
def test_the_model_decides_which_premiums_are_infinite(spec, infinite, finite):
    names = [[name for name in own.split(",") if name] for own in (infinite, finite)]
    result = panjercli.price(spec, [*names[0], *names[1]])
    assert [row.principle for row in result.rows if row.premium == math.inf] == names[0]
    assert all(result[name].premium > 0 for name in names[1])


@pytest.mark.parametrize("level", [None, 0.93])
def test_lines_have_the_parts_that_every_outcome_gives(level):
    outcomes = np.array(list(itertools.product(*(pmf.items() for pmf in PMFS))))
    amounts, chances = outcomes[..., 0], outcomes[..., 1].prod(axis=1)
    totals = amounts.sum(axis=1)
    assets = min(x for x in totals if chances[totals <= x].sum() >= level) if level else math.inf
    paid = np.minimum(totals, assets)
    amounts = amounts * np.where(totals > assets, assets / np.maximum(totals, 1), 1)[:, None]
    reached, passed = (
        np.minimum(compare(paid, paid[:, None]) @ chances, 1) for compare in (np.greater_equal, np.greater)
    )
    spec = {"lines": [claims(ONE, {"pmf": pmf}) for pmf in PMFS]}
    result = panjercli.price(spec, [*DISTORTIONS, "variance:0.1", "exponential:0.2", "esscher:0.2"], assets=level)
    for name, g in DISTORTIONS.items():
        parts = (chances * (g(reached) - g(passed)) / (reached - passed)) @ amounts
        rows = result.by_principle[name]
        np.testing.assert_allclose([row.premium for row in rows], [parts.sum(), *parts], rtol=1e-9, atol=0)
        np.testing.assert_allclose([row.expected for row in rows[1:]], chances @ amounts, rtol=1e-9, atol=0)
    mean, weights = chances @ paid, chances * np.exp(0.2 * paid)
    classical = mean + 0.1 * chances @ (paid - mean) ** 2, 5 * math.log(weights.sum()), weights @ paid / weights.sum()
    np.testing.assert_allclose([row.premium for row in result.rows[-3:]], classical, rtol=1e-9, atol=0)
    if level:
        np.testing.assert_allclose(result["cost_of_capital:0.1"][5:7], [assets, 0.1], rtol=1e-9, atol=0)


@pytest.mark.parametrize("others", [{}, {"mixing": {"family": "gamma", "mean": 1, "sd": 0.3}}])
def test_like_claims_share_a_premium_as_their_counts_do(others):
    result = panjercli.price({"lines": [claims(poisson(mean), lomax(2)) for mean in (1, 3)], **others}, "ph:0.52")
    total, *parts = (row.premium for row in result.rows)
    np.testing.assert_allclose(parts, [total / 4, 3 * total / 4], rtol=1e-6, atol=0)


@pytest.mark.parametrize("others", [{}, {"copula": {"family": "gumbel", "theta": 2}}])
def test_the_lines_parts_of_the_tvar_are_eulers(others):
    spec = {"lines": [claims(poisson(2), {"pmf": PMFS[0]}), claims(poisson(1), {"pmf": PMFS[2]})], **others}
    parts = [row.premium for row in panjercli.price(spec, "tvar:0.95").rows[1:]]
    np.testing.assert_allclose(parts, panjercli.allocate(spec, quantiles=0.95).shares[:, 0], rtol=1e-6, atol=0)


def test_a_light_line_keeps_a_finite_part_of_an_infinite_premium():
    result = panjercli.price({"lines": [claims(ONE, lomax(1.5)), claims(ONE, {"pmf": {7: 1}})]}, "ph:0.5")
    np.testing.assert_allclose([row.premium for row in result.rows], [math.inf, math.inf, 7], rtol=1e-5, atol=0)


def test_simulated_premiums_are_within_the_errors_that_they_state():
    spec = {"lines": [claims(poisson(2), EXPONENTIAL), claims(poisson(3), lomax(4))]}
    exact, drawn = (
        panjercli.price(spec, "wang:0.5"),
        panjercli.price(spec, "wang:0.5", method="simulation", years=20_000),
    )
    assert "20,000 simulated years" in drawn.warnings[0]
    for own, true in zip(drawn.rows, exact.rows, strict=True):
        assert abs(own.premium / true.premium - 1) < own.error < 0.2


def test_the_net_cost_is_priced_with_its_fixed_part_and_a_treaty_is_loaded():
    treaty = {"name": "half", "type": "quota_share", "share": 0.5, "premium": 80, "commission": 0.25}
    spec = claims(ONE, EXPONENTIAL, reinsurance=[treaty])
    assert_premium(spec, "ph:0.5", 160, view="net_cost")
    assert_premium(spec, "expected_value:0.1", 121, view="net_cost")
    loaded = panjercli.reinsure(spec, quantiles=0.9, principle="ph:0.5")
    np.testing.assert_allclose([loaded[view].loaded_premium for view in ("half", "ceded")], 100, rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("principle", "words"),
    [
        ("ph:1.5", "the power of ph"),
        ("ph:0", "above 0 and at most 1"),
        ("tvar:1", "below 1"),
        ("dual:0.5", "from 1"),
        ("exponential:0", "above 0"),
        ("wang", "Write it as wang:0.3"),
        ("wnag:0.3", "wang"),
        ([], "name the principles"),
    ],
)
def test_a_principle_that_is_out_of_range_is_refused(principle, words):
    with pytest.raises(panjercli.InputError, match=words):
        panjercli.price(claims(ONE, EXPONENTIAL), principle)


@pytest.mark.parametrize("seed", [0, 1, 24])
def test_every_view_of_a_random_programme_has_the_premium_of_its_outcomes(seed):
    spec = random_spec(np.random.default_rng(seed), quoted=True)
    known = laws(spec)
    for view in (*(treaty["name"] for treaty in spec["reinsurance"]), "ceded", "net", "net_cost"):
        amounts, chances = known[view][:2]
        reached = np.minimum(np.cumsum(chances[::-1])[::-1], 1)
        result = panjercli.price(spec, [*DISTORTIONS, "esscher:0.05"], view)
        weights = chances * np.exp(0.05 * amounts)
        expected = [amounts[0] + np.diff(amounts) @ g(reached[1:]) for g in DISTORTIONS.values()]
        totals = [rows[0].premium for rows in result.by_principle.values()]
        np.testing.assert_allclose(totals, [*expected, weights @ amounts / weights.sum()], rtol=1e-8, atol=1e-10)


def test_the_cost_of_capital_is_refused_where_a_franchise_hides_the_greatest_total():
    def spec(n):
        layer = {"type": "xl", "attachment": 20, "franchise": True, "aggregate_limit": 25}
        pmf = {10: 0.25, 19: 0.25, 21: 0.25, 30: 0.25}
        return claims({"family": "binomial", "n": n, "p": 0.5}, {"pmf": pmf}, reinsurance=[layer])

    # Two claims of 19 are kept whole, which is more than the 35 that is left of two of 30.
    own = panjercli.price(spec(2), "cost_of_capital:1")["cost_of_capital:1"]
    assert 2 * own.premium - own.expected == pytest.approx(38, rel=1e-6, abs=0)
    with pytest.raises(panjercli.ComputeError, match="Give --assets"):
        panjercli.price(spec(40), "cost_of_capital:1")


def test_the_cost_of_capital_knows_the_greatest_total_under_a_layer_on_one_line():
    line = claims({"family": "binomial", "n": 20, "p": 0.1}, {"pmf": {10: 0.5, 30: 0.5}})
    layer = {"type": "xl", "attachment": 20, "limit": 10, "aggregate_limit": 25, "line": "a"}
    spec = {"lines": [{"name": name, **line} for name in "ab"], "reinsurance": [layer]}
    own = panjercli.price(spec, "cost_of_capital:1").rows[-1]
    assert 2 * own.premium - own.expected == pytest.approx(40 * 30 - 25, rel=1e-9, abs=0)


def test_a_heavy_shared_factor_makes_the_exponential_premium_infinite_under_uncertainty_too():
    counts = {"a": poisson(2), "b": {"family": "negative_binomial", "mean": 2, "variance": 4}}
    spec = {
        "lines": [claims(count, {"amount": 1}, name=name) for name, count in counts.items()],
        "mixing": {"family": "lognormal", "mean": 1, "sd": 0.3},
        "uncertainty": {"lines.a.frequency.mean": {"pmf": {1: 0.5, 3: 0.5}}},
    }
    assert panjercli.price(spec, "exponential:0.01").rows[-1].premium == math.inf
