import pytest

from panjercli import limits


@pytest.fixture
def individual(panjer, folder):
    def call(text, *options, encoding="utf-8"):
        (folder / "t.csv").write_bytes(text.encode(encoding))
        return panjer("individual", "t.csv", "--summary", *options)

    return call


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
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_ways_of_saving_a_table_give_the_same_mean(text, encoding, individual):
    assert individual(text, encoding=encoding).measure("mean") == 0.5 * 10 + 0.25 * 40


def test_a_table_may_come_on_standard_input(panjer):
    assert panjer("individual", stdin="q,amount\n0.25,8\n").column("pmf") == pytest.approx([0.75, 0.25])


def test_an_option_chooses_a_column(individual):
    assert individual("q,Rate,amount\n1,0.5,10\n", "--q-column", "rate").measure("mean") == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: the table is empty"),
        ("q,amount\n", "t.csv:1: the table has a header, but no rows"),
        ("0.5,10\n0.5,20\n", "t.csv:1: the first row holds numbers"),
        ("Census,\nq,amount\n0.5,10\n", "remove any rows above the header"),
        ("q,qx,amount\n0.5,0.5,10\n", "Choose one with --q-column"),
        ("q,amount\n0.5,10\n\n1.5,10\n", "t.csv:4: q is 1.5, but must be from 0 to 1"),
        ("q,amount,count\n0.5,10,1.5\n", "t.csv:2: count is 1.5"),
        ("q,amount\n0.5,10\n0.5\n", "t.csv:3: amount is empty"),
        ("q,amount\nNaN,10\n", "t.csv:2: q is 'NaN'"),
        ("q,amount\n0.5,1,000\n", "t.csv:2: the row has 3 cells"),
        ("q;amount\n0,5;10\n", "with a decimal point"),
        ("q,amount\n0.5,$10\n", "currency sign"),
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
