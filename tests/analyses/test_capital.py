"""Stand-alone figures, shares by dimension, and the net under aggregate terms, against every outcome listed."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.report import figures
from panjercli.report.plots import allocation as plots
from panjercli.report.plots.canvas import picture

P = 0.9
FACTOR = {"family": "gamma", "mean": 1, "sd": 0.5}
CLAIMS = {"fire": (0.3, {1: 0.5, 6: 0.5}), "motor": (0.6, {2: 0.7, 8: 0.3})}
LINES = [
    {"name": name, "frequency": {"family": "binomial", "n": 2, "prob": q}, "severity": {"pmf": pmf}}
    for name, (q, pmf) in CLAIMS.items()
]
SIMULATED = {"method": "simulation", "years": 100_000, "seed": 3}


def var_and_tvar(values, chances, p=P):
    order = np.argsort(values)
    var = values[order][np.searchsorted(np.cumsum(chances[order]), p - 1e-12)]
    return var, var + chances @ np.maximum(values - var, 0) / (1 - p)


def by_definition(parts, chances):
    """From a row for each part: the shares, and the parts' own VaRs and TVaRs."""
    total = parts.sum(axis=0).round(9)
    var = var_and_tvar(total, chances)[0]
    worst = (total > var) + (total == var) * (1 - P - chances @ (total > var)) / (chances @ (total == var))
    return parts @ (worst * chances) / (1 - P), *np.array([var_and_tvar(own, chances) for own in parts]).T


def outcomes(*trials):
    """Of independent trials, each a list of (amount, chance). The last axis runs over the outcomes."""
    every = list(itertools.product(*trials))
    amounts = np.array([[amount for amount, _ in own] for own in every], float)
    return np.moveaxis(amounts, 0, -1), np.array([math.prod(chance for _, chance in own) for own in every])


def years_of_lines():
    trials = [[(0, 1 - q), *((y, q * chance) for y, chance in pmf.items())] for q, pmf in CLAIMS.values()]
    claims, chances = outcomes(trials[0], trials[0], trials[1], trials[1])
    return claims.reshape(2, 2, -1), chances


def shared(payment, put_in):
    return payment * put_in / np.maximum(put_in.sum(axis=0), 1e-300)


def agrees(result, parts, chances, rtol, atol):
    shares, var, tvar = by_definition(parts, chances)
    np.testing.assert_allclose(result.shares[:, 0], shares, rtol=rtol, atol=atol)
    np.testing.assert_allclose(result.standalone.var[:, 0], var, rtol=rtol, atol=atol)
    np.testing.assert_allclose(result.standalone.tvar[:, 0], tvar, rtol=rtol, atol=atol)
    np.testing.assert_allclose(result.shares.sum(axis=0), result.tvar, rtol=1e-9, atol=0)


