import math

import pytest

LINES = """
lines:
  - {name: "=1+1", frequency: {family: poisson, mean: 1}, severity: {amount: 10}}
  - {name: "[b]x", events: [{rate: 3, amount: 10}]}
"""


def test_allocate_prints_a_row_for_each_line_and_keeps_names_as_text(panjer):
    rows = panjer("allocate", "--quantiles", "0.9", stdin=LINES).rows()
    tvar = panjer("compound", "--summary", stdin=LINES).measure("tvar_0.9")
    assert [list(row) for row in rows] == [["part", "mean", "tvar_0.9"]] * 2
    assert [row["part"] for row in rows] == ["'=1+1", "[b]x"]
    assert [float(row["tvar_0.9"]) for row in rows] == pytest.approx([tvar / 4, 3 * tvar / 4], rel=1e-12, abs=0)
    table = panjer("allocate", "--format", "json", stdin=LINES).json()["table"]
    assert (table["part"], table["mean"]) == (["=1+1", "[b]x"], [10, 30])


def test_allocate_takes_a_bare_table(panjer):
    outcome = panjer("allocate", "--quantiles", "0.5", stdin="q,amount\n0.5,1\n0.5,2\n")
    assert outcome.column("tvar_0.5") == pytest.approx([0.5, 2], rel=1e-12, abs=0)


def test_moments_of_two_coins(panjer):
    assert panjer("moments", "coins.yaml", "--order", 2).out.split() == [
        "order,raw,central,cumulant,factorial",
        "1,10,0,10,10",
        "2,150,50,50,140",
    ]


def test_the_summary_of_a_transform_names_the_poisson_law(panjer):
    rows = {row["measure"]: row["value"] for row in panjer("transform", "--summary", stdin=LINES).rows()}
    assert rows == {"divisible": "true", "poisson_mean": "4", "step": "10", "shift": "0", "severity_10": "1"}
    assert "table" not in panjer("transform", "--summary", "--format", "json", stdin=LINES).json()


def test_the_rows_of_a_transform_count_steps_and_are_chosen_in_money(panjer):
    outcome = panjer("transform", "coins.yaml", "--at", "0,20", "--step", 5)
    assert outcome.column("x") == [0, 4]
    assert outcome.column("dhaene_de_pril") == pytest.approx([math.log(0.25), -1], rel=1e-12, abs=0)


@pytest.mark.parametrize("command", ["allocate", "moments", "transform"])
def test_a_report_fits_the_screen(panjer, folder, command):
    (folder / "many.csv").write_text("q,amount\n" + "".join(f"0.1,{10**8 * k}\n" for k in range(1, 41)))
    lines = panjer(command, "many.csv", terminal=True).out.splitlines()
    assert 4 < len(lines) < 24
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("moments", "--order", 0), 2, "1 or more"),
        (("moments", "--order", 10**6), 1, "limit is 200"),
        (("allocate", "--view", "largest"), 2, "--view gross"),
        (("transform", "--view", "largest"), 2, "--view gross"),
        (("transform", "--at", 15), 2, "multiples of the step 10"),
        (("transform", "--max", -5), 2, "Raise --max"),
        (("transform", "--max", "1e15"), 1, "limit"),
    ],
)
def test_what_cannot_be_given_is_refused(panjer, arguments, status, words):
    assert words in panjer(*arguments, "coins.yaml").refusal(status)
