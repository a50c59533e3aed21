"""Counting laws from their definitions, in multiple precision: a spec, and a function from a length to its pmf."""

import mpmath as mp


def scaled(weights):
    total = mp.fsum(weights)
    return [weight / total for weight in weights]


def poisson(mean):
    return lambda n: [mp.exp(-mp.mpf(mean)) * mp.mpf(mean) ** k / mp.factorial(k) for k in range(n)]


def negative_binomial(r, beta):
    r, beta = mp.mpf(r), mp.mpf(beta)
    return lambda n: [mp.rf(r, k) / mp.factorial(k) * beta**k / (1 + beta) ** (r + k) for k in range(n)]


def binomial(trials, prob):
    prob = mp.mpf(prob)
    return lambda n: [mp.binomial(trials, k) * prob**k * (1 - prob) ** max(trials - k, 0) for k in range(n)]


def product(x, y):
    return [mp.fdot(x[: k + 1], y[k::-1]) for k in range(len(x))]


def added(one, other):
    return lambda n: product(one(n), other(n))


def compounded(primary, secondary):
    def pmf(n):
        law, inner = [mp.mpf(0)] * n, secondary(n)
        for weight in primary(n)[::-1]:
            law = product(law, inner)
            law[0] += weight
        return law

    return pmf


def by_recursion(a, b, start=(1,)):
    def pmf(n):
        terms = [mp.mpf(weight) for weight in start]
        while len(terms) < n:
            k = len(terms)
            terms.append(mp.fsum((x + mp.mpf(y) / k) * p for x, y, p in zip(a, b, terms[::-1], strict=False)))
        return scaled(terms)

    return pmf


def wider(a, b, start):
    def pmf(n):
        terms = [mp.mpf(weight) for weight in start]
        while (k := len(terms)) < n:
            factors = (x + mp.fsum(mp.mpf(y) / (k - j) for j, y in enumerate(row)) for x, row in zip(a, b, strict=True))
            terms.append(mp.fsum(x * p for x, p in zip(factors, terms[::-1], strict=False)))
        return scaled(terms)

    return {"family": "sundt", "a": a, "b": b, "start": start}, pmf


def capped(a, b, most, start=(1,)):
    spec = {"family": "panjer", "a": a, "b": b, "max": most, "start": list(start)}
    return spec, lambda n: by_recursion([a], [b], start)(most + 1) + [0] * (n - most - 1)


def power_tail(b, start):
    """The mass from the last of `start` on is Gauss's sum."""

    def pmf(n):
        terms, last = [mp.mpf(weight) for weight in start], len(start) - 1
        total = mp.fsum(terms[:-1]) + terms[-1] * mp.hyp2f1(1, last + 1 + b, last + 1, 1)
        while len(terms) < n:
            terms.append(terms[-1] * (1 + mp.mpf(b) / len(terms)))
        return [term / total for term in terms]

    return {"family": "panjer", "a": 1, "b": b, "start": start}, pmf


def displaced(spec, base, by):
    def pmf(n):
        law = base(n + by)
        return [p / (1 - mp.fsum(law[:by])) for p in law[by:]]

    return {**spec, "shift": -by}, pmf


def modified(base, shift=0, most=None, head=()):
    def pmf(n):
        law = ([mp.mpf(0)] * shift + base(n))[:n]
        rest = scaled([p if len(head) <= k <= (n if most is None else most) else 0 for k, p in enumerate(law)])
        return [mp.mpf(p) for p in head] + [(1 - sum(head)) * p for p in rest[len(head) :]]

    return pmf


def mixed(family, term, **parameters):
    return {"family": "mixed_poisson", "mixing": {"family": family, **parameters}}, lambda n: [
        term(k) for k in range(n)
    ]


def sichel(mean, shape):
    """By the recursion of the Bessel functions K of half-whole order, which is stable upwards."""

    def pmf(n):
        alpha = 1 + mp.mpf(shape) / (2 * mp.mpf(mean) ** 2)
        z = mp.sqrt(2 * shape * alpha)
        bessel = [mp.besselk(0.5, z)] * 2
        while len(bessel) < n:
            bessel.append(bessel[-2] + (2 * len(bessel) - 3) / z * bessel[-1])
        front = mp.sqrt(2 * shape / mp.pi) * mp.exp(mp.mpf(shape) / mean)
        return [front * (z / (2 * alpha)) ** (k - 0.5) * bessel[k] / mp.factorial(k) for k in range(n)]

    return pmf


