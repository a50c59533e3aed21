import mpmath
import pytest

from panjercli.numerics.special import log_binomial_term, log_poisson_term

pytestmark = pytest.mark.usefixtures("quiet_floats")


@pytest.mark.parametrize(("k", "mean"), [(0, 3), (1, 0.01), (7, 3), (2.5, 40), (10**9 + 10**5, 1e9), (300, 100)])
def test_a_poisson_term_is_right_for_any_size(k, mean):
    with mpmath.workdps(50):
        true = k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1)
    assert float(log_poisson_term(k, mean)) == pytest.approx(float(true), rel=1e-14, abs=0)


@pytest.mark.parametrize(("k", "n"), [(0, 9), (9, 9), (3, 9), (250_100, 10**6), (0.5, 7.25)])
def test_a_binomial_term_is_right_for_any_size(k, n):
    with mpmath.workdps(50):
        true = mpmath.log(mpmath.binomial(n, k)) + k * mpmath.log(0.25) + (n - k) * mpmath.log(0.75)
    assert float(log_binomial_term(k, n - k, 0.25, 0.75)) == pytest.approx(float(true), rel=1e-14, abs=0)
