import random
from datetime import date, timedelta

import numpy as np
import pytest
import xlsxwriter

from panjercli.reading.ages import ages_at

RATES = "age,sex,qx\n" + "".join(f"{age},M,{age / 1000}\n{age},F,{age / 2000}\n" for age in range(18, 70))
CENSUS = "Staff no,Date of birth,Sex,Salary\nE1,15/03/1986,M,30000\nE2,01/11/1985,F,50000\n"
AT = "at: 2027-01-01"


def plain_age(born, at, rule):
    def birthday(age):
        try:
            return born.replace(year=born.year + age)
        except ValueError:
            return date(born.year + age, 3, 1)

    last = at.year - born.year - ((at.month, at.day) < (born.month, born.day))
    if rule == "nearest":
        return min((last + 1, last), key=lambda age: abs(birthday(age) - at))
    return last + (rule == "next")


@pytest.fixture
def run(panjer, folder):
    def call(census=CENSUS, keys="", rates=AT, command=("individual", "--summary"), file="c.csv"):
        (folder / "c.csv").write_text(census)
        (folder / "r.csv").write_text(RATES)
        rates = f"rates: {{file: r.csv, by: [age, sex], {rates}}}"
        return panjer(*command, stdin=f"policies: {{file: {file}, multiplier: 4, {rates}, {keys}}}")

    return call


@pytest.mark.parametrize("rule", ["last", "next", "nearest"])
@pytest.mark.parametrize("at", ["2027-01-01", "2027-02-28", "2027-03-01", "2028-02-29", "2028-08-30", "2026-12-31"])
def test_ages_are_those_of_the_calendar(rule, at):
    at = date.fromisoformat(at)
    born = [start - timedelta(days) for start in (at, date(1970, 7, 1)) for days in range(1500)]
    assert ages_at(np.array(born, "datetime64[D]"), at, rule).tolist() == [plain_age(day, at, rule) for day in born]


@pytest.mark.parametrize(
    ("form", "rule"), [("%Y-%m-%d", "last"), ("%d.%m.%Y", "next"), ("%m/%d/%Y", "nearest"), ("workbook", "nearest")]
)
def test_a_raw_census_has_the_mean_of_its_members(form, rule, run, folder):
    draw = random.Random(1)
    births = [date(1988, 2, 29), *(date(1962, 1, 1) + timedelta(draw.randrange(15000)) for _ in range(40))]
    members = [(born, draw.choice("MF"), draw.randrange(20, 90) * 1000) for born in births]
    with xlsxwriter.Workbook(folder / "c.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("DOB", "Sex", "Salary"), *members]):
            sheet.write_row(row, 0, cells)
    text = "DOB,Sex,Salary\n" + "".join(f"{born:{form}},{sex},{pay}\n" for born, sex, pay in members)
    outcome = run(
        text, rates=f"at: 2027-02-28, age: {rule}, factor: 80%", file="c.xlsx" if form == "workbook" else "c.csv"
    )
    per = {"M": 1000, "F": 2000}
    mean = sum(0.8 * plain_age(born, date(2027, 2, 28), rule) / per[sex] * 4 * pay for born, sex, pay in members)
    assert outcome.measure("mean") == pytest.approx(mean, rel=1e-12, abs=0)
    assert outcome.err == ""


@pytest.mark.parametrize(
    ("changed", "mean"),
    [
        ({"census": CENSUS.replace("Date of birth", "Member D.O.B. (dd/mm/yyyy)")}, 8900),
        ({"census": CENSUS.replace("Date of birth", "Geb"), "keys": "columns: {born: Geb}"}, 8900),
        ({"census": CENSUS.replace("15/03", "05/03"), "keys": "dates: month_first"}, 8900),
        ({"census": CENSUS.replace("Sex", "Gender")}, 8900),
        ({"census": CENSUS + "E3,,M,1\n", "keys": "where: {Staff no: [E1, E2]}"}, 8900),
        ({"census": "Age,DOB,Sex,Salary\n40,1986-03-15,M,1000\n"}, 160),
        ({"census": "Age,DOB,Sex,Salary\n30,1986-03-15,M,1000\n", "rates": ""}, 120),
        ({"census": "Age,DOB,Sex,Salary\n30,1986-03-15,M,1000\n", "keys": "unused: [Age]"}, 160),
    ],
)
def test_a_census_with_no_doubt_gets_no_warning(changed, mean, run):
    outcome = run(**changed)
    assert outcome.measure("mean") == pytest.approx(mean, rel=1e-12, abs=0)
    assert outcome.err == ""


@pytest.mark.parametrize(
    ("changed", "mean", "message"),
    [
        ({"census": "Age,DOB,Sex,Salary\n30,1986-03-15,M,1000\n"}, 160, "c.csv:2: Age is '30', but the age last"),
        ({"census": CENSUS.replace("/19", "/")}, 8900, "taken to be from 1928 to 2027"),
        ({"rates": f"{AT}, factor: 20"}, 178000, "For 20% of the table, write 20%"),
        ({"census": "Age,Sex,Benefit,Salary\n40,M,1000,7\n", "rates": ""}, 160, "'Salary' is not read"),
        ({"census": "Age,Sex,Salary,Multiple\n40,M,1000,2\n", "rates": ""}, 160, "'Multiple' is not read"),
        ({"census": "Age,Sex,Salary\n40,M,1000\n", "rates": "", "keys": "dates: day_first"}, 160, "has no effect"),
    ],
)
def test_what_may_not_be_meant_is_warned_of(changed, mean, message, run):
    outcome = run(**changed)
    assert outcome.measure("mean") == pytest.approx(mean, rel=1e-12, abs=0)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"rates": ""}, "c.csv:1: 'Date of birth' has dates of birth, and the rates go by age. Give the day"),
        ({"rates": "age: next"}, "policies.rates.at: 2027-01-01"),
        ({"rates": "at: 01/02/2027"}, "must be a date with the year first"),
        ({"rates": f"{AT}, age: oldest"}, "which is not known"),
        ({"rates": f"{AT}, factor: 3000%"}, "c.csv:2: the rate for age 40 with sex 'M' is 0.04, which"),
        ({"census": CENSUS + "E3,02/01/2027,M,1\n"}, "c.csv:4: Date of birth is '02/01/2027', which is after 2027-01"),
        ({"census": CENSUS + "E3,01/01/1900,M,1\n"}, "c.csv:4: r.csv has no rate for age 127 with sex 'M'. This row"),
        ({"census": CENSUS.replace("15/03", "05/03")}, "policies.dates: day_first or policies.dates: month_first"),
        ({"census": "Age,Sex,Spouse DOB,Salary\n40,M,1986-03-15,1\n"}, "seems to have none"),
        ({"keys": "columns: {id: Name}"}, "no column named 'Name'"),
    ],
)
def test_a_faulty_census_is_refused(changed, message, run):
    outcome = run(**changed)
    assert message in outcome.err
    assert not outcome.out


def test_ids_name_the_shares_and_are_made_to_differ(run):
    rows = zip(["007", "E1", "", "E1", "E1 (2)"], [1, 2, 5, 11, 23], strict=True)
    census = "Ref,Age,Sex,Salary\n" + "".join(f"{own},40,M,{pay}\n" for own, pay in rows)
    outcome = run(census, "columns: {id: Ref}", "", ("allocate",))
    assert [line.split(",")[0] for line in outcome.out.splitlines()[1:6]] == ["007", "E1", "row3", "E1 (3)", "E1 (2)"]
    assert "c.csv:4: Ref is empty" in outcome.err
    assert "c.csv:5: Ref 'E1' is on line 3 too" in outcome.err
