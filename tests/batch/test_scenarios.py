import csv
import math
from pathlib import Path

import openpyxl
import pytest
from scipy import stats

import panjercli
from panjercli.analyses.scenarios import unbeaten
from panjercli.cli import workers
from panjercli.reading.scenarios import read_variation
from panjercli.spec import table

# Each claim is 10, so a layer keeps a multiple of a Poisson count.
TOWER = """\
frequency: {family: poisson, mean: 2}
severity: {amount: 10}
reinsurance:
  - {name: low, layer: 3 xs 4, premium: 7}
  - {name: high, layer: 3 xs 7, premium: 8}
scenarios:
  narrow: {reinsurance.low.limit: 1}
  by place: {reinsurance.0: null, reinsurance.1.limit: 2}
  no cover: {reinsurance: null}
"""
KEPT = {"base": 4, "narrow": 6, "by place": 8, "no cover": 10}
COUNT_VAR = stats.poisson(2).ppf(0.995)


@pytest.fixture
def tower(folder):
    (folder / "tower.yaml").write_text(TOWER)
    return "tower.yaml"


@pytest.fixture
def here(monkeypatch):
    """The command starts no worker, which is quicker."""
    from panjercli.batch.runners import run_jobs

    monkeypatch.setattr(workers, "run", lambda jobs, given: run_jobs(jobs, None, None))


def test_each_row_has_the_figures_of_a_multiple_of_the_count(panjer, tower):
    rows = panjer("scenarios", "-", "--jobs", 2, stdin=TOWER).rows()
    assert ",".join(rows[0]) == "scenario,gross_mean,ceded_mean,premium,mean,sd,var_0.995,tvar_0.995,change_0.995"
    assert [row.pop("scenario") for row in rows] == list(KEPT)
    tvar = COUNT_VAR + sum(stats.poisson(2).sf(n) for n in range(int(COUNT_VAR), 40)) / 0.005
    for row, kept in zip(rows, KEPT.values(), strict=True):
        means = [20, 20 - 2 * kept, 20 - 2 * kept, 2 * kept]
        expected = [*means, kept * math.sqrt(2), kept * COUNT_VAR, kept * tvar, (kept - 4) * COUNT_VAR]
        assert list(map(float, row.values())) == pytest.approx(expected, rel=1e-8, abs=1e-12)


def test_a_failure_has_its_row_and_loses_no_other(panjer, tower, here):
    outcome = panjer("scenarios", tower, "--vary", "frequency.mean=-1,3", "--vary", "severity.amount=4")
    base, failed, other = csv.DictReader(outcome.out.splitlines())
    assert (outcome.status, base["error"], failed["mean"]) == (2, "", "")
    assert other["scenario"] == "frequency.mean=3 severity.amount=4"
    assert float(other["mean"]) == pytest.approx(12, rel=1e-9, abs=0)
    assert outcome.err.startswith("error: frequency.mean=-1 severity.amount=4: ")
    assert all("is -1, but must be" in words for words in (failed["error"], outcome.err))


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        (["reinsurance.lwo.limit=1"], "'low' or 'high'"),
        (["frequency.meen=1,2"], "Did you mean mean?"),
        (["reinsurance.low.retention=1"], "Write attachment"),
        (["lines.motor.frequency.mean=1"], "no lines"),
        (["frequency.mean=1,000"], "not 1,000"),
        (["frequency.mean"], "a path and its values"),
        (["frequency.mean=1", "frequency.mean=2"], "given twice"),
        ([f"{path}={','.join(map(str, range(1, 102)))}" for path in ("a", "b")], "10,201 combinations"),
    ],
)
def test_a_bad_variation_is_refused_before_any_work(panjer, tower, monkeypatch, varied, words):
    monkeypatch.delattr(workers, "run")
    assert words in panjer("scenarios", tower, *(f"--vary={own}" for own in varied)).refusal()


def test_a_bad_path_in_the_spec_is_named_by_its_line_and_other_commands_pass_over_it(panjer, folder):
    (folder / "bad.yaml").write_text(TOWER + "  wrong: {reinsurance.top.limit: 1, policies: absent.csv}\n")
    assert "bad.yaml:10: reinsurance has no entry called 'top'" in panjer("scenarios", "bad.yaml").refusal()
    assert panjer("compound", "bad.yaml", "--summary").measure("mean") == pytest.approx(8, rel=1e-9, abs=0)


def test_commas_in_brackets_and_quotes_separate_no_values():
    texts = ["[0, 1]", "{a: 1, b: 2}", "'x, y'", "Lloyd's", "null"]
    assert [text for text, _ in read_variation("p=" + ",".join(texts)).values] == texts


