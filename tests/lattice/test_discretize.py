from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from panjercli.lattice.severity import discretize
from panjercli.model.severities.gamma import Gamma
from panjercli.model.severities.lognormal import Lognormal
from panjercli.model.severities.lomax import Lomax
from panjercli.model.severity import Severity

pytestmark = pytest.mark.usefixtures("quiet_floats")
OFFSETS = {"nearest": -0.5, "round_down": 0, "round_up": -1}


def gamma_tail(shape, scale):
    def sf(x, more=0):
        return mp.gammainc(mp.mpf(shape) + more, x / scale, regularized=True)

    return Gamma(shape, scale), sf, lambda x: mp.mpf(shape) * scale * sf(x, 1) - x * sf(x)


def lognormal_tail(mu, sigma):
    def sf(x, more=0):
        return mp.ncdf((mu - mp.log(x)) / sigma + more) if x else mp.mpf(1)

    return Lognormal(mu, sigma), sf, lambda x: mp.exp(mu + mp.mpf(sigma) ** 2 / 2) * sf(x, sigma) - x * sf(x)


def lomax_tail(shape, scale):
    a = mp.mpf(shape)
    return Lomax(shape, scale), lambda x: (1 + x / scale) ** -a, lambda x: scale / (a - 1) * (1 + x / scale) ** (1 - a)


# Each law with its survival function and its stop-loss transform.
LAWS = [gamma_tail(2, 5), gamma_tail(0.05, 30), gamma_tail(0.7, 1), gamma_tail(400, 0.0625)]
LAWS += [lognormal_tail(0, 2), lognormal_tail(3, 0.125), lomax_tail(1.0625, 3), lomax_tail(40, 100)]


def true_cell(sf, excess, rule, step, k):
    if rule != "mean_preserving":
        return sf(max(k + OFFSETS[rule], 0) * step) - sf((k + OFFSETS[rule] + 1) * step)
    before = excess((k - 1) * step) if k else excess(0 * step) + step
    return (before - 2 * excess(k * step) + excess((k + 1) * step)) / step


@pytest.mark.parametrize("step", [Fraction(4), Fraction(1, 64)])
@pytest.mark.parametrize("rule", ["mean_preserving", *OFFSETS])
@pytest.mark.parametrize(("law", "sf", "excess"), LAWS, ids=[law.describe() for law, _, _ in LAWS])
def test_each_cell_keeps_its_digits_however_small_it_is(law, sf, excess, rule, step):
    claims = discretize(Severity.continuous(law), step, rule, 20000)
    logs = dict(zip(claims.points.tolist(), claims.logs, strict=True))
    with mp.workdps(120):
        for k in (0, 1, 2, 6, 101, 1500, 19999):
            true = true_cell(sf, excess, rule, mp.mpf(float(step)), k)
            # On the left, differences of the survival function say nothing below the working precision.
            if true > 1e-90 or sf(k * mp.mpf(float(step))) < 0.5:
                assert logs[k] == pytest.approx(float(mp.log(true)), rel=2e-15, abs=2e-13)


@pytest.mark.parametrize(("law", "sf", "excess"), LAWS, ids=[law.describe() for law, _, _ in LAWS])
def test_the_mean_is_kept_whatever_the_cut(law, sf, excess):
    for cut in (3, 5000):
        claims = discretize(Severity.continuous(law), Fraction(1, 8), "mean_preserving", cut)
        assert claims.mean_and_variance()[0] / 8 == pytest.approx(float(excess(mp.mpf(0))), rel=2e-14, abs=0)


def test_the_mean_of_a_claim_rounded_down_counts_the_claims_above_the_cut():
    # E floor(Y) is the sum of the survival function over the lattice, here a Hurwitz zeta function.
    claims = discretize(Severity.continuous(Lomax(1.5, 10)), Fraction(1), "round_down", 100)
    assert claims.mean_and_variance()[0] == pytest.approx(float(10**1.5 * mp.zeta(1.5, 11)), rel=1e-13, abs=0)
    assert claims.mean_and_variance()[1] == np.inf
