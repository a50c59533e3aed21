"""Joint laws from their definitions, as {vector: probability}, and seeded random specs to compare them on."""

import math
from collections import defaultdict
from functools import reduce
from operator import add

import numpy as np
from scipy import stats

from tests.count_reference import LIGHT

# Outcomes less likely than this are dropped, which keeps the laws small. Far less than 1e-14 is lost in any cell.
NEGLIGIBLE = 1e-20
_KNOWN_COUNTS = list(LIGHT.values())


def convolved(one, other):
    law = defaultdict(float)
    for x, p in one.items():
        for y, q in other.items():
            if p * q > NEGLIGIBLE:
                law[tuple(map(add, x, y))] += p * q
    return law


def mixed(weighted):
    law = defaultdict(float)
    for weight, part in weighted:
        for x, p in part.items() if weight else ():
            law[x] += weight * p
    return law


def mapped(law, function):
    return mixed((p, {tuple(function(*x)): 1.0}) for x, p in law.items())


def nothing(claim):
    return {(0,) * len(next(iter(claim))): 1.0}


def compounded(counts, claim):
    """By Horner's rule, from the probabilities of 0, 1, 2, ... claims."""
    law = {}
    for p in reversed(counts):
        law = mixed([(1, convolved(law, claim)), (p, nothing(claim))])
    return law


def power(claim, n):
    return reduce(convolved, [claim] * n, nothing(claim))


def count_law(frequency):
    if frequency.keys() == {"family", "mean"} and frequency["family"] == "poisson":
        return stats.poisson.pmf(range(60), frequency["mean"])
    if "pmf" in frequency:
        return [frequency["pmf"].get(n, 0) for n in range(max(frequency["pmf"]) + 1)]
    return [float(p) for p in next(pmf for known, pmf in _KNOWN_COUNTS if known == frequency)(60)]


def claim_law(severity, names):
    """With no names, the claim is a vector of one amount."""
    if "joint" in severity:
        return mixed((row[-1], {tuple(row[:-1]): 1.0}) for row in severity["joint"])
    if "mixture" in severity:
        return mixed((part["weight"], claim_law(part, names)) for part in severity["mixture"])
    if "each" in severity:
        parts = (
            {tuple(y * (name == own) for name in names): p for (y,), p in claim_law(part, ()).items()}
            for own, part in severity["each"].items()
        )
        return reduce(convolved, parts)
    return {(y,): p for y, p in severity.get("pmf", {severity.get("amount"): 1.0}).items()}


def law_of(spec, each_claim=lambda *y: y, names=None):
    """The law of the sum of `each_claim` of the claims."""
    names = spec.get("dimensions", ()) if names is None else names

    def claim(holder):
        if isinstance(holder.get("amount"), list):
            return {tuple(each_claim(*holder["amount"])): 1.0}
        return mapped(claim_law(holder.get("severity", holder), names), each_claim)

    def policy(row):
        counts = count_law(row["frequency"]) if "frequency" in row else [1 - row["q"], row["q"]]
        return power(compounded(counts, claim(row)), row.get("count", 1))

    def poisson(rates, rows):
        one = mixed((rate / sum(rates), claim(row)) for rate, row in zip(rates, rows, strict=True))
        return compounded(stats.poisson.pmf(range(60), sum(rates)), one)

    if "lines" in spec:
        return reduce(convolved, (law_of(line, each_claim, names) for line in spec["lines"]))
    if "mixing" in spec:
        rates = np.array([row["q"] * row.get("count", 1) for row in spec["policies"]])
        return mixed((p, poisson(factor * rates, spec["policies"])) for factor, p in spec["mixing"]["pmf"].items())
    if "policies" in spec:
        return reduce(convolved, map(policy, spec["policies"]))
    if "severities" in spec:
        kinds = [claim(severity) for severity in spec["severities"]]
        return mixed((p, reduce(convolved, map(power, kinds, numbers))) for *numbers, p in spec["frequency"]["joint"])
    return compounded(count_law(spec["frequency"]), claim(spec))


