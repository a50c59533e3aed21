import pytest

HARMLESS = "Id,No.,Policy number,Member No,Age,Year of birth,Salary,Annual premium,Rate of pay,Interest rate,Term"
HARMLESS += ",Postcode,Benefit code,Cover start date,Number of children,Latitude,Service years,Smoker,Scheme,Q1"


@pytest.mark.parametrize(
    "header",
    [
        *("Number of lives", "No. of policies", "PolicyCount", "Lives", "n", "Weight", "# loans"),
        *("Spouse benefit", "Sum at risk", "SA", "Outstanding balance", "TPD cover (000s)", "INSAMOUNT", "Payout"),
        *("qy", "Stressed PD", "Mortality rate", "1 year PD", "Downturn LGD", "Recoveries", "Std dev", "Retention"),
    ],
)
def test_a_column_of_a_census_that_might_matter_is_named(header, individual):
    text = f"q,amount,{header}\n0.5,10,7\n0.25,40,3\n"
    outcome = individual(text)
    assert outcome.measure("mean") == 15
    assert f"{header!r} is not read" in outcome.err
    assert not individual(text, "--unused", header).err


def test_a_column_that_is_filled_only_far_down_is_named(individual):
    assert "'Lives' is not read" in individual("q,amount,Lives\n" + "0.5,2,\n" * 200 + "0.5,2,7\n").err


def test_ordinary_columns_get_no_warning(individual, listing):
    cells = ",".join(["7"] * len(HARMLESS.split(",")))
    assert not individual(f"{HARMLESS},Sex,Benefit type,Currency,q,amount\n" + f"{cells},M,Lump,EUR,0.5,8\n" * 2).err
    header = "Claim,Claim number,Number,Accident year,Date of loss,Loss year,Loss ID,Status,Paid date,Loss type,Loss"
    assert not listing(
        f"{header}\n1,7,1,2020,20200101,2020,5,open,20200301,fire,10\n2,9,2,2021,20210101,2021,6,shut,0,flood,30\n"
    ).err


@pytest.mark.parametrize("header", ["Total incurred", "Outstanding", "Ultimate", "ALAE", "Net loss", "Weight", "RP"])
def test_a_column_of_a_listing_that_might_matter_is_named(header, listing):
    outcome = listing(f"Paid,{header}\n10,7\n30,3\n")
    assert outcome.measure("mean") == 20
    assert f"{header!r} is not read" in outcome.err


def test_a_column_that_is_chosen_has_no_rivals(listing):
    assert not listing("Paid,Total incurred\n10,7\n30,3\n", "column: Paid").err


def test_rows_of_different_kinds_are_pointed_out_until_one_is_kept(individual):
    text = "Scenario,q,amount\nbase,0.5,10\nstress,0.25,40\n"
    assert "'Scenario' marks rows of different kinds ('base' and 'stress')" in individual(text).err
    outcome = individual(text, "--where", "Scenario=base")
    assert (outcome.measure("mean"), outcome.err) == (5, "")


@pytest.mark.parametrize("command", ["check", "individual", "reinsure"])
def test_check_and_the_reports_name_the_headers_that_were_read(command, panjer, folder):
    (folder / "t.csv").write_text("Member,Probability,Face amount,count\nA,0.01,100,2\n")
    shown = panjer(command, "t.csv", terminal=True).out
    assert "t.csv:1: 'Probability' as q, 'Face amount' as amount, 'count'" in shown
