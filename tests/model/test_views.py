"""Lines, events, and the views of them."""

import math

import pytest

SPEC = """
lines:
  - policies: [{q: 0.5, amount: 0}, {q: 0.5, amount: 100}, {q: 0.5, severity: {pmf: {100: 0.5, 300: 0.5}}}]
  - lines:
      - events: [{rate: 0.25, amount: 100}, {rate: 0.5, amount: 200}, {rate: 0.25, amount: 100}]
grid: {step: 50, max: 5000}
"""


def test_lines_add_up(panjer):
    assert panjer("compound", "--at", "0,100", stdin=SPEC).column("pmf") == pytest.approx(
        [0.25 / math.e, 0.5 / math.e], rel=1e-12, abs=0
    )


def test_the_count_has_claims_of_zero_and_ignores_the_grid_in_money(panjer):
    found = panjer("compound", "--view", "count", "--format", "json", stdin=SPEC).json()
    assert (found["view"], found["grid"]["step"], found["moments"]["mean"]) == ("count", 1, 2.5)
    assert found["grid"]["max"] < 30
    assert found["table"]["pmf"][:2] == pytest.approx([1 / 8 / math.e, 4 / 8 / math.e], rel=1e-12, abs=0)
    assert panjer("compound", "--view", "count", "--max", 2, stdin=SPEC).column("x") == [0, 1, 2]


@pytest.mark.parametrize(("view", "mean"), [("below:100", 125), ("above:100", 175), ("above:1e6", 0), ("net", 300)])
def test_a_claim_at_the_threshold_is_below_it(panjer, view, mean):
    assert panjer("moments", "--view", view, stdin=SPEC).column("raw")[0] == mean
    assert panjer("check", "--view", view, "--format", "json", stdin=SPEC).json()["mean"] == mean


@pytest.mark.parametrize(
    ("view", "words"), [("kept", "count, largest, below:X"), ("below", "below:50000"), ("above:x", "a finite number")]
)
def test_a_view_that_is_not_known_is_refused(panjer, view, words):
    assert words in panjer("compound", "--view", view, stdin=SPEC).refusal()


def test_individual_takes_lines_only_if_all_are_policies(panjer):
    assert "not policies" in panjer("individual", stdin=SPEC).refusal()
    spec = "lines: [{policies: [{q: 0.5, amount: 1}]}, {lines: [{policies: [{q: 0.5, amount: 1}]}]}]"
    assert panjer("individual", stdin=spec).column("pmf") == pytest.approx([0.25, 0.5, 0.25], rel=1e-12, abs=0)


def test_events_are_read_from_a_table_and_an_unused_sd_is_told(panjer, folder):
    (folder / "elt.csv").write_text("id,EventRate,MeanLoss,SDLoss\n1,0.1,50,5\n2,0.2,10,5\n")
    outcome = panjer("compound", "--summary", stdin="events: {file: elt.csv}")
    assert outcome.measure("mean") == pytest.approx(7, rel=1e-12, abs=0)
    assert "SDLoss" in outcome.err


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("lines:\n- {name: a, events: [{rate: 1, amount: 1}]}\n- {name: a}", ":3: lines.1.name is 'a'"),
        ("lines: []", "empty list"),
        ("lines: [{name: a}]", "lines.0 needs one of the keys"),
        ("lines: [{grid: {step: 1}, events: []}]", "unknown key 'grid'"),
        ("events: [{rate: -1, amount: 1}]", "events.0.rate is -1"),
        ("events: [{rate: 1}]", "needs the key amount"),
        ("events: [{rate: 1, amount: 1}]\nseverity: {amount: 1}", "does not go with events"),
    ],
)
def test_faults_in_lines_and_events_are_named(panjer, spec, words):
    assert words in panjer("compound", stdin=spec).refusal()
