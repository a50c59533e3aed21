import pytest

from panjercli.report.text import outward

MOTOR = """
frequency: {family: negative_binomial, mean: 120, variance: 300}
severity: {family: gamma, mean: 4000, cv: 1.8}
grid: {step: 500}
"""


@pytest.mark.parametrize("options", ["", "--bounds", "--at 5e5,1e6", "--bounds --at 5e5,1e6", "--columns x,log_pmf"])
def test_the_report_fits_one_screen_with_the_prompt(options, panjer):
    lines = panjer("compound", "-", *options.split(), stdin=MOTOR, terminal=True).out.splitlines()
    assert 15 < len(lines) < 24
    assert max(map(len, lines)) <= 80


def test_the_report_has_the_name_the_figures_and_a_chart(panjer):
    out = panjer("compound", "coins.yaml", "--quantiles", "0.5", terminal=True).out
    assert out.startswith("Coins\n")
    assert ["50%", "10", "15", "20"] in [line.split() for line in out.splitlines()]
    assert "█" in out


def test_bounds_are_put_in_words(panjer):
    assert "99.5% VaR is exactly 20" in panjer("compound", "coins.yaml", "--bounds", terminal=True).out


def test_columns_that_do_not_fit_go_on_beneath_with_x(panjer):
    out = panjer(
        "compound", "-", "--bounds", "--at", "5e5", "--columns", "pmf,x,cdf,sf", stdin=MOTOR, terminal=True
    ).out
    assert out.splitlines()[-2].split() == ["x", "cdf_lower", "cdf_upper", "stop_loss_lower", "stop_loss_upper"]


@pytest.mark.parametrize("command", ["compound", "check"])
def test_a_name_is_never_markup_or_control_codes(command, panjer):
    out = panjer(command, "coins.yaml", "--set", r'name="[red]a\e[2J :smile:"', terminal=True).out
    assert out.startswith(r"[red]a\x1b[2J :smile:")


def test_a_printed_bound_is_rounded_outward():
    assert (outward(1.23456, -1, 3), outward(1.23156, 1, 3)) == ("1.23", "1.24")
