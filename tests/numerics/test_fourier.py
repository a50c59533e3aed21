import numpy as np
import pytest

from panjercli.numerics.arrays import ROUNDING
from panjercli.numerics.fourier import Circle, norm


@pytest.mark.parametrize("size", [2**16, 3 * 2**14, 25 * 2**11])
@pytest.mark.parametrize("band", [0.01, 0.3, 1.5])
def test_a_transform_within_a_band_is_as_accurate_as_a_whole_one(size, band):
    circle, values = Circle(size, band), np.random.default_rng(1).standard_normal(size // 3 + 1)
    right = np.fft.rfft(values.astype(np.longdouble), size)[: circle.count]
    assert np.abs(circle.transform(values) - right).std() <= 3 * ROUNDING * norm(values)
    assert np.abs(circle.transform(values) - right).max() <= 16 * ROUNDING * norm(values)
    back = np.fft.irfft(right, size)
    for needed in (1001, size + 5):
        found = circle.inverse(right.astype(complex), needed)[:needed]
        np.testing.assert_allclose(found, back[:needed].astype(float), rtol=0, atol=12 * ROUNDING * float(back.max()))
