"""The columns and the figure of `panjer simulate`."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

from panjercli.report.plots import simulated_years
from panjercli.results.exceedance import Exceedance

TOWER = """
frequency: {family: poisson, mean: 3}
severity: {family: lognormal, mu: 5, sigma: 1}
reinsurance: [{name: cover, type: xl, attachment: 300, limit: 500}]
"""


@pytest.mark.parametrize("options", [[], ["--claims"], ["--format", "json"]])
def test_the_figure_is_that_of_the_years_and_changes_no_row(panjer, monkeypatch, options):
    drawn, draw = {}, simulated_years.exceedance_curves

    def spy(figure, title, curves, years):
        drawn.update(curves)
        draw(figure, title, curves, years)

    monkeypatch.setattr(simulated_years, "exceedance_curves", spy)
    command = "simulate", "-", "--years", 400, "--seed", 3
    assert panjer(*command, *options, "--plot", "o.svg", stdin=TOWER) == panjer(*command, *options, stdin=TOWER)
    years = panjer(*command, stdin=TOWER)
    for name in ("gross", "cover", "net", "largest"):
        ordered = sorted(years.column(name), reverse=True)
        np.testing.assert_allclose(drawn[name].at_ranks(np.arange(1.0, 401)), ordered, rtol=2**-12, atol=0)
    words = set(ElementTree.parse("o.svg").getroot().itertext())
    assert {"gross", "net", "cover", "Return period, in years"} <= words


def test_a_curve_of_signed_amounts_keeps_their_order_in_few_bins():
    values = np.random.default_rng(0).choice([-1, 0, 1], 200_000) * np.linspace(1, 2, 200_000)
    curve = Exceedance()
    for block in np.array_split(values, 7):
        curve = curve.with_years(block)
    assert len(curve.amounts) <= 2 * 2**12 + 3
    np.testing.assert_allclose(curve.at_ranks(np.arange(1.0, 200_001)), np.sort(values)[::-1], rtol=2**-12, atol=0)


JOINT_COUNT = json.dumps(
    {
        "dimensions": ["fire", "theft"],
        "frequency": {"joint": [[0, 0, 0.5], [2, 1, 0.5]]},
        "severities": [{"amount": [10, 0]}, {"amount": [0, 3]}],
    }
)


def test_a_column_that_the_spec_does_not_define_is_empty(panjer):
    command = "simulate", "-", "--years", 12
    rows = panjer(*command, "--plot", "o.svg", stdin=JOINT_COUNT).rows()
    assert {(row["gross"], row["count"], row["largest"]) for row in rows} == {("0", "0", ""), ("23", "3", "")}
    assert panjer(*command, "--format", "json", stdin=JOINT_COUNT).json()["table"]["largest"] == [None] * 12
    header, *shown = map(str.split, panjer(*command, "--format", "table", stdin=JOINT_COUNT).out.splitlines()[2:15])
    assert header[-1] == "largest" and {len(row) for row in shown} == {len(header) - 1}


def test_with_no_treaties_nothing_is_ceded(panjer):
    years = panjer("simulate", "coins.yaml", "--years", 20)
    assert years.column("ceded") == [0] * 20 and years.column("net") == years.column("gross")
