"""Writes the files that come from the registries. Run it with `make generated`."""

import json
import math
from pathlib import Path

from panjercli.model import grid
from panjercli.model.counts import COUNTS
from panjercli.model.reading.policies import COLUMNS, LIVES
from panjercli.model.reading.portfolio import RISK_KEYS, SPEC_KEYS
from panjercli.model.reading.probabilities import WEIGHT
from panjercli.model.reading.severity import AMOUNT, FORMS
from panjercli.model.severities import SEVERITIES
from panjercli.model.starters import RISKS, starter
from panjercli.solvers import SOLVERS
from panjercli.spec.families import Nested
from panjercli.spec.nodes import ANY, PROBABILITY

ROOT = Path(__file__).parent.parent
_NOTICE = "<!-- Written from the registries by `make generated`. Do not edit. -->"
_DECIMAL = r"[-+]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)([eE][-+]?[0-9]+)?"


def ref(name, description=None):
    return {"$ref": f"#/$defs/{name}"} | ({"description": description} if description else {})


def number(allowed=ANY, description=None):
    """A number in that range, or one written as text, whose range only the program can check."""
    schema = {"type": "integer" if allowed.whole else "number"}
    if math.isfinite(allowed.low):
        schema["exclusiveMinimum" if allowed.open_low else "minimum"] = allowed.low
    if math.isfinite(allowed.high):
        schema["exclusiveMaximum" if allowed.open_high else "maximum"] = allowed.high
    words = f"{description} Must be {allowed.words}." if description else f"Must be {allowed.words}."
    return {"description": words, "anyOf": [schema, ref("written_number")]}


def text(description):
    return {"description": description, "type": ["string", "number"]}


def mapping(properties, required=(), **more):
    needed = {"required": list(required)} if required else {}
    return {"type": "object", "properties": properties, **needed, "additionalProperties": False, **more}


def array(items):
    return {"type": "array", "items": items, "minItems": 1}


def exactly_one(keys):
    return [{"required": [key]} for key in keys]


def family_form(family, form):
    properties, conditions = {"family": {"const": family.name}}, []
    for name, kind in form.parameters.items():
        spellings = [name, *(alias for alias, meant in family.aliases.items() if meant == name)]
        properties |= dict.fromkeys(spellings, ref(kind.kind, kind.words) if isinstance(kind, Nested) else number(kind))
        if name not in form.optional:
            conditions.append({"oneOf": exactly_one(spellings)} if spellings[1:] else {"required": [name]})
    return mapping(properties, ["family"], title=form.words(), **({"allOf": conditions} if conditions else {}))


def families(registry):
    """Chosen by `if`, so that an editor reports the faults of the named family alone."""
    return {
        "type": "object",
        "properties": {"family": {"description": "One of `panjer families`.", "enum": list(registry)}},
        "required": ["family"],
        "allOf": [
            {
                "if": {"properties": {"family": {"const": name}}, "required": ["family"]},
                "then": {"description": family.summary, "anyOf": [family_form(family, form) for form in family.forms]},
            }
            for name, family in registry.items()
        ],
    }


def severity():
    pmf = {
        "description": "Amounts and their probabilities, or a list of those of 0, step, 2·step, ...",
        "anyOf": [{"type": "object", "additionalProperties": number(WEIGHT)}, array(number(WEIGHT))],
    }
    normalize = {"description": "Scale the probabilities so that they add up to 1.", "type": "boolean"}
    listing = mapping({"file": ref("file"), "column": text("The header of the losses.")}, ["file"])
    data = {"description": "Observed claims, each as likely as the next.", "anyOf": [listing, array(number(AMOUNT))]}
    forms = {
        "pmf": mapping({"pmf": pmf, "normalize": normalize}, ["pmf"]),
        "amount": mapping({"amount": number(AMOUNT, "The amount of every claim.")}, ["amount"]),
        "data": mapping({"data": data}, ["data"]),
        "family": families(SEVERITIES),
    }
    return {"description": "The law of the amount of a claim.", "anyOf": [forms[key] for key in FORMS]}


