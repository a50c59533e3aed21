import sys
from functools import partial

import openpyxl
import pytest
import xlsxwriter

CENSUS = [["Scheme"], [], [None, "q", "amount"], [None, 0.5, 1.125], [None, "25%", "$1,500"]]
MEAN = 0.5 * 1.125 + 0.25 * 1500


@pytest.fixture
def workbook(folder):
    def write(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(folder / "b.xlsx")
        return (folder / "b.xlsx").read_bytes()

    return write


def test_the_sheet_with_the_columns_is_read_from_a_file_a_pipe_or_a_spec(workbook, panjer):
    data = workbook(Notes=[["Read me"]], Census=CENSUS)
    for arguments, stdin in ((["b.xlsx"], ""), ([], data), ([], "policies: {file: b.xlsx, sheet: census}")):
        assert panjer("individual", *arguments, "--summary", stdin=stdin).measure("mean") == MEAN


def test_two_likely_sheets_need_a_choice(workbook, panjer):
    workbook(Old=[["q", "amount", "count"], [0.5, 2, 1]], New=CENSUS)
    assert (
        "'Old' and 'New' could each be the table. Choose one with --sheet" in panjer("individual", "b.xlsx").refusal()
    )
    assert "no sheet 'Nwe' among" in panjer("individual", "b.xlsx", "--sheet", "Nwe").refusal()
    assert panjer("individual", "b.xlsx", "--summary", "--sheet", "New").measure("mean") == MEAN


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["#N/A", "#N/A"], "b.xlsx[S]:3: q is '#N/A'"),
        (["=A2", "=B2"], "b.xlsx[S]:3: q is '=A2', a formula with no saved value"),
        ([True, 5], "b.xlsx[S]:3: q is 'True'"),
        ([0.5, "1.125"], None),
        ([0.5, "1,125"], "b.xlsx[S]:3: amount is 1,125, where the comma could mark"),
    ],
)
def test_a_cell_that_is_no_plain_number_is_named(row, message, workbook, panjer):
    workbook(S=[["q", "amount"], [0.5, 1.125], row])
    assert (message or "amount is 1.125, where the point") in panjer("individual", "b.xlsx").refusal()


def test_a_damaged_workbook_is_refused(workbook, panjer):
    assert "this workbook cannot be read" in panjer("individual", stdin=workbook(S=CENSUS)[:900]).refusal()


def test_a_missing_extra_is_reported_with_its_install_line(workbook, panjer, monkeypatch):
    workbook(S=CENSUS)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert 'pip install ".[xlsx]"' in panjer("individual", "b.xlsx").err


def written(folder, fill):
    """By a program that formats cells, and writes 0 as the value of a formula."""
    with xlsxwriter.Workbook(folder / "b.xlsx") as book:
        fill(book, book.add_worksheet("S"))


@pytest.mark.parametrize(
    ("code", "cell", "options"),
    [("0.00%", 0.02, []), ("0.0%;[Red]-0.0%", 0.02, ["--q-per", "100"]), ('0.0"%"', 2, []), ("0.00", 2, [])],
)
def test_a_cell_that_is_shown_as_a_percentage_is_never_divided_again(code, cell, options, folder, panjer):
    def fill(book, sheet):
        sheet.write_row(0, 0, ["PD %", "EAD"])
        sheet.write_column(1, 0, [cell], book.add_format({"num_format": code}))
        sheet.write(1, 1, 1000)
        sheet.write_row(2, 0, [5, 2000])

    written(folder, fill)
    assert panjer("individual", "b.xlsx", "--summary", *options).measure("mean") == 120


def test_a_formula_counts_only_if_it_was_calculated(folder, panjer):
    def fill(value, _, sheet):
        sheet.write_row(0, 0, ["q", "amount", "age"])
        sheet.write_row(1, 0, [0.5, None, "=20*2"])
        sheet.write_formula(1, 1, "=4*2", None, value)

    written(folder, partial(fill, 0))
    assert "amount is '=4*2', a formula with no saved value" in panjer("individual", "b.xlsx").refusal()
    written(folder, partial(fill, 8))
    assert panjer("individual", "b.xlsx", "--summary").measure("mean") == 4


@pytest.mark.parametrize("on_sheet_read", [True, False])
def test_a_stray_cell_costs_no_rectangle_and_moves_no_row(on_sheet_read, folder, panjer):
    def fill(last, book, sheet):
        sheet.write_row(2, 1, ["q %", None, "amount"])
        sheet.write_row(3, 1, [0.5], book.add_format({"num_format": "0%"}))
        sheet.write(3, 3, 10)
        sheet.write_row(6, 1, [25, None, last])
        other = sheet if on_sheet_read else book.add_worksheet("Notes")
        other.write("A1", "Synthetic")
        # The rectangle would take 500 GB.
        other.write("XFD1048576", "x")

    written(folder, partial(fill, 40))
    assert panjer("individual", "b.xlsx", "--summary").measure("mean") == 15
    written(folder, partial(fill, -1))
    assert "b.xlsx[S]:7: amount is -1" in panjer("individual", "b.xlsx").refusal()


def test_a_long_sheet_is_chosen_by_its_first_rows_and_read_in_full(workbook, panjer):
    workbook(Notes=[["Read me"]], S=[["q", "amount"], *[[0.5, 2]] * 4000])
    assert panjer("individual", "b.xlsx", "--summary").measure("mean") == 4000


def test_a_lack_of_memory_is_not_blamed_on_a_password(workbook, panjer, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    workbook(S=CENSUS)
    monkeypatch.setattr("panjercli.spec.workbook._values", exhausted)
    assert "not enough memory to read this workbook" in panjer("individual", "b.xlsx").refusal(1)
