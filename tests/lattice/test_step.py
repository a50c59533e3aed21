from fractions import Fraction

import numpy as np
import pytest

from panjercli.lattice.step import amounts_at, common_step, round_step, rounded


@pytest.mark.parametrize(
    ("amounts", "step"),
    [
        ([1000, 2500, 0], 500),
        ([0.1, 0.3, 0.1 + 0.2], Fraction(1, 10)),
        ([1 / 3, 1, 5 / 6], Fraction(1, 6)),
        ([2e-20, 5e-20], Fraction(1, 10**20)),
        ([4e30, 6e30], 2 * 10**30),
        ([123456.78, 99.99], Fraction(9, 100)),
        ([1, 2**0.5], None),
    ],
)
def test_the_common_step_is_the_largest_on_which_all_amounts_lie(amounts, step):
    assert common_step(np.array(amounts, float)) == step


def test_one_odd_amount_among_many_sets_the_step():
    assert common_step(np.append(np.full(9998, 100.0), [100.5, 100])) == Fraction(1, 2)


@pytest.mark.parametrize(
    ("rule", "points", "shares"),
    [
        ("nearest", [3, 4, 3], [0, 0, 0]),
        ("round_down", [3, 3, 3], [0, 0, 0]),
        ("round_up", [3, 4, 4], [0, 0, 0]),
        ("mean_preserving", [3, 3, 3], [0, 0.5, 0.2]),
    ],
)
def test_a_decimal_amount_is_rounded_as_it_is_written(rule, points, shares):
    found, found_shares = rounded(np.array([0.3, 0.35, 0.32]), Fraction(1, 10), rule)
    assert found.tolist() == points
    assert found_shares == pytest.approx(shares, rel=1e-12, abs=0)


def test_a_round_step_divides_the_atoms_where_one_nearby_does():
    assert (round_step(0.7), round_step(0.7, Fraction(3, 4)), round_step(0.7, above=True)) == (0.5, 0.25, 1)


def test_amounts_are_the_floats_that_the_user_would_write():
    assert amounts_at(np.array([3, 7]), Fraction(1, 10)).tolist() == [0.3, 0.7]
