"""Covers by line, by risk, by sum insured and with franchises, in simulated years and in tables of years."""

import random

import numpy as np
import pytest

import panjercli
from tests import terms_reference as reference
from tests.test_simulation import FACTOR, assert_witnessed, poisson, policies

SURPLUS = {"name": "surplus", "type": "surplus", "retention": 40, "lines": 2}
FRANCHISE = {"name": "franchise", "type": "xl", "attachment": 30, "limit": 50, "franchise": True}
BANDS = [{"expected_loss": 90, "sum_insured": 60, "curve": 1.5}, {"expected_loss": 60, "sum_insured": 250, "curve": 3}]


@pytest.mark.parametrize("seed", range(12))
def test_simulated_years_of_a_random_programme_have_the_law_of_its_wordings(seed):
    spec = reference.random_spec(np.random.default_rng(seed), quoted=seed % 2)
    laws, years = reference.laws(spec), panjercli.simulate(spec, 20_000, seed).table
    for view in (*(treaty["name"] for treaty in spec["reinsurance"]), "ceded", "net"):
        drawn, values = np.sort(years[view]), laws[view].values
        assert np.isin(drawn.round(7), values.round(7)).all()
        cdf = drawn.searchsorted(values + 1e-7) / len(drawn)
        np.testing.assert_allclose(cdf, laws[view].cdf(values), rtol=0, atol=0.014)


def with_class(pick, **more):
    rows = policies(pick, **more)["policies"][:5]
    return {"policies": [*rows, {"frequency": {"family": "poisson", "mean": 1}, "amount": 150, **more}]}


INSURED = {
    "policies": with_class,
    "mixed": lambda pick: with_class(pick) | {"mixing": FACTOR},
    "sectors": lambda pick: with_class(pick, weights={"a": 0.6}) | {"sectors": {"a": FACTOR}},
    "vasicek": lambda pick: policies(pick) | {"correlation": 0.2},
    "profile": lambda pick: {"profile": BANDS},
    "mixed profile": lambda pick: {"profile": BANDS, "mixing": FACTOR},
}


@pytest.mark.parametrize("kind", INSURED)
def test_a_surplus_and_a_franchise_are_witnessed(kind):
    assert_witnessed(INSURED[kind](random.Random(kind)) | {"reinsurance": [SURPLUS, FRANCHISE]})


def test_a_surplus_looks_at_the_amount_before_the_loss_given_default(tmp_path):
    (tmp_path / "loans.csv").write_text("q,amount,lgd\n0.5,200,0.25\n")
    spec = {"policies": str(tmp_path / "loans.csv"), "reinsurance": [SURPLUS]}
    assert set(panjercli.simulate(spec, 50).table["surplus"]) == {0, 50 * 80 / 200}


def two_lines(**dependence):
    pick = random.Random(1)
    lines = [poisson(pick) | {"name": "fire", "severity": {"pmf": {10: 0.5, 30: 0.2, 90: 0.3}}}, policies(pick)]
    treaties = [SURPLUS | {"line": "life"}, FRANCHISE | {"line": "fire"}]
    return {"lines": [lines[0], lines[1] | {"name": "life"}], "reinsurance": treaties, **dependence}


DEPENDENCE = {
    "none": {},
    "mixing": {"mixing": FACTOR},
    "uncertainty": {"uncertainty": {"lines.0.frequency.mean": {"pmf": {1: 0.4, 6: 0.6}}}},
}


@pytest.mark.parametrize("kind", DEPENDENCE)
def test_covers_of_single_lines_are_witnessed_with_their_shares(kind):
    spec = two_lines(**DEPENDENCE[kind])
    assert_witnessed(spec)
    exact = panjercli.allocate(spec, quantiles=0.9)
    drawn = panjercli.allocate(spec, quantiles=0.9, method="simulation", years=50_000)
    assert drawn.shares == pytest.approx(exact.shares, rel=0.03, abs=0)


@pytest.mark.parametrize("life", [{"profile": BANDS}, policies(random.Random(0))])
def test_a_line_keeps_its_sums_insured_under_a_factor_that_it_shares_with_a_negative_binomial(life):
    spec = two_lines(mixing={"pmf": {0: 0.1, 1: 0.6, 3: 0.3}})
    count = {"family": "negative_binomial", "mean": 3, "size": 2}
    assert_witnessed(spec | {"lines": [spec["lines"][0] | {"frequency": count}, life | {"name": "life"}]})


def test_under_a_copula_each_line_keeps_its_own_treaty():
    years = panjercli.simulate(two_lines(copula={"family": "gumbel", "tau": 0.5}), 10_000).table
    for name in ("surplus", "franchise"):
        true = panjercli.solve(two_lines(), view=name, summary=True).moments
        assert years[name].mean() == pytest.approx(true.mean, rel=0, abs=4 * true.sd / 100)


def test_the_gross_years_do_not_depend_on_the_treaties():
    spec = two_lines()
    covered, bare = (panjercli.simulate(own, 500, 3).table["gross"] for own in (spec, {"lines": spec["lines"]}))
    assert np.array_equal(covered, bare)


def test_a_claim_that_a_share_brings_exactly_to_a_franchise_is_not_paid(tmp_path):
    (tmp_path / "years.csv").write_text("period,amount\n1,1000.10\n1,0.3\n2,1000.11\n3,5000\n")
    layer = {"name": "xl", "type": "xl", "attachment": 700.07, "limit": 2000, "franchise": True, "event_limit": 1500.01}
    spec = {"periods": {"file": str(tmp_path / "years.csv"), "years": 4}}
    spec["reinsurance"] = [{"type": "quota_share", "share": 0.3}, layer]
    assert set(panjercli.simulate(spec, 200).table["xl"]) == {0, 700.077, 1500.01}
    table = panjercli.solve(spec, view="xl", at=[0, 700.076, 700.077, 1500.01], columns=["x", "cdf"]).table
    assert table["cdf"].tolist() == [0.5, 0.5, 0.75, 1]


def test_the_large_claims_of_each_line_add_their_own_mean(monkeypatch):
    monkeypatch.setattr("panjercli.simulation.views.AMPLE_YEARS", 100_000)
    claims = {
        "frequency": {"family": "poisson", "mean": 20},
        "severity": {"family": "pareto", "alpha": 1.1, "theta": 9},
    }
    treaties = [{"type": "quota_share", "share": 0.5, "line": "a"}, FRANCHISE | {"line": "b"}]
    spec = {"lines": [claims | {"name": name} for name in "ab"], "reinsurance": treaties}
    true = panjercli.solve(spec, summary=True, quantiles=0.99).quantiles[0]
    drawn = panjercli.solve(
        spec | {"copula": {"family": "gaussian", "correlation": 1e-6}}, summary=True, quantiles=0.99
    )
    assert drawn.methods == ("simulation",)
    assert abs(drawn.quantiles[0].tvar / true.tvar - 1) <= drawn.quantiles[0].error < 0.25


def test_a_heavy_line_that_is_ceded_in_full_leaves_finite_moments():
    heavy = {"name": "a", "frequency": {"pmf": {2: 1}}, "severity": {"family": "pareto", "alpha": 0.8, "theta": 9}}
    spec = {"lines": [heavy, poisson(random.Random(0))], "reinsurance": [{"type": "xl", "attachment": 9, "line": "a"}]}
    assert "infinite" not in panjercli.solve(spec, "simulation", years=2000, summary=True).warnings[-1]
