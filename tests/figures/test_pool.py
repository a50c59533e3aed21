"""A large table under Vasicek's model, against products of generating functions and the large-pool limit."""

import json
from statistics import NormalDist

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from panjercli.compute.mixing import factors
from panjercli.compute.routes.mixture import mixture_of
from panjercli.figures import pool

LEVELS = (0.5, 0.99, 0.9999)
Z = np.linspace(-8, 8, 641)


@pytest.fixture(autouse=True)
def only_the_pool(monkeypatch):
    monkeypatch.setattr(factors, "LEAST_ROWS", 1)
    monkeypatch.setattr(pool, "_LARGEST", 8)
    monkeypatch.setattr("panjercli.compute.routes.mixture.mixture_of", None)


def spec_of(folder, q, amounts, correlation, counts=None, **more):
    columns = np.column_stack((q, amounts, np.ones(len(q)) if counts is None else counts))
    np.savetxt(folder / "loans.csv", columns, "%.17g", ",", header="pd,ead,count", comments="")
    return json.dumps({"policies": "loans.csv", "correlation": correlation, **more})


def convolved(q, amounts, correlation):
    """One loan at a time, for each value of Z."""
    chances = ndtr((ndtri(q) - np.sqrt(correlation) * Z[:, None]) / np.sqrt(1 - correlation))
    laws, top = np.zeros((len(Z), amounts.sum() + 1)), 1
    laws[:, 0] = 1
    for p, amount in zip(chances.T[:, :, None], amounts, strict=True):
        claimed = laws[:, :top] * p
        laws[:, :top] -= claimed
        laws[:, amount : top + amount] += claimed
        top += amount
    return np.exp(-(Z**2) / 2) / np.sqrt(2 * np.pi) * (Z[1] - Z[0]) @ laws


def book(distinct):
    random = np.random.default_rng(4)
    q = random.uniform(0.002, 0.3, 150) if distinct else random.choice([0.004, 0.05, 0.3], 150)
    return np.append(q, [1, 0, 0.1]), np.append(random.integers(1, 6, 150), [2, 3, 19])


def var_and_tvar(pmf, p):
    var = int(np.cumsum(pmf).searchsorted(p))
    return var, var + pmf @ np.maximum(np.arange(len(pmf)) - var, 0) / (1 - p)


@pytest.mark.parametrize(("distinct", "correlation"), [(False, 0.5), (True, 0.15)])
def test_figures_are_those_of_convolution(panjer, folder, distinct, correlation):
    q, amounts = book(distinct)
    pmf, spec = convolved(q, amounts, correlation), spec_of(folder, q, amounts, correlation)
    result = panjer(
        "compound", "--at", "2,30,200", "--quantiles", "0.5,0.99,0.9999", "--format", "json", stdin=spec
    ).json()
    found = [(row["var"], row["tvar"]) for row in result["quantiles"]]
    np.testing.assert_allclose(found, [var_and_tvar(pmf, p) for p in LEVELS], rtol=1e-7, atol=0)
    np.testing.assert_allclose(result["table"]["cdf"], np.cumsum(pmf)[[2, 30, 200]], rtol=0, atol=1e-9)
    x = np.arange(len(pmf))
    np.testing.assert_allclose(result["moments"]["sd"] ** 2, pmf @ x**2 - (pmf @ x) ** 2, rtol=1e-8, atol=0)


def test_a_share_is_the_loans_mean_over_the_worst_outcomes(panjer, folder):
    q, amounts = book(distinct=False)
    pmf = convolved(q, amounts, 0.3)
    var, tvar = var_and_tvar(pmf, 0.99)
    marks = (np.arange(len(pmf)) > var) + (np.arange(len(pmf)) == var) * (0.01 - pmf[var + 1 :].sum()) / pmf[var]
    shares = panjer("allocate", "--quantiles", "0.99", stdin=spec_of(folder, q, amounts, 0.3)).column("tvar_0.99")
    np.testing.assert_allclose(sum(shares), tvar, rtol=1e-7, atol=0)
    for row in (int(q[:150].argmax()), 150, 152):
        # With the loan's amount raised by the whole book's, the outcomes in which it claims lie apart.
        apart = convolved(q, amounts + len(pmf) * (np.arange(len(q)) == row), 0.3)[len(pmf) :]
        np.testing.assert_allclose(shares[row], amounts[row] * apart @ marks / 0.01, rtol=1e-6, atol=0)


def test_amounts_off_any_short_lattice_agree_with_those_on_one(panjer, folder):
    random = np.random.default_rng(5)
    q, amounts = random.choice([0.01, 0.2], 3000), random.integers(1, 9, 3000)
    moved = amounts + random.choice([-1e-6, 1e-6], 3000) * random.random(3000)
    on, off = (
        panjer("allocate", "--quantiles", "0.99", "--format", "json", stdin=spec_of(folder, q, own, 0.2)).json()
        for own in (amounts, moved)
    )
    np.testing.assert_allclose(off["quantiles"][0]["tvar"], on["quantiles"][0]["tvar"], rtol=1e-5, atol=0)
    np.testing.assert_allclose(off["table"]["tvar_0.99"], on["table"]["tvar_0.99"], rtol=1e-4, atol=0)


def test_many_loans_come_near_the_large_pool_limit(panjer, folder):
    amounts = np.random.default_rng(6).uniform(50, 150, 2000).round(2)
    spec = spec_of(folder, np.full(2000, 0.02), amounts, 0.2, np.full(2000, 100))
    result = panjer("compound", "--summary", "--quantiles", "0.999", stdin=spec)
    limit = NormalDist().cdf((ndtri(0.02) + 0.2**0.5 * ndtri(0.999)) / 0.8**0.5) * 100 * amounts.sum()
    assert 0 < result.measure("var_0.999") / limit - 1 < 1e-4


def test_a_printed_table_adds_up_to_its_cdf(panjer, folder):
    amounts = np.random.default_rng(7).uniform(500, 1500, 3000).round(2)
    table = panjer("compound", stdin=spec_of(folder, np.full(3000, 0.1), amounts, 0.05))
    np.testing.assert_allclose(np.cumsum(table.column("pmf")), table.column("cdf"), rtol=0, atol=1e-6)
    np.testing.assert_allclose(table.column("stop_loss")[0], 0.1 * amounts.sum(), rtol=1e-9, atol=0)


def test_each_value_of_an_uncertain_correlation_is_one_pool(panjer, folder, monkeypatch):
    outer = iter([mixture_of])
    monkeypatch.setattr("panjercli.compute.routes.mixture.mixture_of", lambda *own, **keys: next(outer)(*own, **keys))
    q, amounts = book(distinct=False)
    spec = spec_of(folder, q, amounts, 0.2, uncertainty={"correlation": {"pmf": {0.15: 0.5, 0.3: 0.5}}})
    found = panjer("compound", "--summary", "--quantiles", "0.99", stdin=spec)
    true = var_and_tvar((convolved(q, amounts, 0.15) + convolved(q, amounts, 0.3)) / 2, 0.99)
    np.testing.assert_allclose([found.measure("var_0.99"), found.measure("tvar_0.99")], true, rtol=1e-5, atol=0)


def test_a_long_box_gives_the_same_count(panjer, folder, monkeypatch):
    monkeypatch.setattr(pool, "_MOST_SHARED", 0)
    q, amounts = book(distinct=False)
    table = panjer("compound", "--view", "count", stdin=spec_of(folder, q, amounts, 0.3))
    pmf = table.column("pmf")
    np.testing.assert_allclose(pmf, convolved(q, amounts**0, 0.3)[: len(pmf)], rtol=0, atol=1e-9)
