import math
from fractions import Fraction

import numpy as np
import pytest

import panjercli


def collective(claims, **frequency):
    return {"frequency": frequency, "severity": {"pmf": claims}}


def by_definition(factors, length):
    """φ(1), φ(2), ... of a product of polynomials, in exact arithmetic."""
    f = np.array([Fraction(1)])
    for factor in factors:
        f = np.convolve(f, [Fraction(str(value)) for value in factor])
    f, phi = [*f, *[0] * length], [0]
    for x in range(1, length + 1):
        phi.append((x * f[x] - sum(phi[y] * f[x - y] for y in range(1, x))) / f[0])
    return [float(value) for value in phi[1:]]


@pytest.mark.parametrize(
    ("spec", "shift", "factors"),
    [
        (collective({1: 0.5, 3: 0.5}, family="binomial", n=3, prob=0.2), 0, [[0.8, 0.1, 0, 0.1]] * 3),
        (collective({0: 0.1, 1: 0.9}, family="binomial", n=2, prob=0.9), 0, [[0.19, 0.81]] * 2),
        (collective({2: 0.75, 3: 0.25}, family="binomial", n=2, prob=1), 4, [[0.75, 0.25]] * 2),
        (
            {"policies": [{"q": 0.01, "amount": 2}, {"q": 0.8, "amount": 3}, {"q": 1, "amount": 7}]},
            7,
            [[0.99, 0, 0.01], [0.2, 0, 0, 0.8]],
        ),
        (
            {"policies": [{"q": 0.1, "amount": 1.5}, {"q": 0.8, "amount": 2.5}, {"q": 1, "amount": 4.25}]},
            4,
            [[0.9, 0.05, 0.05], [0.2, 0, 0.4, 0.4], [0.75, 0.25]],
        ),
    ],
)
def test_the_transform_is_that_of_the_law_moved_to_zero(spec, shift, factors):
    found = panjercli.transform(spec, step=1, max=30)
    assert found.table["de_pril"] == pytest.approx([shift, *by_definition(factors, 30)], rel=1e-10, abs=0)
    assert found.table["dhaene_de_pril"][0] == pytest.approx(
        sum(math.log(factor[0]) for factor in factors), rel=1e-12, abs=0
    )
    assert found.divisible is False


def test_poisson_lines_give_back_their_rates_and_the_table_ends_with_the_largest_claim():
    lines = [collective({0: 0.5, 1000: 0.5}, family="poisson", mean=4e5), {"events": [{"rate": 5e4, "amount": 3000}]}]
    found = panjercli.transform({"lines": lines})
    assert found.table["dhaene_de_pril"] == pytest.approx([-2.5e5, 2e5, 0, 5e4], rel=1e-12, abs=0)
    assert (found.divisible, found.poisson_mean, found.warnings) == (True, pytest.approx(2.5e5, rel=1e-12, abs=0), ())
    assert found.listed_severity() == [
        (1000, pytest.approx(0.8, rel=1e-12, abs=0)),
        (3000, pytest.approx(0.2, rel=1e-12, abs=0)),
    ]


def test_a_negative_binomial_count_is_poisson_with_logarithmic_claims():
    found = panjercli.transform(collective({1: 1}, family="negative_binomial", r=3, beta=99))
    x = found.table["x"][1:]
    assert found.table["de_pril"][1:] == pytest.approx(3 * 0.99**x, rel=1e-11, abs=0)
    assert found.poisson_mean == pytest.approx(3 * math.log(100), rel=1e-12, abs=0)
    assert found.severity_tail < 2e-12


@pytest.mark.parametrize("mean", [0.5, 300, 5000])
def test_a_count_of_poisson_clusters_keeps_its_digits_however_many_there_are(mean):
    poisson = {"family": "poisson"}
    spec = collective({1: 1}, family="compound", primary={**poisson, "mean": mean}, secondary={**poisson, "mean": 2})
    found = panjercli.transform(spec, max=40)
    expected = [mean * (math.exp(-2) * 2**x / math.factorial(x) - (x == 0)) for x in range(41)]
    assert found.table["dhaene_de_pril"] == pytest.approx(expected, rel=0, abs=found.roundoff + 1e-15 * mean)
    assert found.roundoff < 1e-11 * mean
    assert (found.divisible, found.warnings) == (True, ())


def test_a_shifted_count_adds_the_transform_of_its_fixed_claims():
    found = panjercli.transform(collective({1: 0.75, 2: 0.25}, family="poisson", mean=40, shift=2), max=10)
    expected = np.array([2, *by_definition([[0.75, 0.25]] * 2, 10)]) + np.pad([0, 30, 20], (0, 8))
    assert found.table["de_pril"] == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_law_with_negative_claims_has_a_transform_only_if_it_has_a_least_value():
    found = panjercli.transform(collective({-2: 0.8, 1: 0.2}, family="binomial", n=2, prob=0.75), max=12)
    assert found.table["de_pril"] == pytest.approx(
        [-4, *by_definition([[0.6, 0, 0.25, 0.15]] * 2, 12)], rel=1e-12, abs=0
    )
    with pytest.raises(panjercli.ComputeError, match="no least value"):
        panjercli.transform(collective({-2: 0.8, 1: 0.2}, family="poisson", mean=1))


@pytest.mark.parametrize(
    ("frequency", "divisible"),
    [
        ({"family": "mixed_poisson", "mixing": {"family": "inverse_gaussian", "mean": 2, "shape": 5}}, True),
        ({"family": "mixed_poisson", "mixing": {"family": "uniform", "min": 0, "max": 5}}, False),
        ({"family": "geometric", "mean": 2, "p0": 0.5}, True),
        ({"family": "poisson", "mean": 2, "p0": 0.5}, False),
        ({"family": "poisson", "mean": 2, "max": 100}, False),
    ],
)
def test_divisibility_of_other_counts(frequency, divisible):
    assert panjercli.transform(collective({1: 1}, **frequency), summary=True).divisible is divisible


@pytest.mark.parametrize(
    ("other", "q", "amount", "divisible"),
    [
        ({"family": "binomial", "n": 5, "prob": 1e-30}, 0, 1, False),
        ({"family": "poisson", "mean": 5}, 1e-200, 1, False),
        # With odds ρ beside a geometric count of ratio 1/2, ψ(x) = (2^−x − (−ρ)^x)/x.
        ({"family": "geometric", "mean": 1}, 0.3, 1, True),
        ({"family": "geometric", "mean": 1}, 0.34, 1, False),
        ({"family": "geometric", "mean": 1}, 1e-9, 1000, False),
    ],
)
def test_a_small_bounded_term_is_not_overlooked(other, q, amount, divisible):
    spec = {"lines": [collective({1: 1}, **other), {"policies": [{"q": q, "amount": amount}]}]}
    assert panjercli.transform(spec, max=1).divisible is divisible


def test_a_transform_that_overflows_is_refused_with_the_range_that_works():
    spec = {"policies": [{"q": 0.99, "amount": 1}]}
    with pytest.raises(panjercli.ComputeError, match="--max 154 or less"):
        panjercli.transform(spec, max=1000)
    assert panjercli.transform(spec, max=154).table["de_pril"][-1] == pytest.approx(-(99.0**154), rel=1e-12, abs=0)
