"""Event loss tables with secondary uncertainty: the laws, the layouts and the refusals."""

import numpy as np
import pytest
from scipy.special import betainc

from panjercli.model import event_losses
from panjercli.model.severities.beta import Beta
from panjercli.model.severity import Severity

RATES, MEANS = np.array([0.5, 0.2, 0.1]), np.array([10.0, 30.0, 60.0])
SDS, TOPS = np.array([12.0, 5.0, 40.0]), np.array([80.0, 90.0, 100.0])
SIZE = MEANS * (TOPS - MEANS) / SDS**2 - 1
A, B = SIZE * MEANS / TOPS, SIZE * (1 - MEANS / TOPS)
INLINE = "events:\n" + "".join(
    f"- {{rate: {rate}, amount: {mean}, sd: {sd}, max: {top}}}\n"
    for rate, mean, sd, top in zip(RATES, MEANS, SDS, TOPS, strict=True)
)
RMS = "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n1,0.5,10,8,4,80\n2,0.2,30,5,0,90\n3,0.1,60,10,30,100\n"
ORD = (
    "EventId,SummaryId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss\n"
    "1,1,1,0.5,11,0,80\n1,1,2,0.5,10,12,80\n2,1,2,0.2,30,5,90\n3,1,2,0.1,60,40,100\n"
)
TOWER = "reinsurance: [{name: xl, type: xl, attachment: 20, limit: 40, reinstatements: [1]}]\ngrid: {step: 2}\n"


def rate_above(x):
    return RATES @ betainc(B, A, np.maximum(1 - x / TOPS, 0))


def excess(x):
    """The yearly expected loss above x in each event."""
    share = np.maximum(1 - x / TOPS, 0)
    return RATES @ (MEANS * betainc(B, A + 1, share) - x * betainc(B, A, share))


@pytest.fixture(params=["one by one", "tabulated"])
def either_way(request, monkeypatch):
    if request.param == "tabulated":
        monkeypatch.setattr(event_losses, "FEW_LAWS", 0)


@pytest.fixture
def table(panjer, folder):
    def run(text, keys=""):
        (folder / "elt.csv").write_text(text)
        return panjer("moments", "--order", "2", stdin=f"events: {{file: elt.csv, {keys}}}")

    return run


def test_the_cumulants_are_the_rates_times_the_raw_moments(panjer, either_way):
    third = TOPS**3 * np.prod([(A + k) / (SIZE + k) for k in range(3)], axis=0)
    expected = [RATES @ MEANS, RATES @ (MEANS**2 + SDS**2), RATES @ third]
    assert panjer("moments", "--order", "3", stdin=INLINE).column("cumulant") == pytest.approx(
        expected, rel=1e-13, abs=0
    )


def test_the_occurrence_curve_is_the_chance_of_an_event_above(panjer, either_way):
    options = ("--view", "largest", "--step", "1", "--discretization", "round_up", "--at", "1,25,79,99")
    expected = [-np.expm1(-rate_above(x)) for x in (1, 25, 79, 99)]
    assert panjer("compound", *options, stdin=INLINE).column("sf") == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_annual_curve_is_the_compound_poisson_law_of_the_cells(panjer, either_way):
    cells = np.diff([excess(0) + 2 * RATES.sum(), *(excess(x) for x in range(0, 104, 2))], 2) / 2
    expected = np.fft.irfft(np.exp(np.fft.rfft(cells, 2048) - RATES.sum()))[:100]
    found = panjer("compound", "--step", "2", "--max", "198", stdin=INLINE).column("pmf")
    assert found == pytest.approx(expected, abs=1e-9)


def test_a_layer_costs_the_difference_of_two_excesses(panjer, either_way):
    spec = INLINE + TOWER.replace(", reinstatements: [1]", "")
    assert panjer("reinsure", stdin=spec).column("mean")[1] == pytest.approx(excess(20) - excess(60), rel=1e-8, abs=0)


