import numpy as np
import pytest

from panjercli import InputError, solve
from panjercli.spec import delimited
from panjercli.spec.delimited import read_bare


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", "."), ("|", ",")])
@pytest.mark.parametrize("ending", ["", "\n", "\n\n"])
def test_each_cell_is_the_float_that_python_reads(delimiter, mark, ending, monkeypatch):
    monkeypatch.setattr(delimited, "_CACHED", 100)
    random = np.random.default_rng(1)
    sizes = (random.normal(size=300) * 10.0 ** random.integers(-30, 30, 300)).tolist()
    rows = [[repr(size), f"{size:.25f}", str(int(size))] for size in sizes]
    text = "head\n" + "\n".join(delimiter.join(row).replace(".", mark) for row in rows) + ending
    assert np.transpose(read_bare(text, 5, delimiter, 3, mark, range(3))).tolist() == [
        list(map(float, row)) for row in rows
    ]


@pytest.mark.parametrize(
    "body",
    ["1,2,3\n4", "1,2\n3", "1,\n3,4", "1,2\n\n3,4", "1,true", '1,"2"', "1,[2]", "1,2 3", "1,1e999", "1,2-3", "1,€"],
)
def test_other_rows_are_left_to_the_careful_reader(body):
    assert read_bare(body, 0, ",", 2, ".", [0]) is None


def test_a_point_is_not_read_where_the_mark_is_a_comma():
    assert read_bare("0,5;1.000\n", 0, ";", 2, ",", [0]) is None


@pytest.mark.parametrize(
    "text",
    [
        "q,amount\n0.1,1\n0.2,2\n",
        "Scheme\r\n\r\nid;q;amount\r\n1;0,1;1\r\n2;0,2;2\r\n",
        "sep=;\nq;amount\n0.1;1\n;\n.2;02\n",
    ],
)
def test_a_long_table_gives_the_law_of_its_policies(text, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BARE_FROM", 0)
    (path := tmp_path / "census.csv").write_bytes(text.encode())
    assert solve(path).pmf == pytest.approx([0.72, 0.08, 0.18, 0.02], rel=1e-13, abs=0)


def test_a_bad_cell_of_a_long_table_is_found_by_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BARE_FROM", 0)
    (path := tmp_path / "census.csv").write_text("q,amount\n0.1,1\n-0.2,2\n")
    with pytest.raises(InputError, match=r"census\.csv:3: q is -0\.2"):
        solve(path)


@pytest.mark.parametrize("ends", [["\n"], ["\r\n"], ["\r\n", "\r"]])
@pytest.mark.parametrize("last", ["", "Total,{total},1\n", ",{total},1\n"])
def test_a_table_read_in_pieces_keeps_its_rows_and_shows_its_totals(ends, last, individual, monkeypatch):
    for name, size in {"BARE_FROM": 0, "_CACHED": 7, "_CHUNK": 50}.items():
        monkeypatch.setattr(f"panjercli.spec.delimited.{name}", size)
    rows = "".join(f"{row},{row * row},0.5{ends[row % len(ends)]}" for row in range(1, 40))
    total = sum(row * row for row in range(1, 40))
    outcome = individual("id,amount,q\n" + rows + last.format(total=total))
    if last:
        assert ":41: the last row" in outcome.err
    else:
        assert outcome.measure("mean") == total / 2
