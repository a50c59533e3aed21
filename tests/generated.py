"""Writes the files, and the parts of pages, that come from the registries. Run it with `make generated`."""

import json
import math
from pathlib import Path

from panjercli.errors import listed
from panjercli.methods import METHODS
from panjercli.model import grid
from panjercli.model.counts import COUNTS
from panjercli.model.severities import SEVERITIES
from panjercli.model.severities.base import SCALE
from panjercli.model.treaties import TREATIES, xl
from panjercli.model.treaties.base import LIMIT, UNLIMITED
from panjercli.reading import (
    band_rows,
    coverage,
    curve,
    distributions,
    event_table,
    events,
    history,
    listing,
    periods,
    profile_table,
    quotes,
    reinsurance,
)
from panjercli.reading.adjustments import MULTIPLIER
from panjercli.reading.distributions import AMOUNT, FORMS, SHIFT
from panjercli.reading.policy_columns import COLUMN_KEYS, PER, TABLE_KEYS
from panjercli.reading.portfolio import RISK_KEYS, SPEC_KEYS
from panjercli.reading.rates import AGE_RULES, RATES_KEYS
from panjercli.reading.reinsurance import MOST_TREATIES
from panjercli.reading.starters import RISKS, starter
from panjercli.reading.vectors import MOST_DIMENSIONS, VECTOR_FORMS
from panjercli.spec.families import FAMILY_KEYS, Nested
from panjercli.spec.file_keys import DATE_ORDERS, FILE_KEYS, HEADER_ROW, MARKS, TABLE, TOTALS
from panjercli.spec.nodes import ANY, NUMBER, PROBABILITY, SIZE
from panjercli.spec.numbers import SUFFIXES

ROOT = Path(__file__).parent.parent
_START = "<!-- Start of {}: `make generated` writes this part from the code. Do not edit it. -->"
_END = "<!-- End of {}. -->"
_LAYER = "In place of limit and attachment: 5m xs 2m, or unlimited xs 2m."
_DECIMAL = r"[-+]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)([eE][-+]?[0-9]+)?"
_SUFFIX = "|".join("".join(f"[{letter}{letter.upper()}]" for letter in suffix) for suffix in SUFFIXES)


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


def family_form(family, form, beside):
    properties, conditions = dict.fromkeys((*FAMILY_KEYS, *beside), True) | {"family": {"default": family.name}}, []
    for name, kind in form.parameters.items():
        spellings = [name, *(alias for alias, meant in family.aliases.items() if meant == name)]
        properties |= dict.fromkeys(spellings, ref(kind.kind, kind.words) if isinstance(kind, Nested) else number(kind))
        if name not in form.optional:
            conditions.append({"oneOf": exactly_one(spellings)} if spellings[1:] else {"required": [name]})
    return mapping(properties, title=form.words(), **({"allOf": conditions} if conditions else {}))


def aliases_of(registry, name):
    return [alias for alias, meant in registry.aliases.items() if meant == name]


def named(names):
    return {"anyOf": [{"properties": {key: {"enum": names}}, "required": [key]} for key in FAMILY_KEYS]}


def families(registry, beside):
    """Chosen by `if`, so that an editor reports the faults of the named family alone. `beside` are other keys."""
    names, cases = [*registry, *registry.aliases], []
    for name, family in registry.items():
        spellings = [name, *aliases_of(registry, name)]
        if name == "lomax":
            names.append("pareto")
            spellings.append("pareto")
            cases.append({"if": named(["pareto"]), "then": {"required": ["alpha", "theta"]}})
        forms = [family_form(family, form, beside) for form in family.forms]
        cases.append({"if": named(spellings), "then": {"description": family.summary, "anyOf": forms}})
    return {
        "type": "object",
        "properties": {key: {"description": "One of `panjer families`.", "enum": names} for key in FAMILY_KEYS},
        "oneOf": exactly_one(FAMILY_KEYS),
        "allOf": cases,
    }


def flag(description):
    return {"description": description, "type": "boolean"}


def one_or_more(schema):
    return {"anyOf": [schema, array(schema)]}


def headers(keys):
    return mapping({key: text(f"The header of the column for {key}.") for key in keys})


