import math

import pytest

from panjercli import limits


def test_the_default_in_a_pipe_is_csv(panjer):
    outcome = panjer("compound", "coins.yaml")
    assert outcome.out.startswith("x,pmf,cdf,sf,stop_loss\n0,")
    assert outcome.column("cdf") == pytest.approx([0.25, 0.75, 1], rel=1e-12, abs=0)
    assert outcome.column("sf") == pytest.approx([0.75, 0.25, 0], rel=1e-12, abs=0)
    assert outcome.err == ""


def test_at_and_columns_choose_the_cells(panjer):
    outcome = panjer("compound", "coins.yaml", "--at", "15,10", "--at", "1e9", "--columns", "stop_loss,log_pmf")
    assert list(outcome.rows()[0]) == ["stop_loss", "log_pmf"]
    assert outcome.column("stop_loss") == pytest.approx([2.5, 1.25, 0], rel=1e-12, abs=0)
    assert outcome.column("log_pmf") == pytest.approx([math.log(0.5), -math.inf, -math.inf], rel=1e-12, abs=0)


def test_a_summary_follows_the_definitions(panjer):
    outcome = panjer("compound", "coins.yaml", "--summary", "--return-periods", "2")
    expected = {"mean": 10, "sd": math.sqrt(50), "var_0.5": 10, "tvar_0.5": 15, "cte_0.5": 20}
    assert {name: outcome.measure(name) for name in expected} == pytest.approx(expected, rel=1e-12, abs=0)


def test_json_has_the_documented_fields(panjer):
    document = panjer("compound", "coins.yaml", "--format", "json").json()
    fields = ["format", "name", "view", "method", "methods", "grid", "moments", "quantiles", "errors", "warnings"]
    assert list(document) == [*fields, "table"]
    assert document["grid"] == {"step": 10, "min": 0, "max": 20, "points": 3, "discretization": None}
    assert "table" not in panjer("compound", "coins.yaml", "--format", "json", "--summary").json()


def test_an_infinite_value_is_null_in_json(panjer):
    outcome = panjer("compound", "coins.yaml", "--format", "json", "--at", "5", "--columns", "log_pmf")
    assert outcome.json()["table"] == {"log_pmf": [None]}


def test_a_warning_goes_to_standard_error(panjer):
    outcome = panjer("compound", "coins.yaml", "--step", "100")
    assert outcome.err.startswith("warning: ")
    assert outcome.column("x")[0] == 0


def test_check_gives_the_grid_and_the_method_with_reasons(panjer):
    found = panjer("check", "coins.yaml", "--format", "json").json()
    assert (found["step"], found["max"]) == (10, 20)
    assert all(found[key] for key in ("method", "method_reason", "step_reason"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method ff", "Did you mean fft?"),
        ("--view nett", "Did you mean net?"),
        ("--columns x,pfm", "is not a column"),
        ("--quantiles 99.5", "such as 0.995"),
        ("--at 1,000", "Write 1000"),
        ("--step 0", "--step"),
        ("--summary --at 1", "prints no rows"),
        ("--format xml", "--format"),
    ],
)
def test_a_bad_option_is_refused(options, message, panjer):
    assert message in panjer("compound", "coins.yaml", *options.split()).refusal()


def test_the_wrong_command_names_the_right_one(panjer):
    assert "panjer compound" in panjer("individual", "coins.yaml").refusal()
    assert "panjer individual" in panjer("compound", stdin="q,amount\n0.5,1\n").refusal()


def test_a_missing_file_is_named(panjer):
    assert "no.yaml: cannot be read" in panjer("compound", "no.yaml").refusal()


@pytest.mark.parametrize("options", ["--format csv", "--columns x,sf", "-o o.csv"])
def test_a_table_too_long_for_a_worksheet_gets_a_note_at_a_terminal_only(options, panjer, monkeypatch):
    command = "compound", "coins.yaml", *options.split()
    monkeypatch.setattr(limits, "SHEET_ROWS", 3)
    assert panjer(*command, terminal=True).err == ""
    monkeypatch.setattr(limits, "SHEET_ROWS", 2)
    assert "note: the table has 3 rows" in (note := panjer(*command, terminal=True).err) and "--rows" in note
    assert panjer(*command).err == ""
