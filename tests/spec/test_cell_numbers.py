import math

import pytest

from panjercli.spec.cell_numbers import read_cell

NO = math.nan


@pytest.mark.parametrize(
    ("cell", "point", "comma"),
    [
        ("1,234", 1234, 1.234),
        ("1.234", 1.234, 1234),
        ("0,234", NO, 0.234),
        ("1234,567", NO, 1234.567),
        ("1.234.567", NO, 1234567),
        ("12.500,00\xa0€", NO, 12500),
        ("CHF 1'250.50", 1250.5, NO),
        ("₹12,34,567", 1234567, NO),
        ("1\u202f200", 1200, 1200),
        ("($1,200.00)", -1200, NO),
        ("1200-", -1200, -1200),
        ("\u22125", -5, -5),
        ("1,5 %", NO, 0.015),
        ("1.8‰", 0.0018, NO),
        ("1,234E-05", NO, 1.234e-5),
        ("\uff11\uff0e\uff15", 1.5, NO),
        *((text, NO, NO) for text in ("", ".", "1,23,4", "12 34", "(5", "-5-", "01.02.2024", "5 mio", "10²", "1e999")),
    ],
)
def test_a_cell_has_its_value_under_each_decimal_mark(cell, point, comma):
    assert read_cell(cell)[:2] == pytest.approx((point, comma), rel=0, abs=0, nan_ok=True)