def table_file(keys, own):
    """A path alone, or a mapping with these keys: those that say how any file is read, and its `own`."""
    known = {key: ref(key) for key in FILE_KEYS} | own
    return {"anyOf": [ref("file"), mapping({key: known[key] for key in keys}, ["file"])]}


def file_keys():
    return {
        "file": {"description": "A CSV file or a workbook. The path is relative to the spec.", "type": "string"},
        "sheet": text("The name of the workbook's sheet, or its place from 1."),
        "table": number(TABLE, "Which of several tables in the file or sheet is read."),
        "header_row": number(HEADER_ROW, "The line of the header. By default it is found."),
        "decimal": {"description": "The decimal mark, where no cell shows it.", "enum": [*MARKS, *MARKS.values()]},
        "totals": {"description": "Leave out rows of totals, or read them as data.", "enum": list(TOTALS)},
        "dates": {
            "description": "The order of day and month, where no cell shows it.",
            "enum": list(DATE_ORDERS),
        },
        "where": {
            "description": "Only the rows that have one of these values under each of these headers.",
            "type": "object",
            "additionalProperties": one_or_more(text("A value to keep.")),
        },
        "unused": one_or_more(text("The header of a column that is meant not to be read, and gets no warning.")),
    }


def counts():
    modifiers = {
        "shift": number(SHIFT, "Added to the count. With -k, the count less k, given that it is at least k."),
        "max": number(NUMBER, "The count is taken given that it is at most this."),
        "p0": number(PROBABILITY, "The probability of no claim. The others are scaled to fit."),
        "head": {"description": "The first probabilities. The others are scaled to fit.", **array(number(PROBABILITY))},
        "thinning": number(PROBABILITY, "The probability that a claim is kept."),
    }
    pmf = {
        "description": "Numbers of claims and their probabilities, or a list of those of 0, 1, 2, ...",
        "anyOf": [{"type": "object", "additionalProperties": number(SIZE)}, array(number(SIZE))],
    }
    table = {"pmf": pmf, "normalize": flag("Scale the probabilities so that they add up to 1.")}
    return {
        "description": "The law of the number of claims.",
        "properties": {key: modifiers[key] for key in distributions.MODIFIERS},
        "not": {"required": ["p0", "head"]},
        "anyOf": [families(COUNTS, distributions.MODIFIERS), mapping(table | dict.fromkeys(modifiers, True), ["pmf"])],
    }


def coverage_terms():
    words = {
        "deductible": "Taken off each loss, after inflation.",
        "limit": "The most that is paid on a loss, before coinsurance.",
        "max_covered_loss": "The deductible plus the limit; with a franchise, the limit.",
        "coinsurance": "The share that is paid.",
        "inflation": "The rate by which each loss grows.",
    }
    keys = {key: number(allowed, words[key]) for key, allowed in coverage.NUMBERS.items()}
    keys["franchise"] = flag("Pay a loss above the deductible from zero.")
    keys["counts"] = {
        "description": "What the frequency counts. The default is losses.",
        "enum": list(coverage.COUNTED),
    }
    return mapping(keys, description="What is paid of a loss.", **{"not": {"required": ["limit", "max_covered_loss"]}})


