"""Covers by line, risk and sum insured that the reader refuses or warns of."""

import pytest

from tests.test_generated import VALIDATOR, as_an_editor_reads

RISK = """lines:
  - {name: fire, frequency: {family: poisson, mean: 1}, severity: {amount: 6}}
  - {name: life, policies: [{q: 0.1, amount: 8}]}
  - {name: storm, frequency: {family: poisson, mean: 1}, severity: {frequency: {pmf: {2: 1}}, severity: {amount: 3}}}
reinsurance:
"""
LAYER, STOP = "type: xl, attachment: 2, limit: 4", "type: stop_loss, attachment: 3"
SURPLUS = "type: surplus, line: life, retention: 2, lines: 2"


def spec(*treaties):
    return RISK + "".join(f"  - {{{treaty}}}\n" for treaty in treaties)


@pytest.mark.parametrize(
    ("treaties", "words"),
    [
        ((f"{LAYER}, line: fier",), "Did you mean fire"),
        ((f"{LAYER}, line: [fire, fire]",), "a second time"),
        ((f"{LAYER}, lines: [fire]",), "write line: [NAME, NAME]"),
        ((f"{LAYER}, per: policy",), "event or risk"),
        ((f"{LAYER}, franchise: 5",), "true or false"),
        ((f"{STOP}, event_limit: 5",), "a term of xl and quota_share"),
        (("type: surplus, retention: 2, lines: 2",), "the line 'fire' does not give them"),
        (("type: surplus, retention: 2, lines: [life]",), "write line"),
        ((SURPLUS, SURPLUS), "the retention 6"),
        ((f"{LAYER}, franchise: true", "type: xl, attachment: 1, limit: 1"), "from the ground up"),
        ((LAYER, f"{LAYER}, per: risk"), "no defined part of one risk"),
        (("type: quota_share, share: 0.5, event_limit: 4", f"{LAYER}, per: risk"), "no defined part of one risk"),
        ((f"{LAYER}, per: risk, reinstatements: [1]", LAYER), "no defined part of a single claim"),
        ((STOP, SURPLUS), "is a surplus after the stop_loss"),
        ((STOP, "type: quota_share, share: 0.5, line: fire"), "no defined part of one line"),
        ((f"{STOP}, line: [fire, life]", f"{STOP}, line: [life, storm]"), "no defined part of one line"),
    ],
    ids=str,
)
def test_a_refusal_has_its_line_and_says_what_is_wrong(panjer, folder, treaties, words):
    (folder / "bad.yaml").write_text(spec(*treaties))
    message = panjer("compound", "bad.yaml", "--view", "gross").refusal()
    assert f"bad.yaml:{5 + len(treaties)}: " in message and words in message


@pytest.mark.parametrize(
    "treaties",
    [
        (f"{STOP}, line: fire", f"{LAYER}, line: storm"),
        (f"{LAYER}, line: fire", f"{LAYER}, per: risk, event_limit: 5"),
        (LAYER, f"{LAYER}, line: fire, franchise: true"),
        (SURPLUS, f"{LAYER}, per: risk", f"{STOP}, line: [fire, life]", STOP),
    ],
    ids=str,
)
def test_an_order_that_defines_each_part_is_taken_by_the_program_and_the_schema(panjer, treaties):
    assert panjer("compound", "--summary", stdin=spec(*treaties)).status == 0
    assert VALIDATOR.is_valid(as_an_editor_reads(spec(*treaties)))


def test_a_line_needs_a_spec_with_lines(panjer):
    text = f"events: [{{rate: 1, amount: 5}}]\nreinsurance: [{{{LAYER}, line: fire}}]"
    assert "the spec has no lines" in panjer("compound", stdin=text).refusal()


def test_a_layer_over_one_claim_a_year_is_warned_of_until_it_names_its_lines(panjer):
    def warnings(treaty):
        text = spec(treaty).replace("poisson, mean: 1}, severity: {amount", "fixed, n: 1}, severity: {amount")
        return panjer("compound", "--summary", stdin=text).err

    assert "line: [life, storm]" in warnings(LAYER)
    assert not warnings(f"{LAYER}, line: [fire, life, storm]") and not warnings(STOP)


@pytest.mark.parametrize(
    "wrapped", ["SUM, coverage: {limit: 100}", "{mixture: [{weight: 0.5, TERMS}, {weight: 0.5, amount: 1}]}"]
)
def test_a_sum_whose_amounts_are_hidden_is_refused_per_risk_and_on_its_own_line_only(panjer, wrapped):
    terms = "frequency: {pmf: {2: 1}}, severity: {amount: 3}"
    text = spec(f"{LAYER}, per: risk").replace(
        f"{{{terms}}}", wrapped.replace("SUM", "{TERMS}").replace("TERMS", terms)
    )
    assert "cannot be told apart" in panjer("compound", stdin=text).refusal()
    assert panjer("compound", stdin=text.replace("per: risk", "per: risk, line: fire")).status == 0


def test_layers_that_touch_but_cover_other_lines_are_warned_of(panjer):
    assert "For one tower" in panjer("compound", stdin=spec(f"{LAYER}, line: fire", "type: xl, attachment: 6")).err
