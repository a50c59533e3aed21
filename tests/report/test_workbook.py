import io
import math
import sys

import openpyxl
import pytest

from panjercli.report import workbook
from tests.conftest import COINS


def read(file):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(file)}


def test_a_law_from_a_pipe_has_its_summary_table_and_inputs(panjer):
    assert panjer("compound", "--quantiles", "0.5", "-o", "o.xlsx", stdin=COINS) == (0, "", "")
    book = read("o.xlsx")
    assert list(book) == ["Summary", "Table", "Inputs", "Chart 1", "Chart 2"]
    assert {"name": "Coins", "mean": 10, "var_0.5": 10}.items() <= dict(book["Summary"]).items()
    assert [row[1] for row in book["Table"][1:]] == pytest.approx([0.25, 0.5, 0.25], rel=1e-12, abs=0)
    assert {"--quantiles": "0.5", "line 1": "name: Coins"}.items() <= dict(book["Inputs"]).items()


@pytest.mark.parametrize("command", ["reinsure", "allocate", "moments", "transform --max 40", "joint --of gross,count"])
def test_the_table_is_that_of_the_csv(command, panjer):
    rows = panjer(*command.split(), "coins.yaml").rows()
    assert panjer(*command.split(), "coins.yaml", "-o", "o.xlsx").status == 0
    header, *cells = read("o.xlsx")["Table"]
    assert list(header) == list(rows[0])
    assert [row[-1] for row in cells] == pytest.approx([float(row[header[-1]]) for row in rows], rel=1e-12, abs=0)


def test_text_stays_text_and_numbers_keep_their_digits():
    names, numbers = ["=1+1", "{=A1}", "<r>x</r>", "007"], [0.1 + 0.2, 1e-300, math.inf, math.nan]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook.table_workbook({"=a": names, "b": numbers}, {})))["Table"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(name, "s") for name in ("=a", *names)]
    assert [cell.value for cell in sheet["B"][1:]] == [0.1 + 0.2, 1e-300, "inf", None]


def test_a_long_table_is_split(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    book = read(io.BytesIO(workbook.table_workbook({"x": [1, 2, 3]}, {})))
    assert (book["Table"], book["Table 2"]) == ([("x",), (1,), (2,)], [("x",), (3,)])


def test_a_huge_table_is_refused_and_nothing_is_written(panjer, folder, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 5)
    refusal = panjer("compound", "coins.yaml", "-o", "o.xlsx", "--plot", "o.png").refusal(1)
    assert ".csv" in refusal and "--rows" in refusal
    assert [path.name for path in folder.iterdir()] == ["coins.yaml"]


@pytest.mark.parametrize(
    ("module", "option", "extra"), [("xlsxwriter", "-oo.xlsx", "xlsx"), ("matplotlib", "--plot=o.png", "plot")]
)
def test_a_missing_extra_is_told_before_the_spec_is_read(module, option, extra, panjer, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in panjer("compound", "absent.yaml", option).refusal()
