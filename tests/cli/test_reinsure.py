import math

import pytest
import yaml

import panjercli
from tests.conftest import COINS
from tests.generated import ROOT

# The layer takes 4 of a year with one claim and 8 of a year with two, and is reinstated in full in both.
# The share takes half of the 6 or 12 that are left.
SPEC = f"""{COINS}
reinsurance:
  - {{name: "=layer", type: xl, attachment: 2, limit: 4, reinstatements: [1.0]}}
  - {{type: quota_share, share: 50%}}
"""
VIEWS = ["gross", "=layer", "quota_share1", "ceded", "net"]
PREMIUM = 4 / (1 + 0.75)


def test_csv_has_a_row_for_each_view_and_keeps_names_as_text(panjer):
    outcome = panjer("reinsure", "--quantiles", "0.5", stdin=SPEC)
    assert outcome.out.splitlines()[0] == "view,mean,sd,p_attach,p_exhaust,premium,rate_on_line,var_0.5,tvar_0.5"
    assert [row["view"] for row in outcome.rows()] == ["gross", "'=layer", *VIEWS[2:]]
    for name, factor in {"mean": 1, "sd": math.sqrt(0.5), "var_0.5": 1, "tvar_0.5": 1.5}.items():
        assert outcome.column(name) == pytest.approx([factor * mean for mean in (10, 4, 3, 7, 3)], rel=1e-12, abs=0)
    gross, layer, share = (list(row.values())[3:7] for row in outcome.rows()[:3])
    assert list(map(float, layer)) == pytest.approx([0.75, 0.25, PREMIUM, PREMIUM / 4], rel=1e-12, abs=0)
    assert gross[2:] + share[3:] == ["", "", ""]


def test_python_gives_what_the_command_prints(panjer):
    found = panjercli.reinsure(yaml.safe_load(SPEC), return_periods=10, bounds=True)
    assert isinstance(found, panjercli.Pricing)
    assert isinstance(found["net"], panjercli.Price)
    assert found["=layer"].premium == pytest.approx(PREMIUM, rel=1e-12, abs=0)
    document = panjer("reinsure", "--return-periods", 10, "--bounds", "--format", "json", stdin=SPEC).json()
    assert found.to_dict() == document
    assert document["table"]["view"] == list(document["steps"]) == VIEWS
    for end in ("lower", "upper"):
        assert document["table"][f"tvar_{end}_0.9"] == pytest.approx([20, 8, 6, 14, 6], rel=1e-12, abs=0)


def test_a_bare_table_takes_its_treaties_from_set(panjer):
    outcome = panjer("reinsure", "--set", "reinsurance=[{type: xl, attachment: 3}]", stdin="q,amount\n0.5,2\n0.1,13\n")
    assert outcome.column("mean") == pytest.approx([2.3, 1, 1, 1.3], rel=1e-12, abs=0)


def test_with_no_treaties_nothing_is_ceded(panjer):
    assert panjer("reinsure", "coins.yaml").column("mean") == [10, 0, 10]
    assert "nothing is ceded" in panjer("reinsure", "coins.yaml", terminal=True).err


def test_the_starter_runs_with_all_its_treaties(panjer):
    text = panjer("init", "reinsurance").out.replace("# - {", "- {")
    gross, *treaties, ceded, net = panjer("reinsure", stdin=text).column("mean")
    assert len(treaties) == 4
    assert (gross, ceded, net) == pytest.approx((6 * 202000, sum(treaties), gross - sum(treaties)), rel=1e-12, abs=0)


@pytest.mark.parametrize("name", ["property-tower", "life-retention"])
def test_an_example_has_its_model_and_its_tower_in_80_columns(panjer, name):
    outcome = panjer("reinsure", ROOT / "examples" / f"{name}.yaml", terminal=True)
    lines = outcome.out.splitlines()
    assert (outcome.status, outcome.err) == (0, "")
    assert lines[1].startswith("Model") and "Each claim" in lines
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("view", "title"),
    [
        ("gross", "Coins"),
        ("net", "Coins: net of reinsurance"),
        ("ceded", "Coins: ceded to all treaties"),
        ("=layer", "Coins: recoveries from =layer"),
    ],
)
def test_the_title_of_a_report_says_which_view_it_is(panjer, view, title):
    assert panjer("compound", "--view", view, "--format", "table", stdin=SPEC).out.splitlines()[0] == title


def test_a_quota_share_is_priced_by_the_integral_equation():
    spec = {
        "frequency": {"family": "poisson", "mean": 2},
        "severity": {"family": "gamma", "shape": 2, "scale": 50},
        "reinsurance": [{"name": "share", "type": "quota_share", "share": 0.3}],
    }
    row = panjercli.reinsure(spec, method="integral", step=5)["share"]
    assert (row.premium, row.p_attach) == pytest.approx((60, 1 - math.exp(-2)), rel=1e-12, abs=0)
