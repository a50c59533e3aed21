import math

import numpy as np
import pytest
from scipy.special import gammaln

from panjercli.numerics.interpolation import at_reals, at_whole_numbers


def test_few_calls_give_a_function_at_many_reals_in_any_order():
    arguments, calls = np.random.default_rng(0).uniform(-20, 20, 20_000), []

    def function(x):
        calls.append(x)
        return math.log1p(math.exp(x))

    assert at_reals(function, arguments) == pytest.approx(np.logaddexp(0, arguments), abs=1e-12)
    assert len(calls) < len(arguments) / 10


def test_few_calls_give_a_logarithm_at_many_whole_numbers():
    points, calls = np.arange(20_000), []

    def function(n):
        calls.extend(n)
        return -gammaln(n + 1)

    assert at_whole_numbers(function, points, -math.inf) == pytest.approx(-gammaln(points + 1), rel=1e-13, abs=0)
    assert len(calls) < len(points) / 10
