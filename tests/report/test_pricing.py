"""The report of `panjer reinsure`, from figures that are made up so that its layout alone is tested."""

import sys

import pytest
import yaml

from panjercli import Price, Pricing, Quantile
from panjercli.pipeline import Inputs, load
from panjercli.report.pricing import pricing
from panjercli.report.tower import drawing
from panjercli.request import DEFAULT_QUANTILES
from tests.conftest import COINS, Stream

TOWER = """
- {name: first, type: xl, attachment: 500000, limit: 1500000, aggregate_deductible: 500000, reinstatements: [0, 1]}
- {name: second, type: xl, attachment: 2000000, limit: 3000000, share: 80%}
"""


def treaties(text):
    spec = yaml.safe_load(COINS) | {"reinsurance": yaml.safe_load(text)}
    return tuple(load(Inputs(spec, view="gross")).programme.treaties.values())


@pytest.fixture
def report(monkeypatch):
    def lines(columns, text=TOWER, size=1234567.0, levels=DEFAULT_QUANTILES, bounded=False, encoding="utf-8"):
        programme = treaties(text)
        tail = tuple(Quantile(p, 2 * size, 3 * size, None, size + 0.9, 2 * size + 0.1, size, 4 * size) for p in levels)
        totals = [Price(name, size, size, None, None, None, None, 1, tail) for name in ("gross", "ceded", "net")]
        layers = [Price(treaty.name, size, size, 0.99999, 0.0123, size / 2, 0.25, 1, tail) for treaty in programme]
        found = Pricing("Book", (totals[0], *layers, *totals[1:]), levels, (), bounded, programme)
        with monkeypatch.context() as patch:
            for name, value in {"COLUMNS": str(columns), "LINES": "24", "TERM": "dumb"}.items():
                patch.setenv(name, value)
            patch.setattr(sys, "stdout", Stream(terminal=True))
            sys.stdout.reconfigure(encoding=encoding)
            return b"".join(pricing(found, "table", True)).decode(encoding).splitlines()

    return lines


@pytest.mark.parametrize("columns", [60, 80, 120, 200])
@pytest.mark.parametrize(("size", "shown"), [(12.5, "12.5"), (1234567.0, "1,234,567"), (9e10, "90,000,000,000")])
def test_no_figure_or_term_is_broken_at_any_width(report, columns, size, shown):
    lines = report(columns, size=size)
    words = " ".join(lines).split()
    assert max(map(len, lines)) <= columns
    assert words.count(shown) == 2 * 5
    assert [words.count(word) for word in (">99.9%", "1.23%", "25%", "deductible", "reinstatements")] == [2, 2, 2, 1, 1]


@pytest.mark.parametrize("columns", [80, 120])
def test_the_tower_is_beside_the_prices(report, columns):
    header = report(columns)[1]
    assert header.startswith("View")
    assert header.endswith("Each claim")


def test_a_wide_screen_has_one_table(report):
    header, *others = report(140, levels=(0.99,))[1:]
    assert " ".join(header.split()) == "View Mean SD Attach Exhaust Premium On line VaR 99% TVaR 99% Each claim"
    assert sum(line.startswith("net") for line in others) == 1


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
        "     ┆▓▓▓▓▓▓▓▓▓ ┆ ▓ c",
        "     ┆▓▓▓▓▓▓▓▓▓ ┆   99% of unlimited xs 2.5k",
        "2.5k ├──────────┤",
        "     │          │ kept, a gap",
        "     │          │",
        "  1k ├──────────┤",
        "     │█████▒▒▒  │ █ a  50% of 1k xs 0",
        "     │█████▒▒▒  │   no reinstatements",
        "     │█████▒▒▒  │ ▒ b  30% of 1k xs 0",
        "   0 └──────────┘",
        "",
        "Then all that is left",
        "     │█         │ d  1% quota share",
    ]
