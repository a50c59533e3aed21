"""Sectors and a factor shared by lines, against sums of Poisson laws over the values of the factors."""

import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

GAMMA = {"family": "gamma", "mean": 1, "cv": 0.5}
FACTORS = {"steel": {0.5: 0.6, 2: 0.4}, "shops": {0: 0.25, 1.5: 0.75}}
SECTORS = {name: {"pmf": pmf} for name, pmf in FACTORS.items()}
Q, WEIGHTS = np.array([0.3, 0.5, 0.1]), np.array([[0.5, 0.25], [0, 1], [0.8, 0]])
NUMBERS = np.arange(22)


def rows_of(amounts):
    return [
        {"q": q, "amount": amount, "weights": dict(zip(FACTORS, weights, strict=True))}
        for q, amount, weights in zip(Q.tolist(), amounts, WEIGHTS.tolist(), strict=True)
    ]


def outcomes(scenarios, amounts):
    """Each policy's loss, and the probability, for every triple of counts."""
    counts = np.array(list(product(NUMBERS, repeat=3)))
    return counts * amounts, sum(chance * stats.poisson.pmf(counts, rates).prod(axis=1) for chance, rates in scenarios)


def in_sectors(amounts):
    pairs = product(*(pmf.items() for pmf in FACTORS.values()))
    return outcomes([(p * r, Q * (1 + WEIGHTS @ [a - 1, b - 1])) for (a, p), (b, r) in pairs], amounts)


def shares_of(losses, chances, p):
    totals = losses.sum(axis=1).round(6)
    order = totals.argsort()
    var = totals[order][np.cumsum(chances[order]).searchsorted(p)]
    marks = (totals > var) + (totals == var) * (1 - p - chances[totals > var].sum()) / chances[totals == var].sum()
    return (chances * marks) @ losses / (1 - p)


@pytest.mark.parametrize("amounts", [[2, 3, 7], [20000.01, 31415.93, 70123.45]])
def test_each_loans_share_is_its_mean_over_the_worst_outcomes(panjer, amounts):
    spec = json.dumps({"policies": rows_of(amounts), "sectors": SECTORS})
    result, (losses, chances) = panjer("allocate", "--quantiles", "0.99", stdin=spec), in_sectors(amounts)
    np.testing.assert_allclose(result.column("mean"), chances @ losses, rtol=1e-10, atol=0)
    np.testing.assert_allclose(result.column("tvar_0.99"), shares_of(losses, chances, 0.99), rtol=1e-5, atol=0)


def test_a_treaty_changes_each_claim_in_every_sector(panjer):
    layer = {"name": "xl", "type": "xl", "attachment": 2, "limit": 3, "aggregate_limit": 6}
    spec = json.dumps({"policies": rows_of([2, 3, 7]), "sectors": SECTORS, "reinsurance": [layer]})
    losses, chances = in_sectors([0, 1, 3])
    found = panjer("compound", "--view", "xl", "--summary", stdin=spec).measure("mean")
    np.testing.assert_allclose(found, chances @ np.minimum(losses.sum(axis=1), 6), rtol=1e-9, atol=0)


def test_an_empty_weight_in_a_table_is_zero(panjer, folder):
    (folder / "t.csv").write_text("pd;ead;Steel;SHOPS\n0,3;2;0,5;0,25\n0,5;3;;1\n0,1;7;0,8;\n")
    losses, chances = in_sectors([2, 3, 7])
    found = panjer("compound", "--at", "5", stdin=json.dumps({"policies": "t.csv", "sectors": SECTORS}))
    np.testing.assert_allclose(found.column("cdf"), chances[losses.sum(axis=1) <= 5].sum(), rtol=1e-10, atol=0)


def test_many_loans_to_the_cent_have_the_shares_of_their_sectors_as_lines(panjer, folder):
    random, lines, rows = np.random.default_rng(2), [], []
    for name in "abc":
        own = [f"0.1,{amount:.2f},{name}" for amount in random.lognormal(9, 0.7, 1500)]
        (folder / f"{name}.csv").write_text("\n".join(["pd,ead,sector", *own]))
        rows, lines = rows + own, [*lines, {"policies": f"{name}.csv", "mixing": GAMMA | {"cv": 0.1 + len(lines) / 10}}]
    (folder / "all.csv").write_text("\n".join(["pd,ead,sector", *rows]))
    book = {"policies": "all.csv", "sectors": {name: line["mixing"] for name, line in zip("abc", lines, strict=True)}}
    loans, sectors = (panjer("allocate", stdin=json.dumps(own)).column("tvar_0.99") for own in (book, {"lines": lines}))
    np.testing.assert_allclose(np.reshape(loans, (3, -1)).sum(axis=1), sectors, rtol=1e-5, atol=0)


