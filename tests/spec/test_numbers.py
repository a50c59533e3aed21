import pytest

from panjercli.spec.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    [("1e-3", 0.001), ("1_000", 1000), ("2.5%", 0.025), ("0.07 %", 0.0007), ("1/3", 1 / 3), ("010", 10), (" -2 ", -2)],
)
def test_a_spelling_gives_the_nearest_float(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1/0", "1/2/3", "1,5", "$5", "%", "1:30", "0x10"])
def test_what_is_not_a_finite_number_is_not_read(text):
    assert parse_number(text) is None
