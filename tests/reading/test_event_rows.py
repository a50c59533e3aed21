import math

import pytest

PARTS = "event_id,loss,loss_type,rate\n0,200,structural,0.5\n"
PARTS += "1,100,contents,0.25\n1,300,structural,0.25\n1,250,insured,0.25\n"


@pytest.fixture
def events(panjer, folder):
    def call(text, keys=""):
        (folder / "t.csv").write_text(text)
        return panjer("compound", "--summary", stdin=f"events: {{file: t.csv, {keys}}}")

    return call


def test_the_rows_of_one_event_may_be_added(events):
    outcome = events(PARTS, "where: {loss_type: [structural, contents]}, repeated: sum")
    assert outcome.measure("sd") == pytest.approx(math.sqrt(0.5 * 200**2 + 0.25 * 400**2), rel=1e-14, abs=0)
    assert not outcome.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,rate,loss\n1,0.5,10\n1,0.25,10\n", "t.csv:3: the event '1' has the rate 0.25 here, and 0.5 on line 2"),
        ("id,rate,loss,sd,max\n1,0.5,10,1,90\n1,0.5,10,1,90\n", "t.csv:2: this row has an sd"),
        ("id,rate,loss,sd\n1,0.5,10,1\n1,0.5,10,1\n", "'sd' holds an sd"),
        ("rate,loss\n0.5,10\n", "events.columns.id"),
    ],
)
def test_rows_that_cannot_be_added_are_refused(text, message, events):
    assert message in events(text, "repeated: sum").refusal()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("SDLossInd,SDLossCor,MaxLoss", "20,10,1000"),
        ("Independent SD,Correlated SD,Maximum loss", "20,10,1000"),
        ("standard_deviation,exposure_value", "30,1000"),
    ],
)
def test_an_sd_is_read_under_its_other_headers(header, cells, events):
    assert events(f"rate,mean,{header}\n1,40,{cells}\n").measure("sd") == pytest.approx(50, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        *((header, "marks rows of different kinds") for header in ("PERSPCODE", "SampleType", "Catalogue", "sidx")),
        *((header, "events are taken as independent") for header in ("Year", "Period", "YearID", "sim_year")),
        *((header, "exceedance curve") for header in ("RP", "Return period (years)", "OEP")),
        *((header, "is not read") for header in ("Net loss", "GroundUpLoss", "Sigma", "CV", "Warm SST rate")),
    ],
)
def test_a_column_that_might_matter_is_named(header, words, events):
    outcome = events(f"id,rate,loss,{header}\n1,0.5,10,1\n2,0.25,40,2\n")
    assert outcome.measure("mean") == 15
    assert f"{header!r}" in outcome.err and words in outcome.err


def test_ordinary_columns_get_no_warning(events):
    header = "EventId,Rate,MeanLoss,Peril,Region,Magnitude,ChanceOfLoss,MaxLoss,MeanImpactedExposure,SummaryId"
    assert not events(f"{header}\n1,0.5,10,EQ,CA,7,1,90,80,1\n2,0.25,40,WS,FL,3,1,90,70,1\n").err


@pytest.mark.parametrize(
    ("text", "keys", "advice"),
    [
        ("Period,EventId,Loss\n1,7,10\n2,7,10\n", "rate: 0.1", "periods: {file: FILE, years: N}"),
        ("Period,EventId,Loss\n1,7,10\n2,8,10\n", "", "periods: {file: FILE, years: N}"),
        ("EventId,SampleId,Loss\n7,1,10\n7,2,30\n", "rate: 0.1", "samples of one loss"),
        ("Return period,Probability,Loss\n10,0.1,100\n50,0.02,400\n", "", "exceedance curve"),
    ],
)
def test_a_table_that_lists_no_events_gets_no_advice_that_would_spoil_it(text, keys, advice, events):
    message = events(text, keys).refusal()
    assert advice in message
    assert not any(unsafe in message for unsafe in ("repeated:", "columns.rate", "1/10000", "Merge"))