def test_the_net_cost_of_no_cover_is_the_gross_and_any_view_will_do(tower):
    costs = panjercli.scenarios(tower, view="net_cost")
    assert [row.mean for row in costs.rows] == pytest.approx([8 + 15, 12 + 15, 16 + 8, 20], rel=1e-9, abs=0)
    counts = panjercli.scenarios(tower, {"frequency.mean": [5]}, "count", set={"frequency.mean": 3})
    assert counts.table["mean"] == pytest.approx([3, 5], rel=1e-9, abs=0)


def test_one_is_beaten_only_by_one_that_is_better_beyond_their_errors():
    costs = [(0, None), (1, None), (2, None), (1, None), (None, None), (3, None), (3, None), (math.inf, None)]
    risks = [(9, None), (5, None), (5, None), (6, None), (1, None), (2, 0.01), (2.01, 0.01), (0, None)]
    assert unbeaten(costs, risks) == [True, True, False, False, False, True, True, True]


def test_a_table_is_read_once_and_another_is_not_taken_for_it(folder, monkeypatch):
    (folder / "a.csv").write_text("q,amount,sex\n0.5,4,f\n0.5,2,m\n,,m\n")
    (folder / "b.csv").write_text("q,amount\n0.5,40\n")
    opened, read = [], table.read_source
    monkeypatch.setattr(table, "read_source", lambda path: opened.append(path) or read(path))
    spec = {"policies": "a.csv", "reinsurance": [{"type": "quota_share", "share": 0.5}]}
    result = panjercli.scenarios(spec, {"reinsurance.0.share": [0.25, 0.75]})
    assert (opened, result.table["mean"]) == (["a.csv"], [1.5, 2.25, 0.75])
    assert [words[:8] for words in result.warnings] == ["a.csv:4:"]
    changes = {"b": {"policies": "b.csv"}, **{sex: {"policies.where.sex": sex} for sex in "fm"}}
    assert panjercli.scenarios(spec | {"scenarios": changes}).table["gross_mean"] == [3, 20, 2, 1]


@pytest.mark.parametrize("name", ["renewal", "raw-scheme", "storm"])
def test_a_table_that_is_kept_gives_what_a_fresh_one_does(name):
    result = panjercli.scenarios(Path(__file__).parents[2] / "examples" / f"{name}.yaml", {"name": "same"})
    assert result.rows[1]._replace(scenario="base") == result.rows[0]


def test_a_fault_that_all_share_is_told_once(panjer, tower, here):
    assert panjer("scenarios", tower, "--view", "nett").refusal().count("Did you mean net?") == 1


def test_an_output_may_not_replace_the_table_of_a_scenario(panjer, folder):
    for name in "ab":
        (folder / f"{name}.csv").write_text("q,amount\n0.5,4\n")
    (folder / "s.yaml").write_text("policies: a.csv\nscenarios: {other: {policies: b.csv}}\n")
    assert "would be lost" in panjer("scenarios", "s.yaml", "-o", "b.csv").refusal()


def test_the_report_the_workbook_and_the_figure_show_the_frontier(panjer, tower, here, folder):
    varied = ("scenarios", tower, "--vary", "frequency.mean=2,3", "--vary", "reinsurance.low.limit=1")
    lines = panjer(*varied, terminal=True).out.splitlines()
    assert [line[:6] for line in lines if ", 1 " in line][:2] == ["* 2, 1", "  3, 1"]
    assert panjer(*varied, "-o", "o.xlsx", "--plot", "o.svg").status == 0
    names = [row[0].value for row in openpyxl.load_workbook("o.xlsx")["Frontier"].iter_rows(min_row=2)]
    assert names == ["frequency.mean=2 reinsurance.low.limit=1", "base"]
    assert "another beats it" in (folder / "o.svg").read_text()


def test_a_fitted_spec_keeps_the_scenarios(folder):
    rows = "".join(f"{2020 + place % 3},{100 + 7 * place**2}\n" for place in range(12))
    (folder / "h.csv").write_text("year,loss\n" + rows)
    spec = {"history": "h.csv", "scenarios": {"more: claims": {"frequency.mean": 8}}}
    (folder / "fitted.yaml").write_text(panjercli.fit(spec, "exponential").spec)
    base, more = panjercli.scenarios("fitted.yaml").rows
    assert (more.scenario, more.mean) == ("more: claims", pytest.approx(2 * base.mean, rel=1e-6, abs=0))


@pytest.mark.parametrize(("view", "is_told"), [("net", True), ("net_cost", False)])
def test_a_premium_that_the_view_cannot_show_is_pointed_out(panjer, view, is_told):
    spec = "{policies: [{q: 0.1, amount: 50}], reinsurance: [{type: quota_share, share: 100%, premium: 6}]}"
    outcome = panjer("scenarios", "--vary", "reinsurance.0.premium=7,8", "--view", view, stdin=spec)
    assert (outcome.status, "Add --view net_cost" in outcome.err) == (0, is_told)
