"""What every continuous law must satisfy, held against densities written out in mpmath."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from panjercli.lattice.severity import discretize
from panjercli.model.severities import SEVERITIES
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
    assert {name for name, _, _ in LAWS} | {"mbbefd", "pert", "loggamma", "piecewise_pareto"} == set(SEVERITIES)


def test_the_density_is_the_one_defined_and_has_mass_one(case):
    assert math.exp(case.law.log_density(np.array([1.25]))[0]) == near(float(case.shape(1.25)) / case.area)
    assert case.severity.pieces[0].integral() == near(1)


def test_both_tails_are_integrals_of_the_density(case):
    below = [case.mean_of(lambda x: 1, high=amount) for amount in (0.75, 2.5)]
    above = [case.mean_of(lambda x: 1, low=amount) for amount in (0.75, 2.5)]
    assert [case.law.cdf(0.75), case.law.cdf(2.5), case.law.sf(0.75), case.law.sf(2.5)] == near(below + above)
    cdf, sf = case.severity.cdf_and_sf(np.linspace(0.75, 2.5, 2000))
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
