"""The tabulated mixture, against the incomplete beta function."""

import numpy as np
import pytest
from scipy.special import betainc

from panjercli.numerics.beta_sum import tabulate

# The ranges of log10 of the sd, and of the top, over the mean.
KINDS = {"usual": (-0.5, 0.2, 0.7, 1.7), "spikes": (-4, -1, 0.1, 2), "poles": (0, 1, 0.01, 1), "far": (-1, 1, 1, 8)}


@pytest.mark.parametrize("count", [1, 12, 1500])
@pytest.mark.parametrize("kind", KINDS)
def test_the_stated_error_covers_the_cdf_and_the_tail_keeps_its_digits(kind, count):
    random, ranges = np.random.default_rng(count), KINDS[kind]
    means, weights = random.lognormal(10, 2, count), random.dirichlet(np.ones(count))
    sds, tops = (means * 10 ** random.uniform(*ends, count) for ends in (ranges[:2], ranges[2:]))
    size = np.maximum(means * (tops - means) / sds**2 - 1, 0.02)
    a, b = size * means / tops, size * (1 - means / tops)
    with np.errstate(all="ignore"):
        table, error = tabulate(weights, a, b, tops, 1e-9)
    x = np.sort(np.append(np.geomspace(means.min() / 1e4, tops.max() * 0.999, 40), means[:10]))
    masses, moments = table.integrals(np.append(x, 1e300))[0], table.integrals(np.array([0, 1e300]))[1]
    sf = np.array([weights @ betainc(b, a, np.maximum(tops - y, 0) / tops) for y in x])
    # Far below a top, the complement has more digits.
    sf = np.where(sf > 1e-3, [1 - weights @ betainc(a, b, np.minimum(y / tops, 1)) for y in x], sf)
    found = np.cumsum(masses[::-1])[::-1]
    assert np.abs(found - sf).max() <= error < 1e-5
    assert found == pytest.approx(sf, rel=1e-5, abs=1e-20)
    assert moments[0] == pytest.approx(weights @ means, rel=16 * error, abs=0)
    assert min(table.left.min(), table.right.min()) >= 0