def policies():
    row = {
        "count": number(LIVES, "How many like policies there are. The default is 1."),
        "q": number(PROBABILITY, "The probability of a claim."),
        "amount": number(AMOUNT, "The amount of the claim."),
        "severity": ref("severity"),
    }
    columns = mapping({key: text(f"The header of the column for {key}.") for key in COLUMNS})
    return {
        "description": "Independent policies, each with one claim at most: a list of rows, or a CSV table.",
        "anyOf": [
            array(mapping(row, ["q"], oneOf=exactly_one(["amount", "severity"]))),
            mapping({"file": ref("file"), "columns": columns}, ["file"]),
        ],
    }


def grid_options():
    words = {
        "step": "The distance between lattice points. By default it is chosen from the model.",
        "tolerance": "The relative error that a chosen step may cause in the VaR and TVaR. The default is 1e-4.",
        "tail": "The table stops when this much probability is left. The default is 1e-12.",
        "min": "The first row.",
        "max": "The last row.",
    }
    keys = {key: number(allowed, words[key]) for key, allowed in grid.NUMBERS.items()}
    keys["discretization"] = {"description": "How amounts are put on the lattice.", "enum": list(grid.DISCRETIZATIONS)}
    return mapping(keys, description="The lattice, and the rows that are printed.")


def schema():
    """Each key at the top of a spec, and each `Nested.kind`, has an entry in `definitions`."""
    definitions = {
        "name": text("The heading of the report."),
        "grid": grid_options(),
        "frequency": {"description": "The law of the number of claims.", **families(COUNTS)},
        "severity": severity(),
        "policies": policies(),
        "file": {"description": "A CSV file with a header row. The path is relative to the spec.", "type": "string"},
        "numbers": array(number()),
        "written_number": {"type": "string", "pattern": f"^ *{_DECIMAL} *(%|/ *{_DECIMAL})? *$"},
    }
    risks = [{"required": [mark], "propertyNames": {"enum": [*SPEC_KEYS, *keys]}} for mark, keys in RISK_KEYS.items()]
    keys = [*SPEC_KEYS, *(key for keys in RISK_KEYS.values() for key in keys)]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A panjer spec",
        **mapping({key: ref(key) for key in keys}, oneOf=risks, dependentRequired={"frequency": ["severity"]}),
        "$defs": definitions,
    }


def families_page():
    lines = ["# Families", "", _NOTICE, "", "Give one full set of parameters. One in square brackets may be left out."]
    for title, key, registry in (("Claim counts", "frequency", COUNTS), ("Claim amounts", "severity", SEVERITIES)):
        lines += ["", f"## {title}"]
        for family in registry.values():
            lines += ["", f"### `{family.name}`", "", family.summary, ""]
            lines += ["```yaml", f"{key}: {{family: {family.name}, {family.example}}}", "```", ""]
            lines += ["| parameters | values |", "| --- | --- |"]
            for form in family.forms:
                values = "; ".join(f"`{name}`: {kind.words}" for name, kind in form.parameters.items())
                lines.append(f"| `{form.words()}` | {values} |")
            notes = [f"`{alias}` may stand for `{name}`." for alias, name in family.aliases.items()]
            notes += [f"`{name}` is refused: {reason}" for name, reason in family.ambiguous.items()]
            lines += ["", " ".join(notes)] if notes else []
    return "\n".join(lines) + "\n"


def methods_page():
    lines = ["# Methods", "", _NOTICE, "", "Choose one with `--method`. [Accuracy](accuracy.md) has their guarantees."]
    for solver in SOLVERS.values():
        commands = ", ".join(f"`{command}`" for command in solver.commands)
        facts = {"Commands": commands, "Needs": solver.needs, "Costs": solver.costs, "Source": solver.source}
        lines += ["", f"## `{solver.name}`", "", solver.summary, ""]
        lines += [f"- **{label}:** {words}" for label, words in facts.items()]
    return "\n".join(lines) + "\n"


def files():
    """The text of each file, by its path from the root."""
    return {
        "configs/spec.schema.json": json.dumps(schema(), indent=1, ensure_ascii=False) + "\n",
        **{f"configs/{kind}.yaml": starter(kind) for kind in ("collective", *RISKS)},
        "docs/families.md": families_page(),
        "docs/methods.md": methods_page(),
    }


if __name__ == "__main__":
    for path, content in files().items():
        (ROOT / path).write_text(content, encoding="utf-8", newline="\n")
