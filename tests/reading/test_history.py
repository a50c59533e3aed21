from random import Random

import numpy as np
import pytest

from panjercli import burn, solve
from tests.treaty_programmes import random_programme
from tests.year_reference import views_of_year

LISTING = "Date of loss,Incurred\n03/04/2021,100\n01/02/2021,40\n05/06/2023,200\n"
EXPOSURE = {2021: 10, 2022: 20, 2023: 20, 2025: 100}


@pytest.fixture
def listing(folder):
    (folder / "losses.csv").write_text(LISTING)
    return {"file": "losses.csv", "to": 2025}


def test_a_history_alone_is_a_poisson_count_of_its_adjusted_claims(listing):
    keys = {"trend": "10%", "development": {2023: 1.5}, "exposure": EXPOSURE, "threshold": 60}
    moments = solve({"history": listing | keys}, summary=True).moments
    claims, weight = np.array([100 * 1.1**4, 200 * 1.1**2 * 1.5]), 100 / 50
    np.testing.assert_allclose(moments[:2], [weight * claims.sum(), weight * claims @ claims], rtol=1e-13, atol=0)


def test_an_index_and_an_exposure_may_be_tables(listing, folder):
    (folder / "index.csv").write_text("Index,Year\n100,2021\n110,2022\n125,2023\n250,2025\n")
    (folder / "premium.csv").write_text("UY;Premium (000s)\n2021;10\n2022;20\n2023;20\n2025;100\n")
    result = burn({"history": listing | {"index": "index.csv", "exposure": {"file": "premium.csv"}}})
    assert result.columns["gross"].tolist() == [350, 0, 400, 1500, 1500]
    assert result.columns["exposure"].tolist() == [1e4, 2e4, 2e4, 1e5, 1e5]


@pytest.mark.parametrize(
    ("title", "keys", "is_told"),
    [
        ("Losses as at 30/09/2023", {}, True),
        ("As of 2023-06-30", {}, True),
        ("Losses as at 30 September 2023", {"years": [2021, 2023]}, False),
        ("Losses as at 31 December 2023", {}, False),
        ("As of 12/31/2023", {}, False),
        ("Losses as at 30/09/2024", {}, False),
    ],
)
def test_a_last_year_that_the_title_cuts_short_is_warned_of(listing, folder, title, keys, is_told):
    (folder / "losses.csv").write_text(f"{title}\n\n{LISTING}")
    warnings = burn({"history": listing | keys}).warnings
    assert any("2023 counts as a whole year" in words for words in warnings) == is_told


def test_the_years_may_be_wider_or_narrower_than_the_listing(listing):
    result = burn({"history": listing | {"years": [2022, 2024]}})
    assert (result.years, result.columns["count"].tolist()) == ((2022, 2023, 2024), [0, 1, 0, 1 / 3, 1 / 3])
    assert "losses.csv:2: this claim is outside history.years, and is left out with 1 more" in result.warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_each_past_year_goes_through_the_treaties_claim_by_claim(folder, seed):
    random = Random(seed)
    years = [[random.randint(1, 14) for _ in range(random.randint(1, 3))] for _ in range(3)]
    rows = [f"{2020 + index},{claim}" for index, claims in enumerate(years) for claim in claims]
    (folder / "losses.csv").write_text("\n".join(["Accident year,Loss", *rows]))
    treaties = random_programme(random)
    one_claim = {"frequency": {"family": "fixed", "n": 1}, "severity": {"amount": 11}}
    result = burn({"history": "losses.csv", **one_claim, "reinsurance": treaties})
    by_year = [views_of_year(claims, treaties) for claims in [*years, [11]]]
    assert (result.to, result.model["count"]) == (2023, 1)
    for view in by_year[0]:
        *past, model = (float(year[view]) for year in by_year)
        np.testing.assert_allclose(result.columns[view], [*past, np.mean(past), model], rtol=1e-9, atol=1e-12)


def test_a_layer_that_starts_below_the_threshold_is_warned_of(listing):
    layers = [{"name": "low", "layer": "30 xs 30"}, {"name": "high", "layer": "100 xs 60"}]
    (warning,) = burn({"history": listing | {"threshold": 60}, "reinsurance": layers}).warnings
    assert warning.startswith("low would also pay on claims up to the history's threshold of 60")


def test_burn_prints_a_row_for_each_year_and_draws_them(panjer, listing, folder):
    spec = "history: losses.csv\nreinsurance: [{name: layer, layer: 50 xs 60}]"
    rows = panjer("burn", "--plot", "years.svg", stdin=spec).rows()
    assert list(rows[0]) == ["year", "exposure", "count", "gross", "layer", "ceded", "net"]
    assert [(row["year"], row["layer"]) for row in rows[:4]] == [
        ("2021", "40"),
        ("2022", "0"),
        ("2023", "50"),
        ("burning_cost", "30"),
    ]
    assert "burning cost" in (folder / "years.svg").read_text()


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (LISTING, "index: {2021: 1, 2023: 2, 2024: 3}", "history.index has nothing for 2022"),
        (LISTING, "exposure: {2021: 1, 2022: 1, 2023: 2}", "history.exposure has nothing for 2024"),
        (LISTING, "exposure: {2021: 0}", "history.exposure.2021 is 0, but must be above 0"),
        (LISTING, "trend: 5%, index: {2021: 1}", "has both trend and index"),
        (LISTING, "threshold: 200", "history.threshold leaves no claim"),
        (LISTING, "years: [2010, 2015]", "history.years leaves no claim"),
        (LISTING, "years: 5", "the first year and the last"),
        (LISTING, "development: {1: 1.3, 2: 1.1}", "has none of the years 2021 to 2023"),
        ("Year,Loss\n2021,5\n2022,-1\n", "", "losses.csv:3: Loss is -1, but must be 0 or more"),
        ("Loss date,Report date,Loss\n2021-01-01,2022-01-01,5\n", "", "Choose one with history.columns.date"),
        ("When,Loss\n2021,5\n", "", "no header holds the word date or year"),
    ],
)
def test_a_bad_history_is_refused(panjer, folder, table, keys, words):
    (folder / "losses.csv").write_text(table)
    assert words in panjer("burn", stdin=f"history: {{file: losses.csv, {keys}}}").refusal()


def test_burn_needs_a_history(panjer):
    assert "has no history" in panjer("burn", "coins.yaml").refusal()


def test_a_claim_that_is_brought_to_just_the_threshold_is_not_above_it(folder):
    (folder / "losses.csv").write_text("year,amount\n2024,100\n2024,300\n")
    assert burn({"history": {"file": "losses.csv", "trend": "10%", "threshold": 110}}).burning_cost["gross"] == 330


@pytest.mark.parametrize(
    ("last", "keys", "words"),
    [(2201, {}, "no claim is in the 180 years before 2201"), (2021, {"development": {2020: 1.1, 2032: 2}}, "has 2032")],
)
def test_a_slip_in_a_year_is_warned_of(folder, last, keys, words):
    (folder / "losses.csv").write_text(f"year,amount\n2020,100\n{last},300\n")
    assert words in burn({"history": {"file": "losses.csv", **keys}}).warnings[0]
