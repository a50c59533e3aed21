"""Programmes that the reader refuses, and near ones that it takes."""

import pytest

from panjercli.inputs import Inputs
from panjercli.pipeline import load
from tests.test_generated import VALIDATOR, as_an_editor_reads

RISK = "frequency: {family: poisson, mean: 2}\nseverity: {pmf: {1: 0.5, 10: 0.5}}\nreinsurance:\n"
LAYER = "type: xl, attachment: 2, limit: 4"
HALF = "type: quota_share, share: 0.5"
STOP = "type: stop_loss, attachment: 3"


def spec(*treaties):
    return RISK + "".join(f"  - {{{treaty}}}\n" for treaty in treaties)


@pytest.mark.parametrize(
    ("treaties", "words"),
    [
        ((LAYER, "type: xl, attachment: 5"), ["'xl1' from 5 to 6", "a limit of 3", "start 'xl2' at 6"]),
        (("type: xl, attachment: 5", LAYER), ["'xl1' from 5 to 6", "give 'xl2' a limit of 3"]),
        (("type: xl, attachment: 5", "type: xl, attachment: 9"), ["from 9 upward", "give 'xl1' a limit of 4"]),
        (("type: xl, attachment: 0, limit: 5", "type: xl, attachment: 0"), ["from 0 to 5"]),
        ([f"{LAYER}, share: 0.4"] * 3, ["'xl1' and 'xl2' from 2 to 6", "add up to 1.2"]),
        ((STOP, "type: stop_loss, attachment: 5"), ["overlaps 'stop_loss1' from 5 upward"]),
        ((STOP, LAYER), ["Move it before 'stop_loss1'"]),
        ((STOP, HALF, LAYER), ["Move it before 'stop_loss1'"]),
        ((f"{LAYER}, aggregate_deductible: 1", HALF, LAYER), ["aggregate terms of 'xl1'", "one tower"]),
        ((f"{LAYER}, reinstatements: [1]", HALF, LAYER), ["aggregate terms of 'xl1'"]),
        ((f"{LAYER}, reinstatements: [1], aggregate_limit: 9",), ["contradicts", "set it to 8"]),
        ((f"{LAYER}, reinstatements: [], aggregate_limit: unlimited",), ["contradicts", "set it to 4"]),
        ((f"{LAYER}, reinstatements: {{count: unlimited, rate: 1}}, aggregate_limit: 9",), ["leave it unlimited"]),
        (("type: xl, attachment: 2, reinstatements: [1]",), ["Give it a limit"]),
        ((f"{LAYER}, reinstatements: 3",), ["{count: 3, rate: 1.0}"]),
        ((f"{LAYER}, reinstatements: 0",), ["write []"]),
        ((f"{LAYER}, reinstatements: [100]",), ["1.0 or 100%"]),
        ((f"{LAYER}, reinstatements: {{count: 2}}",), ["needs the key rate"]),
        ((f"{LAYER}, reinstatements: {{rate: 1}}",), ["needs the key count"]),
        ((f"{LAYER}, reinstatements: {{count: 1.5, rate: 1}}",), ["whole number"]),
        ((f"{LAYER}, reinstatements: {{count: 2, rate: [1, 1]}}",), ["the list alone"]),
        (("attachment: 2",), ["xl, quota_share, stop_loss or surplus"]),
        (("type: xol, attachment: 2",), ["Did you mean xl?"]),
        (("type: xl, limit: 2",), ["needs the key attachment"]),
        (("type: xl, retention: 2",), ["Write attachment"]),
        (("type: xl, attachment: 2, top: 6",), ["Write limit: the width"]),
        (("type: xl, attachment: -2",), ["from 0"]),
        (("type: xl, attachment: 2, limit: 0",), ["leave the key out"]),
        (("type: xl, attachment: 2, limit: null",), ["write unlimited"]),
        (("type: quota_share",), ["needs the key share"]),
        (("type: quota_share, retention: 0.7",), ["the part that is ceded"]),
        (("type: quota_share, share: 30",), ["80%"]),
        ((f"{STOP}, reinstatements: [1]",), ["a term of xl, not of stop_loss"]),
        ((f"{LAYER}, name: Net",), ["name of a view"]),
        ((f"{LAYER}, name: 'above:3'",), ["name of a view"]),
        ((f"{LAYER}, name: ' '",), ["blank"]),
        ((f"{LAYER}, name: stop_loss1", STOP), ["as is reinsurance.0"]),
    ],
    ids=str,
)
def test_a_refusal_names_the_treaty_and_what_to_write(panjer, folder, treaties, words):
    (folder / "bad.yaml").write_text(spec(*treaties))
    message = panjer("compound", "bad.yaml", "--view", "gross").refusal()
    assert f"bad.yaml:{3 + len(treaties)}: reinsurance.{len(treaties) - 1}" in message
    assert [part for part in words if part not in message] == []


