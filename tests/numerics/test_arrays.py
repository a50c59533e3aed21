import math
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from panjercli.numerics.arrays import ROUNDING, peak, running_maximum, sharp_running_sum


@pytest.mark.parametrize("shift", [0.0, 0.5])
def test_sharp_running_sums_are_rounded_once(shift):
    values = (np.random.default_rng(1).random(3000) - shift) * np.geomspace(1e-9, 1, 3000)
    right = np.array([float(total) for total in accumulate(map(Fraction, values.tolist()))])
    np.testing.assert_allclose(sharp_running_sum(values), right, rtol=2 * ROUNDING, atol=1e-25)


@pytest.mark.parametrize("values", [[], [1, 2, 3], [3, 2, 1], [1, 3, 0, 2], [2, 0, 1, math.inf, 1]])
def test_a_running_maximum_is_the_largest_so_far(values):
    assert running_maximum(np.array(values, float)).tolist() == list(accumulate(values, max))


def test_the_peak_counts_both_signs_and_shows_a_nan():
    assert peak(np.array([1.0, -3.0, 2.0])) == 3
    assert math.isnan(peak(np.array([1.0, math.nan, 2.0])))
