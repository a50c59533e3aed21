import openpyxl
import pytest

# Each line loses 10 or nothing, on the toss of a coin. With assets of 10, a year with both losses pays half of each.
SPEC = """
name: Coins
lines:
  - {name: fire, frequency: {family: binomial, n: 1, prob: 0.5}, severity: {pmf: {10: 1}}}
  - {name: motor, frequency: {family: binomial, n: 1, prob: 0.5}, severity: {pmf: {10: 1}}}
"""
ASKED = ("price", "--principles", "dual:2,expected_value:0.1", "--assets", "70%")


def test_csv_has_the_total_and_under_a_distortion_each_line(panjer):
    outcome = panjer(*ASKED, stdin=SPEC)
    assert outcome.out.splitlines()[0] == "part,principle,expected,premium,margin,assets,return_on_capital"
    assert [(row["part"], row["assets"]) for row in outcome.rows()] == [
        ("total", "10"),
        ("fire", ""),
        ("motor", ""),
        ("total", "10"),
    ]
    assert outcome.column("premium") == pytest.approx([9.375, 4.6875, 4.6875, 8.25], rel=1e-12, abs=0)


def test_an_infinite_premium_prints_as_inf(panjer):
    spec = "frequency: {family: poisson, mean: 1}\nseverity: {pmf: {1: 1}}"
    assert panjer("price", "--principles", "cost_of_capital:0.1", stdin=spec).rows()[0]["premium"] == "inf"


def test_the_report_the_workbook_and_the_figure_show_the_premiums(panjer, tmp_path):
    report = panjer(*ASKED, "--format", "table", stdin=SPEC).out
    assert "Model" in report and "4.6875" in report and "300%" in report
    panjer(*ASKED, "-o", str(tmp_path / "out.xlsx"), "--plot", str(tmp_path / "out.svg"), stdin=SPEC)
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Table"]["D2"].value == pytest.approx(9.375, rel=1e-12, abs=0)
    assert "9.375" in (tmp_path / "out.svg").read_text()
