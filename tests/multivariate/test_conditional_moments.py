import math

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.errors import InputError
from panjercli.multivariate import partial_moments
from tests.multivariate.test_conditional import COUNTS, ROWS, SHOCK, by_convolution, poisson, spec_of


def check(found, law, lowest=0, rel=1e-10):
    """Against a joint law whose columns start at `lowest`."""
    table, rows = found.table, law[found.table["x"].astype(int)]
    y, mass = np.arange(law.shape[1]) + float(lowest), rows.sum(axis=1)
    assert table["pmf"] == pytest.approx(mass, rel=rel, abs=0)
    assert np.isnan(table["mean_b"][mass == 0]).all()
    rows, used = rows[mass > 0] / mass[mass > 0, None], mass > 0
    mean = rows @ y
    assert table["mean_b"][used] == pytest.approx(mean, rel=rel, abs=0)
    assert table["variance_b"][used] == pytest.approx((rows * (y - mean[:, None]) ** 2).sum(1), rel=10 * rel, abs=1e-9)
    assert table["raw_3_b"][used] == pytest.approx(rows @ y**3, rel=rel, abs=0)
    assert not found.warnings


def moments(spec, **options):
    return panjercli.joint(spec, conditional_moments="a", order=3, **options)


@pytest.mark.parametrize("count", COUNTS)
def test_every_row_agrees_with_the_joint_law(count):
    frequency, reference = COUNTS[count]
    check(moments(spec_of(frequency, ROWS)), by_convolution(reference, ROWS, (80, 160)))


def test_impossible_values_are_empty_and_valleys_keep_their_digits():
    rows = [[2, 1, 0.5], [61, 3, 0.3], [0, 1, 0.2]]
    check(moments(spec_of(poisson(0.5), rows)), by_convolution(stats.poisson(0.5), rows, (700, 130)))


def test_negative_claims():
    table = moments(spec_of(poisson(3), [[1, -1, 0.5], [-1, 0, 0.5]])).table
    n = np.arange(80)
    weights = stats.poisson.pmf(n, 1.5) * stats.poisson.pmf(n - table["x"][:, None], 1.5)
    assert table["raw_3_b"] == pytest.approx(weights @ -(n**3) / weights.sum(axis=1), rel=1e-10, abs=0)


def test_thousands_of_claims_keep_the_variance():
    found = moments(spec_of(poisson(5000), SHOCK))
    x = found.table["x"]
    assert found.table["mean_b"] == pytest.approx(1250 + 2 * x / 3, rel=1e-12, abs=0)
    assert found.table["variance_b"] == pytest.approx(1250 + 2 * x / 9, rel=1e-9, abs=0)
    assert not found.warnings


@pytest.mark.parametrize("few", [0, 100])
def test_lines_of_policies(few, monkeypatch):
    monkeypatch.setattr(partial_moments, "FEW_ROWS", few)
    random, law, policies = np.random.default_rng(7), np.eye(1, 300 * 300).reshape(300, 300), []
    for q in [*random.uniform(0.001, 0.01, 30).tolist(), 0.7]:
        a, b, count = random.integers(1, 4, 3).tolist()
        policies.append({"q": q, "count": count, "severity": {"joint": [[a, b, 1]]}})
        for _ in range(count):
            law = (1 - q) * law + q * np.roll(law, (a, b), (0, 1))
    check(moments({"dimensions": ["a", "b"], "policies": policies}), law)


def test_a_joint_count():
    kinds = [{"joint": [[1, 0, 0.5], [2, 1, 0.5]]}, {"each": {"a": {"amount": 1}, "b": {"pmf": {0: 0.5, 3: 0.5}}}}]
    counts = [[0, 0, 0.3], [1, 2, 0.4], [3, 1, 0.3]]
    law = np.zeros((12, 12))
    for n, m, p in counts:
        for i, j in np.ndindex(n + 1, m + 1):
            law[n + i + m, i + 3 * j] += p * math.comb(n, i) * math.comb(m, j) / 2 ** (n + m)
    check(moments({"dimensions": ["a", "b"], "frequency": {"joint": counts}, "severities": kinds}), law)


def test_ten_dimensions_with_heavy_tails_need_no_box():
    others = {name: {"family": "lognormal", "mu": 1, "sigma": 2} for name in "bcdefghi"}
    each = {"a": {"amount": 1}, **others, "j": {"family": "lomax", "shape": 1.5, "scale": 1}}
    table = moments({"dimensions": list(each), "frequency": poisson(3), "severity": {"each": each}}).table
    x, claim = table["x"], stats.lognorm(2, scale=math.e)
    assert table["mean_i"] == pytest.approx(x * claim.mean(), rel=1e-10, abs=0)
    assert table["variance_i"] == pytest.approx(x * claim.var(), rel=1e-10, abs=0)
    assert table["mean_j"] == pytest.approx(2 * x, rel=1e-10, abs=0)
    assert table["variance_j"].tolist() == [0, *[math.inf] * (len(x) - 1)]


def test_what_a_layer_takes_given_the_count():
    spec = {
        "frequency": poisson(2),
        "severity": {"family": "exponential", "mean": 1},
        "reinsurance": [{"type": "xl", "attachment": 1}],
    }
    table = panjercli.joint(spec, of=["count", "ceded"], conditional_moments="count").table
    assert list(table) == ["x", "pmf", "mean_ceded", "variance_ceded"]
    assert table["variance_ceded"] == pytest.approx(table["x"] * (2 / math.e - math.e**-2), rel=1e-10, abs=0)


def test_a_variance_that_cancels_away_is_not_passed_off_as_exact():
    found = moments(spec_of(poisson(2), [[1, 10**9, 0.5], [1, 10**9 + 1, 0.5]]))
    assert any("variance_b" in warning for warning in found.warnings)


def test_views_under_terms_on_the_total():
    treaty = {"type": "xl", "attachment": 1, "aggregate_limit": 2}
    spec = {"frequency": poisson(2), "severity": {"pmf": {1: 0.5, 2: 0.5}}, "reinsurance": [treaty]}
    table, n = panjercli.joint(spec, of=["net", "ceded"], conditional_moments="ceded").table, np.arange(2, 40)
    used_up = stats.poisson.pmf(n, 1) @ (2 * n - 1) / stats.poisson.sf(1, 1)
    assert table["mean_net"] == pytest.approx([1, 2, used_up], rel=1e-10, abs=0)


def test_an_order_out_of_range_is_refused():
    with pytest.raises(InputError, match="--order"):
        panjercli.joint(spec_of(poisson(1), SHOCK), conditional_moments="a", order=21)
