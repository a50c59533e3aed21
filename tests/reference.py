"""Laws from their definitions, in 60-digit decimal arithmetic, and seeded random models to compare them on."""

import decimal
import math
from decimal import Decimal

import numpy as np
from scipy import optimize, special, stats

DIGITS = decimal.Context(prec=60, Emin=-(10**9), Emax=10**9)
ZERO = Decimal(0)


def exact(number):
    return Decimal(repr(number)) if isinstance(number, float) else Decimal(number)


def zeros(length):
    return np.full(length, ZERO, dtype=object)


def times(law, terms):
    """The law convolved with {amount: probability}, cut to its own length."""
    result = zeros(len(law))
    for amount, probability in terms.items():
        if amount < len(law):
            result[amount:] += probability * law[: len(law) - amount]
    return result


def power(terms, n, length):
    """The n-fold convolution, by Miller's formula in whole numbers, in which nothing is rounded."""
    terms = {amount: p for amount, p in terms.items() if p}
    least, digits = min(terms), max(-p.as_tuple().exponent for p in terms.values())
    whole = {amount - least: int(p.scaleb(digits)) for amount, p in terms.items()}
    values = [whole[0] ** n]
    for x in range(1, min(length - n * least, n * max(whole) + 1)):
        total = sum(((n + 1) * y - x) * g * values[x - y] for y, g in whole.items() if 0 < y <= x)
        values.append(total // (x * whole[0]))
    law = zeros(length)
    for x, value in enumerate(values[: max(length - n * least, 0)]):
        dropped = max(value.bit_length() - 256, 0)
        law[x + n * least] = (Decimal(value >> dropped) * Decimal(2) ** dropped).scaleb(-digits * n)
    return law


def compound(frequency, claims, length):
    claims = {amount: exact(p) for amount, p in claims.items()}
    zero = claims.get(0, ZERO)
    if frequency["family"] == "binomial":
        prob = exact(frequency["prob"])
        trial = {amount: prob * p for amount, p in claims.items()} | {0: 1 - prob + prob * zero}
        return power(trial, frequency["n"], length)
    if frequency["family"] == "poisson":
        a, b = ZERO, exact(frequency["mean"])
        start = (b * (zero - 1)).exp()
    else:
        r, beta = exact(frequency["r"]), exact(frequency["beta"])
        a, b, start = beta / (1 + beta), (r - 1) * beta / (1 + beta), (1 + beta * (1 - zero)) ** -r
    law = [start]
    for x in range(1, length):
        total = sum(((a * x + b * y) * p * law[x - y] for y, p in claims.items() if 0 < y <= x), ZERO)
        law.append(total / (x * (1 - a * zero)))
    return np.array(law, dtype=object)


def policies(rows, length):
    law = zeros(length)
    law[0] = Decimal(1)
    for row in rows:
        claims, q = row["severity"]["pmf"] if "severity" in row else {row["amount"]: 1}, exact(row["q"])
        one = {amount: q * exact(p) for amount, p in claims.items()}
        one[0] = one.get(0, ZERO) + 1 - q
        for _ in range(row.get("count", 1)):
            law = times(law, one)
    return law


def law_of(spec, length):
    with decimal.localcontext(DIGITS):
        if "policies" in spec:
            return policies(spec["policies"], length)
        return compound(spec["frequency"], spec["severity"]["pmf"], length)


def columns_of(law):
    """As floats. The law must run on until the rest of it is negligible."""
    with decimal.localcontext(DIGITS):
        sf = np.append(np.cumsum(law[:0:-1])[::-1], ZERO)
        columns = {"pmf": law, "cdf": np.cumsum(law), "sf": sf, "stop_loss": np.cumsum(sf[::-1])[::-1]}
        logs = [p.adjusted() * math.log(10) + math.log(p.scaleb(-p.adjusted())) if p else -math.inf for p in law]
    return {name: column.astype(float) for name, column in columns.items()} | {"log_pmf": np.array(logs)}


def long_columns(spec):
    """The columns until the law ends, or has fallen far below the range of floats."""
    if "policies" in spec:
        rows = spec["policies"]
        largest = (max(row["severity"]["pmf"]) if "severity" in row else row["amount"] for row in rows)
        return columns_of(law_of(spec, 2 + sum(row["count"] * y for row, y in zip(rows, largest, strict=True))))
    largest = max(spec["severity"]["pmf"])
    if spec["frequency"]["family"] == "binomial":
        return columns_of(law_of(spec, spec["frequency"]["n"] * largest + 2))
    length = 100 * largest + 500
    while max((law := law_of(spec, length))[-largest - 1 :]) > Decimal("1e-330") or sum(law) < 0.5:
        length *= 2
    return columns_of(law)


def relative_error(found, true, floor=1e-300):
    """The largest, over the true values above the floor. Below it, the found ones must be as small."""
    above = true > floor
    assert (np.abs(found[~above]) <= 1.01 * floor).all()
    return float((np.abs(found - true)[above] / true[above]).max(initial=0))


def random_claims(random, largest):
    """Amounts close together, far apart, or on a few residues, with probabilities of very different sizes."""
    kind = random.choice(["close", "apart", "residues", "dense"])
    amounts = {
        "close": lambda: random.sample(range(9), random.randint(1, 5)),
        "apart": lambda: [random.randint(1, 3), *random.sample(range(largest // 3, largest), random.randint(1, 2))],
        "residues": lambda: [2 * y for y in random.sample(range(1, 9), 3)] + [random.choice([3, 7])],
        "dense": lambda: list(range(random.randint(0, 3), random.randint(6, 25))),
    }[kind]()
    amounts = list(dict.fromkeys([*amounts, random.choice([1, amounts[0] + 1])]))
    weights = [random.randint(1, 9) * 10 ** random.choice([0, 3, 5, 5, 5]) for _ in amounts]
    units = [max(weight * 10**7 // sum(weights), 1) for weight in weights]
    units[units.index(max(units))] += 10**7 - sum(units)
    return {amount: unit / 10**7 for amount, unit in zip(amounts, units, strict=True)}


def random_spec(random, size=1):
    """On the step 1. The work of the reference grows with the square of `size`."""
    kind = random.choice(["poisson", "negative_binomial", "binomial", "policies"])
    chances = [1e-6, 0.002, 0.03, 0.3, 0.48, 0.5, 0.7, 0.95, 0.999999, 1.0]
    if kind == "policies":
        rows = []
        for _ in range(random.randint(1, 6)):
            row = {"count": random.choice([1, 1, 3, 10 * size]), "q": random.choice(chances)}
            if random.random() < 0.3:
                rows.append(row | {"severity": {"pmf": random_claims(random, 30)}})
            else:
                rows.append(row | {"amount": random.choice([1, 2, 3, 7, 20, 45 * size])})
        return {"policies": rows, "grid": {"step": 1}}
    frequency = {
        "poisson": {"mean": random.choice([1e-9, 0.02, 1.5, 12, 150 * size, 800 * size])},
        "negative_binomial": {"r": random.choice([0.1, 1, 3.5, 200 * size]), "beta": random.choice([0.01, 0.4, size])},
        "binomial": {"n": random.choice([1, 2, 9, 40 * size]), "prob": random.choice(chances)},
    }[kind]
    severity = {"pmf": random_claims(random, 40 * size)}
    return {"frequency": {"family": kind, **frequency}, "severity": severity, "grid": {"step": 1}}


class PoissonGamma:
    """Given n claims, the total is gamma with n times the shape."""

    def __init__(self, mean, shape, scale):
        self.spec = {
            "frequency": {"family": "poisson", "mean": mean},
            "severity": {"family": "gamma", "shape": shape, "scale": scale},
        }
        n = np.arange(max(int(mean - 12 * mean**0.5), 1), mean + 12 * mean**0.5 + 60)
        self.weights, self.shapes, self.scale = stats.poisson.pmf(n, mean), n * shape, scale

    def sf(self, x, more=0):
        return special.gammaincc(self.shapes + more, np.asarray(x)[..., None] / self.scale) @ (
            self.weights * self.shapes**more
        )

    def stop_loss(self, x):
        return self.scale * self.sf(x, 1) - x * self.sf(x)

    def var_and_tvar(self, p):
        top = self.scale * (self.shapes[-1] + 100)
        var = (
            0.0
            if self.sf(0.0) <= 1 - p
            else optimize.brentq(lambda x: self.sf(x) - (1 - p), 0, top, xtol=1e-14 * self.scale)
        )
        return var, var + self.stop_loss(var) / (1 - p)
