import sys

import openpyxl
import pytest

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
