"""Covers by line, by risk, by sum insured and with franchises, against every year of a small book."""

import numpy as np
import pytest

import panjercli
from tests import terms_reference as reference


def assert_same_law(spec, view, law, method="auto"):
    result = panjercli.solve(spec, method, view=view, at=law.values.tolist(), columns=["x", "cdf", "stop_loss"])
    assert "simulation" not in result.methods
    np.testing.assert_allclose(result.table["cdf"], law.cdf(law.values), rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(result.table["stop_loss"], law.stop_loss(law.values), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_each_view_of_a_random_programme_is_that_of_its_years(seed):
    spec = reference.random_spec(np.random.default_rng(seed), quoted=seed % 2)
    laws = reference.laws(spec)
    for view in (*(treaty["name"] for treaty in spec["reinsurance"]), "ceded", "net"):
        assert_same_law(spec, view, laws[view])


@pytest.mark.parametrize("seed", range(40, 52))
def test_a_named_method_gives_the_same_with_no_quick_route(seed):
    spec = reference.random_spec(np.random.default_rng(seed))
    assert_same_law(spec, "net", reference.laws(spec)["net"], "convolution")


@pytest.mark.parametrize("seed", range(52, 60))
def test_the_joint_law_of_net_and_ceded_has_their_means_and_adds_up_to_gross(seed):
    spec = reference.random_spec(np.random.default_rng(seed))
    laws, table = reference.laws(spec), panjercli.joint(spec, of=["net", "ceded"]).table
    assert table["ceded"] @ table["pmf"] == pytest.approx(laws["ceded"].mean, rel=1e-9, abs=1e-12)
    squares = (table["net"] + table["ceded"] - laws["gross"].mean) ** 2
    assert squares @ table["pmf"] == pytest.approx(laws["gross"].central(2), rel=1e-9, abs=0)


def poisson(mean, /, **severity):
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": severity}


GAMMA = {"family": "gamma", "mean": 1, "cv": 0.5}
SURPLUS = {"type": "surplus", "retention": 2, "lines": 2}
STOP = {"type": "stop_loss", "attachment": 3, "limit": 4}
ROWS = [{"q": 0.25, "amount": 2}, {"q": 0.5, "amount": 4}, {"q": 0.125, "amount": 10}]


@pytest.mark.parametrize(
    "risk",
    [
        {"policies": ROWS, "mixing": GAMMA},
        {"policies": [row | {"weights": {"a": 0.5}} for row in ROWS], "sectors": {"a": GAMMA}},
        {"policies": [{"frequency": {"family": "poisson", "mean": row["q"]}, "amount": row["amount"]} for row in ROWS]},
        {"lines": [{"policies": ROWS[:1]}, {"policies": ROWS[1:]}], "mixing": GAMMA},
        {
            "profile": [{"sum_insured": row["amount"], "expected_loss": row["q"] * row["amount"] / 2} for row in ROWS],
            "severity": {"amount": 0.5},
        },
    ],
    ids=["mixing", "sectors", "classes", "lines", "profile"],
)
def test_a_surplus_and_a_stop_loss_cede_what_each_pays_under_any_factor(risk):
    spec = risk | {"reinsurance": [SURPLUS, STOP]}
    part = 0.5 if "profile" in risk else 1
    means = {view: panjercli.solve(spec, view=view, summary=True) for view in ("surplus1", "stop_loss1", "ceded")}
    assert means["surplus1"].moments.mean == pytest.approx(part * (0.5 * 2 + 0.125 * 4), rel=1e-12, abs=0)
    assert "simulation" not in means["ceded"].methods
    paid = means["surplus1"].moments.mean + means["stop_loss1"].moments.mean
    assert means["ceded"].moments.mean == pytest.approx(paid, rel=1e-9, abs=0)


def test_a_surplus_takes_the_sum_insured_before_the_loss_given_default(folder):
    (folder / "loans.csv").write_text("q,amount,lgd\n0.1,5,0.5\n")
    spec = {"policies": {"file": "loans.csv", "multiplier": 2}, "reinsurance": [SURPLUS]}
    assert panjercli.reinsure(spec)["surplus1"].mean == pytest.approx(0.1 * 5 * 4 / 10, rel=1e-14, abs=0)


LARGE = poisson(3, family="pareto1", shape=2.5, min=50) | {"name": "large"}
MOTOR = poisson(20, family="lognormal", mu=2, sigma=1.3) | {"name": "motor"}
STORM = poisson(1.5, frequency={"family": "geometric", "mean": 25}, severity={"family": "exponential", "mean": 30})
LAYER = {"attachment": 100, "limit": 100, "reinstatements": [1], "type": "xl"}


@pytest.mark.parametrize(
    "spec",
    [
        {"lines": [LARGE, MOTOR], "reinsurance": [LAYER | {"line": "large"}]},
        {"lines": [LARGE, MOTOR], "reinsurance": [LAYER | {"line": "large"}, LAYER | {"line": "motor"}]},
        {"lines": [LARGE, MOTOR], "reinsurance": [{"type": "quota_share", "share": 0.25, "line": "large"}, LAYER]},
        {"lines": [LARGE], "reinsurance": [LAYER | {"franchise": True, "limit": 150}]},
        STORM | {"reinsurance": [LAYER | {"per": "risk"}]},
    ],
    ids=["one line", "two towers", "after a share of one line", "franchise", "per risk"],
)
def test_the_net_of_continuous_claims_by_transforms_is_that_of_a_fine_lattice_and_of_simulated_years(spec):
    asked = {"quantiles": [0.5, 0.99], "summary": True}
    result, lattice = (
        panjercli.solve(spec, **asked),
        panjercli.solve(spec, step=0.5 if "lines" in spec else 2, bounds="lines" in spec, **asked),
    )
    years = panjercli.solve(spec, "simulation", years=40_000, **asked)
    assert result.methods == ("fft",) and not result.warnings
    for own, rounded, drawn in zip(result.quantiles, lattice.quantiles, years.quantiles, strict=True):
        assert own.tvar == pytest.approx(rounded.tvar, rel=1e-4, abs=0)
        assert (rounded.var_lower or rounded.var - 2) <= own.var <= (rounded.var_upper or rounded.var + 2)
        assert own.tvar == pytest.approx(drawn.tvar, rel=drawn.error, abs=0)


def test_a_franchise_on_exponential_claims_has_its_closed_form():
    spec = poisson(2, family="exponential", mean=100)
    spec |= {"reinsurance": [{"type": "xl", "attachment": 50, "limit": 200, "franchise": True}]}
    prices = panjercli.reinsure(spec)
    assert prices["xl1"].mean == pytest.approx(2 * (150 * np.exp(-0.5) - 100 * np.exp(-2)), rel=1e-9, abs=0)
    assert prices["xl1"].p_attach == pytest.approx(1 - np.exp(-2 * np.exp(-0.5)), rel=0, abs=1e-9)


def test_a_layer_with_aggregate_terms_sees_each_event_whole():
    terms = {"reinsurance": [{"type": "xl", "attachment": 300, "limit": 200, "reinstatements": [1]}]}
    events = poisson(1, frequency={"family": "fixed", "n": 3}, severity={"family": "exponential", "mean": 100})
    result, same = (
        panjercli.solve(risk | terms, summary=True, quantiles=[0.9])
        for risk in (events, poisson(1, family="gamma", shape=3, scale=100))
    )
    assert result.moments[:3] == pytest.approx(same.moments[:3], rel=1e-4, abs=0)
    assert result.quantiles[0].tvar == pytest.approx(same.quantiles[0].tvar, rel=1e-4, abs=0)


THREES = poisson(2, frequency={"family": "fixed", "n": 3}, severity={"amount": 100})


@pytest.mark.parametrize("mixing", [{}, {"mixing": GAMMA}], ids=["apart", "mixed"])
@pytest.mark.parametrize(
    ("treaties", "of_events", "of_claims"),
    [
        ([{"per": "risk", "attachment": 80, "aggregate_limit": 100}], 60, 20),
        ([{"per": "risk", "attachment": 80}, {"attachment": 200, "aggregate_limit": 100}], 40, 0),
    ],
    ids=["per risk", "then per event"],
)
def test_the_last_layer_of_events_under_a_factor_is_one_of_plain_claims(mixing, treaties, of_events, of_claims):
    spec = {"lines": [THREES, poisson(2, amount=100)], "reinsurance": [own | {"type": "xl"} for own in treaties]}
    plain = {"lines": [poisson(2, amount=of_events), poisson(2, amount=of_claims)]}
    last = panjercli.solve(plain | mixing | {"reinsurance": [STOP | {"attachment": 100, "limit": 1e9}]}, summary=True)
    ceded = last.moments.mean + 160 * (len(treaties) - 1)
    assert panjercli.solve(spec | mixing, summary=True).moments.mean == pytest.approx(800 - ceded, rel=1e-9, abs=0)
