import io
import json

import numpy as np
import pytest
from rich.cells import cell_len

import panjercli
from tests.generated import ROOT

# Two fair coins, each paying (10, 0) or (0, 0.5).
COINS = """\
name: Coins
dimensions: [a, b]
frequency: {family: fixed, n: 2}
severity: {joint: [[10, 0, 0.5], [0, 0.5, 0.5]]}
"""
WIDE = {
    "dimensions": ["a", "b"],
    "frequency": {"family": "poisson", "mean": 300},
    "severity": {"joint": [[1, 0, 0.5], [0.1, 0.1, 0.25], [0, 0.1, 0.25]]},
    "grid": {"min": [170, 0], "max": [200, 30]},
}


def test_a_box_has_a_row_for_each_cell_with_the_last_dimension_fastest(panjer):
    outcome = panjer("joint", stdin=COINS)
    assert list(outcome.rows()[0]) == ["a", "b", "pmf", "cdf"]
    assert [(row["a"], row["b"]) for row in outcome.rows()[:4]] == [("0", "0"), ("0", "0.5"), ("0", "1"), ("10", "0")]
    assert outcome.column("pmf") == pytest.approx([0, 0, 0.25, 0, 0.5, 0, 0.25, 0, 0], abs=1e-15)
    assert outcome.column("cdf") == pytest.approx([0, 0, 0.25, 0, 0.5, 0.75, 0.25, 0.75, 1], abs=1e-15)


def test_a_box_written_in_pieces_reads_back_as_python_has_it(panjer):
    table = panjercli.joint(WIDE).table
    assert len(table["pmf"]) == 301 * 301
    rows = np.loadtxt(io.StringIO(panjer("joint", stdin=json.dumps(WIDE)).out), delimiter=",", skiprows=1)
    document = panjer("joint", "--format", "json", stdin=json.dumps(WIDE)).json()
    for place, name in enumerate(["a", "b", "pmf", "cdf"]):
        assert rows[:, place].tolist() == document["table"][name] == table[name].tolist()
    assert document["table"]["b"][3] == 0.3


def test_a_summary_has_each_dimension_and_each_correlation(panjer):
    outcome = panjer("joint", "--summary", "--quantiles", "0.6", stdin=COINS)
    measures = ("mean_a", "mean_b", "sd_a", "var_0.6_a", "tvar_0.6_b", "correlation_a_b")
    assert list(map(outcome.measure, measures)) == pytest.approx([10, 0.5, 50**0.5, 10, 0.8125, -1], rel=1e-12, abs=0)
    assert "table" not in panjer("joint", "--summary", "--format", "json", stdin=COINS).json()


def test_x_stands_for_the_dimensions_among_the_columns(panjer):
    assert list(panjer("joint", "--columns", "cdf,x", stdin=COINS).rows()[0]) == ["cdf", "a", "b"]


def test_grid_options_take_a_value_for_each_dimension(panjer):
    outcome = panjer("joint", "--step", "5,0.5", "--max", "5,0.5", stdin=COINS)
    assert (outcome.column("a"), outcome.column("b")) == ([0, 0, 5, 5], [0, 0.5, 0, 0.5])


def test_one_dimension_left_gives_the_ordinary_table(panjer):
    assert panjer("joint", "--marginal", "a", "--at", "5", stdin=COINS).column("stop_loss") == pytest.approx(
        [6.25], rel=1e-12, abs=0
    )
    assert panjer("joint", "--given", "a=10", "--at", "1/2", stdin=COINS).column("pmf") == pytest.approx(
        [1], rel=1e-12, abs=0
    )
    assert panjer("joint", "--sum", "--summary", "--bounds", stdin=COINS).measure("var_upper_0.9") == 20


def test_order_belongs_to_conditional_moments_where_they_are_asked_for(panjer):
    outcome = panjer("joint", "--conditional-moments", "a", "--order", "3", stdin=COINS)
    assert outcome.column("raw_3_b") == pytest.approx([1, 0.125, 0], abs=1e-12)
    assert "mean_b" in panjer("joint", "--conditional-moments", "a", "-", stdin=COINS, terminal=True).out


