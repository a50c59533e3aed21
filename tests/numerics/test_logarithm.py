import numpy as np
import pytest

from panjercli.numerics.effort import Effort, Meter
from panjercli.numerics.logarithm import log_by_recursion


@pytest.mark.parametrize(("a", "c"), [(0.6, 1.5), (-0.4, 2.0), (-1.0, 1.0)])
def test_the_recursion_gives_the_sum_of_the_powers_in_the_logarithm(a, c):
    h, length = np.array([0.0, 0.5, 0.0, 0.25]), 40
    expected, power = np.zeros(length), np.eye(1, length)[0]
    for k in range(1, length):
        power = np.convolve(power, h)[:length]
        expected += c * a ** (k - 1) / k * power
    found = log_by_recursion(h, a, c, length, Meter(Effort()))
    assert np.ldexp(found.values, found.scales) == pytest.approx(expected, rel=1e-12, abs=0)
