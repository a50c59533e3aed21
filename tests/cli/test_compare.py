"""`panjer compare`, against differences worked out from closed forms."""

import numpy as np
import pytest
from scipy import stats

FIGURES = ["seconds", "total_variation", "max_cdf_error", "max_stop_loss_error", "bound"]
GAMMA = "frequency: {family: poisson, mean: 3}\nseverity: {family: gamma, shape: 2, scale: 1}\ngrid: {step: 0.1}\n"


def test_the_normal_law_is_measured_against_two_coins(panjer):
    first, normal = panjer("compare", "coins.yaml", "--methods", "convolution,Normal").rows()
    assert list(first) == ["method", *FIGURES] and [first[name] for name in FIGURES[1:]] == ["0", "0", "0", ""]
    assert normal["method"] == "Normal" and float(normal["seconds"]) > 0 and normal["bound"] == ""
    cdf = stats.norm.cdf(np.arange(-200, 30, 10) + 5, 10, 50**0.5)
    stop_loss = 10 - np.array([0, 10, 20]) + 10 * np.cumsum(cdf)[-4:-1]
    gaps = np.diff(cdf)[-3:] - [0.25, 0.5, 0.25], cdf[-3:] - [0.25, 0.75, 1], stop_loss - [10, 2.5, 0]
    expected = np.abs(gaps[0]).sum(), np.abs(gaps[1]).max(), np.abs(gaps[2]).max()
    assert [float(normal[name]) for name in FIGURES[1:4]] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_density_has_no_total_variation(panjer):
    _, fft, integral = panjer("compare", "--methods", "panjer,fft,integral", stdin=GAMMA).rows()
    assert float(fft["total_variation"]) < 1e-12
    assert integral["total_variation"] == "" and 0 < float(integral["max_cdf_error"]) < 0.01


def test_a_refusal_leaves_empty_figures_and_the_others_still_run(panjer):
    outcome = panjer("compare", "coins.yaml", "--methods", "auto,integral,fft")
    _, refused, fft = outcome.rows()
    assert [refused[name] for name in FIGURES] == [""] * 5 and float(fft["max_cdf_error"]) < 1e-12
    assert "warning: integral has no figures" in outcome.err


def test_a_refusal_of_the_first_method_is_an_error(panjer):
    assert "cannot be used here" in panjer("compare", "coins.yaml", "--methods", "integral,auto").refusal(1)


@pytest.mark.parametrize(
    ("methods", "words"), [("auto,ftt", "fft"), ("auto,fft:2", "takes no"), ("auto,depril:x", "depril:x")]
)
def test_a_wrong_method_is_bad_usage(panjer, methods, words):
    assert words in panjer("compare", "coins.yaml", "--methods", methods).refusal()


def test_json_has_the_grid_and_a_column_for_each_figure(panjer):
    document = panjer("compare", "coins.yaml", "--format", "json").json()
    assert document["grid"]["points"] == 3 and list(document["table"]) == ["method", *FIGURES]
    assert document["table"]["method"][0] == "auto" and set(document["table"]["bound"]) == {None}


def test_the_report_fits_a_small_terminal(panjer):
    lines = panjer("compare", "coins.yaml", terminal=True).out.splitlines()
    assert lines[0].startswith("Coins") and len(lines) <= 24 and max(map(len, lines)) <= 80


def test_the_poisson_approximation_is_measured_against_the_binomial_law(panjer):
    spec, x = "policies: [{count: 4, q: 0.1, amount: 5}]", np.arange(5)
    rows = panjer("compare", "--methods", "auto,poisson,hipp:2,semi-collective:4", stdin=spec).rows()
    assert [row["method"] for row in rows] == ["auto", "poisson", "hipp:2", "semi-collective:4"]
    gaps = stats.poisson.pmf(x, 0.4) - stats.binom.pmf(x, 4, 0.1)
    expected = np.abs(gaps).sum(), np.abs(gaps.cumsum()).max(), 5 * np.abs(gaps.cumsum().cumsum()[:-1]).max()
    assert [float(rows[1][name]) for name in FIGURES[1:4]] == pytest.approx(expected, rel=1e-9, abs=0)
    assert 0 < float(rows[2]["total_variation"]) <= float(rows[2]["bound"])
    assert float(rows[3]["total_variation"]) < 1e-12
