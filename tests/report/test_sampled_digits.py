"""What a report shows of simulated figures."""

import json
import math
import re

import numpy as np
import pytest

import panjercli
from panjercli.report.text import right_digits

RISK = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"family": "exponential", "mean": 1000}}
LAYER = {"name": "xl", "type": "xl", "attachment": 1000, "limit": 2000, "reinstatements": [1]}
TOWER = RISK | {"reinsurance": [LAYER]}


def simulated(panjer, command, spec, years, *options):
    options = "--method", "simulation", "--years", years, "--format", "table", *options
    return panjer(command, "-", *options, stdin=json.dumps(spec))


def cells(report, first):
    return next(line.split()[1:] for line in report.splitlines() if line.split()[:1] == [first])


def number(text):
    return float(text.replace(",", "").rstrip("%"))


def digits(text):
    return len(re.sub(r"\D", "", text).strip("0"))


def test_rounding_adds_no_more_than_the_error_and_keeps_no_digit_far_below_it():
    assert right_digits(1_798_093, 0.037, sampled=True) == "1,800,000"
    assert right_digits(1234, 0.04, sampled=True) == "1,200"
    random = np.random.default_rng(0)
    for value, error in (10 ** random.uniform((-3, -5), (12, 0.5), (2000, 2))).tolist():
        text = right_digits(value, error, sampled=True)
        assert abs(number(text) - value) <= error * value
        assert digits(text) <= max(math.log10(5 / error) + 1, 1)


def test_the_chances_and_the_rate_of_a_layer_have_few_digits(panjer):
    row = panjercli.reinsure(TOWER, "simulation", years=2000)["xl"]
    for chance, error in ((row.p_attach, row.attach_error), (row.p_exhaust, row.exhaust_error)):
        assert error == pytest.approx(3 * math.sqrt(chance * (1 - chance) / 2000), rel=0, abs=0.002)
    _, _, attach, exhaust, _, rate, *_ = cells(simulated(panjer, "reinsure", TOWER, 2000).out, "xl")
    assert max(map(digits, (attach, exhaust, rate))) <= 2
    assert number(attach) / 100 == pytest.approx(1 - math.exp(-2 / math.e), rel=0, abs=2 * row.attach_error)


def test_a_likely_layer_is_not_shown_as_certain(panjer):
    spec = TOWER | {"frequency": {"family": "poisson", "mean": 12}}
    assert re.fullmatch(r">?9\d%", cells(simulated(panjer, "reinsure", spec, 300).out, "xl")[2])


def test_a_programme_has_one_warning_with_the_worst_errors():
    prices = panjercli.reinsure(TOWER, "simulation", years=2000, quantiles=[0.9, 0.9999])
    (warning,) = prices.warnings
    assert warning.startswith("these figures are simulated from 2,000 years")
    assert f"a mean by {100 * max(row.mean_error for row in prices.rows):.2g}%" in warning
    assert "For gross, xl, ceded and net, the VaR or TVaR may have no right digit" in warning


def test_an_infinite_variance_is_told_of_the_views_that_have_it():
    spec = TOWER | {"severity": {"family": "lomax", "alpha": 1.5, "scale": 1000}}
    warnings = panjercli.reinsure(spec, "simulation", years=500).warnings
    assert [note.split(":")[0] for note in warnings if "variance is infinite" in note] == ["gross", "net"]


def test_the_means_of_parts_have_few_digits(panjer):
    report = simulated(panjer, "allocate", {"lines": [RISK | {"name": "a"}, RISK | {"name": "b"}]}, 5000).out
    mean = cells(report, "a")[0]
    assert digits(mean) <= 2 and number(mean) == pytest.approx(2000, rel=0.1, abs=0)


def test_the_skewness_and_the_rows_have_few_digits(panjer):
    report = simulated(panjer, "compound", RISK, 20_000, "--at", "0", "--columns", "x,cdf,stop_loss").out
    skewness, (cdf, stop_loss) = cells(report, "Moments")[-1], cells(report, "0")
    assert digits(skewness) <= 2 and number(skewness) == pytest.approx(1.5, rel=0, abs=0.5)
    assert digits(cdf) <= 3 and number(cdf) == pytest.approx(math.exp(-2), rel=0, abs=0.015)
    assert digits(stop_loss) <= 3 and number(stop_loss) == pytest.approx(2000, rel=0.05, abs=0)


@pytest.mark.parametrize(("years", "words"), [(20, "may have no right digit"), (50_000, r"within [\d.]+%")])
def test_a_large_error_is_told_plainly(panjer, years, words):
    assert re.search(words, " ".join(cells(simulated(panjer, "compound", RISK, years).out, "Errors")))


def test_the_legend_of_a_figure_has_few_digits(panjer, folder):
    simulated(panjer, "compound", RISK, 2000, "--plot", "o.svg")
    figures = re.search(r"mean (\S+) .* VaR (\S+) .* TVaR ([\d,]+)", (folder / "o.svg").read_text()).groups()
    assert max(map(digits, figures)) <= 2
