import pytest

CENSUS = "id,q,amount\na,0.5,10\nb,0.25,40\n"
SECOND = "name,amount,pd\nc,8,0.5\n"


@pytest.mark.parametrize(
    "notes",
    [
        "Source: payroll extract,,",
        "\nSource: payroll, March, 2024, unaudited",
        "\nPrepared by:,J Smith\nConfidential",
        "\nNotes\n1,Rates are for one year of cover\n2,Amounts are before any reinsurance",
        "* joined in March",
        "\nPrepared by J Smith\n,01/02/2024",
        "All amounts are before reinsurance",
        "\n,Extracted from the payroll system",
    ],
)
def test_notes_below_a_table_are_passed_over(notes, individual):
    outcome = individual(f"{CENSUS}{notes}\n")
    assert (outcome.measure("mean"), outcome.err) == (15, "")


def test_notes_below_a_long_table_leave_every_row_in_it(individual):
    assert individual("q,amount\n" + "0.5,2\n" * 5000 + "\nSource: payroll\n").measure("mean") == 5000


def test_a_year_in_a_note_is_no_claim(listing):
    assert listing("Claim,Loss\nA,10\nB,30\n\nSource: ledger,2024\n").measure("mean") == 20
    assert "labelled 'Valued in:'" in listing("Claim,Loss\nA,10\nB,30\n\nValued in:,2024\n").refusal()


@pytest.mark.parametrize("row", ["c,n/a,n/a", "\nc,tbc,tbc", "\nAnn van Lee,0.5,", "\nc,#N/A,#N/A", "Scheme: B,,10"])
def test_a_faulty_last_row_is_no_note(row, individual):
    assert "t.csv:" in individual(f"{CENSUS}{row}\n").refusal()


def test_rows_that_are_empty_where_they_are_read_are_counted(individual):
    outcome = individual("id,q,amount,age\nNorth,,,\na,0.5,10,40\nb,0.25,40,41\nAnn Lee,,,\n,,,43\n")
    assert outcome.measure("mean") == 15
    assert "t.csv:2: 3 rows" in outcome.err


@pytest.mark.parametrize("between", ["", "\n", "Pensioners\n", "\nPensioners,,\n\n", "Source: payroll\n\nTable 2\n"])
def test_a_second_table_is_refused_until_one_is_picked(between, individual):
    text = f"Scheme,ABC\nYear,2024\n\n{CENSUS}{between}{SECOND}\nSource: payroll\n"
    assert "Pick one with --table N" in individual(text).refusal()
    assert individual(text, "--table", "1").measure("mean") == 15
    assert individual(text, "--table", "2").measure("mean") == 4


@pytest.mark.parametrize(
    "text",
    [
        f"{CENSUS}\nregion,,,premium\nNorth,,,7\n",
        f"{CENSUS}\nFemales\n{CENSUS}",
        f"{CENSUS}\nid,q,amount,count\na,0.5,10,2\n",
    ],
)
def test_no_other_table_is_taken_for_notes_or_titles(text, individual):
    assert "--table N" in individual(text).refusal()
    assert individual(text, "--table", "1").measure("mean") == 15


def test_a_table_may_be_picked_below_one_of_another_kind(individual):
    text = f"region,premium\nNorth,7\n\n{CENSUS}"
    assert individual(text, "--table", "2").measure("mean") == 15
    assert "no table 3: the headers are on lines 1 and 4" in individual(text, "--table", "3").refusal()


def test_a_header_that_comes_again_after_a_blank_line_joins_with_a_warning(individual):
    outcome = individual(f"{CENSUS}\n{CENSUS}")
    assert outcome.measure("mean") == 30
    assert "t.csv:5: the header comes again" in outcome.err
    assert individual(f"{CENSUS}\n{CENSUS}", "--table", "2").measure("mean") == 15