@pytest.mark.parametrize("written", [f"  {{{LAYER}}}", "  - 4 xs 2", ""])
def test_what_is_not_a_list_of_treaties_gets_an_example(panjer, written):
    assert "- {type: xl, attachment: 100, limit: 400}" in panjer("compound", stdin=RISK + written).refusal()


def test_too_many_treaties_are_refused(panjer):
    assert "the limit is 200" in panjer("compound", stdin=spec(*[HALF] * 201)).refusal()


@pytest.mark.parametrize(
    ("treaties", "names"),
    [
        ([f"{LAYER}, share: 1/3"] * 3, ["xl1", "xl2", "xl3"]),
        (("type: xl, attachment: 0.1, limit: 0.2", "type: XL, attachment: 0.3, limit: unlimited"), ["xl1", "xl2"]),
        ((f"{LAYER}, name: 2024", HALF, LAYER), ["2024", "quota_share1", "xl2"]),
        ((f"{LAYER}, reinstatements: {{count: unlimited, rate: 1}}", HALF, LAYER), ["xl1", "quota_share1", "xl2"]),
        ((f"{LAYER}, reinstatements: [1], aggregate_limit: 8",), ["xl1"]),
        ((STOP, HALF, "type: Stop-Loss, attachment: 1"), ["stop_loss1", "quota_share1", "stop_loss2"]),
    ],
    ids=str,
)
def test_a_programme_with_a_meaning_is_read_and_named(folder, treaties, names):
    (folder / "good.yaml").write_text(spec(*treaties))
    assert list(load(Inputs("good.yaml")).programme.treaties) == names


def test_an_empty_list_cedes_nothing(panjer):
    assert panjer("compound", "--summary", stdin=RISK + "  []").measure("mean") == 11


def test_a_loss_ratio_gets_a_warning(panjer):
    outcome = panjer("compound", "--view", "gross", "--summary", stdin=spec("type: stop_loss, attachment: 110%"))
    assert outcome.status == 0
    assert "read as the amount 1.1" in outcome.err


@pytest.mark.parametrize(("view", "words"), [("nope", "gross, first, ceded, net"), ("frist", "Did you mean first?")])
def test_an_unknown_view_is_refused_with_those_of_the_spec(panjer, view, words):
    assert words in panjer("compound", "--view", view, stdin=spec(f"{LAYER}, name: first")).refusal()


@pytest.mark.parametrize(
    ("treaty", "valid"),
    [
        (f"{LAYER}, reinstatements: {{count: unlimited, rate: 50%}}", True),
        (f"{STOP}, limit: unlimited, name: cap", True),
        (f"{LAYER}, reinstatements: 2", False),
        (f"{LAYER}, share: 80", False),
        (f"{STOP}, aggregate_limit: 1", False),
        ("type: quota_share", False),
    ],
)
def test_the_schema_and_the_program_agree_on_a_treaty(panjer, treaty, valid):
    assert VALIDATOR.is_valid(as_an_editor_reads(spec(treaty))) == valid
    assert panjer("check", "--view", "gross", stdin=spec(treaty)).status == (0 if valid else 2)