def severity():
    """The forms allow a `weight` and a `coverage`, which are for an entry of a mixture."""
    pmf = {
        "description": "Amounts and their probabilities, or a list of those of 0, step, 2·step, ...",
        "anyOf": [{"type": "object", "additionalProperties": number(SIZE)}, array(number(SIZE))],
    }
    normalize = flag("Scale the probabilities so that they add up to 1.")
    own = {"column": text("The header of the losses."), "columns": headers(listing.COLUMNS)}
    table = table_file(listing.LISTING_KEYS, own)
    data = {"description": "Observed claims, each as likely as the next.", "anyOf": [table, array(number(AMOUNT))]}
    ends = {"above": number(AMOUNT, "Only claims above this."), "up_to": number(AMOUNT, "Only claims up to this.")}
    beside = {
        "weight": number(SIZE, "The probability of this entry of the mixture."),
        "coverage": ref("coverage"),
        "multiplier": number(MULTIPLIER, "Multiplies each claim."),
        "shift": number(AMOUNT, "Added to each claim, after the multiplier."),
        "given": mapping(ends, description="The claim is taken given that it is in this range.", minProperties=1),
    }
    weight = dict.fromkeys(beside, True)
    bins = {
        "breaks": {"description": "Rising amounts, one more than the probabilities.", **array(number(AMOUNT))},
        "probabilities": {"description": "Of a claim between each two breaks.", **array(number(SIZE))},
        "normalize": normalize,
    }
    histogram = mapping(bins, ["breaks", "probabilities"], description="Uniform between the breaks.")
    splice = {
        "at": number(AMOUNT, "Where the body ends."),
        "body": ref("severity", "Taken given that it is at most `at`."),
        "tail": ref("severity", "Taken given that it is above `at`."),
        "tail_weight": number(PROBABILITY, "The probability of the tail. By default, the body's own above `at`."),
    }
    scipy = {"scipy": text("A continuous law of scipy.stats."), "loc": number(AMOUNT), "scale": number(SCALE)}
    entries = array({**ref("severity_form"), "required": ["weight"]})
    summed = {key: ref(key) for key in ("frequency", "severity", "coverage")}
    forms = {
        "pmf": mapping({"pmf": pmf, "normalize": normalize} | weight, ["pmf"]),
        "amount": mapping({"amount": number(AMOUNT, "The amount of every claim.")} | weight, ["amount"]),
        "data": mapping({"data": data} | weight, ["data"]),
        "family": families(SEVERITIES, weight),
        "scipy": mapping(scipy | weight, ["scipy"]) | {"additionalProperties": number()},
        "histogram": mapping({"histogram": histogram, "normalize": normalize} | weight, ["histogram"]),
        "mixture": mapping({"mixture": entries, "normalize": normalize} | weight, ["mixture"]),
        "splice": mapping({"splice": mapping(splice, ["at", "body", "tail"])} | weight, ["splice"]),
        "frequency": mapping(summed | weight, ["frequency", "severity"]),
    }
    return {
        "description": "The law of the amount of a claim.",
        "properties": beside,
        "anyOf": [forms[key] for key in FORMS if key != "distribution"],
    }


def joint_table(words):
    rows = {"description": f"Rows of {words}, and then their probability.", **array(array(number()) | {"minItems": 2})}
    return {"joint": rows, "normalize": flag("Scale the probabilities so that they add up to 1.")}


def vector_severity():
    """With a `weight`, as for `severity`."""
    weight = {"weight": number(SIZE, "The probability of this entry of the mixture.")}
    each = {
        "description": "Independent parts, by dimension. One that is left out is 0.",
        "type": "object",
        "additionalProperties": ref("severity"),
    }
    forms = {
        "joint": joint_table("an amount for each dimension"),
        "each": {"each": each},
        "mixture": {
            "mixture": array({**ref("vector_form"), "required": ["weight"]}),
            "normalize": flag("Scale the weights so that they add up to 1."),
        },
        "amount": {"amount": ref("vector")},
    }
    weight["multiplier"] = number(MULTIPLIER, "Multiplies the amount in every dimension.")
    choices = [mapping(forms[key] | weight, [key]) for key in VECTOR_FORMS]
    return {"description": "The law of a claim with an amount in each dimension.", "anyOf": choices}


def policies():
    row = {
        "count": number(NUMBER, "How many like policies there are. The default is 1."),
        "q": number(PROBABILITY, "The probability of a claim."),
        "frequency": ref("frequency", "The law of the number of claims of one policy, in place of q."),
        "amount": {"anyOf": [number(AMOUNT, "The amount of the claim."), ref("vector")]},
        "severity": ref("claim"),
        "coverage": ref("coverage"),
        "weights": {"description": "The weight in each sector.", "type": "object", "additionalProperties": number()},
    }
    choices = (("q", "frequency"), ("amount", "severity"))
    q_per = number(PER, "What the column of q is divided by.")
    header = text("The header of a key.")
    by = {
        "description": "Headers that both tables have, or {in the census: in the rates}. The default is age.",
        "anyOf": [header, array(header), {"type": "object", "additionalProperties": header, "minProperties": 1}],
    }
    picked = {
        "description": "One field of the census, with the header of the rates for each of its values.",
        "type": "object",
        "additionalProperties": {"type": "object", "additionalProperties": text("The header of the rates.")},
        "minProperties": 1,
        "maxProperties": 1,
    }
    column = {"anyOf": [text("The header of the rates."), picked]}
    ages = {
        "at": text("The day on which ages are taken from the census's dates of birth, such as 2027-01-01."),
        "age": {"description": "Which birthday gives the age. The default is last.", "enum": list(AGE_RULES)},
    }
    factor = number(SIZE, "Multiplies every rate, as for 80% of a table.")
    rates = table_file(RATES_KEYS, {"by": by, "column": column, "q_per": q_per, "factor": factor} | ages)
    own = {
        "columns": headers(COLUMN_KEYS),
        "multiplier": {
            "description": "Multiplies every amount, as for 4 times salary; or {HEADER: {VALUE: number, ...}}.",
            "anyOf": [number(SIZE), {"type": "object", "minProperties": 1, "maxProperties": 1}],
        },
        "rates": {"description": "A table in which each policy's q is looked up.", **rates},
        "q_per": q_per,
        "lgd_per": number(PER, "What the column of lgd is divided by."),
    }
    return {
        "description": "Policies, which are independent unless there is mixing: a list of rows, or a table.",
        "anyOf": [
            array(mapping(row, allOf=[{"oneOf": exactly_one(keys)} for keys in choices])),
            table_file(TABLE_KEYS, own),
        ],
    }


