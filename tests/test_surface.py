"""Pins the names that users rely on to surface.txt: commands, flags, spec keys, columns, JSON fields and exports.

A name that goes breaks someone's script. One that comes is a promise, and is added to the file by hand.
"""

import dataclasses
import inspect
from pathlib import Path

import click
import pytest

import panjercli
from panjercli.cli.main import panjer as program
from panjercli.methods import METHODS
from panjercli.model.grid import DISCRETIZATIONS
from panjercli.reading.starters import KINDS
from panjercli.report.output import FORMATS
from panjercli.request import COLUMNS
from tests.generated import schema

SPECS = {
    "life.yaml": "policies: [{q: 0.1, amount: 1, count: 3}, {q: 0.2, amount: 2}]",
    "poisson.yaml": "frequency: {family: poisson, mean: 1}\nseverity: {amount: 1}",
    "pairs.yaml": "dimensions: [a, b]\npolicies: [{q: 0.1, amount: [1, 2]}, {q: 0.2, amount: [1, 0]}]",
    "losses.csv": "year,loss\n2020,1\n2020,2\n2021,4\n2021,9\n",
    "history.yaml": "history: losses.csv\nreinsurance: [{name: top, layer: 5 xs 3}]",
    "tower.yaml": "policies: [{q: 0.1, amount: 3}]\nreinsurance: [{type: xl, attachment: 1, limit: 1}]",
}
# Between them, these give each shape of output.
RUNS = (
    "compound coins.yaml --bounds",
    "compound coins.yaml --summary --quantiles 0.9 --bounds",
    "individual life.yaml --method kornya --order 2 --summary --quantiles 0.9",
    "reinsure tower.yaml --quantiles 0.9 --bounds",
    "scenarios tower.yaml --vary name=other",
    "price life.yaml --principles ph:0.5 --assets 0.9",
    "ruin poisson.yaml --loading 0.25 --at 1 --bounds",
    "ruin life.yaml --loading 0.25 --years 2 --summary --bounds",
    "fit losses.csv --families lognormal --years 2",
    "burn history.yaml",
    "simulate tower.yaml --years 3",
    "joint pairs.yaml",
    "joint pairs.yaml --summary --quantiles 0.9",
    "joint pairs.yaml --conditional-moments a --order 3",
    "allocate life.yaml --quantiles 0.9",
    "compare life.yaml --methods auto,hipp:2",
    "moments coins.yaml",
    "moments pairs.yaml --order 2",
    "transform poisson.yaml",
    "transform poisson.yaml --summary",
    "transform pairs.yaml --max 2",
    "batch coins.yaml --quantiles 0.9 --bounds",
    "check coins.yaml",
    "methods",
    "families",
)
# In a table of two columns with one of these first, it is the rows that have names.
ROW_NAMES = ("measure", "item", "key")


def pinned(kind):
    """surface.txt has blocks: a line `kind: subject`, and then its names, indented."""
    found = {}
    for line in Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith(" "):
            found[next(reversed(found))] += line.split()
        elif line:
            found[tuple(line.split(": "))] = []
    return {subject: names for (own, subject), names in found.items() if own == kind}


def flags():
    def spellings(parameter):
        return parameter.opts if isinstance(parameter, click.Option) else [parameter.name.upper()]

    commands = {"panjer": program, **program.commands}
    return {name: sorted(each for own in commands[name].params for each in spellings(own)) for name in commands}


def choices():
    named = {"--method": METHODS, "--columns": COLUMNS, "--discretization": DISCRETIZATIONS, "--format": FORMATS}
    return {option: sorted(names) for option, names in (named | {"init": KINDS}).items()}


def keys_of(part, path=""):
    """The keys in a part of the schema as dotted paths, with the words that one allows as `key=word`."""
    if isinstance(part, list):
        for each in part:
            yield from keys_of(each, path)
    elif isinstance(part, dict):
        yield from (f"{path or 'value'}={word}" for word in part.get("enum", ()))
        keys = {key: {} if value is True else value for key, value in part.get("properties", {}).items()}
        kinds = [keys.pop("family")["default"]] if "default" in keys.get("family", ()) else []
        yield from (".".join(filter(None, (path, kind))) for kind in kinds)
        for key, value in keys.items():
            # A key that a family only lets through is described beside the families.
            if kinds and not value:
                continue
            yield (inner := ".".join(filter(None, (path, *kinds, key))))
            yield from keys_of(value, inner)
        for word in ("anyOf", "oneOf", "allOf", "then", "else", "items", "additionalProperties"):
            yield from keys_of(part.get(word), path)


def spec_keys():
    whole = schema()
    found = {name: sorted(set(keys_of(part))) for name, part in {"top": whole, **whole["$defs"]}.items()}
    return {name: keys for name, keys in found.items() if keys}


def exports():
    def members(value):
        if inspect.isfunction(value):
            return str(without_types(inspect.signature(value)))[1:-1].split(", ")
        if not inspect.isclass(value):
            return []
        if issubclass(value, Exception):
            return [value.__base__.__name__, f"exit_status={value.exit_status}"]
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        inherited = (name for base in value.__mro__ if base.__module__.startswith("panjercli") for name in vars(base))
        return sorted(name for name in {*fields, *inherited} if not name.startswith("_"))

    return {name: members(getattr(panjercli, name)) for name in panjercli.__all__}


def without_types(signature):
    parameters = [own.replace(annotation=own.empty) for own in signature.parameters.values()]
    return inspect.Signature(parameters)


def columns_of(outcome):
    rows = outcome.rows()
    header = list(rows[0])
    return header + [f"{header[0]}={row[header[0]]}" for row in rows if header[0] in ROW_NAMES]


def fields_of(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from fields_of(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield (inner := f"{path}.{key}".lstrip("."))
            yield from fields_of(each, inner)


@pytest.fixture
def specs(folder):
    for name, text in SPECS.items():
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    ("kind", "names"), [("flags", flags), ("choices", choices), ("spec", spec_keys), ("export", exports)]
)
def test_the_names_are_those_that_are_pinned(kind, names):
    assert names() == pinned(kind)


@pytest.mark.parametrize("run", RUNS)
def test_the_columns_are_those_that_are_pinned_and_in_their_order(run, panjer, specs):
    assert columns_of(panjer(*run.split(), "--format", "csv")) == pinned("csv")[run]


@pytest.mark.parametrize("run", RUNS)
def test_the_json_fields_are_those_that_are_pinned(run, panjer, specs):
    assert sorted(set(fields_of(panjer(*run.split(), "--format", "json").json()))) == pinned("json")[run]


def test_the_output_of_each_command_is_pinned():
    assert {run.split()[0] for run in RUNS} == program.commands.keys() - {"init"}
