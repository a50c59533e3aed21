"""Seeded random programmes, on portfolios small enough to enumerate."""

from random import Random

COUNTS = {
    "poisson": {"family": "poisson", "mean": 1.5},
    "negative binomial": {"family": "negative_binomial", "r": 4.5, "beta": 0.25},
    "binomial": {"family": "binomial", "n": 6, "prob": 0.4},
    "nearly sure binomial": {"family": "binomial", "n": 4, "prob": 0.95},
    "fixed": {"family": "fixed", "n": 4},
    "zero-modified": {"family": "poisson", "mean": 2, "p0": 0.4},
    "zero-truncated": {"family": "negative_binomial", "r": 3, "beta": 0.25, "p0": 0},
    "shifted and bounded": {"family": "poisson", "mean": 3, "shift": 1, "max": 6},
    "table": {"pmf": {0: 0.3, 1: 0.2, 3: 0.4, 7: 0.1}},
    "logarithmic": {"family": "logarithmic", "prob": 0.3},
    "hypergeometric": {"family": "hypergeometric", "population": 12, "successes": 7, "draws": 6},
    "delaporte": {"family": "delaporte", "lambda": 1, "r": 2, "beta": 0.2},
    "mixed poisson": {"family": "mixed_poisson", "mixing": {"pmf": {0.5: 0.7, 3: 0.3}}},
    "compound": {
        "family": "compound",
        "primary": {"family": "poisson", "mean": 0.8},
        "secondary": {"family": "binomial", "n": 2, "prob": 0.7},
    },
}
RISKS = [*COUNTS, "policies", "policies with counts", "mixing", "events", "lines", "poisson lines", "sums", "negative"]


def severity(random, amounts):
    cuts = [0, *sorted(random.sample(range(1, 20), len(amounts) - 1)), 20]
    return {"pmf": {amount: (cuts[i + 1] - cuts[i]) / 20 for i, amount in enumerate(amounts)}}


def policies(random, amounts):
    rows = [{"amount": amount} for amount in amounts] + [{"severity": severity(random, amounts[-2:])}]
    return [row | {"q": random.choice([0.02, 0.1, 0.3, 0.6]), "count": random.randint(1, 2)} for row in rows]


def random_risk(random, kind):
    amounts = [random.randint(0, 3), random.randint(4, 7), random.randint(8, 13)]

    def collective(frequency, amounts=amounts):
        return {"frequency": frequency, "severity": severity(random, amounts)}

    def poisson():
        return {"family": "poisson", "mean": random.choice([0.1, 0.4, 0.8])}

    if kind in COUNTS:
        return collective(COUNTS[kind])
    if kind == "policies":
        return {"policies": policies(random, amounts)}
    if kind == "policies with counts":
        return {"policies": [*policies(random, amounts)[1:], {"count": 2, "frequency": poisson(), "amount": 6}]}
    if kind == "mixing":
        mixing = random.choice([{"family": "gamma", "mean": 0.5, "cv": 0.25}, {"pmf": {0.25: 0.6, 1: 0.4}}])
        return {"policies": policies(random, amounts), "mixing": mixing}
    if kind == "events":
        return {"events": [{"rate": poisson()["mean"], "amount": amount + 1} for amount in amounts]}
    if kind == "sums":
        claim = collective({"family": "binomial", "n": 2, "prob": 0.7}, [2, amounts[1]])
        return {"frequency": random.choice([COUNTS["binomial"], poisson() | {"max": 7}]), "severity": claim}
    if kind == "negative":
        count = COUNTS[random.choice(["poisson", "binomial", "table"])]
        return collective(count, [-random.randint(1, 4), *amounts[1:]])
    if kind == "poisson lines":
        lines = [collective(poisson(), amounts[:2]), collective(poisson(), amounts[1:])]
    else:
        other = random.choice([{"policies": policies(random, amounts)[2:]}, collective(COUNTS["binomial"])])
        lines = [collective(COUNTS[random.choice(["poisson", "negative binomial", "table"])], amounts[1:]), other]
    return {"lines": [{"name": f"line{index}", **line} for index, line in enumerate(lines)]}


def aggregate_terms(random, limit):
    terms = {"aggregate_deductible": random.randint(1, 5)} if random.random() < 0.5 else {}
    kind = random.choice(["none", "limit", "list", "count"] if limit else ["none", "limit"])
    if kind == "limit":
        terms["aggregate_limit"] = random.randint(1, 9)
    elif kind == "list":
        terms["reinstatements"] = random.choices([0, 0.5, 1, 1.25], k=random.randint(0, 2))
    elif kind == "count":
        terms["reinstatements"] = {"count": random.choice([0, 1, 2, "unlimited"]), "rate": random.choice([0.5, 1])}
    return terms


def tower(random, kind, layers, aggregate=False, overlap=False):
    """Layers in any order, with gaps between some. Overlapping ones have a share of a half."""
    treaties, attachment, width = [], random.randint(0, 4), 4 if kind == "xl" else 8
    for index in range(layers):
        limit = None if index == layers - 1 and random.random() < 0.25 else random.randint(1, width)
        treaty = {"type": kind, "attachment": attachment} | ({"limit": limit} if limit else {})
        if overlap or random.random() < 0.3:
            treaty["share"] = 0.5 if overlap else random.choice([0.5, 0.5, 0.8])
        treaties.append(treaty | (aggregate_terms(random, limit) if aggregate else {}))
        if limit:
            attachment += random.randrange(limit) if overlap else limit + random.choice([0, 0, 1])
    random.shuffle(treaties)
    return treaties


def random_programme(random):
    def sometimes(chance, treaties):
        return treaties if random.random() < chance else []

    half = [{"type": "quota_share", "share": 0.5}]
    overlap = random.random() < 0.2
    treaties = [
        *sometimes(0.25, sometimes(0.4, tower(random, "xl", 1)) + half),
        *sometimes(0.9, tower(random, "xl", 2 if overlap else random.randint(1, 3), True, overlap)),
        *sometimes(0.2, [{"type": "quota_share", "share": random.choice([0.5, 0.75])}]),
    ]
    if not treaties or random.random() < 0.4:
        overlap = random.random() < 0.2
        treaties += tower(random, "stop_loss", 2 if overlap else random.randint(1, 2), overlap=overlap)
        treaties += sometimes(0.2, half + sometimes(0.5, tower(random, "stop_loss", 1)))
    return [{"name": f"t{index}", **treaty} for index, treaty in enumerate(treaties)]


def random_spec(kind, seed):
    random = Random(f"{kind} {seed}")
    return random_risk(random, kind) | {"reinsurance": random_programme(random)}
