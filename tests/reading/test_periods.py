import math
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from panjercli import allocate, compare, joint, reinsure, solve
from tests.treaty_programmes import random_programme
from tests.year_reference import exact, views_of_year

LEVELS = (0.05, 0.5, 0.9, 0.975)


def write_table(folder, years):
    rows = [f"{period},{amount}" for period, claims in enumerate(years, 1) for amount in claims]
    Random(0).shuffle(rows)
    (folder / "plt.csv").write_text("\n".join(["Period,Loss", *rows]) + "\n")
    return {"file": "plt.csv", "years": len(years)}


def random_years(random, digits=2):
    return [[round(random.uniform(0.5, 14), digits) for _ in range(random.choice([0, 0, 1, 2, 5]))] for _ in range(40)]


def var_and_tvar(values, p):
    var = sorted(values)[math.ceil(exact(p) * len(values)) - 1]
    return float(var), float(var + sum(max(value - var, 0) for value in values) / len(values) / (1 - exact(p)))


@pytest.mark.parametrize("seed", range(12))
def test_each_view_of_a_period_table_is_that_of_its_years_to_the_cent(folder, seed):
    random = Random(seed)
    years, treaties = random_years(random), random_programme(random)
    prices = reinsure({"periods": write_table(folder, years), "reinsurance": treaties}, quantiles=LEVELS)
    by_year = [views_of_year(claims, treaties) for claims in years]
    assert prices.methods == ("enumeration",)
    for row in prices.rows:
        values = [year[row.view] for year in by_year]
        np.testing.assert_allclose(
            [row.mean, row.sd], [np.mean(own := np.array(values, float)), own.std()], rtol=1e-12, atol=1e-13
        )
        for level in row.quantiles:
            np.testing.assert_allclose(level[1:3], var_and_tvar(values, level.p), rtol=1e-13, atol=0)
            assert level.error == 0
        if row.p_attach is not None:
            assert row.p_attach == sum(value > 0 for value in values) / len(values)


def test_the_table_of_a_period_table_has_a_row_for_each_total(folder):
    result = solve({"periods": write_table(folder, [[0.1, 0.2], [], [0.3], [1e9, 0.07]])}, bounds=True)
    assert result.x.tolist() == [0, 0.3, 1000000000.07]
    assert (result.pmf.tolist(), result.sf.tolist()) == ([0.25, 0.5, 0.25], [0.75, 0.25, 0])
    assert result.table["cdf_lower"].tolist() == result.table["cdf_upper"].tolist() == [0.25, 0.75, 1]


@pytest.mark.parametrize(
    ("view", "of_year"),
    [
        ("largest", lambda own: max(own, default=0)),
        ("count", len),
        ("above:7", lambda own: sum(y for y in own if y > 7)),
    ],
)
def test_the_views_of_the_claims_see_each_row(folder, view, of_year):
    years = random_years(Random(1))
    result = solve({"periods": write_table(folder, years)}, view=view, summary=True, quantiles=LEVELS)
    values = [Fraction(of_year([exact(claim) for claim in claims])) for claims in years]
    for level in result.quantiles:
        np.testing.assert_allclose(level[1:3], var_and_tvar(values, level.p), rtol=1e-12, atol=0)


@pytest.mark.parametrize("seed", range(4))
def test_a_period_table_beside_another_line_keeps_its_claims_apart_under_a_tower(folder, seed):
    random = Random(seed)
    years, treaties = random_years(random, 0)[:10], random_programme(random)
    other = {"policies": [{"q": 0.5, "amount": 9}]}
    spec = {"lines": [{"periods": write_table(folder, years)}, other], "reinsurance": treaties}
    outcomes = [(claims + more) for claims in years for more in ([], [9])]
    net = [views_of_year(claims, treaties)["net"] for claims in outcomes]
    level = solve(spec, summary=True, quantiles=0.82).quantiles[0]
    np.testing.assert_allclose(level[1:3], var_and_tvar(net, 0.82), rtol=1e-9 + level.error, atol=0)
    largest = solve(spec, view="largest", summary=True).moments.mean
    assert largest == pytest.approx(np.mean([max(claims, default=0) for claims in outcomes]), rel=1e-12, abs=0)


