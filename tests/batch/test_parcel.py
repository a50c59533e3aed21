import shutil

import pytest

from panjercli.batch.job import Job, summarise
from panjercli.batch.parcel import pack, run_parcel
from panjercli.inputs import Inputs
from panjercli.request import make_request

ONE = "frequency: {family: fixed, n: 1}\n"
LISTING = "{data: {file: claims.csv}}"


@pytest.mark.parametrize(
    ("spec", "settings", "expected"),
    [
        (f"{ONE}severity: {{mixture: [&a {{weight: 0.5, data: {{file: claims.csv}}}}, *a]}}", (), 3),
        (f"{ONE}dimensions: [a.b, file]\nseverity: {{each: {{a.b: {LISTING}, file: {LISTING}}}}}", (), 6),
        ("policies: {file: absent.csv}", ("policies.file=../book/census.csv",), 2),
        ("name: x", ("lines=[{name: a, policies: {file: census.csv}}]",), 2),
        ("policies: {file: wrong.csv}", (), "book/wrong.csv:2: "),
        ("policies:\n  file: census.csv\n  colums: {}", (), "book/spec.yaml:3: "),
        ("policies: {file: lives.csv, rates: {file: rates.csv, by: [age], column: qx}}", (), 1),
        ("profile: [{expected_loss: 0, sum_insured: 10}]\ncurve: 3", (), 0),
        ("history: {file: past.csv, index: index.csv}", (), 8),
    ],
)
def test_a_parcel_gives_the_row_and_the_messages_of_the_files_it_was_made_from(spec, settings, expected, folder):
    (book := folder / "book").mkdir()
    tables = {"claims.csv": "loss\n2\n4\n", "census.csv": "q,amount\n0.5,4\n", "wrong.csv": "q,amount\n-1,4\n"}
    tables |= {"lives.csv": "age,amount\n40,4\n", "rates.csv": "age,qx\n40,0.25\n41,0.5\n"}
    tables |= {"past.csv": "year,loss\n2020,4\n", "index.csv": "year,index\n2020,1\n2021,2\n"}
    for name, text in {"spec.yaml": spec, **tables}.items():
        (book / name).write_text(text)
    job = Job("book/spec.yaml", Inputs("", settings), make_request(summary=True))
    in_place, parcel = summarise(job), pack(job)
    shutil.rmtree(book)
    row = run_parcel(parcel)
    assert row == in_place
    assert row.error.startswith(expected) if isinstance(expected, str) else row.figures[0] == expected
