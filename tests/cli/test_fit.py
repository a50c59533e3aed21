"""`panjer fit`: what it reads, what it prints, and what its spec means."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import panjercli

LOSSES = [120, 150, 180, 210, 260, 330, 420, 640, 980, 2100]
DATED = "Date,Loss\n" + "".join(f"{2019 + 3 * (row % 2)}-03-0{row % 9 + 1},{x}\n" for row, x in enumerate(LOSSES))
OWN_THRESHOLDS = "loss,threshold,censored\n1200,1000,no\n1500,1000,\n2500,2000,FALSE\n4000,2000,0\n5000,1000,yes\n"
HISTORY = """name: "Fire: 2025"
history: {file: losses.csv, to: 2024, years: [2019, 2022], index: {2019: 1, 2020: 1, 2021: 1, 2022: 1, 2024: 2},
          exposure: {2019: 9, 2020: 0.5, 2021: 0.5, 2022: 10, 2024: 30}, threshold: 400}
reinsurance: [{name: top, layer: 1k xs 500, share: 50%}]
grid: {tolerance: 1e-5}
"""
EXPONENTIAL = ("--families", "exponential")


@pytest.fixture(autouse=True)
def listing(folder):
    Path("losses.csv").write_text(DATED)


def mean_of_spec(panjer, *arguments, stdin=""):
    spec = panjer("fit", *arguments, "--spec", stdin=stdin)
    assert spec.status == 0, spec.err
    return panjer("moments", "--order", 1, stdin=spec.out).column("raw")[0]


def test_each_format_has_the_same_fit(panjer):
    arguments = ("fit", "losses.csv", "--families", "expon,lognormal", "--year-column", "Date")
    rows, document = panjer(*arguments).rows(), panjer(*arguments, "--format", "json").json()
    assert document == panjercli.fit("losses.csv", ["exponential", "lognormal"], year_column="Date").to_dict()
    assert [float(row["aic"]) for row in rows] == [fit["aic"] for fit in document["fits"]]
    assert rows[0]["parameters"] == "mu={mu} sigma={sigma}".format(**document["fits"][0]["parameters"])
    assert (document["claims"], document["frequency"]["mean"]) == (10, 2.5)
    assert panjer(*arguments, "-o", "fit.xlsx", "--plot", "fit.svg").status == 0
    family, name, value, _ = list(openpyxl.load_workbook("fit.xlsx")["Parameters"].values)[1]
    assert (family, name, value) == ("lognormal", "mu", pytest.approx(np.log(LOSSES).mean(), rel=1e-9, abs=0))
    assert all(words in Path("fit.svg").read_text() for words in ("Tail", "Quantiles", "Mean excess", "lognormal"))


def test_the_report_names_the_best_fit_and_the_gap_at_a_high_quantile(panjer):
    report = panjer("fit", "losses.csv", "--families", "exponential,pareto1", "--threshold", 100, terminal=True).out
    assert max(map(len, report.splitlines())) <= 80
    light, heavy = 100 + 439 * math.log(200), 100 * 200 ** np.log(np.array(LOSSES) / 100).mean()
    assert f"from {round(light, -1):,.0f} to {round(heavy, -2):,.0f}" in " ".join(report.split())
    assert "fits best" in report


def test_a_column_of_counts_weighs_the_likelihood(panjer):
    counted, repeated = "loss,count\n10,3\n25,0\n40,2\n90,1\n", "loss\n10\n10\n10\n40\n40\n90\n"
    one, other = (panjer("fit", "--families", "gamma", "--format", "json", stdin=x).json() for x in (counted, repeated))
    assert one["claims"] == other["claims"] == 6
    for field in ("parameters", "standard_errors", "log_likelihood", "ks"):
        assert one["fits"][0][field] == pytest.approx(other["fits"][0][field], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("options", "mean"),
    [
        (("--years", 2), 5390 / 2),
        (("--years", 2, "--threshold", 200), 4940 / 2),
        (("--years", 1, "--threshold", 200, "--limit", "1k"), 7 * (200 + (3840 - 1400) / 6)),
        (("--year-column", "Date", "--splice", 300), 5390 / 4),
        (("--years", 1, "--threshold", 150, "--splice", 300), 5120),
    ],
)
def test_the_spec_of_an_exponential_fit_has_the_mean_of_the_claims(panjer, options, mean):
    assert mean_of_spec(panjer, "losses.csv", *EXPONENTIAL, *options) == pytest.approx(mean, rel=1e-9, abs=0)


def test_the_spec_keeps_each_claim_above_its_own_threshold(panjer):
    mean = mean_of_spec(panjer, *EXPONENTIAL, "--years", 1, stdin=OWN_THRESHOLDS)
    assert mean == pytest.approx(7000 + 5 * 1800, rel=1e-9, abs=0)


def test_the_spec_holds_far_above_zero(panjer):
    mean = mean_of_spec(panjer, *EXPONENTIAL, "--threshold", "1m", stdin="loss\n1000001\n1000002\n1000006\n")
    assert mean == pytest.approx(1_000_003, rel=1e-12, abs=0)


def test_a_spec_says_where_its_count_is_from(panjer):
    assert "counted by the year in 'Date', from 2019 to 2022" in panjer("fit", "losses.csv", *EXPONENTIAL, "--spec").err
    assert "the spec is of one claim" in panjer("fit", *EXPONENTIAL, "--spec", stdin="loss\n1\n2\n4\n").err


def test_a_history_is_fitted_as_adjusted_and_keeps_its_treaties(panjer):
    spec = panjer("fit", *EXPONENTIAL, "--spec", stdin=HISTORY).out
    assert "grid: {tolerance: 1e-5}" in spec
    prices = panjer("reinsure", "--format", "json", "--quantiles", 0.9, stdin=spec).json()
    excess, count = 2 * 4940 / 7 - 400, 7 * 30 / 20
    layer = 0.5 * count * excess * (math.exp(-100 / excess) - math.exp(-1100 / excess))
    assert prices["name"] == "Fire: 2025"
    assert prices["table"]["mean"][:2] == pytest.approx([count * (400 + excess), layer], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("loss\n0\n1\n2\n4\n", "1 claim is 0, and left out"),
        ("loss,threshold\n1,5\n6,5\n7,5\n9,5\n", "1 claim is left out, being at or below"),
        ("loss,deductible\n6,5\n7,5\n9,5\n", "name it with --threshold-column"),
        ("loss\n1\n20\n4000\n900000\n", "pareto1, has an infinite mean"),
    ],
)
def test_what_could_mislead_gets_a_warning(panjer, text, words):
    assert words in panjer("fit", "--families", "pareto1", stdin=text).err


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("loss\n5\n7\n", (), "<stdin>:1: too few claims"),
        ("loss\n5\n5\n5\n", (), "<stdin>:1: the claims are all equal"),
        ("loss\n5\n-7\n9\n", (), "<stdin>:3: loss is -7"),
        (DATED, ("--threshold", "5k"), "<stdin>:1: no claim is above the threshold of 5,000. The largest is 2,100"),
        (DATED, ("--limit", 130), "all but one are censored"),
        (DATED, ("--threshold", 500, "--limit", 400), "--limit is 400, but must be above the threshold"),
        (DATED, ("--splice", 100), "no claim is at or below the splice"),
        (DATED, ("--threshold", "high"), "--threshold"),
        (DATED, ("--families", "lognormel"), "Did you mean lognormal?"),
        (DATED, ("--years", 4, "--year-column", "Date"), "Keep one of them"),
        (DATED, ("--year-column", "When"), "no column named 'When'"),
        (DATED, ("--spec", "--format", "json"), "--spec prints YAML"),
        (DATED, ("--set", "name=a"), "is a listing"),
        (DATED + "2021-02-30,5\n", ("--year-column", "Date"), "<stdin>:12: Date is '2021-02-30'"),
        (OWN_THRESHOLDS + "7000,1000,maybe\n", (), "<stdin>:7: censored is 'maybe'"),
        (OWN_THRESHOLDS, ("--limit", 1800), "must be above every threshold"),
        (HISTORY, ("--threshold", 100), "below history.threshold"),
        (HISTORY, ("--years", 3), "--years is for a listing"),
        ("frequency: {family: poisson, mean: 1}\nseverity: {amount: 1}", (), "has no history"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(panjer, text, options, words):
    assert words in panjer("fit", *options, "-o", "out.txt", stdin=text).refusal()
    assert not Path("out.txt").exists()
