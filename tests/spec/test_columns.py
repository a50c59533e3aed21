import pytest


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        *((f"Sum assured{unit}", 1e3) for unit in (" (000s)", " £'000", " ('000)", " ($000)", " in thousands", "_k")),
        *((f"amount{unit}", 1e3) for unit in (" (kEUR)", " TEUR", " (x1000)", " (€ 000's)", " [USD 000]", "£000s")),
        *((f"EAD{unit}", 1e6) for unit in (" (m)", " $m", " (EUR m)", ", in millions", " (Mio. €)", " (000,000s)")),
        ("Death benefit (bn)", 1e9),
        ("amount ($1,000)", 1e3),
        ("amount (Rs lakhs)", 1e5),
        ("amount (EUR)", 1),
    ],
)
def test_a_scale_in_a_header_multiplies_its_column(header, scale, individual):
    assert individual(f"q;{header}\n0.5;1.005\n").measure("mean") == pytest.approx(0.5025 * scale, rel=1e-15, abs=0)


@pytest.mark.parametrize("header", ["SA 2000", "Sum", "Cover over 10,000", "Room", "Risk", "plan 1000"])
def test_other_letters_and_digits_are_no_scale(header, individual):
    assert individual(f"q;{header}\n0.5;8\n", "--amount-column", header).measure("mean") == 4


def test_a_scale_may_stand_in_the_row_of_units(individual):
    assert individual("q,amount\n%,£'000\n50,8\n").measure("mean") == 4000


def test_a_scale_in_a_title_is_pointed_out(individual):
    outcome = individual("All amounts in £'000\nq,amount\n0.5,8\n")
    assert outcome.measure("mean") == 4
    assert "speaks of a scale" in outcome.err


def test_the_m_of_male_rates_is_no_million(individual):
    assert individual("q (m),amount\n0.5,8\n", "--q-column", "q (m)").measure("mean") == 4


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Loss given default", 0.3), ("Loss Given Default (%)", 30), ("Recovery", 0.7), ("recovery %", 70)],
)
def test_lgd_may_be_in_words_or_be_a_recovery_rate(header, cell, individual):
    assert individual(f"pd,ead,{header}\n0.5,1000,{cell}\n").measure("mean") == 150


def test_an_amount_recovered_is_no_recovery_rate(individual):
    outcome = individual("pd,ead,Recovery\n0.5,1000,400\n")
    assert outcome.measure("mean") == 500
    assert "'Recovery' is not read" in outcome.err


def test_a_usual_header_comes_before_one_in_other_words(individual):
    outcome = individual("q,Death benefit,amount\n0.5,100,8\n")
    assert outcome.measure("mean") == 4
    assert "'Death benefit' is not read" in outcome.err


def test_an_exposure_in_years_is_not_taken_for_the_amount(individual):
    outcome = individual("Exposure,qx,Death benefit\n1,0.5,10\n0.5,0.25,40\n")
    assert outcome.measure("mean") == 15
    assert "'Exposure' is not read" in outcome.err
    assert "looks like years" in individual("Exposure,qx,Kapital\n1,0.5,10\n").err


@pytest.mark.parametrize("header", ["Count", "Number of claims", "No. of claims", "claim_count", "Frequency"])
def test_a_listing_may_have_counts(header, listing):
    outcome = listing(f"Loss,{header}\n1000,90\n10000,9\n100000,1\n7,0\n")
    assert (outcome.measure("mean"), outcome.err) == (pytest.approx(2800, rel=1e-14, abs=0), "")


def test_the_counts_of_a_listing_may_be_named(listing):
    assert listing("x,w\n10,3\n50,1\n", "columns: {amount: x, count: w}").measure("mean") == 20
    assert "every count is 0" in listing("loss,count\n10,0\n").refusal()


def test_where_keeps_any_of_its_values_and_asks_nothing_of_other_rows(individual, listing):
    text = "status,q,amount\nActive,0.5,10\nlapsed,n/a,\nnew,0.25,40\nTotal,,50\n"
    assert individual(text, "--where", "status=active", "--where", "status=new").measure("mean") == 15
    outcome = listing("year,loss\n2020,10\n2021,30\n2022,90\n", "where: {year: [2020, 2021.0, 2012]}")
    assert outcome.measure("mean") == 20
    assert "is '2012', which no row has" in outcome.err
    assert "write HEADER=VALUE" in individual(text, "--where", "active").refusal()


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        ("policies: t.csv", "q,amount\n0.5,8\n"),
        ("lines: [{policies: t.csv}]", "q,amount\n0.5,8\n"),
        ("events: t.csv", "rate,loss\n0.5,8\n"),
        ("frequency: {family: fixed, n: 1}\nseverity: {data: t.csv}", "loss\n4\n"),
        ("policies: {file: t.csv, rates: t.csv}", "age,q,amount\n40,0.5,8\n"),
    ],
)
def test_a_path_alone_names_a_table(spec, text, panjer, folder):
    (folder / "t.csv").write_text(text)
    assert panjer("compound", "--summary", stdin=spec).measure("mean") == 4


@pytest.mark.parametrize("options", [("--where", "id=b"), ("--set", "policies.where.id=b")])
def test_options_set_keys_beside_a_path_alone(options, panjer, folder):
    (folder / "t.csv").write_text("id,q,amount\na,0.5,2\nb,0.5,8\n")
    assert panjer("individual", "--summary", *options, stdin="policies: t.csv").measure("mean") == 4
