import re
from datetime import date

import pytest

from panjercli.errors import InputError
from panjercli.spec.columns import Column
from panjercli.spec.dates import read_dates, read_years
from panjercli.spec.file_keys import Reading
from panjercli.spec.layout import TableLayout
from panjercli.spec.nodes import ANY
from panjercli.spec.source import Source
from panjercli.spec.table import Table, key_column

WHEN = key_column("when", "columns.date")


def table_of(cells, order=None):
    text = "when,amount\n" + "".join(f'"{cell}",{row * row + 7}\n' for row, cell in enumerate(cells))
    table = Table(TableLayout(Source("t.csv", "", text.encode()), Reading("history", dates=order), ["amount"], []))
    table.read({"amount": Column(("amount",), ANY, "")}, {"date": WHEN})
    return table


def dates_of(cells, order=None):
    return read_dates(table_of(cells, order), "date", WHEN).tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("1986-03-15", "1986-3-15", "1986/03/15", "1986-03-15 00:00:00", "1986-03-15T23:10:05.25+01:00", "19860315"),
        *("15/03/1986", "15.3.1986", "15-03-1986", "3/15/1986", "3/15/1986 12:00:00 AM", "15031986", "19860315.0"),
        *("15-Mar-1986", "15 March 1986", "15MAR1986", "March 15, 1986", "Mar. 15th 1986", "15. März 1986"),
        *("Saturday, 15 March 1986", "1986-Mar-15"),
    ],
)
def test_each_way_of_writing_a_date_gives_its_day_and_its_year(cell):
    table = table_of([cell])
    assert read_dates(table, "date", WHEN).tolist() == [date(1986, 3, 15)]
    assert read_years(table, "date", WHEN).tolist() == [1986]
    assert table.layout.warnings == []


def test_one_cell_or_the_key_settles_whether_the_day_comes_first():
    assert dates_of(["01/02/1990", "13/02/1990"])[0] == dates_of(["01/02/1990"], "day_first")[0] == date(1990, 2, 1)
    assert dates_of(["01/02/1990", "02/13/1990"])[0] == dates_of(["01/02/1990"], "month_first")[0] == date(1990, 1, 2)
    assert dates_of(["02/02/1990", "1990-03-04"]) == [date(1990, 2, 2), date(1990, 3, 4)]


@pytest.mark.parametrize(
    ("cells", "order", "message"),
    [
        (["1990-05-25", "01/02/1990"], None, "t.csv:3: when is '01/02/1990', which could be 1 February or 2 January"),
        (["01/02/1990"], None, "history.dates: day_first or history.dates: month_first"),
        (["13/02/1990", "02/13/1990"], None, "t.csv:3: when is '02/13/1990', which has the month first, but '13/02"),
        (["01/02/1990", "13/02/1990"], "month_first", "t.csv:3: when is '13/02/1990', which has the day first, again"),
        (["1990-01-01", "29/02/1900"], None, "t.csv:3: when is '29/02/1900', but the calendar has no such day"),
        (["1990-01-01", "", "1990-01-01"], None, "t.csv:3: when is empty"),
        (["9999-12-31"], None, "the year must be from"),
        (["31486"], None, "a spreadsheet's count of days"),
        (["1986"], None, "which is not a date"),
    ],
)
def test_a_date_in_doubt_is_refused_with_its_line(cells, order, message):
    with pytest.raises(InputError, match=re.escape(message)):
        dates_of(cells, order)


def test_the_century_of_a_short_year_is_said():
    table = table_of(["15/03/27", "15-Mar-28"])
    assert read_dates(table, "date", WHEN, latest=2027).tolist() == [date(2027, 3, 15), date(1928, 3, 15)]
    assert "t.csv:2: when has years of two digits, which are taken to be from 1928 to 2027" in table.layout.warnings[0]


def test_a_year_may_be_marked_as_an_estimate():
    cells = ["2027 (est)", "2026E", "2025*", "2024 Forecast"]
    assert read_years(table_of(cells), "year", WHEN).tolist() == [2027, 2026, 2025, 2024]


def test_years_need_no_order_of_day_and_month():
    cells = ["2021", "2020.0", "01/02/2019", "2018-07", "Mar 2017", "2016Q3"]
    assert read_years(table_of(cells), "year", WHEN).tolist() == [2021, 2020, 2019, 2018, 2017, 2016]
    with pytest.raises(InputError, match=r"t\.csv:3: when is '2021\.5', which is not a year or a date"):
        read_years(table_of(["2021", "2021.5"]), "year", WHEN)
