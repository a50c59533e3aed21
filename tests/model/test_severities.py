"""What every continuous law must satisfy, held against densities written out in mpmath."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from panjercli.lattice.severity import discretize
from panjercli.model.severities import SEVERITIES
from panjercli.model.severity import Severity
from panjercli.numerics.moments import many_digits
from panjercli.reading.distributions import read_severity
from panjercli.spec.nodes import Node
from panjercli.spec.parse import from_python

pytestmark = pytest.mark.usefixtures("quiet_floats")

# A family, its parameters, and its density up to a constant.
LAWS = [
    ("exponential", {"mean": 2}, lambda x: mp.exp(-x / 2)),
    ("gamma", {"shape": 0.5, "scale": 2}, lambda x: mp.exp(-x / 2) / x**0.5),
    ("lognormal", {"mu": 0, "sigma": 1}, lambda x: mp.exp(-(mp.log(x) ** 2) / 2) / x),
    ("weibull", {"shape": 0.5, "scale": 1}, lambda x: mp.exp(-(x**0.5)) / x**0.5),
    ("lomax", {"shape": 3, "scale": 2}, lambda x: (2 + x) ** -4),
    ("pareto1", {"shape": 3, "min": 0.5}, lambda x: x**-4),
    ("gpd", {"shape": 0.25, "scale": 1, "location": 0.5}, lambda x: (3.5 + x) ** -5),
    ("gpd", {"shape": 0, "scale": 2}, lambda x: mp.exp(-x / 2)),
    ("gpd", {"shape": -2, "scale": 6}, lambda x: (3 - x) ** -0.5),
    ("burr", {"shape1": 2, "shape2": 1.5, "scale": 2}, lambda x: x**0.5 / (1 + (x / 2) ** 1.5) ** 3),
    ("loglogistic", {"shape": 3, "scale": 2}, lambda x: x**2 / (8 + x**3) ** 2),
    ("inverse_gaussian", {"mean": 2, "shape": 4}, lambda x: mp.exp(-((x - 2) ** 2) / (2 * x)) / x**1.5),
    ("transformed_gamma", {"shape1": 1.5, "shape2": 2, "scale": 2}, lambda x: x**2 * mp.exp(-(x**2) / 4)),
    ("beta", {"shape1": 0.5, "shape2": 0.5, "max": 3}, lambda x: (x * (3 - x)) ** -0.5),
    ("beta", {"shape1": 9, "shape2": 12, "max": 3}, lambda x: x**8 * (3 - x) ** 11),
    ("uniform", {"min": -1, "max": 3}, lambda x: 1),
    ("normal", {"mean": 1, "sd": 2}, lambda x: mp.exp(-((x - 1) ** 2) / 8)),
    ("truncated_normal", {"mu": 2, "sigma": 1}, lambda x: mp.exp(-((x - 2) ** 2) / 2)),
    ("truncated_normal", {"mu": -2, "sigma": 1}, lambda x: mp.exp(-((x + 2) ** 2) / 2)),
    ("willmot", {"numerator": [-0.5, 0, -1], "denominator": [0, 1]}, lambda x: mp.exp(-(x**2) / 2) / x**0.5),
    ("willmot", {"numerator": [2, -5], "denominator": [0, 0, 1]}, lambda x: mp.exp(-2 / x) / x**5),
    ("willmot", {"numerator": [0, -4], "denominator": [1, 0, 1]}, lambda x: (1 + x**2) ** -2),
    ("loggamma", {"shape": 2.5, "rate": 6}, lambda x: mp.log(x) ** 1.5 / x**7),
    ("loggamma", {"shape": 0.5, "rate": 5}, lambda x: mp.log(x) ** -0.5 / x**6),
]


def bernegger(b, g):
    """P(Y > y) with a max of 3, in digits enough for what cancels."""
    b, g = mp.mpf(b), mp.mpf(g)

    def sf(y):
        with mp.workdps(45):
            return 0 if y >= 3 else (1 - b) / ((g - 1) * b ** (1 - mp.mpf(y) / 3) + 1 - g * b)

    return sf


def swiss_re(c):
    return bernegger(math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c)))


def pert_sf(y):
    return mp.betainc(1.4, 4.6, min(max((y - 0.5) / 2.5, 0), 1), 1, regularized=True)


# Those with an atom, a jump in the density or a shift, each with its P(Y > y) for y from 0.
PIECED = [
    ({"family": "mbbefd", "b": 0.5, "g": 20, "max": 3}, bernegger(0.5, 20)),
    ({"family": "mbbefd", "b": 1, "g": 20, "max": 3}, lambda y: (y < 3) / (1 + 19 * y / 3)),
    ({"family": "mbbefd", "b": 1 + 1e-13, "g": 20, "max": 3}, bernegger(1 + 1e-13, 20)),
    ({"family": "mbbefd", "b": 0.125, "g": 8, "max": 3}, lambda y: (y < 3) * 0.5**y),
    ({"family": "mbbefd", "b": 0.125 + 1e-14, "g": 8, "max": 3}, bernegger(0.125 + 1e-14, 8)),
    ({"family": "mbbefd", "b": 1e-4, "g": 2, "max": 3}, bernegger(1e-4, 2)),
    ({"family": "mbbefd", "b": 0.5, "g": 1, "max": 3}, lambda y: y < 3),
    ({"family": "mbbefd", "b": 0, "g": 5, "max": 3}, lambda y: y < 3),
    ({"family": "mbbefd", "c": 0, "max": 3}, lambda y: y < 3),
    ({"family": "mbbefd", "c": 1.5, "max": 3}, swiss_re(1.5)),
    ({"family": "mbbefd", "c": 5, "max": 3}, swiss_re(5)),
    (
        {"family": "piecewise_pareto", "thresholds": [0.5, 1, 2], "shapes": [1, 0, 4]},
        lambda y: 1 if y < 0.5 else 0.5 / y if y < 1 else 0.5 if y < 2 else 8 / y**4,
    ),
    ({"family": "pert", "min": 0.5, "mode": 0.75, "max": 3}, pert_sf),
    ({"family": "pert", "min": 0.5, "mode": 3, "max": 3}, lambda y: 1 - min(max((y - 0.5) / 2.5, 0), 1) ** 5),
    (
        {"histogram": {"breaks": [0, 1, 2, 3], "probabilities": [1, 0, 3], "normalize": True}},
        lambda y: np.interp(float(y), [0, 1, 2, 3], [1, 0.75, 0.75, 0]),
    ),
    (
        {"family": "exponential", "mean": 1, "multiplier": 2, "shift": 0.5, "given": {"above": 1, "up_to": 3}},
        lambda y: (mp.exp(-min(max(y, 1), 3) / 2) - mp.exp(-1.5)) / (mp.exp(-0.5) - mp.exp(-1.5)),
    ),
]


class Case:
    def __init__(self, family, parameters, shape):
        self.severity = read_severity(Node(from_python({"family": family, **parameters}, "spec")))
        self.law, self.shape = self.severity.pieces[0].law, shape
        self.area = 1.0
        self.area = self.mean_of(lambda x: 1)

    def mean_of(self, function, low=-math.inf, high=math.inf):
        low, high = max(low, self.law.support()[0]), min(high, self.law.support()[1])
        with mp.workdps(26):
            edges = [low, *([2] if low < 2 < high else []), high]
            return float(mp.quad(lambda x: function(x) * self.shape(x), edges, maxdegree=5)) / self.area


@pytest.fixture(params=LAWS, ids=lambda law: f"{law[0]}{list(law[1].values())}", scope="module")
def case(request):
    with np.errstate(all="ignore"):
        return Case(*request.param)


def near(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


def test_every_registered_law_is_in_the_suite():
    assert {name for name, _, _ in LAWS} | {law["family"] for law, _ in PIECED if "family" in law} == set(SEVERITIES)


def test_the_density_is_the_one_defined_and_has_mass_one(case):
    assert math.exp(case.law.log_density(np.array([1.25]))[0]) == near(float(case.shape(1.25)) / case.area)
    assert case.severity.pieces[0].integral() == near(1)


def test_both_tails_are_integrals_of_the_density(case):
    ends = (max(0.75, case.law.support()[0] + 0.25), 2.5)
    below = [case.mean_of(lambda x: 1, high=amount) for amount in ends]
    above = [case.mean_of(lambda x: 1, low=amount) for amount in ends]
    assert [*map(case.law.cdf, ends), *map(case.law.sf, ends)] == near(below + above)
    cdf, sf = case.severity.cdf_and_sf(np.linspace(*ends, 2000))
    assert [*cdf[[0, -1]], *sf[[0, -1]]] == near(below + above)


def test_moments_and_limited_moments_are_integrals_of_the_density(case):
    with many_digits(2):
        found = [*case.severity.moments(2), case.severity.part(-math.inf, 1.5).moments(1)[0]]
    expected = [case.mean_of(lambda x: x), case.mean_of(lambda x: x * x), case.mean_of(lambda x: x, high=1.5)]
    assert list(map(float, found)) == near(expected)


def test_the_log_slope_is_that_of_the_density(case):
    if slope := case.law.log_slope():
        above, below = (np.polyval(polynomial[::-1], 1.25) for polynomial in slope)
        assert above / below == pytest.approx(float(mp.diff(lambda x: mp.log(case.shape(x)), 1.25)), rel=1e-10, abs=0)
    else:
        assert case.law.heavy


def test_discretising_keeps_the_mean(case):
    claims = discretize(case.severity, Fraction(1, 8), "mean_preserving", 2000)
    points, mass, overflow = claims.points, claims.mass.floats(), claims.overflow
    assert (points @ mass + overflow[1]) / 8 == near(case.mean_of(lambda x: x))


def test_the_point_at_a_pole_gets_its_share_of_a_tiny_cell():
    beta = read_severity(Node(from_python({"family": "beta", "shape1": 2, "shape2": 0.25}, "spec")))
    step, shape = 1e-4, 0.25
    # ∫ (1 − t/step)(1 − t) t^(shape − 1) dt over the last cell, divided by B(2, shape).
    expected = step**shape * (1 - step * shape / (shape + 2))
    assert discretize(beta, Fraction(1, 10**4), "mean_preserving", 10**5).mass.floats()[-1] == near(expected)


@pytest.mark.parametrize(
    ("severity", "finite"),
    [
        ({"family": "burr", "shape1": 2, "shape2": 1.5, "scale": 1}, 2),
        ({"family": "gpd", "shape": 0.5, "scale": 1}, 1),
        ({"family": "willmot", "numerator": [-3], "denominator": [1, 1]}, 1),
        ({"family": "loggamma", "shape": 0.5, "rate": 2}, 1),
        ({"family": "loggamma", "shape": 2, "rate": 3, "given": {"above": 5}}, 2),
        ({"family": "piecewise_pareto", "thresholds": [1, 2], "shapes": [0.5, 3]}, 2),
        ({"scipy": "invgamma", "a": 3}, 2),
        ({"scipy": "halfcauchy"}, 0),
        ({"scipy": "lognorm", "s": 1}, 4),
    ],
    ids=str,
)
def test_moments_stop_at_the_tail_index(severity, finite):
    law = read_severity(Node(from_python(severity, "spec")))
    with many_digits(4):
        assert (law.heavy, len(law.moments(4))) == (True, finite)


def read(severity):
    return read_severity(Node(from_python(severity, "spec")))


@pytest.mark.parametrize(("written", "sf"), PIECED, ids=[str(law) for law, _ in PIECED])
def test_a_severity_in_pieces_has_the_tail_and_moments_defined(written, sf):
    severity, amounts = read(written), np.array([0.25, 0.75, 1.5, 2.5, 3.0])
    assert severity.cdf_and_sf(amounts)[1].tolist() == near([float(sf(y)) for y in amounts.tolist()])
    edges = [0, 0.01, 0.1, 0.5, 1, 2, 3, *[math.inf] * severity.heavy]
    expected = [float(mp.quad(lambda y, k=k: k * y ** (k - 1) * sf(y), edges, maxdegree=3)) for k in (1, 2)]
    with many_digits(2):
        assert list(map(float, severity.moments(2))) == near(expected)
    claims = discretize(severity, Fraction(1, 8), "mean_preserving", 2000)
    assert (claims.points @ claims.mass.floats() + claims.overflow[1]) / 8 == near(expected[0])
    for piece in severity.pieces:
        middle = (piece.low + min(piece.high, 4)) / 2
        x, own = (middle - piece.shift) / piece.slope, piece.law
        whole = Severity.continuous(own)
        assert [own.cdf(x), own.sf(x)] == near([whole.probability(-math.inf, x), whole.probability(x, math.inf)])


@pytest.mark.parametrize(("shape", "rate"), [(2.2, 2.001), (0.5, 2.000001), (30, 2.1), (3, 3.5), (400, 3.1)])
def test_a_loggamma_tail_keeps_its_moments_at_the_edge_of_their_existence(shape, rate):
    tail = read({"family": "loggamma", "shape": shape, "rate": rate, "multiplier": 10, "given": {"above": 50}})

    def above(k):
        own = mp.mpf(str(rate)) - k
        return 10**k * (rate / own) ** shape * mp.gammainc(shape, own * mp.log(5), regularized=True)

    with many_digits(2):
        assert list(map(float, tail.moments(2))) == near([float(above(k) / above(0)) for k in (1, 2)])


@pytest.mark.parametrize("family", ["lognormal", "gamma", "weibull", "loglogistic", "normal"])
@pytest.mark.parametrize(
    "quantiles", [{0.95: 50000, 0.05: 1000}, {0.5: 100, 0.999: 101}, {0.9: 1e3, 0.99: 1e7}], ids=str
)
def test_two_quantiles_come_back(family, quantiles):
    law = read({"family": family, "quantiles": quantiles}).pieces[0].law
    assert [law.cdf(amount) for amount in quantiles.values()] == near(list(quantiles))