def test_continuous_claims_have_the_shares_of_their_sectors_as_lines(panjer):
    claims = {"a": {"family": "lognormal", "mu": 5, "sigma": 1.2}, "b": {"family": "gamma", "mean": 300, "cv": 0.7}}
    rows = {name: {"count": 20, "q": 0.2, "severity": claim} for name, claim in claims.items()}
    book = {"policies": [rows["a"] | {"weights": {"a": 1}}, rows["b"]], "sectors": {"a": GAMMA}}
    lines = [{"policies": [rows["a"]], "mixing": GAMMA}, {"policies": [rows["b"]], "mixing": {"amount": 1}}]
    found, expected = (
        panjer("allocate", stdin=json.dumps(own)).column("tvar_0.99") for own in (book, {"lines": lines})
    )
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=0)


@pytest.mark.parametrize("amounts", [[2, 3, 7], [20000.01, 31415.93, 70123.45]])
def test_lines_of_each_kind_share_one_factor(panjer, amounts):
    lines = [
        {"frequency": {"family": "poisson", "mean": 0.3}, "severity": {"amount": amounts[0]}},
        {"events": [{"rate": 0.5, "amount": amounts[1]}]},
        {"policies": [{"q": 0.1, "amount": amounts[2]}]},
    ]
    found = panjer("allocate", "--quantiles", "0.99", stdin=json.dumps({"lines": lines, "mixing": SECTORS["steel"]}))
    expected = shares_of(*outcomes([(p, theta * Q) for theta, p in FACTORS["steel"].items()], amounts), 0.99)
    np.testing.assert_allclose(found.column("tvar_0.99"), expected, rtol=1e-5, atol=0)


ROW = {"q": 0.1, "amount": 1}
FIXED = {"frequency": {"family": "binomial", "n": 3, "prob": 0.1}, "severity": {"amount": 1}}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"policies": [ROW | {"weights": {"steel": 0.7, "shops": 0.4}}], "sectors": SECTORS}, "add up to 1.1"),
        ({"policies": [ROW | {"weights": {"steel": -0.1}}], "sectors": SECTORS}, "from 0 to 1"),
        ({"policies": [ROW | {"weights": {"stell": 0.5}}], "sectors": SECTORS}, "Did you mean"),
        ({"policies": [ROW | {"weights": {"steel": 0.5}}]}, "Add sectors"),
        ({"policies": [FIXED], "sectors": SECTORS}, "plain poisson"),
        ({"policies": [FIXED], "correlation": 0.2}, "Give q"),
        ({"policies": [ROW], "correlation": 1}, "below 1"),
        ({"lines": [FIXED], "mixing": GAMMA}, "plain poisson or negative_binomial"),
        ({"lines": [{"policies": [FIXED]}], "mixing": GAMMA}, "plain poisson"),
        ({"lines": [{"policies": [ROW], "mixing": GAMMA}], "mixing": GAMMA}, "cannot be combined"),
    ],
)
def test_bad_factors_are_refused(panjer, spec, words):
    assert words in panjer("check", stdin=json.dumps(spec)).refusal()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pd,ead,sector\n0.1,1,steel\n0.1,2,ships\n", "t.csv:3: sector is 'ships'"),
        ("pd,ead,steel,shops\n0.1,1,0,0\n0.1,2,0.6,0.6\n", "t.csv:3: the sector weights add up to 1.2"),
        ("pd,ead,steel\n0.1,1,0.5\n", "no column of weights for the sector 'shops'"),
        ("pd,ead,steel,shops,sector\n0.1,1,1,0,steel\n", "given twice"),
    ],
)
def test_bad_sectors_in_a_table_are_refused_by_line(panjer, folder, text, words):
    (folder / "t.csv").write_text(text)
    assert words in panjer("check", stdin=json.dumps({"policies": "t.csv", "sectors": SECTORS})).refusal()


def test_an_idle_sector_and_an_unread_weight_are_warned_of(panjer, folder):
    (folder / "t.csv").write_text("pd,ead,steel,shops,farms\n0.1,1,0.5,0,0.25\n0.1,2,0.2,0,0.5\n")
    told = panjer("compound", stdin=json.dumps({"policies": "t.csv", "sectors": SECTORS})).err
    assert "sectors.shops has no effect" in told and "'farms' is not read" in told


def test_a_few_loans_to_the_cent_have_the_shares_of_negative_binomial_counts(panjer):
    amounts, q = [20000.01, 31415.93, 70123.45], [0.05, 0.1, 0.03]
    sectors = ["steel", "steel", "shops"]
    rows = [{"q": p, "amount": a, "weights": {name: 1}} for p, a, name in zip(q, amounts, sectors, strict=True)]
    spec = json.dumps({"policies": rows, "sectors": dict.fromkeys(sectors, GAMMA)})
    counts = np.array(list(product(NUMBERS, repeat=3)))
    steel = counts[:, :2].sum(axis=1)
    chances = stats.nbinom.pmf(steel, 4, 4 / 4.15) * stats.binom.pmf(counts[:, 0], steel, 1 / 3)
    chances *= stats.nbinom.pmf(counts[:, 2], 4, 4 / 4.03)
    found = panjer("allocate", "--quantiles", "0.995", stdin=spec).column("tvar_0.995")
    np.testing.assert_allclose(found, shares_of(counts * amounts, chances, 0.995), rtol=1e-4, atol=0)
