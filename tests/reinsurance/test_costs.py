"""Premiums, commissions and the net cost, against every year of a small book and against closed forms."""

import json
import math

import numpy as np
import pytest

import panjercli
from tests import terms_reference as reference

LEVELS = [0.37, 0.93]
BOOK = {"frequency": {"pmf": {0: 0.25, 1: 0.25, 2: 0.25, 4: 0.25}}, "severity": {"pmf": {1: 0.5, 4: 0.25, 9: 0.25}}}
LAYER = {"name": "t", "type": "xl", "attachment": 2, "limit": 4, "reinstatements": [1, 0.5], "premium": 3.3}
SLIDING = {"name": "t", "type": "quota_share", "share": 0.5, "premium": 4.1, "commission": {"50%": "40%", "75%": "10%"}}
QUOTED = BOOK | {"reinsurance": [LAYER]}
# From a history or a period table: the claims of four years.
YEARS = [[1, 9], [], [4, 4, 9, 9], [9]]


def close(found, expected, rtol=1e-9):
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=1e-10)


def assert_priced_as_its_years(spec):
    laws, prices = reference.laws(spec), panjercli.reinsure(spec, quantiles=LEVELS)
    assert [row.view for row in prices.rows[-2:]] == ["net", "net_cost"]
    totals = np.zeros(4)
    for treaty in spec["reinsurance"]:
        name, premium = treaty["name"], float(reference.premium_of(treaty, spec.get("subject_premium", 1)))
        more, back = (laws[f"{name}.{part}"].mean for part in ("reinstatement_premium", "commission"))
        expected, row = [premium, more, back, premium + more - back - laws[name].mean], prices[name]
        close([row.quoted_premium, row.reinstatement_premium, row.commission, row.margin], expected)
        close([row.mean, row.p_attach], [laws[name].mean, laws[name].sf(0)])
        close(row.premium, laws[name].mean / (1 + more / premium))
        totals += expected
    ceded, cost, law = prices["ceded"], prices["net_cost"], laws["net_cost"]
    close([ceded.quoted_premium, ceded.reinstatement_premium, ceded.commission, ceded.margin], totals)
    close([cost.mean, cost.sd], [law.mean, math.sqrt(law.central(2))])
    close(cost.mean, prices["gross"].mean + ceded.margin)
    close([(row.var, row.tvar) for row in cost.quantiles], [law.var_and_tvar(p) for p in LEVELS])
    return prices


def assert_cost_is(spec, law, **options):
    table = panjercli.solve(spec, view="net_cost", at=law.values.tolist(), **options).table
    close(
        [table["pmf"], table["cdf"], table["stop_loss"]], [law.chances, law.cdf(law.values), law.stop_loss(law.values)]
    )


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_random_quoted_programme_costs_what_its_years_do(seed):
    spec = reference.random_spec(np.random.default_rng(seed), quoted=True)
    assert_priced_as_its_years(spec)
    assert_cost_is(spec, reference.laws(spec)["net_cost"])


@pytest.mark.parametrize("ends", [(0, 1), (0.5, 1.5), (2, 5), (0, 9)])
def test_a_corridor_leaves_the_limit_to_be_used_and_reinstated(ends):
    corridor = dict(zip(("from", "to"), ends, strict=True))
    prices = assert_priced_as_its_years(BOOK | {"reinsurance": [LAYER | {"corridor": corridor}]})
    close(prices["t"].p_exhaust, reference.laws(QUOTED)["t"].pmf(12))


def test_a_profit_that_rises_with_the_loss_is_shared_as_it_is_written():
    assert_priced_as_its_years(BOOK | {"reinsurance": [SLIDING | {"profit_share": {"share": 0.5, "expenses": 0.05}}]})


def test_a_commission_is_finite_where_the_mean_is_not():
    """P(Y > y) = 1/(1 + y), so the commission is 0.3 − 0.2 ∫ dy/(1 + y) from 1 to 2, of a premium of 1."""
    treaty = SLIDING | {"share": 1, "premium": 1, "commission": {1: 0.3, 2: 0.1}}
    claims = {"frequency": {"family": "fixed", "n": 1}, "severity": {"family": "lomax", "shape": 1, "scale": 1}}
    prices = panjercli.reinsure(claims | {"reinsurance": [treaty]}, quantiles=[0.9])
    commission = 0.3 - 0.2 * math.log(1.5)
    close([prices["t"].commission, prices["net_cost"].mean], [commission, 1 - commission], 1e-6)
    assert prices["t"].margin == -math.inf