def given(law, axis, value):
    kept = {x[:axis] + x[axis + 1 :]: p for x, p in law.items() if x[axis] == value}
    return mixed([(1 / math.fsum(kept.values()), kept)])


def expected(law, function):
    return math.fsum(p * function(*x) for x, p in law.items())


def on_box(law, axes):
    """The pmf and the cdf at the cells of a box, which need not hold all of the law."""
    points, chances = np.array(list(law), float).T, np.array(list(law.values()))
    places = [np.searchsorted(axis, amounts - 1e-9) for axis, amounts in zip(axes, points, strict=True)]
    hits = [np.abs(np.append(axis, np.inf)[at] - x) < 1e-9 for axis, at, x in zip(axes, places, points, strict=True)]
    pmf, cdf = np.zeros((2, *(len(axis) + 1 for axis in axes)))
    np.add.at(pmf, tuple(places), chances * np.all(hits, axis=0))
    np.add.at(cdf, tuple(places), chances)
    for axis in range(len(axes)):
        cdf = cdf.cumsum(axis)
    inside = (slice(-1),) * len(axes)
    return pmf[inside], cdf[inside]


def random_chances(random, n):
    cuts = sorted(random.sample(range(1, 32), n - 1))
    return [(high - low) / 32 for low, high in zip([0, *cuts], [*cuts, 32], strict=True)]


def random_severity(random, names, amounts, forms=("joint", "joint", "each", "mixture")):
    form = random.choice(forms)
    if form == "joint":
        vectors = sorted({tuple(random.choice(amounts) for _ in names) for _ in range(random.randint(1, 3))})
        return {"joint": [[*y, p] for y, p in zip(vectors, random_chances(random, len(vectors)), strict=True)]}
    if form == "each":
        parts = random.sample(names, random.randint(1, min(len(names), 2)))
        pairs = {name: zip(random.sample(amounts, 2), random_chances(random, 2), strict=True) for name in parts}
        return {"each": {name: {"pmf": dict(pmf)} for name, pmf in pairs.items()}}
    weights = random_chances(random, 2)
    return {"mixture": [{"weight": w, **random_severity(random, names, amounts, forms[:3])} for w in weights]}


SMALL_COUNTS = [
    {"family": "poisson", "mean": 0.25},
    {"pmf": {0: 0.25, 1: 0.25, 3: 0.5}},
    *(LIGHT[name][0] for name in ("fixed", "bounded", "logarithmic")),
]
KINDS = ("collective", "policies", "lines", "mixing", "counts")


def random_risk(random, kind, names, amounts):
    def severity():
        return random_severity(random, names, amounts)

    if kind == "collective":
        return {"frequency": random.choice(SMALL_COUNTS), "severity": severity()}
    if kind == "lines":
        first = {"frequency": random.choice(SMALL_COUNTS[:2]), "severity": severity()}
        return {"lines": [first, random_risk(random, random.choice(["policies", "counts"]), names, amounts)]}
    if kind == "counts":
        numbers = random.sample([(n, m) for n in range(3) for m in range(3)], 3)
        table = [[*row, p] for row, p in zip(numbers, random_chances(random, 3), strict=True)]
        return {"frequency": {"joint": table}, "severities": [severity(), severity()]}
    chances = [0.02, 0.05] if kind == "mixing" else [0.02, 0.2, 0.4, 0.7, 1]
    rows = [{"count": random.randint(1, 2), "q": random.choice(chances), "severity": severity()} for _ in range(2)]
    if random.random() < 0.5:
        rows.append({"q": random.choice(chances), "amount": [random.choice(amounts) for _ in names]})
    return {"policies": rows} | ({"mixing": {"pmf": {0.5: 0.5, 2: 0.5}}} if kind == "mixing" else {})


def random_spec(random, kind, dimensions, amounts=(0, 1, 2, 3)):
    names = list("abcdefghij"[:dimensions])
    return {"dimensions": names, **random_risk(random, kind, names, list(amounts))}