def event_losses():
    row = {
        "rate": number(SIZE, "The expected number of times."),
        "amount": number(AMOUNT, "The loss, or its mean if there is an sd."),
        "sd": number(SIZE, "The standard deviation of a beta-distributed loss."),
        "max": number(SIZE, "The greatest loss, where the beta law ends."),
        "id": text("The event's name, which no other may have."),
    }
    own = {
        "columns": headers(event_table.COLUMNS),
        "rate": number(SIZE, "One rate for all events, in place of a column."),
        "repeated": {"description": "What to do with rows that share an id.", "enum": list(event_table.REPEATED)},
        "secondary_uncertainty": flag("Whether losses are beta-distributed. By default, if there is an sd and a max."),
    }
    rows = array(mapping({key: row[key] for key in events.ROW_KEYS}, ["rate", "amount"]))
    return {
        "description": "Independent Poisson events: a list of rows, or an event loss table.",
        "anyOf": [rows, table_file(event_table.KEYS, own)],
    }


def period_losses():
    years = number(periods.YEARS, "How many years were simulated, those with no loss included.")
    table = table_file(periods.KEYS, {"columns": headers(periods.COLUMNS), "years": years})
    return {"description": "A period loss table: each row is one claim of a simulated year.", **table}


def by_number(values):
    """A mapping whose keys are numbers."""
    return {
        "type": "object",
        "propertyNames": {"pattern": "^[^A-Za-z]"},
        "additionalProperties": values,
        "minProperties": 1,
    }


def past_claims():
    yearly = table_file(history.YEARLY_KEYS, {"columns": headers(history.YEARLY_COLUMNS)})
    by_year = {
        "index": "A price index for each past year and for `to`, in place of trend.",
        "development": "What multiplies the claims of these years.",
        "exposure": "For each past year and for `to`. The default is 1 a year.",
    }
    own = {
        "column": text("The header of the losses."),
        "columns": headers((*listing.COLUMNS, "date")),
        "years": {
            "description": "The first year and the last.",
            **array(number(history.YEAR)),
            "minItems": 2,
            "maxItems": 2,
        },
        "to": number(history.YEAR, "The year that is priced. The default is the one after the last."),
        "trend": number(history.TREND, "The yearly rate by which claims grow."),
        **{
            key: {"description": words, "anyOf": [by_number(number(history.FACTOR)), yearly]}
            for key, words in by_year.items()
        },
        "threshold": number(SIZE, "Only claims above it, once adjusted, are kept."),
    }
    return {"description": "Past claims, brought to the year that is priced.", **table_file(history.KEYS, own)}


def bands():
    words = {
        "expected_loss": "What the band is expected to pay, in place of premium and loss_ratio.",
        "premium": "Times the loss ratio, it is the expected loss.",
        "loss_ratio": "The share of the premium that is expected to be paid.",
        "sum_insured": "Multiplies the band's curve or severity.",
        "deductible": "Taken off each loss.",
        "limit": "The most that is paid on a loss.",
        "curve": "The band's exposure curve.",
    }
    row = {key: number(allowed, words[key]) for key, allowed in band_rows.NUMBERS.items()}
    row |= {"name": text("Its row in `panjer allocate`."), "severity": ref("severity", "The band's loss.")}
    rows = array(mapping(row, oneOf=exactly_one(("expected_loss", "premium"))))
    table = table_file(profile_table.TABLE_KEYS, {"columns": headers(profile_table.COLUMN_KEYS)})
    return {"description": "Bands of limits or of sums insured: a list, or a table.", "anyOf": [rows, table]}


