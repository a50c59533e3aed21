import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from panjercli.reading.starters import KINDS, starter
from tests.generated import ROOT, files, schema

VALIDATOR = Draft202012Validator(schema())
VALID = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"amount": 1}}


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


@pytest.mark.parametrize("path", files())
def test_a_generated_file_is_up_to_date(path):
    assert (ROOT / path).read_text(encoding="utf-8") == files()[path], "Run `make generated`."


def test_the_schema_is_valid_and_defines_all_that_it_refers_to():
    Draft202012Validator.check_schema(schema())
    names = {part.partition('"')[0] for part in json.dumps(schema()).split("#/$defs/")[1:]}
    assert names <= schema()["$defs"].keys()


@pytest.mark.parametrize("kind", KINDS)
def test_a_starter_fits_the_schema_and_runs(kind, panjer):
    text = panjer("init", kind).out
    VALIDATOR.validate(as_an_editor_reads(text))
    outcome = panjer("compound", "--summary", stdin=text)
    assert outcome.measure("mean") > 0
    assert outcome.err == ""


def test_the_starter_runs_with_its_grid_uncommented(panjer):
    text = starter("collective").replace("# grid:", "grid:").replace("#   ", "  ")
    VALIDATOR.validate(as_an_editor_reads(text))
    assert panjer("compound", stdin=text).column("x")[:2] == [0, 100]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.yaml")), ids=lambda path: path.name)
def test_an_example_fits_the_schema_and_runs(path, panjer):
    VALIDATOR.validate(as_an_editor_reads(path.read_text(encoding="utf-8")))
    outcome = panjer("compound", path, "--summary")
    assert outcome.measure("tvar_0.995") > outcome.measure("mean") > 0
    # A table of many beta laws always says how closely they were tabulated.
    assert [line for line in outcome.err.splitlines() if "beta laws tabulated" not in line] == []


@pytest.mark.parametrize("written", ["2.5%", "1/3", "1_000", "1e-3", 0.5])
def test_the_schema_accepts_each_spelling_of_a_number(written):
    VALIDATOR.validate(VALID | {"frequency": {"family": "poisson", "lambda": written}})


@pytest.mark.parametrize(
    "spec",
    [
        VALID | {"frequency": {"pmf": [0.5, 0.5], "shift": 1, "thinning": 0.5}},
        VALID | {"frequency": {"family": "poisson", "mean": 2, "max": 5, "head": [0.1, 0.2]}},
        VALID | {"severity": {"mixture": [{"weight": 0.5, "amount": -1}, {"weight": 0.5, "scipy": "chi", "df": 3}]}},
        VALID | {"severity": {"splice": {"at": 1, "body": {"amount": 1}, "tail": {"amount": 2}, "tail_weight": 0.1}}},
        VALID | {"severity": VALID | {"coverage": {"deductible": 0.5, "franchise": True, "counts": "payments"}}},
        {"lines": [VALID | {"name": "motor"}, {"events": [{"rate": 0.1, "amount": 5}]}]},
        VALID | {"dimensions": ["a", "b"], "severity": {"amount": [1, 2]}, "grid": {"step": [1, 2], "max": [5, 8]}},
        {"dimensions": ["a", "b"], "policies": [{"q": 0.1, "amount": [1, 2]}]},
        {
            "dimensions": ["a"],
            "frequency": {"joint": [[1, 2, 1]]},
            "severities": [{"amount": [1]}, {"joint": [[2, 1]]}],
        },
    ],
    ids=str,
)
def test_the_schema_and_the_program_both_accept_each_form(spec, panjer):
    VALIDATOR.validate(spec)
    assert panjer("check", stdin=json.dumps(spec)).status == 0


@pytest.mark.parametrize(
    "text",
    [
        "policies: t.csv",
        "events: t.csv",
        "frequency: {family: fixed, n: 1}\nseverity: {data: t.csv}",
        "frequency: {family: fixed, n: 1}\nseverity: {data: {file: t.csv, columns: {amount: amount, count: age}}}",
        "policies: {file: t.csv, table: 1, where: {sex: [M, F], age: 40}, unused: [rate]}",
        "events: {file: t.csv, repeated: sum, where: {sex: M}, unused: q}",
        "policies: {file: t.csv, rates: r.csv}",
        "policies: {file: t.csv, rates: {file: r.csv, by: [age], column: {sex: {M: qx, F: other}}}}",
    ],
)
def test_the_schema_and_the_program_both_accept_each_way_to_name_a_table(text, panjer, folder):
    (folder / "t.csv").write_text("id,age,sex,q,rate,amount\n1,40,M,0.1,0.2,100\n")
    (folder / "r.csv").write_text("age,qx,other\n40,0.1,0.2\n")
    VALIDATOR.validate(as_an_editor_reads(text))
    assert panjer("compound", "--summary", stdin=text).measure("mean") > 0


@pytest.mark.parametrize(
    "change",
    [
        {"coverage": {"limit": 1, "max_covered_loss": 2}},
        {"severity": {"amount": 1, "weight": 1}},
        {"severity": {"mixture": [{"amount": 1}]}},
        {"frequency": {"pmf": [1], "p0": 0.5, "head": [0.5]}},
        {"nmae": "x"},
        {"frequency": {"joint": [[1, 1]]}},
        {"severities": [{"amount": 1}]},
        {"dimensions": ["a", "a"], "severity": {"amount": [1, 2]}},
        {"grid": {"stpe": 1}},
        {"grid": {"step": 0}},
        {"frequency": {"family": "poison", "mean": 2}},
        {"frequency": {"family": "poisson", "maen": 2}},
        {"frequency": {"family": "poisson", "mean": "two"}},
        {"frequency": {"family": "poisson", "mean": 2, "lambda": 2}},
        {"frequency": {"family": "negative_binomial", "size": 2, "p": 0.5}},
        {"severity": {"family": "gamma", "shape": 2}},
        {"severity": {"amount": 1, "pmf": [1]}},
        {"policies": [{"q": 0.1, "amount": 1}]},
    ],
    ids=str,
)
def test_the_schema_and_the_program_both_reject_a_mistake(change, panjer):
    assert not VALIDATOR.is_valid(VALID | change)
    panjer("check", stdin=json.dumps(VALID | change)).refusal()