def test_the_columns_of_a_quote_follow_the_others_and_only_with_a_quote():
    bare = {key: value for key, value in SLIDING.items() if key not in ("premium", "commission")}
    plain = panjercli.reinsure(BOOK | {"subject_premium": 8, "reinsurance": [bare]})
    added = ["quoted_premium", "reinstatement_premium", "commission", "margin"]
    assert list(panjercli.reinsure(QUOTED).table) == [*plain.table, *added]
    assert (plain.rows[-1].view, plain.subject_premium) == ("net", 8)


@pytest.mark.parametrize("method", ["auto", "fft", "convolution"])
def test_a_table_of_the_net_cost_has_every_outcome_and_its_columns(method):
    spec = BOOK | {"reinsurance": [SLIDING]}
    law, columns = reference.laws(spec)["net_cost"], ["x", "pmf", "sf", "retention", "stop_loss_variance"]
    table = panjercli.solve(spec, method, view="net_cost", columns=columns).table
    x = table["x"]
    close([table["pmf"].sum(), x[0]], [1, law.values[0]])
    close([table["pmf"], table["sf"], table["retention"]], [law.pmf(x), law.sf(x), law.mean - law.stop_loss(x)])
    close(
        table["stop_loss_variance"], np.maximum(law.values - x[:, None], 0) ** 2 @ law.chances - law.stop_loss(x) ** 2
    )


def test_the_range_the_rows_and_the_bounds_are_in_the_money_of_the_net_cost():
    law = reference.laws(QUOTED)["net_cost"]
    ranged = panjercli.solve(QUOTED | {"grid": {"min": 5, "max": 9}}, view="net_cost", bounds=True, quantiles=LEVELS)
    assert 5 <= ranged.x[0] < 5.1 and 8.9 < ranged.x[-1] <= 9 and ranged.grid.min == ranged.x[0]
    close([ranged.table[name] for name in ("cdf_lower", "cdf", "cdf_upper")], [law.cdf(ranged.x)] * 3)
    for row in ranged.quantiles:
        close([(row.var_lower, row.tvar_lower), (row.var_upper, row.tvar_upper)], [law.var_and_tvar(row.p)] * 2)
    for columns in (["x", "cdf"], ["x", "cdf", "pmf"]):
        few = panjercli.solve(QUOTED, view="net_cost", rows=10, columns=columns)
        close(few.cdf, law.cdf(few.x))


def test_a_fixed_amount_changes_only_the_first_cumulant():
    law, table = reference.laws(QUOTED)["net_cost"], panjercli.moments(QUOTED, order=3, view="net_cost").table
    close(table["raw"], [law.values**order @ law.chances for order in (1, 2, 3)])
    close(table["cumulant"], [law.mean, law.central(2), law.central(3)])


def test_simulation_finds_the_net_cost_within_its_errors():
    law, found = (
        reference.laws(QUOTED)["net_cost"],
        panjercli.solve(QUOTED, "simulation", view="net_cost", years=20_000),
    )
    assert 0 < abs(found.moments.mean / law.mean - 1) < found.errors.mean < 0.03
    years = panjercli.simulate(QUOTED, years=300).table
    assert list(years)[-1] == "net_cost"
    more = 3.3 * (np.minimum(years["t"], 4) + 0.5 * np.clip(years["t"] - 4, 0, 4)) / 4
    close(years["net_cost"], years["net"] + 3.3 + more)


def test_a_mixture_is_shifted_once():
    spec = {"frequency": {"family": "fixed", "n": 1}, "severity": BOOK["severity"], "reinsurance": [SLIDING]}
    law = reference.laws(spec | {"frequency": {"pmf": {1: 0.5, 2: 0.5}}})["net_cost"]
    assert_cost_is(spec | {"uncertainty": {"frequency.n": {"pmf": {1: 0.5, 2: 0.5}}}}, law)


def cost_of_each_year():
    claims = [[("", None, [amount]) for amount in year] for year in YEARS]
    return np.array([float(reference.views_of_year(QUOTED, year)["net_cost"]) for year in claims])


def write_years(folder):
    rows = [f"{2020 + place},{amount}" for place, year in enumerate(YEARS) for amount in year]
    (folder / "past.csv").write_text("\n".join(["year,amount", *rows]))
    return {"file": "past.csv"}


