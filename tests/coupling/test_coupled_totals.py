"""Totals under a copula, against closed forms and the copula's own cell probabilities."""

import json
import math

import numpy as np
import pytest
from scipy import stats

LEVELS = [0.6, 0.9, 0.99, 0.999]
GAUSSIAN = {"family": "gaussian", "correlation": 0.5}


def single(**severity):
    return {"frequency": {"family": "fixed", "n": 1}, "severity": severity}


def poisson(mean, **severity):
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": severity}


def normals(*sds):
    return [single(family="normal", mean=sd, sd=sd) for sd in sds]


def run(panjer, command, lines, copula, *options, **more):
    spec = {"lines": lines, **({"copula": copula} if copula else {}), **more}
    return panjer(command, "-", "--quantiles", ",".join(map(str, LEVELS)), *options, stdin=json.dumps(spec))


def summary(panjer, lines, copula, *options):
    result = run(panjer, "compound", lines, copula, "--summary", "--format", "json", *options).json()
    rows = np.array(
        [[row["var"], math.inf if row["tvar"] is None else row["tvar"], row["error"]] for row in result["quantiles"]]
    )
    return result, rows[:, :2], rows[:, 2:]


def normal_figures(mean, sd):
    z = stats.norm.ppf(LEVELS)
    return mean + sd * np.column_stack((z, stats.norm.pdf(z) / (1 - np.array(LEVELS))))


@pytest.mark.parametrize("rho", [-1, 0.5, 0.9999])
def test_two_normal_lines_have_a_normal_total_within_the_error(panjer, rho):
    result, figures, errors = summary(panjer, normals(3, 5), {"family": "gaussian", "correlation": rho})
    sd = math.sqrt(34 + 30 * rho)
    assert (abs(figures / normal_figures(8, sd) - 1) <= errors).all() and errors.max() <= 1e-4
    assert abs(result["moments"]["sd"] / sd - 1) <= result["errors"]["sd"] and result["moments"]["mean"] == 8


def test_the_error_of_many_lines_covers_the_truth(panjer):
    misses = 0
    for rho in (-0.2, 0.1, 0.4, 0.7):
        copula, sds = {"family": "gaussian", "correlation": rho}, np.array([1, 2, 4, 8])
        result, figures, errors = summary(panjer, normals(*sds.tolist()), copula, "--tolerance", 2e-3)
        sd = math.sqrt(rho * sds.sum() ** 2 + (1 - rho) * sds @ sds)
        misses += (abs(figures / normal_figures(15, sd) - 1) > errors).sum()
        assert result["methods"][0] == "sobol" and errors.max() <= 2e-3
    assert misses <= 1


def test_five_light_lines_reach_a_ten_thousandth_at_99_percent(panjer):
    sds = np.array([2, 3, 3, 4, 5])
    spec = json.dumps({"lines": normals(*sds.tolist()), "copula": GAUSSIAN})
    result = panjer("compound", "-", "--summary", "--format", "json", "--quantiles", 0.99, stdin=spec).json()
    (row,), true = result["quantiles"], normal_figures(17, math.sqrt((17**2 + sds @ sds) / 2))[LEVELS.index(0.99)]
    assert row["error"] <= 1e-4
    np.testing.assert_allclose([row["var"], row["tvar"]], true, rtol=row["error"], atol=0)


def test_skewed_lines_with_a_slight_dependence_reach_it_too(panjer):
    lines = [single(family="gamma", shape=shape, scale=1) for shape in (4, 6, 10)]
    spec = json.dumps({"lines": lines, "copula": {"family": "gaussian", "correlation": 1e-9}})
    result = panjer("compound", "-", "--summary", "--format", "json", "--quantiles", 0.99, stdin=spec).json()
    (row,) = result["quantiles"]
    assert abs(row["var"] / stats.gamma.ppf(0.99, 20) - 1) <= row["error"] <= 1e-4


def test_comonotonic_quantiles_add_up_with_no_finite_mean(panjer):
    lines = [single(family="lomax", alpha=alpha, scale=10) for alpha in (0.7, 1.5, 4)]
    result, figures, errors = summary(panjer, lines, {"family": "comonotonic"})
    true = sum(stats.lomax.ppf(LEVELS, alpha, scale=10) for alpha in (0.7, 1.5, 4))
    assert (abs(figures[:, 0] / true - 1) <= errors[:, 0]).all() and errors.max() <= 1e-4
    assert result["moments"]["mean"] is None and np.isinf(figures[:, 1]).all()


def test_a_slight_dependence_gives_the_figures_of_independent_lines(panjer):
    lines = [poisson(1, family="lomax", alpha=1.4, scale=100), poisson(2, family="lognormal", mu=4, sigma=1.5)]
    lines[1]["coverage"] = {"limit": 250}
    _, figures, errors = summary(panjer, lines, {"family": "frank", "theta": 1e-7})
    _, true, slack = summary(panjer, lines, None)
    assert (abs(figures / true - 1) <= errors + slack).all() and errors.max() <= 1e-4