def exceedance_curve():
    return {
        "description": "An occurrence exceedance curve: return periods with their losses, or a table of them.",
        "anyOf": [by_number(number(SIZE)), table_file(curve.KEYS, {"columns": headers(curve.COLUMNS)})],
    }


def treaty_term(allowed, words):
    if isinstance(allowed, Nested):
        return ref(allowed.kind, words)
    return or_unlimited(number(allowed, words)) if allowed is LIMIT else number(allowed, words)


def or_unlimited(schema):
    return schema | {"anyOf": [*schema["anyOf"], {"enum": list(UNLIMITED)}]}


def treaty_terms(kind, beside):
    terms = dict.fromkeys(beside, True) | {key: treaty_term(*term) for key, term in kind.keys.items()}
    if not reinsurance.is_layer(kind):
        return mapping(terms, kind.required, description=kind.summary)
    terms["layer"] = {"description": _LAYER, "type": "string", "pattern": "[xX]"}
    spoken = {"required": ["layer"], "not": {"anyOf": exactly_one(reinsurance.TERMS)}}
    spelled_out = {"required": list(kind.required), "not": {"required": ["layer"]}}
    return mapping(terms, description=kind.summary, anyOf=[spoken, spelled_out])


def quote_terms():
    part, ratio = number(quotes.PART), number(quotes.RATIO)
    scale = {"type": "object", "additionalProperties": part, "minProperties": 1}
    profit = mapping({"share": part, "expenses": part}, ["share"])
    return {
        "premium": number(quotes.PREMIUM, "The initial premium for the share placed. With %, of subject_premium."),
        "rate_on_line": number(quotes.RATIO, "The initial premium, as a part of the limit placed."),
        "corridor": mapping({"from": ratio, "to": ratio}, ["from", "to"], description="Loss ratios that are kept."),
        "commission": {"description": "A part of the premium, or one at each loss ratio.", "anyOf": [part, scale]},
        "profit_share": {"description": "The part of the treaty's profit that is paid back.", "anyOf": [part, profit]},
    }


def treaties():
    """Chosen by `if`, as families are."""
    line = text("The name of a line.")
    common = {
        "name": text("Its row in `panjer reinsure`, and its --view. The default is its type and a number, as in xl1."),
        "type": {"description": "The kind of treaty.", "enum": list(TREATIES)},
        "dimension": text("The one dimension that it covers. With none, it covers the sum of what is left."),
        "line": {
            "description": "The lines that it covers. With none, it covers all.",
            "anyOf": [line, array(line)],
        },
        **quote_terms(),
    }
    # With no type, a treaty has a layer and is an xl.
    kinds = [
        {
            "if": {"properties": {"type": {"const": name}}, "required": [] if name == "xl" else ["type"]},
            "then": treaty_terms(kind, common),
        }
        for name, kind in TREATIES.items()
    ]
    typed = exactly_one(("type", "layer"))
    return {
        "description": "Treaties, in the order in which they apply. Layers of one type in a row are a tower.",
        "type": "array",
        "items": {"type": "object", "properties": common, "anyOf": typed, "allOf": kinds},
        "maxItems": MOST_TREATIES,
    }


def reinstatements():
    rate = number(xl.RATE, "The price of a reinstatement.")
    alike = {"count": or_unlimited(number(xl.COUNT, "How many there are.")), "rate": rate}
    return {"anyOf": [{"type": "array", "items": rate}, mapping(alike, alike)]}


