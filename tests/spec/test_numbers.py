from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from panjercli.spec.numbers import parse_number, parse_typed
from tests.seeded import SEEDED

SCALES = {"": 1, "%": Fraction(1, 100), "k": 10**3, "K": 10**3, "m": 10**6, "M": 10**6, "bn": 10**9, "BN": 10**9}


@pytest.mark.parametrize("parse", [parse_number, parse_typed])
@pytest.mark.parametrize(
    ("text", "number"),
    [("1e-3", 0.001), ("1_000", 1000), ("2.5%", 0.025), ("0.07 %", 0.0007), ("1/3", 1 / 3), ("010", 10), (" -2 ", -2)],
)
def test_a_spelling_gives_the_nearest_float(text, number, parse):
    assert parse(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1/0", "1/2/3", "1,5", "$5", "%", "1:30", "0x10", "1e%"])
def test_what_is_not_a_finite_number_is_not_read(text):
    assert parse_typed(text) is None


@pytest.mark.parametrize(("text", "number"), [("1.1m", 1_100_000), ("8.2M", 8_200_000), ("1m/8", 125_000)])
def test_a_suffix_moves_the_decimal_point(text, number):
    assert parse_typed(text) == number


@pytest.mark.parametrize("text", ["k", "5mm", "5b", "5k%", "1/2m", "1/2%", "5%/2", "infk", "1e308k", "1 5m"])
def test_a_suffix_that_is_unknown_or_has_two_meanings_is_not_read(text):
    assert parse_typed(text) is None


def test_a_cell_of_a_table_takes_no_suffix():
    assert parse_number("3M") is None


@SEEDED
@given(
    st.from_regex(r"[-+]?[0-9]{1,18}(\.[0-9]{0,18})?([eE][-+]?[0-9]{1,2})?", fullmatch=True),
    st.sampled_from(["", " "]),
    st.sampled_from(list(SCALES)),
)
def test_any_decimal_with_any_ending_is_rounded_once(digits, space, ending):
    assert parse_typed(digits + space + ending) == float(Fraction(digits) * SCALES[ending])


@SEEDED
@given(st.text("0123456789.,_eE+-/% kmbninf", max_size=8))
def test_any_text_is_a_finite_number_or_none_and_never_has_a_comma(text):
    number = parse_typed(text)
    assert number is None or (abs(number) < float("inf") and "," not in text)
