import random

import pytest

from panjercli import limits
from panjercli.spec.table import Table


@pytest.mark.parametrize(
    "text",
    [
        "q,amount\n0.5,10\n0.25,40\n",
        "QX;Sum_Assured\r\n0.5;10\r\n0.25;40",
        "prob\tbenefit\r0.5\t10\r0.25\t40\r",
        "\n q , amount \n\n50%, 10\n,\n1/4 ,40\n\n",
        'name,q,amount\n"Zürich, ""A""\nwing",0.5,"10"\n5" pipe,0.25,40\n',
        "pd,ead,lgd,count\n0.5,10,0.5,2\n0.25,40,1,1\n",
        "cover,q,amount\nTotal,0.5,10\nTotal,0.25,40\n",
        "q;amount\n0,5;10,00 €\n0,25;40,00 €\n;;\n",
        'Scheme, 2024\n# Exported: today\n\nRisk,\nq,Sum insured (EUR),\n50%,"$10",note\n25%,$40,\n',
        "sep=|\nq|amount\n0.5|10\nq|amount\n0.25|40\n\x1a",
        "name;q;amount\nLee, Ann, Dr., jr;0,5;10\nJ. Ray;2,5E-1;40\n",
        "name,q,amount\nTotal Energies,0.5,10\nLump sum,0.25,40\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_ways_of_saving_a_table_give_the_same_mean(text, encoding, individual):
    assert individual(text, encoding=encoding).measure("mean") == 0.5 * 10 + 0.25 * 40


def test_a_table_may_come_on_standard_input(panjer):
    assert panjer("individual", stdin="q,amount\n0.25,8\n").column("pmf") == pytest.approx(
        [0.75, 0.25], rel=1e-12, abs=0
    )


def test_an_option_chooses_a_column(individual):
    assert individual("q,Rate,amount\n1,0.5,10\n", "--q-column", "rate").measure("mean") == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: the table is empty"),
        ("q,amount\n", "t.csv:1: the table has a header, but no rows"),
        ("0.5,10\n0.5,20\n", "t.csv:1: the first row holds numbers"),
        ("0.5,20\nq,amount\n0.5,10\n", "t.csv:1: this row looks like data"),
        ("age,amount\n40,10\n", "among 'age' and 'amount'. Name it with --q-column"),
        ("q,q,amount\n0.5,0.5,10\n", "Rename or remove one"),
        ("q,qx,amount\n0.5,0.5,10\n", "Choose one with --q-column"),
        ("q,amount\n0.5,10\n\n1.5,10\n", "t.csv:4: q is 1.5, but must be from 0 to 1"),
        ("q,amount,count\n0.5,10,1.5\n", "t.csv:2: count is 1.5"),
        ("q,amount\n0.5,10\n0.5\n", "t.csv:3: amount is empty"),
        ("q,amount\nNaN,10\n", "t.csv:2: q is 'NaN'"),
        ("q,amount\n0.5,1,000\n", "t.csv:2: the row has 3 cells"),
        ("q,amount,\n0.5,1,000\n", "t.csv:2: the row has 3 cells"),
        ("q;amount\n0,5;10\n0.25;40\n", "t.csv:3: q is '0.25', but line 2 has '0,5'"),
        ("q,amount\n0.5,$10\n0.5,€10\n", "t.csv:3: amount is '€10', but line 2 has '$10'"),
        ("q,amount\n0.5,10k\n", "t.csv:2: amount is '10k'"),
        ("q,amount\n0.5,10\nSource: payroll\n0.5,10\n", "t.csv:3: q is 'Source: payroll'"),
        ("q,amount\n0.5,-\n0.5,10\n", "t.csv:2: amount is '-'"),
        ('q,amount\n1%,"1,234"\n', "--decimal point for 1234, or --decimal comma for 1.234"),
        ('q,amount,count\n0.5,"1,234","1,0"\n', "where the comma could mark"),
        ("q,amount\n0.9,10\n1.8,10\n", "t.csv:3: q is 1.8, but must be from 0 to 1. If the column is per mille"),
        ("pd,ead,lgd\n0.1,10,45\n", "--lgd-per 100."),
        ("q;amount\n1%;1.500\n", "t.csv:2: amount is 1.500, where the point could mark decimals or thousands"),
        ("id,q,amount\na,0.1,10\nb,0.1,10\nTotal,0.2,20\n,,\n", "t.csv:4: the last row, labelled 'Total'"),
        ('q,amount,note\n0.5,10,a\n0.5,10,"b\n0.5,10,c\n', "t.csv:3: a quote opens"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message, individual):
    assert message in individual(text).refusal()


def test_a_table_with_too_many_rows_is_refused(individual, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    assert individual("q,amount\n" + "0.5,2\n" * 3).measure("mean") == 3
    assert "3 rows at most" in individual("q,amount\n" + "0.5,2\n" * 4).refusal(1)


@pytest.mark.parametrize(
    ("text", "options", "mean"),
    [
        ("q;amount\n50%;1.500\n", ["--decimal", "comma"], 750),
        ("q;amount\n50%;1.500\n", ["--decimal", "point"], 0.75),
        ("q;amount\n0,5;1.500\n", [], 750),
        ("q;amount\n0.5;1,500\n", [], 750),
        ("q;amount;pay\n50%;1.500;2.000,50\n", [], 750),
        ('q,amount\n50%,"$1,500"\n', [], 750),
        ("q,amount\n500,8\n25%,8\n", ["--q-per", "1000"], 6),
        ("pd,ead,lgd\n0.5,8,25\n", ["--lgd-per", "100"], 1),
        ("0.5,20\nq,amount\n0.5,10\n", ["--header-row", "2"], 5),
        ("id,q,amount\na,0.25,4\nTotal,0.25,4\n", ["--totals", "keep"], 2),
    ],
)
def test_another_cell_or_an_option_settles_what_is_in_doubt(text, options, mean, individual):
    assert individual(text, *options).measure("mean") == mean


@pytest.mark.parametrize(
    ("text", "mean", "warning"),
    [
        ("q (‰),amount\n500,8\n", 4, "t.csv:1: the column 'q (‰)' is read as parts per 1000"),
        ("q,amount\n%,EUR\n0.5,800\n", 4, "parts per 100,"),
        ("q,amount\n-,-\n0.5,8\n", 4, "t.csv:2: this row is taken for the units"),
        ("a,b,c,q,amount\nbenefit,exposure,count,0.5,8\n", 4, ""),
        ("q (%),amount\n50%,8\n", 4, ""),
        ("q,amount\n50%,8\n0.5,8\n", 8, "no % sign is missing"),
        ("q,amount,Lives\n0.5,8,3\n", 4, "--count-column"),
        ("q,amount,note\n0.5,8\n", 4, "t.csv:2: rows such as this have fewer cells"),
        ("q,amount\n0.25,4\n0.25,4\n0.25,4\n0.75,12\n", 12, "t.csv:5: the last row is the sum of the others"),
    ],
)
def test_a_reading_that_may_be_wrong_comes_with_a_warning(text, mean, warning, individual):
    outcome = individual(text)
    assert outcome.measure("mean") == mean
    assert warning in outcome.err if warning else not outcome.err


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ("a,0.25,4|b,0.25,8|Subtotal,0.5,12|c,0.5,6|Subtotal,0.5,6|Grand total,1,18", 4),
        ("a,0.25,4|b,0.25,8|North Total,0.25,12|c,0.5,6|South Total,0.5,6", 4),
        ("Total,,18|a,0.25,4|b,0.25,8|c,0.5,6", 2),
        ("a,0.25,4|b,0.25,8|c,0.5,6|,1,18", 5),
        ("a,0.25,4|b,0.25,8|,,12|c,0.5,6", 4),
        ("a,0.25,4|b,0.25,8|c,0.5,6|,Summe:,18", 5),
    ],
)
def test_totals_anywhere_are_refused_or_left_out_on_request(rows, line, individual):
    text = "id,q,amount\n" + rows.replace("|", "\n")
    assert f"t.csv:{line}: " in (message := individual(text).refusal())
    assert "--totals skip" in message
    outcome = individual(text, "--totals", "skip")
    assert outcome.measure("mean") == 6
    assert "left out as totals" in outcome.err


def test_lines_are_still_right_after_rows_are_left_out(individual):
    text = "Title\nid,q,amount\na,0.5,4\nSubtotal,0.5,4\n\nb,2,4\n"
    assert "t.csv:6: q is 2" in individual(text, "--totals", "skip").refusal()


@pytest.mark.parametrize("odd", ["1.500", "1 500,00 €"])
def test_a_cell_far_down_is_read_by_the_mark_of_the_rest(odd, individual):
    assert individual("q;amount\n" + "0,5;2\n" * 200 + f"0,5;{odd}\n").measure("mean") == 200 + 750


def test_a_title_does_not_hide_a_table_on_standard_input(panjer):
    text = "# Exported: today\nGroup life\n\nq;amount\n0,25;8\n".encode("utf-16")
    assert panjer("individual", "--summary", stdin=text).measure("mean") == 2


@pytest.mark.parametrize("seed", range(12))
def test_numpy_and_the_reader_of_rows_both_give_what_was_written(seed, individual, monkeypatch):
    draw = random.Random(seed)
    rows = [(draw.randint(1, 999) / 1000, draw.randint(1, 40) * 250) for _ in range(5)]
    style = ["{}", "{:,}", "{:,.2f} €", "EUR {:,}"][seed % 4]
    cells = [(str(q), style.format(amount)) for q, amount in rows]
    marks = str.maketrans(*[(".,", ".,"), (".,", ",."), (".,", ", ")][seed % 3])
    text = "q;amount\n" + ";\n".join(f"{q};{amount}\n".translate(marks) for q, amount in cells)
    for unused, stand_in in (("_read_by_row", None), ("_read_clean", lambda *_: None)):
        with monkeypatch.context() as patch:
            patch.setattr(Table, unused, stand_in)
            assert individual(text).measure("mean") == pytest.approx(
                sum(q * amount for q, amount in rows), rel=1e-14, abs=0
            )


def test_a_listing_of_one_column_keeps_its_commas(panjer, folder):
    spec = "frequency: {family: fixed, n: 1}\nseverity: {data: {file: c.csv%s}}"
    (folder / "c.csv").write_text("Schaden\n1,500\n2,500\n")
    assert "severity.data.decimal: point for 1500" in panjer("compound", stdin=spec % "").refusal()
    assert panjer("compound", "--summary", stdin=spec % ", decimal: comma").measure("mean") == 2
    assert panjer("compound", "--summary", stdin=spec % ", decimal: '.'").measure("mean") == 2000


def test_where_points_out_a_value_that_differs_by_a_full_stop(individual):
    text = "status,q,amount\nActive,0.5,10\n\uff21ctive,0.25,40\nActive.,0.5,100\n"
    outcome = individual(text, "--where", "status=active")
    assert outcome.measure("mean") == 15
    assert "rows with 'Active.' are left out" in outcome.err
