"""Something drawn once a year, against closed forms and brute force."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import panjercli
from panjercli.compute.mixing import components
from panjercli.compute.routes import mixture
from panjercli.errors import InputError
from panjercli.model.drawn import value_beyond
from panjercli.model.severities.gamma import Gamma
from panjercli.model.severity import Severity

ONE = {"family": "fixed", "n": 1}
EXPONENTIAL = {"family": "exponential", "mean": 1000}


def poisson(mean):
    return {"family": "poisson", "mean": mean}


def uniform(low, high):
    return {"family": "uniform", "min": low, "max": high}


def uncertain(frequency, severity, drawn, **others):
    return {"frequency": frequency, "severity": severity, "uncertainty": drawn, **others}


@pytest.mark.parametrize("shape", [0.3, 2, 400])
def test_a_factor_has_the_quantiles_of_its_distribution(shape):
    (part,), law = Severity.continuous(Gamma(shape, 3.0)).pieces, stats.gamma(shape, scale=3)
    for chance in (1e-12, 1e-3, 0.4):
        with np.errstate(all="ignore"):
            found = value_beyond(part, chance, -1), value_beyond(part, chance, 1)
        np.testing.assert_allclose(found, (law.ppf(chance), law.isf(chance)), rtol=1e-9, atol=0)


def test_a_gamma_mean_makes_a_poisson_count_negative_binomial():
    spec = uncertain(poisson(4), {"pmf": {1: 1}}, {"frequency.mean": {"family": "gamma", "shape": 20, "scale": 0.2}})
    result, law = panjercli.solve(spec, quantiles=[0.5, 0.995]), stats.nbinom(20, 1 / 1.2)
    np.testing.assert_allclose(result.pmf, law.pmf(result.x), rtol=1e-8, atol=1e-11)
    np.testing.assert_allclose(result.moments[:2], law.stats(), rtol=1e-8, atol=0)
    assert [row.var for row in result.quantiles] == law.ppf([0.5, 0.995]).tolist()
    assert not result.warnings


def test_a_gamma_rate_makes_an_exponential_claim_lomax():
    drawn = {"severity.rate": {"family": "gamma", "shape": 2, "scale": 0.001}}
    result = panjercli.solve(
        uncertain(ONE, {"family": "exponential", "rate": 1}, drawn), summary=True, quantiles=[0.99]
    )
    (row,) = result.quantiles
    assert row.error <= 1e-4
    np.testing.assert_allclose([row.var, row.tvar, result.moments.mean], [9000, 19000, 1000], rtol=row.error, atol=0)
    assert result.moments.sd == math.inf


@pytest.mark.parametrize(("low", "mean"), [(0.9, math.inf), (1, math.inf), (1.5, math.log(3))])
def test_the_mean_is_infinite_if_a_tail_index_comes_down_to_1(low, mean):
    spec = uncertain(ONE, {"family": "lomax", "alpha": 2, "scale": 1}, {"severity.alpha": uniform(low, low + 1)})
    assert panjercli.solve(spec, summary=True, quantiles=[0.5]).moments.mean == pytest.approx(mean, rel=1e-8, abs=0)


def test_a_var_at_a_cover_is_the_cover():
    treaties = [{"type": "stop_loss", "attachment": 5000, "limit": 3333.33}]
    spec = uncertain(poisson(4), EXPONENTIAL, {"severity.mean": uniform(600, 1400)}, reinsurance=treaties)
    result = panjercli.solve(spec, summary=True, view="ceded", quantiles=[0.5, 0.995])
    assert [row.var for row in result.quantiles] == [0, 3333.33]


def test_the_error_covers_a_var_where_an_amount_is_drawn():
    spec = {"policies": [{"q": 0.1, "amount": 10, "count": 2}], "uncertainty": {"policies.0.amount": uniform(5, 15)}}
    (row,) = panjercli.solve(spec, summary=True, quantiles=[0.9], tolerance=0.01).quantiles
    true = optimize.brentq(lambda x: 0.18 * (15 - x) / 10 + 0.01 * min((15 - x / 2) / 10, 1) - 0.1, 5, 15)
    assert abs(row.var / true - 1) <= row.error <= 0.01


def test_shares_are_those_of_the_joint_probabilities():
    lines = [{"frequency": poisson(1), "severity": {"pmf": {amount: 1}}} for amount in (1, 3)]
    spec = {"lines": lines, "uncertainty": {"lines.0.frequency.mean": uniform(1, 5)}}
    found, counts = panjercli.allocate(spec, quantiles=[0.9]), np.arange(40)
    chances = np.outer((stats.poisson.cdf(counts, 1) - stats.poisson.cdf(counts, 5)) / 4, stats.poisson.pmf(counts, 1))
    parts = np.array(np.meshgrid(counts, 3 * counts, indexing="ij"))
    above, at = parts.sum(axis=0) > found.var[0], parts.sum(axis=0) == found.var[0]
    worst = chances * (above + at * (0.1 - chances[above].sum()) / chances[at].sum())
    np.testing.assert_allclose(found.shares[:, 0], (parts * worst).sum(axis=(1, 2)) / 0.1, rtol=1e-6, atol=0)
    np.testing.assert_allclose(found.shares.sum(), found.tvar[0], rtol=1e-9, atol=0)


def test_auto_simulates_where_quadrature_would_take_much_longer(monkeypatch):
    monkeypatch.setattr(components, "component_seconds", lambda *_: 10.0)
    spec = uncertain(ONE, EXPONENTIAL, {"severity.mean": {"pmf": {1000: 0.5, 2000: 0.5}}})
    result = panjercli.solve(spec, summary=True, quantiles=[0.9])
    (row,), true = result.quantiles, -2000 * math.log((math.sqrt(1.8) - 1) / 2)
    assert result.method == "simulation" and abs(row.var / true - 1) <= row.error < 0.02
    assert panjercli.solve(spec, summary=True, quantiles=[0.9], step=50).method != "simulation"


def test_a_view_of_two_totals_on_a_large_book_is_simulated(monkeypatch):
    monkeypatch.setattr(mixture, "_JOINT_ROWS", 2)
    treaties = [{"type": "xl", "attachment": 2, "limit": 5, "aggregate_limit": 3}]
    loans = [{"q": 0.1, "amount": 6}, {"q": 0.2, "amount": 2}]
    result = panjercli.solve({"policies": loans, "correlation": 0.2, "reinsurance": treaties}, summary=True)
    assert result.method == "simulation" and result.moments.mean == pytest.approx(0.7, rel=0.01, abs=0)


def test_a_key_of_a_table_may_be_drawn(tmp_path):
    (tmp_path / "lives.csv").write_text("q,amount\n0.1,1\n0.2,2\n")
    table = {"file": str(tmp_path / "lives.csv"), "multiplier": 1}
    spec = {"policies": table, "uncertainty": {"policies.multiplier": {"pmf": {1: 0.5, 2: 0.5}}}}
    np.testing.assert_allclose(panjercli.solve(spec, at=[2, 6]).sf, [0.11, 0], rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(
    ("drawn", "words"),
    [
        ({"severity.mode": uniform(1, 2)}, "severity.mode.*not in the spec"),
        ({"severity.family": uniform(1, 2)}, "severity.family, which holds no number"),
        ({"grid.step": uniform(1, 2)}, "grid.step, but only a number of the risk"),
        ({"frequency.n": uniform(3, 8)}, "frequency.n.*whole number"),
        ({"frequency.prob": {"family": "normal", "mean": 0.3, "sd": 0.05}}, "can draw -.* for frequency.prob"),
        ({"severity.min": uniform(0, 6), "severity.max": uniform(5, 10)}, "severity.min and .* for severity.max"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_its_path(drawn, words):
    with pytest.raises(InputError, match=words):
        panjercli.solve(uncertain({"family": "binomial", "n": 5, "prob": 0.2}, uniform(0, 10), drawn))
