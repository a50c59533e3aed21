import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli import InputError

POISSON = {"family": "poisson", "mean": 2}


class Ramp(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _cdf(self, x):
        return x * x


def cumulants(frequency, severity):
    return panjercli.moments({"frequency": frequency, "severity": severity}, 2).table["cumulant"]


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(3, scale=10),
        stats.lognorm(s=1.2, loc=5, scale=1000),
        stats.genpareto(0.25, 100, 50),
        stats.poisson(40, loc=0.5),
        stats.geom(0.1),
        stats.rv_discrete(values=([1, 5], [0.25, 0.75])),
        stats.rv_histogram(([1, 3], [0, 10, 40]), density=False)(scale=2),
        Ramp(a=0, b=1, name="gamma")(scale=7),
    ],
)
def test_a_frozen_distribution_is_a_severity(law):
    mean, variance = law.mean(), law.var()
    np.testing.assert_allclose(cumulants(POISSON, law), [2 * mean, 2 * (variance + mean**2)], rtol=1e-8, atol=0)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.nbinom(2.5, 0.2, 1), stats.binom(9, 0.3), stats.randint(1, 5)])
def test_a_discrete_one_is_a_frequency(law):
    np.testing.assert_allclose(cumulants(law, {"amount": 1}), law.stats(), rtol=1e-12, atol=0)


def test_it_takes_other_keys_beside_it():
    mixture = [{"weight": 0.25, "scipy": stats.expon(scale=8), "multiplier": 2}, {"weight": 0.75, "amount": 4}]
    assert cumulants(POISSON, {"mixture": mixture})[0] == pytest.approx(14, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.gamma, "lacks its parameters"),
        (stats.gamma([1, 2]), "has an array"),
        (stats.gamma(-1), "does not allow"),
        (stats.poisson(-1), "does not allow"),
        (stats.zipf(2.5), "too many amounts"),
        ({"scipy": stats.expon(scale=2), "scale": 3}, "scale is given in the frozen distribution and beside it"),
    ],
)
def test_what_is_no_single_distribution_is_refused(law, words):
    with pytest.raises(InputError, match=words):
        cumulants(POISSON, law)