def risk(beside):
    """One kind of risk, with these keys beside it."""
    # At the top of a spec, a history may stand beside any other risk.
    shared = [*beside, *["history"] * (beside == SPEC_KEYS)]
    kinds = [
        {"required": [mark], "propertyNames": {"enum": list(dict.fromkeys([*shared, *keys]))}}
        for mark, keys in RISK_KEYS.items()
    ]
    keys = [*beside, *(key for keys in RISK_KEYS.values() for key in keys)]
    table = mapping(joint_table("a number of claims for each of the severities"), ["joint"])
    sizes = {"a": 8, "b": 2, "c": 2}
    vernic = mapping({key: array(number()) | {"minItems": n, "maxItems": n} for key, n in sizes.items()}, sizes)
    vernic["description"] = "Two counts by their recursion: a where both are positive, b and c where one is 0."
    joint_count = {"anyOf": [table, mapping({"vernic": vernic}, ["vernic"])]}
    one_kind = {"properties": {"frequency": ref("frequency")}, "required": ["severity"]}
    several = {"properties": {"frequency": joint_count, "severity": False, "coverage": False}}
    counted = {"if": {"required": ["severities"]}, "then": several, "else": one_kind}
    properties = {key: ref(key) for key in keys} | {"frequency": True, "severity": ref("claim"), "curve": True}
    shared_curve = number(band_rows.NUMBERS["curve"], "For the bands that have a sum insured and no curve.")
    curves = {
        "if": {"required": ["profile"]},
        "then": {"properties": {"curve": shared_curve}},
        "else": {"properties": {"curve": ref("curve")}},
    }
    return mapping(properties, oneOf=kinds, dependentSchemas={"frequency": counted, "curve": curves})


def copula():
    pairs = {"anyOf": [number(), array(array(number())), table_file(FILE_KEYS, {})]}
    keys = {
        "family": text("gaussian, t, clayton, gumbel, frank or comonotonic."),
        "correlation": {"description": "One number for every pair of lines, a matrix, or its table.", **pairs},
        "tau": {"description": "Kendall's tau, in place of correlation or theta.", **pairs},
        "theta": number(),
        "df": number(),
        "survival": flag("Whether the copula is turned round."),
    }
    return mapping(keys, ["family"], description="What joins the yearly totals of the lines.")


def grid_options():
    words = {
        "step": "The distance between lattice points. By default it is chosen from the model.",
        "tolerance": "The relative error that a chosen step may cause in the VaR and TVaR. The default is 1e-4.",
        "tail": "The table stops when this much probability is left. The default is 1e-12.",
        "min": "The first row.",
        "max": "The last row.",
    }
    keys = {key: number(allowed, words[key]) for key, allowed in grid.NUMBERS.items()}
    for key in grid.BY_AXIS:
        keys[key]["anyOf"].append(array(number(grid.NUMBERS[key], "The value for one dimension.")))
    keys["discretization"] = {"description": "How amounts are put on the lattice.", "enum": list(grid.DISCRETIZATIONS)}
    return mapping(keys, description="The lattice, and the rows that are printed.")


def schema():
    """Each key at the top of a spec, and each `Nested.kind`, has an entry in `definitions`."""
    outside_a_mixture = {"not": {"required": ["weight"]}, "dependentRequired": {"coverage": ["frequency"]}}
    definitions = {
        "name": text("The heading of the report."),
        "grid": grid_options(),
        "frequency": counts(),
        "severity": {**ref("severity_form"), **outside_a_mixture},
        "severity_form": severity(),
        "dimensions": {
            "description": "The names of the parts of a claim, which is then a vector.",
            **array(text("A name with no comma and no = sign.")),
            "uniqueItems": True,
            "maxItems": MOST_DIMENSIONS,
        },
        "vector": {"description": "An amount for each dimension.", **array(number(AMOUNT))},
        "vector_form": vector_severity(),
        "claim": {"anyOf": [ref("severity_form"), ref("vector_form")], **outside_a_mixture},
        "severities": {
            "description": "The law of each kind of claim that a joint count counts.",
            **array(ref("claim")),
        },
        "coverage": coverage_terms(),
        "events": event_losses(),
        "periods": period_losses(),
        "history": past_claims(),
        "curve": exceedance_curve(),
        "profile": bands(),
        "loss_ratio": number(band_rows.LOSS_RATIO, "For the bands that have none of their own."),
        "lines": {
            "description": "Risks that are added up. They are independent, unless there is a copula or mixing.",
            **array(risk(["name"])),
        },
        "policies": policies(),
        "mixing": ref("severity", "The law of a common factor. Given it, a policy has Poisson(factor · q) claims."),
        "sectors": {
            "description": "The law of each sector's factor in CreditRisk+, by the sector's name.",
            "type": "object",
            "additionalProperties": ref("severity"),
        },
        "correlation": number(description="The asset correlation of Vasicek's model, from 0 to below 1."),
        "copula": copula(),
        "uncertainty": {
            "description": "The law of each number that is drawn once a year, by its path.",
            "type": "object",
            "additionalProperties": ref("severity"),
        },
        "scenarios": {
            "description": "For `panjer scenarios`: each one's name, and the values that it gives to paths.",
            "type": "object",
            "additionalProperties": {"type": "object"},
        },
        "reinsurance": treaties(),
        "subject_premium": number(quotes.SUBJECT_PREMIUM, "The premium of the business that the treaties cover."),
        "per": {"enum": list(xl.PER)},
        "flag": {"type": "boolean"},
        "reinstatements": reinstatements(),
        **file_keys(),
        "numbers": array(number()),
        "rows": array({"anyOf": [number(), array(number())]}),
        "quantiles": {"type": "object", "additionalProperties": number(AMOUNT), "minProperties": 2, "maxProperties": 2},
        "written_number": {"type": "string", "pattern": f"^ *{_DECIMAL} *(%|({_SUFFIX})? *(/ *{_DECIMAL})?) *$"},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A panjer spec",
        **risk(SPEC_KEYS),
        "$defs": definitions,
    }


