import pytest

import panjercli
from panjercli.errors import InputError
from panjercli.inputs import Inputs, read
from panjercli.spec.entry_names import entry_names
from panjercli.spec.overrides import apply_setting, value_at
from panjercli.spec.parse import from_python

RISK = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"pmf": {2: 0.5, 8: 0.5}}}
SPEC = {
    "lines": [{"name": "fire", **RISK}, RISK, {"name": "0", **RISK}, {"name": "St. Kitts", **RISK}],
    "reinsurance": [
        {"layer": "1 xs 1"},
        {"type": "XL", "attachment": 2, "limit": 1},
        {"name": "1.5 xs 3", "layer": "1.5 xs 3"},
        {"type": "Quota share", "share": 0.5},
    ],
}
TREE = from_python(SPEC, "spec")


@pytest.mark.parametrize(
    ("named", "placed"),
    [
        ("lines.fire.frequency.mean", "lines.0.frequency.mean"),
        ("lines.line2.frequency.mean", "lines.1.frequency.mean"),
        ("lines.St. Kitts.frequency.mean", "lines.3.frequency.mean"),
        ("reinsurance.xl2.limit", "reinsurance.1.limit"),
        ("reinsurance.1.5 xs 3.share", "reinsurance.2.share"),
    ],
)
def test_a_name_finds_the_entry_at_its_place(named, placed):
    assert value_at(apply_setting(TREE, f"{named}=7"), placed, "").value == "7"


def test_entries_with_no_name_are_called_as_in_reports():
    portfolio = read(Inputs(SPEC))
    assert entry_names(TREE.value["reinsurance"].value, "reinsurance") == list(portfolio.programme.treaties)
    assert entry_names(TREE.value["lines"].value, "lines") == ["fire", "line2", "0", "St. Kitts"]


def test_a_whole_number_is_a_place_even_where_it_is_a_name():
    assert value_at(TREE, "lines.0.name", "").value == "fire"


def test_an_unknown_name_lists_those_that_exist():
    with pytest.raises(InputError, match=r"no entry called .fier.*fire.*line2.*St\. Kitts.*0 to 3"):
        apply_setting(TREE, "lines.fier.frequency.mean=2")


def test_a_name_that_two_entries_share_is_refused():
    with pytest.raises(InputError, match="entries 0 and 1"):
        apply_setting(apply_setting(TREE, "lines.1.name=fire"), "lines.fire.frequency.mean=2")


def test_null_removes_an_entry_and_the_others_keep_their_names():
    left = apply_setting(TREE, "reinsurance.xl1=null").value["reinsurance"].value
    assert entry_names(left, "reinsurance") == ["xl2", "1.5 xs 3", "quota_share1"]


def test_uncertainty_takes_a_name():
    def drawn(*paths):
        return {"lines": SPEC["lines"][:2], "uncertainty": {path: {"pmf": {1: 0.5, 5: 0.5}} for path in paths}}

    result = panjercli.solve(drawn("lines.fire.frequency.mean"), summary=True)
    assert result.moments.mean == pytest.approx(5 * (3 + 1), rel=1e-9, abs=0)
    with pytest.raises(InputError, match=r"uncertainty names .*no entry called .fyre.*fire"):
        panjercli.solve(drawn("lines.fyre.frequency.mean"))
    with pytest.raises(InputError, match="the same number"):
        panjercli.solve(drawn("lines.fire.frequency.mean", "lines.0.frequency.mean"))