def test_lines_stand_alone_net_of_a_layer():
    claims, chances = years_of_lines()
    layer = {"type": "xl", "attachment": 3, "limit": 3, "line": "motor"}
    result = panjercli.allocate({"lines": LINES, "reinsurance": [layer]}, quantiles=P, standalone=True)
    claims[1] -= (claims[1] - 3).clip(0, 3)
    agrees(result, claims.sum(axis=1), chances, 1e-10, 0)
    shares, _, tvar = by_definition(claims.sum(axis=1), chances)
    np.testing.assert_allclose(result.table["share_0.9"], shares / shares.sum(), rtol=1e-10, atol=0)
    assert result.diversification[0] == pytest.approx(tvar.sum() - shares.sum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("view", ["net", "ceded", "cover"])
def test_each_treaty_pays_the_lines_in_proportion_to_what_they_put_in(view):
    treaties = [
        {"type": "xl", "attachment": 3, "limit": 3, "aggregate_deductible": 1, "aggregate_limit": 4},
        {"name": "cover", "type": "stop_loss", "attachment": 8, "limit": 4, "share": 0.5},
    ]
    claims, chances = years_of_lines()
    gross, layer = claims.sum(axis=1), (claims - 3).clip(0, 3).sum(axis=1)
    left = gross - shared((layer.sum(axis=0) - 1).clip(0, 4), layer)
    cover = shared(0.5 * (left.sum(axis=0) - 8).clip(0, 4), left)
    parts = {"net": left - cover, "ceded": gross - left + cover, "cover": cover}[view]
    spec = {"lines": LINES, "reinsurance": treaties}
    result = panjercli.allocate(spec, view, quantiles=P, standalone=True, **SIMULATED)
    agrees(result, parts, chances, 0.02, 0.03)
    assert "simulated" in result.warnings[0]


def test_a_stop_loss_on_one_line_pays_only_that_line():
    claims, chances = years_of_lines()
    parts = claims.sum(axis=1)
    parts[1] = parts[1].clip(0, 5)
    spec = {"lines": LINES, "reinsurance": [{"type": "stop_loss", "attachment": 5, "line": "motor"}]}
    agrees(panjercli.allocate(spec, quantiles=P, standalone=True, **SIMULATED), parts, chances, 0.02, 0)


def test_policies_share_a_corridor_by_their_claims():
    rows = [(0.2, 5), (0.4, 3), (0.05, 20)]
    gross, chances = outcomes(*([(0, 1 - q), (amount, q)] for q, amount in rows))
    treaty = {"type": "quota_share", "share": 0.5, "corridor": {"from": 0.4, "to": 0.7}}
    spec = {"policies": [{"q": q, "amount": y} for q, y in rows], "subject_premium": 10, "reinsurance": [treaty]}
    total = gross.sum(axis=0)
    parts = gross - shared(0.5 * (total - (total - 4).clip(0, 3)), gross)
    agrees(panjercli.allocate(spec, quantiles=P, standalone=True, **SIMULATED), parts, chances, 0.04, 0)


def test_one_part_under_aggregate_terms_needs_no_simulation():
    spec = {"lines": LINES[1:], "reinsurance": [{"type": "stop_loss", "attachment": 5, "limit": 4}]}
    claims, chances = years_of_lines()
    gross = claims[1:].sum(axis=1)
    agrees(panjercli.allocate(spec, quantiles=P, standalone=True), gross - (gross - 5).clip(0, 4), chances, 1e-10, 0)


@pytest.mark.parametrize(
    "more, count",
    [
        ({}, lambda lives, q: stats.binom(lives, q)),
        ({"mixing": FACTOR}, lambda lives, q: stats.nbinom(4, 1 / (1 + lives * q / 4))),
    ],
)
def test_a_policy_row_alone_is_its_count_times_its_amount(more, count):
    rows = [(1, 0.05, 7), (1, 0.1, 3), (1, 0.3, 2), (40, 0.2, 5), (900, 0.5, 1), (3, 0.4, -2), (5, 0.4, -2)]
    spec = {"policies": [{"count": n, "q": q, "amount": y} if y > 0 else
                         {"count": n, "q": q, "severity": {"pmf": {y: 1}}} for n, q, y in rows]} | more  # fmt: skip
    alone, n = panjercli.allocate(spec, quantiles=P, standalone=True).standalone, np.arange(9000.0)
    expected = [var_and_tvar(n * y, count(lives, q).pmf(n)) for lives, q, y in rows]
    np.testing.assert_allclose(np.hstack(alone[:2]), expected, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    "claims, count",
    [
        ({"q": 0.4}, lambda lives: stats.binom(lives, 0.4)),
        ({"frequency": {"family": "geometric", "mean": 1}}, lambda lives: stats.nbinom(lives, 0.5)),
    ],
)
@pytest.mark.parametrize("method, rtol", [({}, 1e-9), (SIMULATED, 0.02)])
def test_like_rows_each_keep_their_own_count(claims, count, method, rtol):
    spec = {"policies": [{"count": lives, "severity": {"pmf": {0: 1e-14, 3: 1}}} | claims for lives in (1, 2)]}
    alone, n = panjercli.allocate(spec, quantiles=P, standalone=True, **method).standalone, np.arange(200.0)
    expected = [var_and_tvar(3 * n, count(lives).pmf(n)) for lives in (1, 2)]
    np.testing.assert_allclose(np.hstack(alone[:2]), expected, rtol=rtol, atol=0)


def test_a_copula_leaves_the_stand_alone_figures_exact():
    claims, chances = years_of_lines()
    spec = {"lines": LINES, "copula": {"family": "comonotonic"}}
    result = panjercli.allocate(spec, quantiles=P, standalone=True)
    expected = by_definition(claims.sum(axis=1), chances)[2]
    np.testing.assert_allclose(result.standalone.tvar[:, 0], expected, rtol=1e-10, atol=0)
    assert result.diversification[0] == pytest.approx(0, abs=1e-3)


VECTORS = [[1, 0, 0.5], [2, 3, 0.3], [0, 7, 0.2]]
JOINT = {"dimensions": ["u", "v"], "frequency": {"family": "binomial", "n": 3, "prob": 0.6}}


@pytest.mark.parametrize("method, rtol", [({}, 1e-9), (SIMULATED, 0.02)])
@pytest.mark.parametrize("limit", [0, 2])
def test_dimensions_share_a_layer_on_their_sum_claim_by_claim(method, rtol, limit):
    trial = [((0, 0), 0.4), *(((u, v), 0.6 * chance) for u, v, chance in VECTORS)]
    claims, chances = outcomes(trial, trial, trial)
    parts = sum(claim - shared((claim.sum(axis=0) - 4).clip(0, limit), claim) for claim in claims)
    spec = JOINT | {"severity": {"joint": VECTORS}}
    spec |= {"reinsurance": [{"type": "xl", "attachment": 4, "limit": limit}]} if limit else {}
    result = panjercli.allocate(spec, quantiles=P, standalone=True, by="dimension", **method)
    assert result.parts == ("u", "v")
    agrees(result, parts, chances, rtol, 0)


def test_gamma_dimensions_with_one_scale_share_by_their_shapes():
    laws = {name: {"family": "gamma", "shape": shape, "scale": 10} for name, shape in (("u", 1), ("v", 3))}
    result = panjercli.allocate(JOINT | {"severity": {"each": laws}}, quantiles=[0.5, 0.99], by="dimension")
    np.testing.assert_allclose(result.fractions, [[0.25, 0.25], [0.75, 0.75]], rtol=2e-4, atol=0)
    assert "simulation" not in result.methods


@pytest.mark.parametrize("by, words", [("dimension", "the spec has none"), ("colour", "Use dimension, or part")])
def test_parts_that_the_spec_lacks_are_refused(by, words):
    with pytest.raises(panjercli.InputError, match=words):
        panjercli.allocate({"lines": LINES}, by=by)


def test_the_report_and_the_figure_add_up_the_smaller_parts():
    spec = {"policies": [{"q": 0.5, "amount": amount} for amount in range(1, 41)]}
    result = panjercli.allocate(spec, quantiles=P, standalone=True)
    lines = b"".join(figures.allocation(result, "table", False)).decode().splitlines()
    others = next(line for line in lines if line.startswith("30 others")).split()
    # The rows 1 to 30 have a mean of half their amounts, and alone each has its amount as its VaR and TVaR.
    assert (others[2], *others[-2:]) == ("232.5", "465", "465")
    assert "Benefit of diversification" in lines
    assert b"30 others" in picture(lambda figure: plots.allocation(figure, "", result), "svg")[0]
