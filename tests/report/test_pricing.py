"""The report of `panjer reinsure`, mostly from figures that are made up so that its layout alone is tested."""

import sys

import pytest
import yaml

from panjercli import Price, Pricing, Quantile
from panjercli.inputs import Inputs
from panjercli.pipeline import load
from panjercli.report.price_digits import ShownFigure, change
from panjercli.report.pricing import pricing
from panjercli.report.tower import drawing
from panjercli.request import DEFAULT_QUANTILES
from tests.conftest import COINS, Stream

TOWER = """
- {name: first, type: xl, attachment: 500000, limit: 1500000, aggregate_deductible: 500000, reinstatements: [0, 1]}
- {name: second, type: xl, attachment: 2000000, limit: 3000000, share: 80%}
"""


def treaties(text, risk=None):
    spec = (risk or yaml.safe_load(COINS)) | {"reinsurance": yaml.safe_load(text)}
    return tuple(load(Inputs(spec, view="gross")).programme.treaties.values())


@pytest.fixture
def report(monkeypatch):
    def lines(
        columns, text=TOWER, size=1234567.0, levels=DEFAULT_QUANTILES, bounded=False, encoding="utf-8", **figures
    ):
        programme = treaties(text)
        tail = tuple(Quantile(p, 2 * size, 3 * size, None, size + 0.9, 2 * size + 0.1, size, 4 * size) for p in levels)
        totals = [Price(name, size, size, None, None, None, None, 1, tail) for name in ("gross", "ceded", "net")]
        layers = [Price(treaty.name, size, size, 0.99999, 0.0123, size / 2, 0.25, 1, tail) for treaty in programme]
        layers = [layer._replace(**figures) for layer in layers]
        found = Pricing("Book", (totals[0], *layers, *totals[1:]), levels, (), bounded, programme, _risk="a book")
        with monkeypatch.context() as patch:
            for name, value in {"COLUMNS": str(columns), "LINES": "24", "TERM": "dumb"}.items():
                patch.setenv(name, value)
            patch.setattr(sys, "stdout", Stream(terminal=True))
            sys.stdout.reconfigure(encoding=encoding)
            return b"".join(pricing(found, "table", True)).decode(encoding).splitlines()

    return lines


def rows(lines, name):
    return [line.split()[len(name.split()) :] for line in lines if line.startswith(f"{name} ")]


@pytest.mark.parametrize("columns", [40, 60, 80, 200])
@pytest.mark.parametrize(("size", "shown"), [(12.5, "12.5"), (1234567.0, "1,234,567"), (9e10, "90,000,000,000")])
def test_no_figure_or_term_is_broken_at_any_width(report, columns, size, shown):
    lines = report(columns, size=size)
    words = " ".join(lines).replace(", ", " ").split()
    assert max(map(len, lines)) <= columns
    assert words.count(shown) == 2 * 5
    assert [words.count(word) for word in (">99.9%", "1.23%", "25%", "deductible", "reinstatements")] == [2, 1, 2, 1, 1]


@pytest.mark.parametrize("columns", [60, 80])
def test_long_names_that_differ_in_the_middle_stay_whole(report, columns):
    names = [f"Property per risk, layer {index} of the renewal" for index in range(8)]
    layers = [{"name": name, "type": "xl", "attachment": index, "limit": 1} for index, name in enumerate(names)]
    lines = report(columns, yaml.safe_dump(layers), levels=(0.99,))
    assert max(map(len, lines)) <= columns
    assert [sum(name in line for line in lines) for name in names] == [3] * 8


@pytest.mark.parametrize(
    ("p", "error", "shown"),
    [
        (1.25e-59, 0, "<0.001%"),
        (0, 0, "0%"),
        (0, 1.5e-3, "<0.2%"),
        (2e-4, 6e-4, "<0.08%"),
        (2.8123e-5, 0, "0.0028%"),
        (0.12345, 0.004, "12%"),
        (1 - 1e-12, 0, ">99.9%"),
        (1, 0, "100%"),
    ],
)
def test_a_chance_has_no_exponent_and_no_digit_within_its_error(report, p, error, shown):
    assert rows(report(80, p_attach=p, attach_error=error), "first")[0][2] == shown


@pytest.mark.parametrize(
    ("mean", "error", "shown"), [(3e-40, 0, "<0.01"), (123456.0, 1e-3, "123,000"), (1234.0, 2, "~1,000")]
)
def test_an_amount_has_no_exponent_and_no_digit_within_its_error(report, mean, error, shown):
    assert rows(report(80, mean=mean, mean_error=error), "first")[0][0] == shown


def test_a_quote_runs_from_the_premium_to_the_margin_and_the_net_cost(panjer):
    """Two fair coins each cost 10. The layer pays 6 a claim, and its one reinstatement is used with chance 3/4."""
    layer = "{name: layer, layer: 6 xs 4, reinstatements: [1], premium: 4, commission: 25%}"
    lines = panjer("reinsure", "--format", "table", stdin=f"{COINS}reinsurance: [{layer}]").out.splitlines()
    assert lines[1].startswith("Model  claims: binomial")
    assert "premium 4 (66.67% on line), commission 25%" in "\n".join(lines)
    losses, quoted, *_ = rows(lines, "layer")
    assert losses == ["6", "4.243", "75%", "25%", "3.429", "57.1%"]
    assert quoted == ["4", "3", "1", "6", "0", "0.0%"]
    assert rows(lines, "mean") == [["10", "4", "-60.0%", "10", "0.0%"]]
    assert rows(lines, "VaR 99.5%") == [["20", "8", "-60.0%", "15", "-25.0%"]]