def test_the_net_cost_of_a_period_table_is_that_of_its_years(folder):
    costs = cost_of_each_year()
    rows = [f"{place},{place}{event},{y}" for place, year in enumerate(YEARS, 1) for event, y in enumerate(year)]
    (folder / "periods.csv").write_text("\n".join(["period,event,amount", *rows]))
    spec = {"periods": {"file": "periods.csv", "years": 4}, "reinsurance": [LAYER]}
    assert_cost_is(spec, reference.Law(np.sort(costs), np.full(4, 0.25)))


def test_burning_scales_the_claims_to_the_exposure_and_not_the_premium(folder):
    history = write_years(folder) | {"to": 2024, "exposure": dict.fromkeys(range(2020, 2024), 1) | {2024: 2}}
    spec, costs = BOOK | {"history": history, "reinsurance": [LAYER]}, cost_of_each_year()
    burnt = panjercli.burn(spec)
    assert list(burnt.table)[-2:] == ["net", "net_cost"]
    close(burnt.columns["net_cost"], [*costs, 3.3 + 2 * (costs.mean() - 3.3), reference.laws(QUOTED)["net_cost"].mean])


@pytest.mark.parametrize(
    ("treaty", "words"),
    [(LAYER | {"line": "a"}, "which line"), ({"type": "surplus", "retention": 2, "lines": 3}, "no sums insured")],
)
def test_burning_refuses_what_a_history_does_not_tell(folder, treaty, words):
    lines = [{"name": name, "policies": [{"q": 0.1, "amount": 5}]} for name in "ab"]
    with pytest.raises(panjercli.InputError, match=words):
        panjercli.burn({"lines": lines, "history": write_years(folder), "reinsurance": [treaty]})


def test_a_treaty_that_is_called_net_cost_keeps_the_name():
    spec = BOOK | {"reinsurance": [LAYER | {"name": "net_cost"}]}
    mean, prices = reference.laws(QUOTED)["t"].mean, panjercli.reinsure(spec)
    close([panjercli.solve(spec, view="net_cost").moments.mean, prices["net_cost"].mean], [mean] * 2)
    assert "Rename the treaty" in prices.warnings[0]
    assert list(panjercli.simulate(spec, years=1).table)[-1] == "largest"


def test_what_cannot_take_the_net_cost_says_what_to_do():
    bare = BOOK | {"reinsurance": [{"type": "xl", "attachment": 2, "limit": 4}]}
    refusals = {
        "Give it a premium or a rate_on_line": lambda: panjercli.solve(bare, view="net_cost"),
        "Add reinsurance": lambda: panjercli.solve(BOOK, view="net_cost"),
        "belong to no line": lambda: panjercli.allocate(QUOTED, view="net_cost"),
        "Use --view net": lambda: panjercli.transform(QUOTED, view="net_cost"),
        "Use --of with net": lambda: panjercli.joint(QUOTED, of=["gross", "net_cost"]),
    }
    for words, call in refusals.items():
        with pytest.raises(panjercli.InputError, match=words):
            call()


def test_unlimited_paid_reinstatements_add_a_multiple_of_the_layer_to_each_claim():
    """The mean of a layer from a to b on an exponential claim of mean 1 is e^(−a) − e^(−b)."""
    claims = {"frequency": {"family": "poisson", "mean": 3}, "severity": {"family": "exponential", "mean": 1}}
    layer = LAYER | {"reinstatements": {"count": "unlimited", "rate": 1}}
    found = panjercli.solve(claims | {"reinsurance": [layer]}, view="net_cost", summary=True)
    close(found.moments.mean, 3.3 + 3 + 3 * (math.exp(-2) - math.exp(-6)) * (3.3 / 4 - 1))
    assert not found.warnings


def test_check_and_compare_give_the_range_of_the_net_cost(panjer, folder):
    (folder / "spec.json").write_text(json.dumps(QUOTED))
    found = {row["item"]: row["value"] for row in panjer("check", "spec.json", "--view", "net_cost").rows()}
    close([float(found["mean"]), float(found["min"])], [reference.laws(QUOTED)["net_cost"].mean, 3.3])
    compared = panjercli.compare(QUOTED, methods=["auto", "fft"], view="net_cost")
    close([compared.grid.min, compared.rows[1].max_cdf_error], [3.3, 0])


def test_a_dimension_that_is_called_net_cost_keeps_the_name():
    claims = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"joint": [[1, 5, 1]]}}
    spec = claims | {"dimensions": ["net_cost", "other"], "reinsurance": [SLIDING]}
    close(panjercli.solve(spec, view="net_cost").moments.mean, 2)