def test_the_joint_distribution_of_a_period_table_counts_its_years(folder):
    years = [[1, 2], [3], [], [3]]
    law = joint({"periods": write_table(folder, years)}, of=["gross", "count"], step=1)
    for (gross, count), times in Counter((sum(claims), len(claims)) for claims in years).items():
        assert law.pmf[gross, count] == pytest.approx(times / 4, rel=0, abs=1e-14)


def test_a_named_method_runs_on_a_period_table(folder):
    spec = {"periods": write_table(folder, random_years(Random(2), 0))}
    assert solve(spec, "normal", summary=True).method == "normal"
    assert compare(spec, ["auto", "normal"]).rows[1].max_cdf_error > 0.1


def test_the_one_share_of_a_period_table_is_its_tvar(folder):
    years = random_years(Random(3))
    shares = allocate({"periods": write_table(folder, years)}, quantiles=0.9).shares
    tvar = var_and_tvar([sum(map(exact, claims)) for claims in years], 0.9)[1]
    assert shares[0, 0] == pytest.approx(tvar, rel=1e-13, abs=0)


def test_weights_that_reach_a_level_exactly_count_as_reaching_it(folder):
    rows = "".join(f"{period},2030,0.001,{period}\n" for period in range(1, 301))
    (folder / "plt.csv").write_text("Period,Year,PeriodWeight,MeanLoss\n" + rows)
    result = solve({"periods": "plt.csv"}, summary=True, quantiles=[0.7, 0.701, 0.9, 0.999])
    assert [level.var for level in result.quantiles] == [0, 1, 200, 299]


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        ("Period,Loss\n1,5\n", "", "spec.yaml:1: periods needs the key years"),
        ("Period,Loss\n1,5\n11,6\n", ", years: 10", "plt.csv:3: 'Period' is 11, but periods.years is 10"),
        ("Period,Loss\n0,5\n10,6\n", ", years: 10", "the periods start at 0"),
        ("Period,Loss\n1.5,5\n", ", years: 10", "plt.csv:2: Period is 1.5"),
        (
            "Period,Weight,Loss\n1,0.1,5\n1,0.2,6\n",
            "",
            "plt.csv:3: 'Weight' is 0.2, but 0.1 for the same period on line 2",
        ),
        ("Period,Weight,Loss\n1,0.7,5\n2,0.6,6\n", "", "add up to 1.3"),
    ],
)
def test_a_bad_period_table_is_refused_with_its_line(panjer, folder, table, keys, words):
    (folder / "plt.csv").write_text(table)
    (folder / "spec.yaml").write_text(f"periods: {{file: plt.csv{keys}}}\n")
    assert words in panjer("compound", "spec.yaml").refusal()


def test_the_warning_on_years_in_an_event_table_leads_to_periods(panjer, folder):
    (folder / "plt.csv").write_text("Year,EventId,Loss\n1,1,10\n1,2,20\n4,3,5\n")
    as_events = panjer("compound", "--summary", stdin="events: {file: plt.csv, rate: 0.25}")
    assert "periods: {file: FILE, years: N}" in as_events.err
    followed = panjer("compound", stdin="periods: {file: plt.csv, years: 4}")
    assert (followed.column("x"), followed.column("pmf"), followed.err) == ([0, 5, 30], [0.5, 0.25, 0.25], "")


def test_amounts_finer_than_a_cent_add_up_as_they_are_written(folder):
    assert solve({"periods": write_table(folder, [[0.1, 0.2], [0.3], [0.001]])}).x.tolist() == [0.001, 0.3]


def test_a_cover_that_no_year_uses_up_is_not_exhausted_on_a_lattice(folder):
    spec = {"periods": write_table(folder, [[120], []]), "reinsurance": [{"layer": "200 xs 0", "reinstatements": []}]}
    assert reinsure(spec, "panjer")["xl1"].p_exhaust == reinsure(spec, step=10)["xl1"].p_exhaust == 0