# Parameters are exact in binary, so that the reference and the product have the same ones.
POISSON = {"family": "poisson", "mean": 3}
NEGATIVE = {"family": "negative_binomial", "r": 2.5, "beta": 0.125}
BINOMIAL = {"family": "binomial", "n": 12, "prob": 0.25}
LOGARITHMIC = {"family": "logarithmic", "prob": 0.125}
SICHEL = {"family": "mixed_poisson", "mixing": {"family": "inverse_gaussian", "mean": 0.5, "shape": 1}}


def logarithmic(n):
    return [mp.mpf(0)] + [mp.mpf(0.125) ** k / k / -mp.log(0.875) for k in range(1, n)]


def hypergeometric(population, successes, draws, **odds):
    def pmf(n):
        ways = (mp.binomial(successes, k) * mp.binomial(population - successes, draws - k) for k in range(n))
        return scaled([way * mp.mpf(odds.get("odds", 1)) ** k for k, way in enumerate(ways)])

    return {"family": "hypergeometric", "population": population, "successes": successes, "draws": draws, **odds}, pmf


LIGHT = {
    "poisson": (POISSON, poisson(3)),
    "negative_binomial": (NEGATIVE, negative_binomial(2.5, 0.125)),
    "geometric": ({"family": "geometric", "beta": 0.125}, negative_binomial(1, 0.125)),
    "binomial": (BINOMIAL, binomial(12, 0.25)),
    "fixed": ({"family": "fixed", "n": 5}, binomial(5, 1)),
    "logarithmic": (LOGARITHMIC, logarithmic),
    "etnb": (
        {"family": "etnb", "r": -0.5, "beta": 0.125},
        lambda n: scaled([0, *negative_binomial(-0.5, 0.125)(n)[1:]]),
    ),
    "etnb, r above 0": ({"family": "etnb", "r": 2.5, "beta": 0.125}, modified(negative_binomial(2.5, 0.125), head=[0])),
    "hypergeometric": hypergeometric(30, 12, 9),
    "hypergeometric, not from 0": hypergeometric(20, 15, 11),
    "hypergeometric with odds": hypergeometric(30, 12, 9, odds=2.5),
    "hypergeometric with odds, not from 0": hypergeometric(20, 15, 11, odds=0.125),
    "capped before a negative term": capped(-0.5, 2.75, 5),
    "capped, rising": capped(1.5, 1, 12),
    "capped, with a start": capped(8, -3, 6, (2, 0, 1)),
    "displaced": displaced(POISSON, poisson(3), 2),
    "displaced negative binomial": displaced(NEGATIVE, negative_binomial(2.5, 0.125), 3),
    "displaced, with a head and a cap": (
        {**POISSON, "shift": -2, "max": 8, "p0": 0.25},
        modified(displaced(POISSON, poisson(3), 2)[1], most=8, head=[0.25]),
    ),
    "wider class": wider([0, 0], [[0], [-4, 4]], [1, 1]),
    "wider class, with a head and a cap": (
        {**wider([0, 0], [[0], [-4, 4]], [1, 1])[0], "max": 6, "p0": 0.25},
        modified(wider([0, 0], [[0], [-4, 4]], [1, 1])[1], most=6, head=[0.25]),
    ),
    "wider class of order 3": wider([0.0625, 0, 0], [[1], [0.5, 0.25], [0, 0.125, 0.25]], [0, 2, 1, 3]),
    "panjer": ({"family": "panjer", "a": -0.25, "b": 2}, binomial(7, mp.mpf("0.2"))),
    "panjer with a start": (
        {"family": "panjer", "a": 0.125, "b": -0.25, "start": [3, 1, 1]},
        by_recursion([0.125], [-0.25], [3, 1, 1]),
    ),
    "sundt": (
        {"family": "sundt", "a": [0.0625, 0.00390625], "b": [1, 0.5]},
        by_recursion([0.0625, 0.00390625], [1, 0.5]),
    ),
    "sundt, even only": ({"family": "sundt", "a": [0, 0], "b": [0, 0.25]}, by_recursion([0, 0], [0, 0.25])),
    "schroeter": ({"family": "schroeter", "a": 0.125, "b": 1, "c": 0.5}, by_recursion([0.125, 0], [1, 0.5])),
    "schroeter, unstable": ({"family": "schroeter", "a": -1, "b": 7, "c": 2}, added(binomial(4, 0.5), poisson(2))),
    "delaporte": (
        {"family": "delaporte", "lambda": 3, "r": 2.5, "beta": 0.125},
        added(poisson(3), negative_binomial(2.5, 0.125)),
    ),
    "rational": (
        {"family": "rational", "numerator": [0.4375, 0.4375], "denominator": [1, -0.125]},
        added(binomial(1, 0.5), lambda n: [0.875 * mp.mpf(0.125) ** k for k in range(n)]),
    ),
    "compound": (
        {"family": "compound", "primary": {**BINOMIAL, "n": 2}, "secondary": POISSON},
        lambda n: [
            0.5625 * (k == 0) + 0.375 * p + 0.0625 * q
            for k, (p, q) in enumerate(zip(poisson(3)(n), poisson(6)(n), strict=True))
        ],
    ),
    "compound of a table": (
        {"family": "compound", "primary": POISSON, "secondary": LOGARITHMIC},
        lambda n: negative_binomial(3 / -mp.log(0.875), 1 / mp.mpf(7))(n),
    ),
    "table": (
        {"pmf": {9: 0.25, 0: 0.5, 1: 0.25}},
        lambda n: [mp.mpf({0: 0.5, 1: 0.25, 9: 0.25}.get(k, 0)) for k in range(n)],
    ),
    "zero-truncated": ({**POISSON, "p0": 0}, modified(poisson(3), head=[0])),
    "zero-modified, far": ({"family": "poisson", "mean": 40, "p0": 0.5}, modified(poisson(40), head=[0.5])),
    "head": ({**NEGATIVE, "head": [0.25, 0, 0.125]}, modified(negative_binomial(2.5, 0.125), head=[0.25, 0, 0.125])),
    "bounded": ({**POISSON, "max": 7}, modified(poisson(3), most=7)),
    "bounded, far below the mean": ({"family": "poisson", "mean": 2000, "max": 6}, modified(poisson(2000), most=6)),
    "shifted": ({**POISSON, "shift": 2}, modified(poisson(3), shift=2)),
    "every modifier": (
        {
            "family": "schroeter",
            "a": 0.125,
            "b": 1,
            "c": 0.5,
            "shift": 1,
            "max": 9,
            "head": [0.125, 0.25, 0.125],
            "thinning": 0.75,
        },
        lambda n: (
            compounded(modified(by_recursion([0.125, 0], [1, 0.5]), 1, 9, [0.125, 0.25, 0.125]), binomial(1, 0.75))(10)
            + [0] * (n - 10)
        ),
    ),
    "mixed_poisson": (SICHEL, sichel(0.5, 1)),
    "mixed, zero-modified": ({**SICHEL, "p0": 0.25}, modified(sichel(0.5, 1), head=[0.25])),
    "mixed by gamma": (
        {"family": "mixed_poisson", "mixing": {"family": "gamma", "shape": 2.5, "scale": 1}, "exposure": 0.125},
        negative_binomial(2.5, 0.125),
    ),
    "mixed finitely": (
        {"family": "mixed_poisson", "mixing": {"pmf": {0: 0.25, 0.5: 0.5, 6: 0.25}}},
        lambda n: [
            0.25 * (k == 0) + p / 2 + q / 4 for k, (p, q) in enumerate(zip(poisson(0.5)(n), poisson(6)(n), strict=True))
        ],
    ),
    "mixed by uniform": mixed("uniform", lambda k: mp.gammainc(k + 1, 1, 3, regularized=True) / 2, min=1, max=3),
    "mixed by beta": mixed(
        "beta",
        lambda k: mp.mpf(2) ** k / mp.factorial(k) * mp.rf(0.5, k) / mp.rf(1.25, k) * mp.hyp1f1(k + 0.5, k + 1.25, -2),
        shape1=0.5,
        shape2=0.75,
        max=2,
    ),
    "mixed by a half normal": mixed(
        "truncated_normal", lambda k: mp.sqrt(2 / mp.pi) * mp.exp(0.25) * mp.pcfd(-k - 1, 1), mu=0, sigma=1
    ),
}
POWER_TAILS = {
    "no mean": power_tail(-1.5, [0, 1]),
    "index 1": power_tail(-2, [1, 3, 2]),
    "no variance": power_tail(-2.5, [0, 0, 1]),
    "index 3.25": power_tail(-4.25, [4, 0, 3, 2, 1]),
    "displaced power tail": displaced(*power_tail(-3.5, [1, 1, 1, 1]), 5),
}
HEAVY = {
    "lomax": mixed("lomax", lambda k: 2.5 * mp.mpf(4) ** k * mp.hyperu(k + 1, k - 1.5, 4), shape=2.5, scale=4),
    "pareto": mixed(
        "pareto1", lambda k: 1.5 * mp.mpf(2) ** 1.5 * mp.gammainc(k - 1.5, 2) / mp.factorial(k), shape=1.5, min=2
    ),
    **POWER_TAILS,
}
