"""Seeded random models against 60-digit arithmetic."""

from functools import cache
from random import Random

import numpy as np
import pytest

from panjercli import ComputeError, solve
from tests.reference import long_columns, random_spec, relative_error

SEEDS = range(40)
COLUMNS = ("pmf", "cdf", "sf", "stop_loss")


@cache
def model(seed, size=1):
    spec = random_spec(Random(seed), size)
    return spec, long_columns(spec)


def worst_error(result, true):
    rows = result.x.astype(int)
    assert not result.warnings, result.warnings
    assert (result.pmf[true["log_pmf"][rows] == -np.inf] == 0).all()
    assert np.abs(result.pmf - true["pmf"][rows]).max() <= result.errors.roundoff
    return max(relative_error(result.table[name], true[name][rows]) for name in COLUMNS)


def table_error(spec, true):
    result = solve(spec)
    assert result.x[-1] == np.argmax(true["sf"] <= 1e-12 * (1 + 1e-10)) or result.sf[-1] == pytest.approx(
        1e-12, rel=1e-9, abs=0
    )
    return worst_error(result, true)


def whole_range_error(spec, true):
    last = min(int(np.argmax(true["sf"] < 1e-305)) + 1, len(true["sf"]) - 1)
    return worst_error(solve(spec, min=0, max=last), true)


def single_points_error(spec, true, seed):
    points = Random(seed).choices(range(len(true["pmf"])), k=3) + Random(seed).choices(
        range(len(true["pmf"]) // 8 + 1), k=3
    )
    result = solve(spec, at=points, columns=["x", *COLUMNS, "log_pmf"])
    np.testing.assert_allclose(result.table["log_pmf"], true["log_pmf"][result.x.astype(int)], rtol=1e-12, atol=1e-10)
    return worst_error(result, true)


def named_error(spec, true, method):
    try:
        result = solve(spec, method)
    except ComputeError as refusal:
        assert method == "panjer", refusal
        assert "policies" in spec or spec["frequency"]["family"] == "binomial"
        return 0.0
    error = np.abs(result.pmf - true["pmf"][result.x.astype(int)]).max()
    assert result.pmf.min() >= 0
    assert error <= result.errors.roundoff <= 1e-12
    assert result.errors.tail_mass <= 2e-12
    return error


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_keeps_ten_digits_in_every_row_down_to_1e_300(seed, thresholds):
    assert table_error(*model(seed)) <= 1e-10
    assert whole_range_error(*model(seed)) <= 1e-10


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_keeps_ten_digits_at_single_points_and_in_their_logarithms(seed, thresholds):
    assert single_points_error(*model(seed), seed) <= 1e-10


@pytest.mark.parametrize("seed", SEEDS)
def test_a_named_method_is_right_to_1e_12_or_refuses_an_unstable_count(seed, thresholds):
    for method in ("panjer", "depril", "fft", "convolution"):
        assert named_error(*model(seed), method) <= 1e-12
