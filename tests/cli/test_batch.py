import csv
import io
import json
import math
import os

import openpyxl
import pytest

from tests.conftest import COINS

# Each claim of 14 is rounded to 10, which draws a warning.
COARSE = "frequency: {family: poisson, mean: 2}\nseverity: {amount: 14}\ngrid: {step: 10, discretization: nearest}\n"


def rows(outcome):
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_rows_keep_their_order_and_a_failure_loses_no_other(panjer, folder):
    (folder / "=bad.yaml").write_text("nonsense: 1\n")
    (folder / "census.csv").write_text("q,amount\n0.5,4\n")
    (folder / "coarse.yaml").write_text(COARSE)
    specs = ("coins.yaml", "=bad.yaml", "census.csv", "-", "absent.yaml", "coarse.yaml")
    outcome = panjer("batch", *specs, "--jobs", 2, "--quantiles", 0.6, stdin=COINS.replace("10", "20"))
    coins, bad, census, piped, absent, _ = rows(outcome)
    assert outcome.status == 2
    assert list(coins) == ["spec", "mean", "sd", "var_0.6", "tvar_0.6", "error"]
    assert [float(cell) for cell in list(coins.values())[1:-1]] == pytest.approx(
        [10, math.sqrt(50), 10, 16.25], rel=1e-12, abs=0
    )
    assert (census["mean"], census["sd"], census["error"]) == ("2", "2", "")
    assert (piped["spec"], piped["mean"]) == ("<stdin>", "20")
    assert (bad["spec"], bad["mean"], bad["tvar_0.6"]) == ("'=bad.yaml", "", "")
    assert "unknown key 'nonsense'" in bad["error"]
    assert "cannot be read" in absent["error"]
    starts = [line.split(":")[:2] for line in outcome.err.splitlines()]
    assert starts == [["error", " =bad.yaml"], ["error", " absent.yaml"], ["warning", " coarse.yaml"]]


def test_a_row_has_the_figures_of_a_single_run_with_the_same_options(panjer):
    options = ("--method", "fft", "--view", "ceded", "--return-periods", 10, "--step", 0.5, "--bounds")
    options += ("--set", "reinsurance=[{type: xl, attachment: 3}]", "--set", "name=null")
    alone = panjer("compound", "coins.yaml", "--summary", *options)
    (row,) = panjer("batch", "coins.yaml", *options).rows()
    assert (row.pop("spec"), row.pop("error"), row["mean"], len(row)) == ("coins.yaml", "", "7", 8)
    assert {name: float(cell) for name, cell in row.items()} == {name: alone.measure(name) for name in row}


def test_json_has_a_column_for_each_figure_and_the_warnings(panjer, folder):
    (folder / "coarse.yaml").write_text(COARSE)
    assert panjer("batch", "coarse.yaml", "absent.yaml", "-o", "out.json").refusal()
    document = json.loads((folder / "out.json").read_text())
    assert (document["table"]["mean"], document["table"]["error"][0]) == ([28, None], None)
    assert document["warnings"][0].startswith("coarse.yaml: ")


def test_a_workbook_has_numbers_as_numbers_and_the_options(panjer, folder):
    assert panjer("batch", "coins.yaml", "--set", "severity.amount=3", "-o", "out.xlsx").status == 0
    book = openpyxl.load_workbook(folder / "out.xlsx")
    assert [row[:2] for row in book["Table"].values] == [("spec", "mean"), ("coins.yaml", 3)]
    assert list(book["Inputs"].values)[-2:] == [("command", "batch"), ("--set", "severity.amount=3")]


def test_csv_spells_out_control_codes_at_a_terminal_and_keeps_them_in_a_file(panjer, folder):
    (folder / "coins.yaml").rename(folder / "a\x1b[2J.yaml")
    assert panjer("batch", "a\x1b[2J.yaml", "--format", "csv", terminal=True).rows()[0]["spec"] == r"a\x1b[2J.yaml"
    assert panjer("batch", "a\x1b[2J.yaml", "-o", "out.csv", terminal=True).status == 0
    assert "a\x1b[2J.yaml" in (folder / "out.csv").read_text()


def test_the_report_fits_the_screen_and_marks_a_failure(panjer):
    outcome = panjer("batch", "coins.yaml", "\x1b[31m.yaml", terminal=True)
    lines = outcome.out.splitlines()
    assert lines[0] == "2 specs, 1 failed"
    assert max(map(len, lines)) <= 80
    assert "TVaR 99.9%" in outcome.out
    assert lines[4].split()[1] == "failed"
    assert "\x1b" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--jobs", 0), "--jobs"),
        (("--jobs", 2, "--scheduler", ""), "cannot go with --scheduler"),
        (("--scheduler", ""), "--scheduler is empty"),
        (("--method", "ftt"), "Did you mean fft?"),
        (("--quantiles", 2), "--quantiles"),
        (("--step", -1), "--step"),
        (("--set", "mean"), "write path=value"),
        (("-", "-"), "given twice"),
        (("--format", "csv", "-o", "coins.yaml"), "this is the input"),
    ],
)
def test_a_wrong_option_is_refused_before_any_row(arguments, words, panjer):
    assert words in panjer("batch", "absent.yaml", "coins.yaml", *arguments).refusal()


def test_with_no_spec_at_a_terminal_the_usage_is_shown(panjer):
    assert panjer("batch", terminal=True).refusal().startswith("Usage: panjer batch")


def test_wildcards_that_the_shell_left_are_expanded_in_order(panjer, folder):
    (folder / "sub").mkdir()
    for name in ("b.yaml", "sub/a.yaml", "[b].yaml"):
        (folder / name).write_text(COINS)
    table = rows(panjer("batch", "[a-c]*.yaml", "[b].yaml", "**/a.y?ml", "*.json"))
    assert [row["spec"] for row in table] == [
        "b.yaml",
        "coins.yaml",
        "[b].yaml",
        os.path.join("sub", "a.yaml"),
        "*.json",
    ]
    assert [row["mean"] for row in table] == ["10", "10", "10", "10", ""]