@pytest.mark.parametrize(("error", "shown"), [(0, "-23.5%"), (0.3, "-23%"), (8, "~-20%"), (60, "")])
def test_a_change_has_no_digit_within_the_error_of_the_net(error, shown):
    assert change(ShownFigure(100.0), ShownFigure(76.54, error)) == shown


def test_a_loaded_premium_is_shown_with_its_principle(panjer):
    spec = f"{COINS}reinsurance: [{{name: layer, layer: 6 xs 4}}]"
    page = panjer("reinsure", "--format", "table", "--principle", "expected_value:0.5", stdin=spec).out
    assert rows(page.splitlines(), "layer")[0][-1] == "9"
    assert "by expected_value:0.5" in page


def test_a_page_in_a_pipe_has_80_columns(panjer):
    spec = "frequency: {family: negative_binomial, mean: 2, variance: 3.4}\nseverity: {family: gamma, mean: 123, cv: 1}"
    lines = panjer("reinsure", "--format", "table", stdin=spec).out.splitlines()
    assert lines[2].startswith(" ") and max(map(len, lines)) <= 80


def test_a_spec_with_no_treaties_has_only_its_gross(panjer):
    lines = panjer("reinsure", "coins.yaml", "--format", "table").out.splitlines()
    assert rows(lines, "mean") == [["10"]]


def test_bounds_are_rounded_outward(report):
    lines = [line.split() for line in report(80, levels=(0.99,), bounded=True)]
    assert next(line[2] for line in lines if line[:2] == ["at", "least"]) == "1,234,567"
    assert next(line[2] for line in lines if line[:2] == ["at", "most"]) == "2,469,135"


def test_a_name_is_neither_markup_nor_a_control_code(report):
    text = "\n".join(report(80, '[{name: "[b]\\e[2J", type: xl, attachment: 1}]'))
    assert "\x1b" not in text
    assert text.count("[b]\\x1b[2J") >= 3


def test_a_terminal_without_unicode_gets_a_plain_tower(report):
    text = "\n".join(report(80, encoding="ascii"))
    assert "|########  |" in text
    assert "?" not in text


def test_a_drawing_shows_shares_gaps_and_the_order_of_treaties():
    programme = """
    - {name: a, type: xl, attachment: 0, limit: 1000, share: 50%, reinstatements: []}
    - {name: b, type: xl, attachment: 0, limit: 1000, share: 30%}
    - {name: c, type: xl, attachment: 2500, share: 99%}
    - {name: d, type: quota_share, share: 1%}
    """
    assert [line.plain.rstrip() for line in drawing(treaties(programme), 80)] == [
        "Each claim",
        "     ┆▓▓▓▓▓▓▓▓▓ ┆ ▓ c  99% of unlimited xs 2.5k",
        "2.5k ├──────────┤",
        "     │          │ kept, a gap",
        "  1k ├──────────┤",
        "     │█████▒▒▒  │ █ a  50% of 1k xs 0, no reinstatements",
        "     │█████▒▒▒  │ ▒ b  30% of 1k xs 0",
        "   0 └──────────┘",
        "",
        "Then all that is left",
        "     │█         │ d  1% quota share",
    ]


def test_a_drawing_shows_lines_risks_franchises_and_event_limits():
    line = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"amount": 10}}
    spec = {"lines": [{"name": "fire", **line, "severity": line}, {"name": "motor", **line}]}
    programme = """
    - {name: a, line: fire, per: risk, layer: 4 xs 6, event_limit: 8, premium: 1}
    - {name: b, line: motor, type: xl, attachment: 5, limit: 7, franchise: true, premium: 1}
    - {name: c, type: quota_share, share: 30%, event_limit: 9, premium: 2, corridor: {from: 70%, to: 80%}}
    """
    assert [line.plain.rstrip() for line in drawing(treaties(programme, spec), 80)] == [
        "Each risk in fire",
        "   ┆          ┆ kept",
        "10 ├──────────┤",
        "   │██████████│ a  4 xs 6 per risk, event limit 8, premium 1 (25% on line)",
        " 6 ├──────────┤",
        "   │          │ kept",
        " 0 └──────────┘",
        "",
        "Each claim in motor",
        "   ┆          ┆ kept",
        " 7 ├──────────┤",
        "   │██████████│ b  7 xs 5 franchise, premium 1 (14.29% on line)",
        " 0 └──────────┘",
        "",
        "Then what is left of each event",
        "   ┆          ┆ kept",
        " 9 ├──────────┤",
        "   │███       │ c  30% quota share, event limit 9, premium 2,",
        "   │███       │    corridor 70% to 80%",
        " 0 └──────────┘",
    ]


def test_a_surplus_is_drawn_on_the_sums_insured():
    spec = {"policies": [{"amount": 100, "q": 0.1}]}
    lines = [line.plain for line in drawing(treaties("[{name: s, type: surplus, retention: 20, lines: 3}]", spec), 80)]
    assert lines[0] == "Each sum insured"
    assert [line.split()[0] for line in lines if "─" in line] == ["80", "20", "0"]
