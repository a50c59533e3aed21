"""The quick draws of `auto`, against the laws that they stand for."""

import numpy as np
import pytest
from scipy import stats

from panjercli.model.counts.negative_binomial import NegativeBinomial
from panjercli.model.severities.gamma import Gamma
from panjercli.model.severity import Severity
from panjercli.simulation.amounts import quick_numbers_of
from panjercli.simulation.inversion import PARTS
from panjercli.simulation.small_claims import SmallClaims


@np.errstate(all="ignore")
def test_the_total_of_any_number_of_gamma_claims_is_gamma():
    generator, claims = np.random.default_rng(0), SmallClaims(Severity.continuous(Gamma(2.0, 1.0)))
    for most in (3, 100):
        numbers = generator.integers(most, size=200_000)
        totals = claims.totals(generator, numbers) / PARTS
        assert not totals[numbers == 0].any()
        levels = stats.gamma.cdf(totals[numbers > 0], 2 * numbers[numbers > 0])
        assert stats.kstest(levels, "uniform").pvalue > 0.01


@np.errstate(all="ignore")
def test_a_tabled_count_has_its_mean_and_variance():
    numbers = quick_numbers_of(NegativeBinomial(3.0, 10.0))(np.random.default_rng(0), 400_000, None)
    assert (numbers.mean(), numbers.var()) == pytest.approx((30, 330), rel=0.01, abs=0)
