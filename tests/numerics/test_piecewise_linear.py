import math
import random
from fractions import Fraction

import numpy as np
import pytest

from panjercli.numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear

POINTS = [Fraction(n, 4) for n in range(-8, 130, 3)]
LAYER = PiecewiseLinear.band(Fraction(2), Fraction(4))


def drawn(rng):
    """A line that never falls, and the same function as a sum of hinges."""
    knots = sorted(Fraction(n, 2) for n in rng.sample(range(20), rng.randint(0, 4)))
    slopes = [Fraction(rng.choice([0, 0, 1, 2, 3]), 3) for _ in range(len(knots) + 1)]
    turns = list(zip(knots, np.diff(slopes), strict=True))
    return PiecewiseLinear(
        knots, slopes
    ), lambda x: slopes[0] * x + sum(turn * max(x - knot, 0) for knot, turn in turns)


@pytest.mark.parametrize("seed", range(25))
def test_arithmetic_on_lines_is_arithmetic_on_their_values(seed):
    rng = random.Random(seed)
    (first, f), (second, g), third = drawn(rng), drawn(rng), Fraction(1, 3)
    for line, function in [
        (first, f),
        (first + second, lambda x: f(x) + g(x)),
        (first - second * third, lambda x: f(x) - g(x) / 3),
        (first.of(second), lambda x: f(g(x))),
    ]:
        expected = [function(x) for x in POINTS]
        assert [line(x) for x in POINTS] == expected
        assert line.at(np.array(POINTS, float)) == pytest.approx(np.array(expected, float), abs=1e-14)


@pytest.mark.parametrize(
    ("value", "first", "last"), [(0, 0, 2), (1, 3, 3), (Fraction(7, 2), 5.5, 5.5), (4, 6, None), (5, None, None)]
)
def test_a_flat_piece_is_reached_at_its_start_and_left_at_its_end(value, first, last):
    assert (LAYER.first_at(value), LAYER.last_at(value)) == (first, last)


def test_lines_with_the_same_values_are_equal():
    stacked = LAYER + PiecewiseLinear.band(Fraction(6), None)
    assert len({stacked, PiecewiseLinear.band(Fraction(2), None)}) == 1
    assert stacked.knots == (2,)
    assert LAYER - LAYER == ZERO
    assert not LAYER * 0


def test_a_multiple_is_told_from_another_shape():
    assert (LAYER * Fraction(2, 7)).multiple_of(LAYER) == Fraction(2, 7)
    assert LAYER.multiple_of(IDENTITY) is None
    assert LAYER.multiple_of(ZERO) is None


def test_the_slope_at_a_knot_is_that_to_its_right():
    assert [LAYER.slope_after(x) for x in (0, 2, 5, 6)] == [0, 1, 1, 0]


def test_a_line_at_infinity_is_finite_only_if_it_is_flat_there():
    assert [LAYER.limit(x) for x in (-math.inf, 3.0, math.inf)] == [0, 1, 4]
    assert [(IDENTITY - LAYER).limit(x) for x in (-math.inf, math.inf)] == [-math.inf, math.inf]


def test_nothing_cancels_just_past_a_large_knot():
    line = PiecewiseLinear.band(Fraction(10**15), None) * Fraction(1, 3)
    assert line.at(np.array([1e15 + 1])) == pytest.approx([1 / 3], rel=1e-15, abs=0)
