import math

import numpy as np
import pytest

from panjercli.report.csv_format import rows_csv, table_csv


def lines(values):
    return b"".join(table_csv({"a": np.array(values, float)})).decode().splitlines()[1:]


@pytest.mark.parametrize("rows", [1, 10_000])
def test_floats_are_spelled_the_same_in_short_and_long_tables(rows):
    for text in ["0", "0.3", "25000", "10.05", "0.0001", "-0.000015", "1e-7", "5e-324", "1e+16", "inf", "-inf"]:
        assert lines([float(text)] * rows) == [text] * rows
    assert lines([-0.0, math.nan] * rows) == ["0", ""] * rows


def test_floats_of_every_size_read_back_whatever_the_length_of_the_table():
    values = np.random.default_rng(1).normal(size=1240) * 10.0 ** np.arange(-320, 300, 0.5)
    assert [float(text) for text in lines(values)] == values.tolist()
    assert lines(values) == [lines([value])[0] for value in values]


def test_text_is_quoted_and_never_starts_a_formula():
    assert b"".join(rows_csv(["=1+1", 'a,"b"'], [["@x", -1.0]])) == b'\'=1+1,"a,""b"""\n\'@x,-1\n'


def test_csv_at_a_terminal_spells_out_control_codes(panjer, folder):
    (folder / "s.yaml").write_text(
        'lines: [{name: "a\\e[2J", frequency: {family: fixed, n: 1}, severity: {amount: 1}}]'
    )
    assert panjer("allocate", "s.yaml", "--format", "csv", terminal=True).rows()[0]["part"] == r"a\x1b[2J"
