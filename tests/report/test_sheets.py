"""What a client sees of a workbook: its formats, its charts and the treaties' terms."""

import io
import math
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import range_to_tuple

from panjercli.report.excel_chart import ExcelChart
from panjercli.report.sheet_layout import Worksheet
from panjercli.report.workbook import table_workbook, workbook

TOWER = """
lines:
  - {name: fire, frequency: {family: poisson, mean: 1}, severity: {pmf: {1: 0.5, 6: 0.5}}}
  - {name: motor, frequency: {family: poisson, mean: 2}, severity: {pmf: {2: 0.7, 8: 0.3}}}
"""
TREATIES = """
reinsurance:
  - {name: "=A1", type: xl, attachment: 3, limit: 3, aggregate_deductible: 1, reinstatements: [1.0], share: 50%}
  - {name: top, type: xl, attachment: 6}
  - {name: quota, type: quota_share, share: 50%}
"""


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def drawn(book, place=0):
    """Each series of a chart, from the cells that it refers to."""

    def cells(reference):
        name, (left, top, _, bottom) = range_to_tuple(reference)
        return [book[name].cell(row, left).value for row in range(top, bottom + 1)]

    series = book.worksheets[0]._charts[place].series
    return {cells(own.tx.strRef.f)[0]: cells((own.val or own.yVal).numRef.f) for own in series}


@pytest.fixture
def sent(panjer, folder):
    def run(command, spec=TOWER):
        (folder / "spec.yaml").write_text(spec)
        name, *options = command.split()
        assert panjer(name, "spec.yaml", *options, "-o", "o.xlsx").status == 0
        return openpyxl.load_workbook("o.xlsx")

    return run


@pytest.mark.parametrize(
    "command",
    [
        "compound --summary",
        "compound --at 5,1,9",
        "allocate --standalone",
        "scenarios --vary lines.fire.frequency.mean=2 --jobs 1",
        "price --principles wang:0.3 --assets 0.99",
        "ruin --loading 30% --at 0,10",
        "simulate --years 20",
        "simulate --years 5 --claims",
        "joint --of gross,count --max 4,2",
        "compare --methods fft,normal",
        "moments",
        "transform --summary",
        "check",
        "batch",
    ],
)
def test_each_command_has_a_chart_and_a_format_on_every_figure(command, sent):
    book = sent(command)
    assert any(value is not None for values in drawn(book).values() for value in values)
    for sheet in book:
        assert (sheet.freeze_panes[1:], sheet.print_title_rows) == ("2", "$1:$1")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        figures = [cell for row in sheet for cell in row if isinstance(cell.value, float | int)]
        assert [cell.coordinate for cell in figures if cell.number_format == "General"] == []


def test_the_terms_follow_the_sheets_that_were_released(sent):
    book = sent("reinsure --quantiles 0.9", TOWER + TREATIES)
    assert book.sheetnames[:4] == ["Summary", "Table", "Inputs", "Terms"]
    assert [row[:-1] for row in book["Terms"].values] == [
        ("treaty", "type", "applies_to", "share", "limit", "attachment", "aggregate_deductible", "aggregate_limit"),
        ("=A1", "xl", "Each claim", 0.5, 3, 3, 1, 6),
        ("top", "xl", "Each claim", 1, "unlimited", 6, None, None),
        ("quota", "quota_share", "Then all that is left", 0.5, None, None, None, None),
    ]
    assert "1 reinstatement" in book["Terms"]["I2"].value
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert drawn(book)["Gross"][0] == pytest.approx(3.5 + 2 * 3.8, rel=1e-12, abs=0)
    assert book["Table"]["D3"].number_format == "0.00%"


def test_the_bands_of_a_distribution_hold_its_probabilities(sent):
    book = sent("compound", "frequency: {family: fixed, n: 1}\nseverity: {pmf: {3: 0.2, 4: 0.3, 50: 0.1, 99: 0.4}}")
    chances = np.zeros(49)
    chances[[0, 1, 24, 48]] = 0.2, 0.3, 0.1, 0.4
    assert drawn(book)["Probability"] == pytest.approx(chances, rel=0, abs=1e-12)
    assert [row[0] for row in book["Chart 1"].values][:3] == ["Amount, in bands of 2", "2", "4"]


def test_simulated_years_are_drawn_at_their_quantiles(sent):
    book = sent("simulate --years 20")
    years = [row[1] for row in book["Table"].values][1:]
    quantiles = np.quantile(years, [0.5, 0.8, 0.9, 0.95], method="inverted_cdf")
    assert drawn(book)["Gross"] == pytest.approx([np.mean(years), *quantiles], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("figures", "formats"),
    [
        ([0, 1500], ["#,##0", "#,##0"]),
        ([0.25, 1234567.89], ["#,##0.00", "#,##0.00"]),
        ([1e6 / 3, 1 / 3, -1e-9 / 3], ["#,##0", "#,##0.000", "0.000E+00"]),
        ([1 / 3, 0, 1e20], ["#,##0.000000", "#,##0.000000", "0.000E+00"]),
    ],
)
def test_a_column_shares_a_format_unless_it_would_hide_a_figure(figures, formats):
    cells = opened(table_workbook({"x": np.array(figures)}, {}))["Table"]["A"][1:]
    assert [(cell.value, cell.number_format) for cell in cells] == list(zip(figures, formats, strict=True))


def test_a_column_is_wide_enough_for_its_last_row_and_long_text_is_given_room():
    sheet = opened(table_workbook({"x": [1] * 2000 + [123456789012345], "words": ["word " * 50] * 2001}, {}))["Table"]
    assert sheet.column_dimensions["A"].width > len("123,456,789,012,345")
    assert sheet["B2"].alignment.wrap_text and sheet.row_dimensions[2].height >= 45


def test_names_in_a_chart_stay_text_and_what_is_infinite_is_not_drawn():
    names = ["nan", "Inputs!A1", "1"]
    chart = ExcelChart("curves", "Inputs!A1", "=Inputs!A1", [1, 2, 3], "", {"nan": [1, math.inf, 2]}, "", 1, names)
    bars = ExcelChart("bars", "a\x07", "Part", ["nan", "inf"], "", {"=1+1": [1, 2], "empty": [None, math.inf]})
    data = workbook([Worksheet("Table", {"x": [1]}, charts=[chart, bars], title="R&D")], {}, ["Mind."])
    book = opened(data)
    assert (drawn(book), drawn(book, 1)) == ({"nan": [1, None, 2]}, {"=1+1": [1, 2]})
    with zipfile.ZipFile(io.BytesIO(data)) as parts:
        markup = parts.read("xl/charts/chart1.xml").decode() + parts.read("xl/charts/chart2.xml").decode()
    assert {formula.partition("!")[0] for formula in re.findall("<c:f>(.*?)</c:f>", markup)} == {
        "'Chart 1'",
        "'Chart 2'",
    }
    assert "<c:v>nan</c:v>" not in markup
    assert "R&&D" in book["Table"].oddHeader.left.text and "Warnings" in book["Table"].oddFooter.left.text
