"""Capped laws against the full convolution."""

import numpy as np
import pytest

from panjercli.numerics.censored_pmf import Algebra
from panjercli.numerics.effort import Effort, Meter


def algebra(cap):
    return Algebra(cap, 3, True, Meter(Effort()))


def assert_caps(law, full, cap):
    points = np.arange(len(full))
    found = np.zeros(max(cap + 1, len(full)))
    found[law.first : law.end + 1] = law.values
    assert found[: len(full)] == pytest.approx(np.where(points <= cap, full, 0), rel=1e-12, abs=0)
    tail = [(full * (points > cap)) @ (points - cap) ** j for j in range(4)]
    assert law.tail == pytest.approx(tail, rel=1e-12, abs=0)


@pytest.mark.parametrize("cap", [0, 3, 9, 14, 25, 60])
def test_a_product_keeps_the_digits_of_its_table_and_of_its_tail(cap):
    random, ring = np.random.default_rng(cap), algebra(cap)
    a, b = (np.append(np.zeros(gap), random.random(12) * 1e-3 ** np.arange(12)) for gap in (4, 7))
    own = [ring.of(np.arange(len(part)), part) for part in (a, b)]
    assert_caps(ring.times(*own), np.convolve(a, b), cap)
    assert_caps(ring.power(own[0], 3), np.convolve(np.convolve(a, a), a), cap)


def test_a_polynomial_is_its_terms_added_up():
    ring, weights = algebra(6), np.array([[0.5, 0], [0.25, 0.4], [0.25, 0.6]])
    base, parts = np.array([0.2, 0, 0.8]), np.array([[0.1, 0.2, 0, 0.3], [0, 0, 0.3, 0.1]])
    full, power = np.zeros(8), np.ones(1)
    for row in weights:
        full[: len(power) + 3] += np.convolve(row @ parts, power)
        power = np.convolve(power, base)
    found = ring.polynomial(weights, [ring.of(np.arange(4), part) for part in parts], ring.of(np.arange(3), base))
    assert_caps(found, full, 6)