def test_of_reaches_moments_and_transform(panjer):
    rows = panjer("moments", "coins.yaml", "--of", "gross,count", "--order", "2").rows()
    assert [float(row["central"]) for row in rows if row["gross"] == row["count"] == "1"] == pytest.approx(
        [5], rel=1e-12, abs=0
    )
    options = ("coins.yaml", "--of", "gross,count", "--set", "frequency={family: poisson, mean: 3}")
    rows = panjer("transform", *options).rows()
    assert [float(row["dhaene_de_pril"]) for row in rows if row["gross"] == row["count"] == "1"] == pytest.approx(
        [3], rel=1e-12, abs=0
    )
    for command in ("moments", "transform"):
        assert "gross  count" in panjer(command, *options, terminal=True).out


@pytest.mark.parametrize("name", ["joint-shock", "poisson-counts"])
def test_the_report_has_summaries_correlations_and_a_map_in_80_columns(name, panjer):
    report = panjer("joint", ROOT / "examples" / f"{name}.yaml", terminal=True).out
    assert all(word in report for word in ("Mean", "Correlation", "TVaR", "█", "░"))
    assert max(map(cell_len, report.splitlines())) <= 80


@pytest.mark.parametrize("options", [(), ("--columns", "x,pmf"), ("--conditional-moments", "+b")], ids=str)
def test_names_stay_text(options, panjer):
    spec = COINS.replace("[a, b]", '["[red]\\e[2J", "+b"]')
    report = panjer("joint", "-", *options, stdin=spec, terminal=True).out
    assert "[red]\\x1b[2J" in report
    assert "\x1b" not in report
    assert "'+b" in panjer("joint", stdin=spec).rows()[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--marginal c", "'c'"),
        ("--given c=1", "'c'"),
        ("--conditional-moments c", "'c'"),
        ("--given a", "dimension and its value"),
        ("--given a=ten", "ten"),
        ("--given a=0 --given a=10", "twice"),
        ("--at 10", "--marginal"),
        ("--bounds", "--marginal"),
        ("--columns x,sf", "--columns sf"),
        ("--conditional-moments a --at 10", "--at"),
        ("--conditional-moments a --order 1.5", "whole number"),
        ("--method normal", "panjer joint"),
        ("--step 1,2,3", "step"),
        ("--max 1,000", "1,000"),
        ("--set severity={joint:[[1,1]]}", "severity"),
        ("--set dimensions=[a,pmf]", "pmf"),
        ("--set dimensions=[a,a]", "dimensions"),
    ],
)
def test_bad_input_is_refused_by_name(options, words, panjer):
    assert words in panjer("joint", *(word.replace(":[", ": [") for word in options.split()), stdin=COINS).refusal()


@pytest.mark.parametrize("value", ["5", "30", "-10"])
def test_a_condition_of_probability_zero_is_refused(value, panjer):
    assert f"probability of a = {value} is 0" in panjer("joint", "--given", f"a={value}", stdin=COINS).refusal()


def test_the_drawing_of_a_programme_names_each_dimension(panjer):
    report = panjer("reinsure", ROOT / "examples" / "umbrella.yaml", terminal=True).out
    assert all(title in report for title in ("Each claim in injury", "The year's total in damage", "Then the total"))


def test_an_ordinary_spec_needs_of(panjer):
    assert "--of" in panjer("joint", "coins.yaml").refusal()
    assert "nett" in panjer("joint", "coins.yaml", "--of", "nett,count").refusal()


def test_a_box_past_the_limit_is_refused_with_a_way_round(panjer, folder):
    message = panjer("joint", "--step", "1e-3,1e-5", "-o", "box.csv", stdin=COINS).refusal(1)
    assert "step" in message
    assert "max" in message
    assert not (folder / "box.csv").exists()
