from xml.etree import ElementTree

import numpy as np
import pytest

import panjercli
from panjercli.distribution.on_lattice import LatticeDistribution
from panjercli.report.plots import laws
from panjercli.report.plots.curve import TableCurve
from tests.conftest import COINS


def words(path):
    return "\n".join(ElementTree.parse(path).getroot().itertext())


def test_gross_and_net_are_drawn_with_the_name_as_text_and_the_output_unchanged(panjer):
    spec = COINS.replace("Coins", r"'$\bad{$ <b>'") + "reinsurance: [{type: xl, attachment: 4}]\n"
    assert panjer("compound", "--summary", "--plot", "o.svg", stdin=spec) == panjer("compound", "--summary", stdin=spec)
    for expected in (r"$\bad{$ <b>", "gross:  mean 10    99.5% VaR 20", "net:  mean 4    99.5% VaR 8"):
        assert expected in words("o.svg")


@pytest.mark.parametrize(
    ("command", "expected"),
    [("compare --methods auto,normal", "Gap from auto"), ("joint --of gross,count --summary", "correlation 1.000")],
)
def test_other_commands_draw_their_own_figures(command, expected, panjer):
    assert panjer(*command.split(), "coins.yaml", "--plot", "o.svg").status == 0
    assert expected in words("o.svg")


def test_an_infinite_stop_loss_is_told_in_the_figure(panjer):
    spec = "{frequency: {family: poisson, mean: 2}, severity: {family: lomax, shape: 0.9, scale: 1}}"
    assert panjer("compound", "--step", "1", "--max", "500", "--plot", "o.svg", stdin=spec).status == 0
    assert "infinite for gross" in words("o.svg")


def test_a_curve_is_read_before_between_and_beyond_its_rows():
    law = panjercli.solve({"frequency": {"family": "binomial", "n": 2, "prob": 0.5}, "severity": {"amount": 10}})
    curve, amounts = TableCurve("coins", law), np.array([-5.0, 5, 10, 25])
    assert curve.at("cdf", amounts) == pytest.approx([0, 0.25, 0.75, 1], rel=1e-12, abs=0)
    assert curve.at("stop_loss", amounts) == pytest.approx([15, 6.25, 2.5, 0], rel=1e-12, abs=0)


@pytest.mark.parametrize(("path", "message"), [("o.gif", ".png, .svg or .pdf"), ("no/o.png", "does not exist")])
def test_a_figure_that_could_not_be_written_is_refused(path, message, panjer):
    assert message in panjer("compound", "coins.yaml", "--plot", path).refusal()


TOWER = """
frequency: {family: poisson, mean: 5}
severity: {family: pareto1, shape: 1.5, min: 1}
reinsurance: [{type: xl, attachment: 3, limit: 5, reinstatements: {count: 1, rate: 1}}]
"""


@pytest.fixture
def curves(monkeypatch):
    """The amounts and heights of the curves that are drawn, by the title of their panel."""
    drawn, draw = {}, laws.fill_panels

    def noting(figure, title, curves, *panels):
        draw(figure, title, curves, *panels)
        for axes in figure.axes:
            drawn[axes.get_title("left") or axes.get_title()] = [
                line.get_data() for line in axes.lines if len(line.get_xdata()) > 2 and line.get_ls() == "-"
            ]

    monkeypatch.setattr(laws, "fill_panels", noting)
    return drawn


def test_the_model_as_written_is_drawn_with_no_table(panjer, curves, monkeypatch):
    """A geometric count of mean 4 with exponential claims of mean 1 has P(S > x) = 0.8 e^(−x/5)."""
    monkeypatch.delattr(LatticeDistribution, "table")
    spec = "{frequency: {family: geometric, mean: 4}, severity: {family: exponential, mean: 1}}"
    assert panjer("compound", "--summary", "--max", "60", "--plot", "o.svg", stdin=spec).status == 0
    for title, factor in (("Tail, with the VaR at each level", 1), ("Stop-loss premium", 5)):
        ((x, heights),) = curves[title]
        inside = (x >= 0) & (x <= 60)
        assert heights[inside] == pytest.approx(factor * 0.8 * np.exp(-x[inside] / 5), rel=1e-2, abs=0)
        assert np.isnan(heights[x > 60]).all()


@pytest.mark.parametrize("command", ["compound --summary", "compound --rows 10", "reinsure"])
def test_the_net_of_a_tower_is_never_drawn_above_the_gross(command, panjer, curves):
    assert panjer(*command.split(), "--plot", "o.svg", stdin=TOWER).status == 0
    for title in ("Tail, with the VaR at each level", "Stop-loss premium"):
        (_, gross), (_, net) = curves[title]
        assert (net <= gross).all() and (net < 0.9 * gross).any()


def test_rare_claims_are_drawn_on_their_own_scale(panjer, curves):
    spec = "{frequency: {family: poisson, mean: 1e-4}, severity: {family: exponential, mean: 1e6}}"
    assert panjer("compound", "--summary", "--plot", "o.svg", stdin=spec).status == 0
    ((x, _),) = curves["Stop-loss premium"]
    assert 1e6 < x[-1] < 1e7


def test_a_programme_is_drawn_with_its_layers_and_no_stop_loss_below_zero(panjer, curves):
    layers = "[{name: '$low$', layer: 2 xs 4, share: 50%, premium: 3}, {name: top, layer: 4 xs 6, rate_on_line: 50%}]"
    assert panjer("reinsure", "--plot", "o.svg", stdin=f"{COINS}reinsurance: {layers}").status == 0
    for expected in ("$low$", "50% of 2 xs 4, premium 3", "expected loss 4, margin -2", "net_cost:  mean 10"):
        assert expected in words("o.svg")
    assert [x[0] for x, _ in curves["Stop-loss premium"]] == [0, 0, 0]
