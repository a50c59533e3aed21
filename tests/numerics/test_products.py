import numpy as np
import pytest

from panjercli.numerics import products
from panjercli.numerics.effort import Effort, Meter

pytestmark = pytest.mark.usefixtures("quiet_floats")
X = np.arange(3000.0)
SHAPES = {
    "normal": np.exp(-(((X - 1400) / 55) ** 2)),
    "power": (1 + X / 3) ** -4,
    "exponential": np.exp(-X / 9),
    "two bumps": np.exp(-X / 2) + 1e-3 * np.exp(-np.abs(X - 2000) / 3),
    "sparse": np.where(X % 7 == 0, np.exp(-X / 100), 0.0),
    "spiky": np.exp(-60 * np.random.default_rng(1).random(3000)),
    "flat": np.ones(3000),
}


def true_product(x, y):
    return np.convolve(x.astype(np.longdouble), y.astype(np.longdouble)).astype(float)


@pytest.mark.parametrize("second", ["normal", "power", "sparse"])
@pytest.mark.parametrize("first", SHAPES)
def test_every_value_of_a_product_keeps_its_digits(first, second, monkeypatch):
    monkeypatch.setattr(products, "DIRECT_PREFERENCE", 0.0)
    monkeypatch.setattr(products, "TILT_SECONDS", 1e-5)
    monkeypatch.setattr(products, "TILT_PRODUCTS", 0)
    x, y = (SHAPES[name] / SHAPES[name].sum() for name in (first, second))
    found = products.convolve(x, y, 10**6, Meter(Effort()))
    assert found.absolute == 0
    np.testing.assert_allclose(found.values, true_product(x, y), rtol=found.relative + 1e-14, atol=1e-316)


@pytest.mark.parametrize("name", SHAPES)
def test_the_error_estimate_of_a_plain_fft_product_is_not_too_low(name):
    for other in ("power", "flat", name):
        values, error = products.fft_product(SHAPES[name], SHAPES[other], 0, 5999)
        assert np.abs(values - true_product(SHAPES[name], SHAPES[other])).max() <= error


def test_a_product_that_cannot_afford_repairs_reports_its_absolute_error(monkeypatch):
    monkeypatch.setattr(products, "DIRECT_PREFERENCE", 0.0)
    x = SHAPES["two bumps"] / 3
    found = products.convolve(x, x, 10**6, Meter())
    true = true_product(x, x)
    assert found.values.min() >= 0
    assert (np.abs(found.values - true) <= found.absolute + found.relative * true).all()
    assert 0 < found.absolute < 1e-14