def test_a_var_at_the_sum_of_two_limits_is_that_sum(panjer):
    lines = [single(family="exponential", mean=100) | {"coverage": {"limit": limit}} for limit in (120, 75.5)]
    _, figures, _ = summary(panjer, lines, {"family": "gumbel", "theta": 2})
    np.testing.assert_allclose(figures[1:], 195.5, rtol=1e-9, atol=0)


@pytest.mark.parametrize(
    ("copula", "cdf"),
    [
        ({"family": "clayton", "theta": 2}, lambda u, v: (u**-2 + v**-2 - 1) ** -0.5),
        ({"family": "clayton", "theta": -0.5}, lambda u, v: np.maximum(u**0.5 + v**0.5 - 1, 0) ** 2),
        ({"family": "gumbel", "theta": 3}, lambda u, v: np.exp(-(((-np.log(u)) ** 3 + (-np.log(v)) ** 3) ** (1 / 3)))),
        ({"family": "frank", "theta": -4}, lambda u, v: np.log1p(np.expm1(4 * u) * np.expm1(4 * v) / np.expm1(4)) / 4),
        ({"family": "comonotonic"}, np.minimum),
        ({"family": "t", "df": 3, "correlation": -1}, lambda u, v: np.maximum(u + v - 1, 0)),
    ],
)
def test_discrete_lines_have_the_copulas_own_cell_probabilities(panjer, copula, cdf):
    lines = [single(pmf={0: 0.5, 1: 0.3, 4: 0.2}), single(pmf={-1: 0.1, 2: 0.65, 3: 0.25})]
    corners = np.pad(cdf(np.array([[0.5], [0.8], [1]]), np.array([0.1, 0.75, 1])), (1, 0))
    cells, totals = np.diff(np.diff(corners), axis=0), np.add.outer([0, 1, 4], [-1, 2, 3])
    table = run(panjer, "compound", lines, copula)
    true = [cells[totals == x].sum() for x in table.column("x")]
    np.testing.assert_allclose([*table.column("pmf"), sum(true)], [*true, 1], rtol=0, atol=1e-9)


def test_a_stop_loss_on_normal_lines_has_its_closed_form(panjer):
    treaty = [{"name": "cover", "type": "stop_loss", "attachment": 15}]
    rows = {row["view"]: row for row in run(panjer, "reinsure", normals(3, 5), GAUSSIAN, reinsurance=treaty).rows()}
    sf, density = stats.norm.sf(1), stats.norm.pdf(1)
    mean, square = 7 * (density - sf), 49 * (2 * sf - density)
    figures = [float(rows["cover"][name]) for name in ("mean", "sd", "p_attach")]
    np.testing.assert_allclose(figures, [mean, math.sqrt(square - mean**2), sf], rtol=1e-4, atol=0)
    assert float(rows["net"]["var_0.99"]) == 15


@pytest.mark.parametrize(("sds", "rtol"), [((3, 5), 1e-4), ((1, 2, 4), 2e-3)])
def test_shares_of_normal_lines_follow_their_covariances_and_add_up(panjer, sds, rtol):
    result = run(panjer, "allocate", normals(*sds), GAUSSIAN, "--format", "json", "--tolerance", rtol).json()
    sds = np.array(sds)
    with_total = sds * (sds + sds.sum()) / 2
    true = sds + with_total / math.sqrt(with_total.sum()) * normal_figures(0, 1)[2, 1]
    np.testing.assert_allclose(result["table"]["tvar_0.99"], true, rtol=rtol, atol=0)
    assert sum(result["table"]["tvar_0.99"]) == pytest.approx(result["quantiles"][2]["tvar"], rel=1e-9, abs=0)


@pytest.mark.parametrize("options", [["--bounds"], ["--method", "fft"], ["--columns", "x,log_pmf"]])
def test_what_a_copula_cannot_give_is_refused(panjer, options):
    assert "copula" in run(panjer, "compound", [poisson(1, amount=1)] * 2, GAUSSIAN, *options).refusal()


def test_a_view_of_single_claims_is_simulated_and_keeps_its_exact_mean(panjer):
    lines = [poisson(0.2, pmf={1: 0.6, 4: 0.4})] * 2
    result = summary(panjer, lines, GAUSSIAN, "--view", "count")[0]
    assert "simulation" in result["methods"] and result["moments"]["mean"] == pytest.approx(0.4, rel=1e-14, abs=0)


def test_the_order_of_two_lines_does_not_matter_where_only_one_has_an_atom(panjer):
    lines = [single(family="gamma", shape=2, scale=5), single(family="lognormal", median=10, sigma=0.5)]
    copula = {"family": "gumbel", "theta": 1.5}
    outcomes = (run(panjer, "compound", own, copula, "--summary", "--format", "json") for own in (lines, lines[::-1]))
    one, other = ([row["var"] for row in json.loads(own.out)["quantiles"]] for own in outcomes)
    np.testing.assert_allclose(one, other, rtol=1e-4)