def family_sections(registry, key):
    for family in registry.values():
        yield from ("", f"### `{family.name}`", "", family.summary, "")
        yield from ("```yaml", f"{key}: {{family: {family.name}, {family.example}}}", "```", "")
        yield from ("| parameters | values |", "| --- | --- |")
        for form in family.forms:
            values = "; ".join(f"`{name}`: {kind.words}" for name, kind in form.parameters.items())
            yield f"| `{form.words()}` | {values} |"
        others = [f"`{alias}`" for alias in aliases_of(registry, family.name)]
        notes = [f"Also called {listed(others)}."] if others else []
        notes += [f"`{alias}` may stand for `{name}`." for alias, name in family.aliases.items()]
        notes += [f"`{name}` is refused: {reason}" for name, reason in family.ambiguous.items()]
        if notes:
            yield from ("", " ".join(notes))


def treaty_sections():
    for name, kind in TREATIES.items():
        yield from ("", f"### `{name}`", "", kind.summary, "")
        yield from ("```yaml", f"reinsurance: [{{type: {name}, {kind.example}}}]", "```", "")
        yield from ("| key | meaning |", "| --- | --- |")
        for key, (_, words) in kind.keys.items():
            yield f"| `{key if key in kind.required else f'[{key}]'}` | {words} |"
        if reinsurance.is_layer(kind):
            yield f"| `[layer]` | {_LAYER} |"


def method_sections():
    for solver in METHODS.values():
        commands = ", ".join(f"`{command}`" for command in solver.commands)
        facts = {"Commands": commands, "Needs": solver.needs, "Costs": solver.costs, "Source": solver.source}
        yield from ("", f"## `{solver.name}`", "", solver.summary, "")
        yield from (f"- **{label}:** {words}" for label, words in facts.items())


def filled(path, **regions):
    """The page, with the lines between the markers of each region replaced. The rest is written by hand."""
    page = (ROOT / path).read_text(encoding="utf-8")
    for name, lines in regions.items():
        start, end = _START.format(name), _END.format(name)
        page = "\n".join([page[: page.index(start)] + start, *lines, "", page[page.index(end) :]])
    return page


def files():
    """The text of each file, by its path from the root."""
    return {
        "configs/spec.schema.json": json.dumps(schema(), indent=1, ensure_ascii=False) + "\n",
        **{f"configs/{kind}.yaml": starter(kind) for kind in ("collective", *RISKS)},
        "docs/families.md": filled(
            "docs/families.md",
            counts=family_sections(COUNTS, "frequency"),
            amounts=family_sections(SEVERITIES, "severity"),
            treaties=treaty_sections(),
        ),
        "docs/methods.md": filled("docs/methods.md", methods=method_sections()),
    }


if __name__ == "__main__":
    for path, content in files().items():
        (ROOT / path).write_text(content, encoding="utf-8", newline="\n")