@pytest.mark.parametrize("view", ["net", "xl", "above:25"])
def test_a_table_gives_the_views_that_its_laws_give_one_by_one(panjer, monkeypatch, view):
    command = ("compound", "--view", view, "--at", "0,30,70", "--bounds")
    expected = panjer(*command, stdin=INLINE + TOWER)
    monkeypatch.setattr(event_losses, "FEW_LAWS", 0)
    found = panjer(*command, stdin=INLINE + TOWER)
    assert "tabulated" in found.err and "tabulated" not in expected.err
    for column in ("cdf", "stop_loss", "cdf_lower", "stop_loss_upper"):
        assert found.column(column) == pytest.approx(expected.column(column), rel=1e-5, abs=0)


def test_amounts_next_to_a_pole_do_not_count_its_mass_twice():
    amounts = np.array([1, 3999, 4000 - 1e-3, 4000 - 1e-9])
    with np.errstate(all="ignore"):
        sf = Severity.continuous(Beta(5e-4, 0.02, 4000.0)).cdf_and_sf(amounts)[1]
    assert sf == pytest.approx(betainc(0.02, 5e-4, (4000 - amounts) / 4000), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (RMS, ""),
        (RMS.replace("STDDEVI,STDDEVC,EXPVALUE", "sdevi,sdevc,exp"), ""),
        (RMS.replace("EXPVALUE", "Value"), "columns: {max: Value}"),
        (RMS.replace("\n2,", "\n1,"), "repeated: separate"),
        (ORD, "where: {sampletype: 2.0}"),
    ],
)
def test_each_layout_gives_the_same_law(table, text, keys):
    outcome = table(text, keys)
    assert outcome.column("cumulant") == pytest.approx([RATES @ MEANS, RATES @ (MEANS**2 + SDS**2)], rel=1e-13, abs=0)
    assert not outcome.err


def test_one_rate_serves_all_and_the_uncertainty_can_be_left_out(table):
    outcome = table("id,EventRate,loss,sd,max\n1,nan,3,1,9\n2,nan,4,1,9\n", "rate: 1/10, secondary_uncertainty: no")
    assert (outcome.column("cumulant"), outcome.err) == (pytest.approx([0.7, 2.5], rel=1e-12, abs=0), "")


def test_an_sd_too_wide_is_narrowed_and_the_mean_is_kept(table):
    outcome = table("rate,mean,sd,max\n0,1,9,2\n1,10,31,100\n1,5,1,5\n")
    assert outcome.column("cumulant") == pytest.approx([15, 100 + (0.99 * 30) ** 2 + 25], rel=1e-12, abs=0)
    assert "elt.csv:3: this event has the sd 31" in outcome.err and "1 more" in outcome.err


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (ORD, "", "events.where: {SampleType: 2}"),
        (ORD, "where: {SampleType: 3}", "leaves no row. Try '1' or '2'"),
        (RMS + "2,0.1,5,1,1,50\n", "", "elt.csv:5: the event '2' ('EVENTID') is repeated from line 3"),
        ("EventRate,MeanLoss\nnan,1\nnan,2\n", "", "'EventRate' holds no number"),
        ("EventId,MeanLoss\n1,5\n", "", "events.rate"),
        ("rate,mean,sd,max\n1,10,1,9\n", "", "elt.csv:2: this event has the mean loss 10"),
        ("rate,mean,sd,sdevi,sdevc,max\n1,10,5,3,4,90\n", "", "events.columns.sd"),
        ("rate,mean,sd\n1,10,5\n", "secondary_uncertainty: true", "events.columns.max"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_key_that_settles_it(table, text, keys, words):
    assert words in table(text, keys).refusal()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("{rate: 1, amount: 5, sd: 1}", "needs the key max"),
        ("{id: a, rate: 1, amount: 5}, {id: a, rate: 1, amount: 6}", "repeats the event 'a' of events.0"),
    ],
)
def test_faulty_rows_are_named(panjer, rows, words):
    assert words in panjer("compound", stdin=f"events: [{rows}]").refusal()
