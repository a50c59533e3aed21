import math

import numpy as np
import pytest
from scipy import stats

from panjercli import ComputeError, solve


def gamma_sums(count, shape, x):
    """Given n claims, the total is gamma with n times the shape."""
    n = np.arange(1, int(2 * count.mean()) + 200)[:, None]
    weights, law = count.pmf(n[:, 0]), stats.gamma(n * shape)
    excess = n * shape * stats.gamma.sf(x, n * shape + 1) - x * law.sf(x)
    return {
        "density": weights @ law.pdf(x),
        "cdf": count.pmf(0) + weights @ law.cdf(x),
        "sf": weights @ law.sf(x),
        "stop_loss": weights @ excess,
    }


def count_of(chances):
    return stats.rv_discrete(values=(range(len(chances)), chances))


POISSON = {"family": "poisson", "mean": 3}


@pytest.mark.parametrize(
    ("frequency", "count", "shape"),
    [
        (POISSON, stats.poisson(3), 0.3),
        (POISSON, stats.poisson(3), 2),
        ({"family": "negative_binomial", "size": 0.5, "prob": 0.2}, stats.nbinom(0.5, 0.2), 1),
        ({"family": "binomial", "n": 10, "prob": 0.2}, stats.binom(10, 0.2), 2),
        ({"family": "logarithmic", "prob": 0.7}, stats.logser(0.7), 0.3),
        (POISSON | {"p0": 0.6}, count_of([0.6, *(0.4 * stats.poisson.pmf(range(1, 60), 3) / -math.expm1(-3))]), 1),
    ],
)
def test_the_error_is_of_second_order_or_better(frequency, count, shape):
    spec = {"frequency": frequency, "severity": {"family": "gamma", "shape": shape, "scale": 1}}
    x = np.array([1.0, 4.0, 9.0])
    tables = [solve(spec, "integral", at=x, step=step).table for step in (0.1, 0.025)]
    for name, expected in gamma_sums(count, shape, x).items():
        coarse, fine = (np.abs(table[name] / expected - 1).max() for table in tables)
        assert fine < min(coarse / 15, 1e-5) + 1e-11, name


def test_many_claims_do_not_underflow():
    spec = {"frequency": {"family": "poisson", "mean": 2000}, "severity": {"family": "exponential", "mean": 1}}
    x = np.array([1800.0, 2000.0, 2200.0])
    table = solve(spec, "integral", at=x, step=0.1).table
    for name, expected in gamma_sums(stats.poisson(2000), 1, x).items():
        np.testing.assert_allclose(table[name], expected, rtol=1e-5)


def test_the_corners_of_uniform_claims_are_right():
    result = solve(
        {"frequency": POISSON, "severity": {"family": "uniform", "min": 0, "max": 1}}, "integral", step=0.02, max=3
    )

    def irwin_hall(n, x):
        return sum(
            (-1) ** k * math.comb(n, k) * (x - k) ** (n - 1) for k in range(min(int(x), n) + 1)
        ) / math.factorial(n - 1)

    expected = [sum(stats.poisson.pmf(n, 3) * irwin_hall(n, x) for n in range(1, 30)) for x in result.x]
    np.testing.assert_allclose(result.density, expected, rtol=0, atol=2e-5)
    assert result.cdf[0] == pytest.approx(math.exp(-3), rel=1e-12, abs=0)


def test_an_atom_at_zero_thins_the_count():
    frequency = {"family": "geometric", "mean": 4, "thinning": 0.5}
    spec = {"frequency": frequency, "severity": {"family": "exponential", "mean": 1}}
    result = solve(spec, "integral", at=[0, 0.51, 7], step=0.02)
    np.testing.assert_allclose(result.sf, 2 / 3 * np.exp(-result.x / 3), rtol=1e-4)
    np.testing.assert_allclose(result.density, 2 / 9 * np.exp(-result.x / 3), rtol=1e-4)


def test_atoms_are_refused(panjer):
    assert "--method auto" in panjer("compound", "coins.yaml", "--method", "integral").refusal(1)


def test_an_unstable_equation_is_refused():
    spec = {
        "frequency": {"family": "binomial", "n": 100, "prob": 0.95},
        "severity": {"family": "uniform", "min": 1, "max": 2},
    }
    with pytest.raises(ComputeError, match="unstable"):
        solve(spec, "integral", step=0.05)
