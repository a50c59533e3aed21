"""An exceedance curve as a risk: its points come back, however they are written."""

import math

import pytest

from tests.test_generated import VALIDATOR, as_an_editor_reads

INLINE = "curve: {10: 100, 50: 400, 250: 1000}"
ROWS = "10,100\n50,400\n250,1000\n"
RATES = [-math.log(1 - 1 / period) for period in (10, 50, 250)]
# The integral of the rate of events above each amount.
MEAN = 100 * RATES[0] + sum(
    width * (RATES[i] - RATES[i + 1]) / math.log(RATES[i] / RATES[i + 1]) for i, width in enumerate((300, 600))
)
RESULTS_DATA = "SummaryId,EPCalc,EPType,ReturnPeriod,Loss\n" + "".join(
    f"1,1,{kind},{period},{loss + extra}\n"
    for kind, extra in ((3, 5), (2, 9), (1, 0))
    for period, loss in ((250, 1000), (50, 400), (10, 100))
)


def near(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.fixture
def summary(panjer, folder):
    def run(text, table=""):
        (folder / "t.csv").write_text(table)
        return panjer("compound", "--summary", stdin=text)

    return run


def test_the_largest_loss_has_the_curve_and_is_log_linear_between_its_points(panjer):
    between = -1 / math.expm1(-math.sqrt(RATES[0] * RATES[1]))
    options = ("--summary", "--format", "json", "--return-periods", f"5,10.000000001,{between},50,250,1000")
    quantiles = panjer("compound", "--view", "largest", *options, stdin=INLINE).json()["quantiles"]
    assert [row["var"] for row in quantiles] == near([0, 100, 250, 400, 1000, 1000], 1e-8)


def test_one_point_is_one_event(summary):
    assert summary("curve: {100: 1m}").measure("mean") == near(-1e6 * math.log(0.99))


def test_a_curve_rises_from_the_last_of_its_zeros(summary):
    assert summary("curve: {2: 0, 5: 0, 10: 100}").out == summary("curve: {5: 0, 10: 100}").out


@pytest.mark.parametrize(
    ("text", "table"),
    [
        (INLINE, ""),
        ("curve: {250: 1k, 10: 100, 50: 400}", ""),
        ("lines: [{name: storm, curve: t.csv}]", "Return period,Loss\n" + ROWS),
        ("curve: t.csv", "Return Period (years);OEP;AEP\n250;1.000,00;1100\n50;400,00;450\n10;100,00;120\n"),
        ("curve: t.csv", "Exceedance probability,Loss\n10%,100\n2%,400\n0.4%,1000\n"),
        ("curve: t.csv", "EP,RP,Loss\n0.1,10,100\n0.02,50,400\n0.004,250,1000\n"),
        ("curve: {file: t.csv, columns: {return_period: a, amount: b}}", "a,b\n" + ROWS),
        ("curve: {file: t.csv, where: {EPType: 1}}", RESULTS_DATA),
    ],
)
def test_each_way_to_write_a_curve_has_its_mean_and_no_warning(text, table, summary):
    VALIDATOR.validate(as_an_editor_reads(text))
    outcome = summary(text, table)
    assert (outcome.measure("mean"), outcome.err) == (near(MEAN), "")


@pytest.mark.parametrize(
    ("text", "table", "words"),
    [
        ("curve: t.csv", "Return period,AEP\n" + ROWS, "an aggregate curve"),
        ("curve: t.csv", "AEP curve for windstorm\n\nReturn period,Loss\n" + ROWS, "an aggregate curve"),
        ("curve: {file: t.csv, where: {EPType: 3}}", RESULTS_DATA, "an aggregate curve"),
        ("curve: {file: t.csv, where: {EPType: 2}}", RESULTS_DATA, "TVaR"),
        ("curve: t.csv", "Peril,RP,Loss\nwind,10,100\nflood,50,400\n", "different kinds"),
        ("curve: t.csv", "RP,Loss,Net loss\n10,100,50\n50,400,200\n", "'Net loss' is not read"),
    ],
)
def test_a_table_that_may_be_another_curve_gets_a_warning(text, table, words, summary):
    outcome = summary(text, table)
    assert outcome.status == 0
    assert words in outcome.err


@pytest.mark.parametrize(
    ("text", "table", "words"),
    [
        ("curve:\n  10: 400\n  50: 100", "", ":3: curve does not rise"),
        ("curve: {10: 100, 50: 100}", "", "Keep only the shorter"),
        ("curve: {10: 0, 50: 0}", "", "every loss is 0"),
        ("curve: {1: 100, 50: 400}", "", "a return period in years, above 1"),
        ("curve: {10: -5}", "", "curve.10 is -5"),
        ("curve: {10: 1, 10.0: 2}", "", "10 twice"),
        ("curve: {}", "", "has no points"),
        ("curve: [10, 100]", "", "return periods with their losses"),
        ("curve: {fiel: t.csv}", "", "unknown key"),
        ("curve: t.csv", "RP,Loss\n10,100\n50,400\n250,300\n", "t.csv:4: curve does not rise"),
        ("curve: t.csv", "a,Loss\n" + ROWS, "curve.columns.return_period"),
        ("curve: t.csv", RESULTS_DATA, "curve.where: {EPType: 1}"),
    ],
)
def test_what_is_no_curve_is_refused(text, table, words, summary):
    assert words in summary(text, table).refusal()


@pytest.mark.parametrize(
    "text",
    [
        "frequency: {family: fixed, n: 1}\nseverity: {data: t.csv}",
        "events: t.csv",
        "events: {file: t.csv, rate: 0.1}",
        "periods: {file: t.csv, years: 3}",
    ],
)
def test_the_advice_to_give_a_table_as_a_curve_can_be_followed(text, summary):
    table = "Year,Return period,Loss\n1,10,100\n2,50,400\n3,250,1000\n"
    assert any(advice in summary(text, table).err for advice in ("as the risk curve", "curve: "))
    assert summary("curve: t.csv", table).measure("mean") == near(MEAN)


def test_a_level_that_is_the_very_chance_of_no_recovery_has_a_var_of_0(panjer):
    tower = "[{layer: 10m xs 10m, reinstatements: [1]}, {layer: 10m xs 20m, reinstatements: [1]}]"
    outcome = panjer("reinsure", stdin=f"curve: {{10: 2m, 50: 12m, 100: 20m, 250: 35m}}\nreinsurance: {tower}")
    rows = {row["view"]: row for row in outcome.rows()}
    assert (rows["xl2"]["var_0.99"], rows["net"]["var_0.9"], outcome.err) == ("0", "0", "")
    assert float(rows["xl2"]["p_attach"]) == near(0.01, 1e-8)


def test_the_mean_largest_loss_follows_every_corner_of_a_long_curve(panjer):
    periods, losses = [3 * 1.2**n for n in range(30)], [100 + 37 * n**2 + 30 * (n % 2) for n in range(30)]
    rates, expected = [-math.log1p(-1 / period) for period in periods], losses[0] / periods[0]
    for n in range(29):
        # Term by term, from the series of 1 − e^−rate.
        terms = ((-1) ** (k + 1) * (rates[n] ** k - rates[n + 1] ** k) / k / math.factorial(k) for k in range(1, 20))
        expected += (losses[n + 1] - losses[n]) * sum(terms) / math.log(rates[n] / rates[n + 1])
    text = f"curve: {dict(zip(periods, losses, strict=True))}"
    outcome = panjer("compound", "--summary", "--view", "largest", "--quantiles", "0.9", stdin=text)
    assert outcome.measure("mean") == near(expected)
