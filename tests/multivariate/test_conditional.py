import math

import numpy as np
import pytest
from scipy import signal, special, stats

import panjercli
from panjercli.errors import ComputeError, InputError

ROWS = [[1, 0, 0.3], [0, 2, 0.2], [2, 1, 0.4], [0, 0, 0.1]]
SHOCK = [[1, 0, 0.25], [0, 1, 0.25], [1, 1, 0.5]]
COUNTS = {
    "poisson": ({"family": "poisson", "mean": 2}, stats.poisson(2)),
    "negative binomial": ({"family": "negative_binomial", "r": 2, "beta": 0.5}, stats.nbinom(2, 2 / 3)),
    "binomial": ({"family": "binomial", "n": 9, "prob": 0.3}, stats.binom(9, 0.3)),
    "logarithmic": ({"family": "logarithmic", "prob": 0.4}, stats.logser(0.4)),
    "hypergeometric": (
        {"family": "hypergeometric", "population": 30, "successes": 12, "draws": 10},
        stats.hypergeom(30, 12, 10),
    ),
}


def spec_of(frequency, rows):
    return {"dimensions": list("abc"[: len(rows[0]) - 1]), "frequency": frequency, "severity": {"joint": rows}}


def poisson(mean):
    return {"family": "poisson", "mean": mean}


def by_convolution(count, rows, shape):
    power, law = np.zeros(shape), np.zeros(shape)
    power[(0,) * len(shape)] = 1
    for chance in count.pmf(np.arange(120)):
        law += chance * power
        padded = [(p, np.pad(power, [(y, 0) for y in amounts])) for *amounts, p in rows]
        power = sum(p * moved[tuple(map(slice, shape))] for p, moved in padded)
    return law


def shock_given(mean, a, size):
    """Two in three of the claims on a are on b too, and those on b alone are Poisson."""
    return np.convolve(stats.binom.pmf(np.arange(a + 1), a, 2 / 3), stats.poisson.pmf(np.arange(size), mean / 4))[:size]


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("method", ["auto", "fft", "convolution"])
def test_the_law_is_the_scaled_row_of_the_joint_law(count, method):
    frequency, reference = COUNTS[count]
    row = by_convolution(reference, ROWS, (8, 100))[7]
    row /= row.sum()
    found = panjercli.joint(spec_of(frequency, ROWS), method, given={"a": 7})
    points = found.x.astype(int)
    assert found.pmf == pytest.approx(row[points], rel=1e-10, abs=1e-14)
    assert found.stop_loss == pytest.approx([row @ np.maximum(np.arange(100) - x, 0) for x in points], abs=1e-12)
    assert found.moments.mean == pytest.approx(row @ np.arange(100), rel=1e-12, abs=0)
    assert found.sf[-1] <= 1e-12 < found.sf[-2]
    assert not found.warnings and method in ("auto", found.method)


@pytest.mark.parametrize(
    ("mean", "a", "method"),
    [(2000, 1500, "auto"), (2000, 0, "auto"), (2000, 40, "fft"), (2000, 4000, "auto"), (1, 300, "panjer")],
)
def test_a_rare_condition_or_many_claims_leave_every_row_its_digits(mean, a, method):
    found = panjercli.joint(spec_of(poisson(mean), SHOCK), method, given={"a": a})
    assert found.pmf == pytest.approx(shock_given(mean, a, 5000)[found.x.astype(int)], rel=1e-10, abs=1e-25)
    assert found.pmf.sum() == pytest.approx(1, abs=3e-12)
    assert not found.warnings


def test_a_wide_count_needs_only_the_range_of_the_conditional_law():
    found = panjercli.joint(spec_of({"family": "negative_binomial", "r": 5, "beta": 60}, SHOCK), given={"a": 200})
    alone = stats.nbinom.pmf(np.arange(900), 205, 46 / 61)
    expected = np.convolve(stats.binom.pmf(np.arange(201), 200, 2 / 3), alone)
    assert found.pmf == pytest.approx(expected[found.x.astype(int)], rel=1e-10, abs=1e-14)


def test_rows_far_out_have_their_own_digits():
    found = panjercli.joint(spec_of(poisson(4), SHOCK), given={"a": 3}, at=[2.5, 90], columns=["x", "pmf", "log_pmf"])
    far = shock_given(4, 3, 91)[90]
    assert found.pmf == pytest.approx([0, far], rel=1e-10, abs=0)
    assert found.table["log_pmf"] == pytest.approx([-math.inf, math.log(far)], rel=1e-12, abs=0)


def test_a_valley_between_amounts_is_accurate_and_no_transform_pretends_to_be():
    spec = spec_of(poisson(1), [[1, 1, 0.5], [60, 0, 0.25], [0, 1, 0.25]])
    found = panjercli.joint(spec, given={"a": 110})
    assert found.x[0] == 50
    assert found.pmf == pytest.approx(stats.poisson.pmf(found.x - 50, 0.25), rel=1e-10, abs=0)
    with pytest.raises(ComputeError, match="--method fft"):
        panjercli.joint(spec, "fft", given={"a": 110})


def test_a_table_of_the_count_goes_as_deep_as_the_condition():
    frequency = {"family": "poisson", "mean": 1, "max": 5000}
    found = panjercli.joint(spec_of(frequency, SHOCK), given={"a": 250})
    assert found.pmf == pytest.approx(shock_given(1, 250, 400)[found.x.astype(int)], rel=1e-9, abs=1e-14)


def test_several_dimensions_may_be_given_or_left():
    rows = [[1, 0, 0, 0.4], [0, 1, 1, 0.3], [1, 2, 1, 0.2], [0, 0, 1, 0.1]]
    spec, law = spec_of(poisson(1), rows), by_convolution(stats.poisson(1), rows, (13, 50, 50))
    one = panjercli.joint(spec, given={"b": 1, "a": 12})
    assert one.pmf == pytest.approx((law[12, 1] / law[12, 1].sum())[one.x.astype(int)], rel=1e-10, abs=1e-25)
    two, cells = panjercli.joint(spec, given={"a": 12}), law[12] / law[12].sum()
    here = np.ix_(*(axis.astype(int) for axis in two.axes))
    assert two.dimensions == ("b", "c")
    assert two.pmf == pytest.approx(cells[here], abs=1e-13)
    assert two.cdf == pytest.approx(cells.cumsum(0).cumsum(1)[here], abs=1e-12)
    covariance = np.cov(np.indices(cells.shape).reshape(2, -1), aweights=cells.ravel())
    assert two.correlation[0, 1] == pytest.approx(
        covariance[0, 1] / math.sqrt(np.diag(covariance).prod()), rel=1e-12, abs=0
    )


def test_claims_may_be_negative():
    spec = spec_of(poisson(3), [[1, -1, 0.5], [-1, 0, 0.5]])
    found, n = panjercli.joint(spec, given={"a": -20}), np.arange(60)
    weights = stats.poisson.pmf(n, 1.5) * stats.poisson.pmf(n + 20, 1.5)
    assert found.pmf == pytest.approx((weights / weights.sum())[-found.x.astype(int)], rel=1e-10, abs=1e-14)


@pytest.mark.parametrize("method", ["auto", "fft", "convolution"])
def test_policies_at_the_end_of_their_range(method):
    policies = [
        {"count": 30, "q": 0.01, "severity": {"joint": [[1, 2, 1]]}},
        {"count": 10, "q": 0.2, "severity": {"joint": [[0, 1, 1]]}},
    ]
    found = panjercli.joint({"dimensions": ["a", "b"], "policies": policies}, method, given={"a": 30})
    assert found.pmf == pytest.approx(stats.binom.pmf(found.x - 60, 10, 0.2), abs=1e-13)


@pytest.mark.parametrize(("value", "words"), [(5, "a = 5"), (2.5, "a = 2.5"), (-2, "a = -2"), (1e30, "a = 1e.30")])
def test_an_impossible_condition_is_refused_by_name(value, words):
    with pytest.raises(InputError, match=words):
        panjercli.joint(spec_of(poisson(1), [[3, 1, 0.5], [4, 0, 0.5]]), given={"a": value})


def test_values_that_cannot_go_together_are_refused():
    with pytest.raises(InputError, match="a = 2 and b = 3"):
        panjercli.joint(spec_of(poisson(1), [[1, 1, 1, 0.5], [1, 0, 2, 0.5]]), given={"a": 2, "b": 3})


def test_bounds_are_refused():
    with pytest.raises(InputError, match="--bounds"):
        panjercli.joint(spec_of(poisson(1), SHOCK), given={"a": 1}, bounds=True)


def test_a_continuous_axis_is_given_at_its_lattice_point():
    spec = {"frequency": poisson(3), "severity": {"family": "exponential", "mean": 1}, "grid": {"step": 0.04}}
    found = panjercli.joint(spec, of=["gross", "count"], given={"gross": 20.01})
    n = np.arange(1, 60)
    weights = stats.poisson.pmf(n, 3) * stats.gamma.pdf(20, n)
    assert found.moments.mean == pytest.approx(weights @ n / weights.sum(), rel=1e-3, abs=0)
    assert any("lattice point 20." in warning for warning in found.warnings)


def test_a_heavy_tail_counts_all_that_lies_beyond_the_rows():
    severity = {"family": "lomax", "shape": 1.5, "scale": 1}
    spec = {"frequency": poisson(1), "severity": severity, "grid": {"step": 1}}
    found = panjercli.joint(spec, of=["gross", "count"], given={"count": 3})
    plain = panjercli.solve(spec | {"frequency": {"family": "fixed", "n": 3}}, at=found.x[::7])
    for column in ("pmf", "sf", "stop_loss"):
        assert found.table[column][::7] == pytest.approx(plain.table[column], rel=1e-9, abs=1e-13)
    assert found.moments.mean == pytest.approx(6, rel=1e-12, abs=0) and found.moments.variance == math.inf
    assert found.quantiles[-1].var == plain.quantiles[-1].var


def test_views_under_terms_on_the_total():
    treaty = {"type": "xl", "attachment": 1, "aggregate_limit": 2}
    spec = {"frequency": poisson(2), "severity": {"pmf": {1: 0.5, 2: 0.5}}, "reinsurance": [treaty]}
    found = panjercli.joint(spec, of=["net", "ceded"], given={"ceded": 2})
    large, net = np.arange(2, 30), np.zeros(60)
    net[2 * large - 2] = stats.poisson.pmf(large, 1) / special.pdtrc(1, 1)
    expected = signal.convolve(net, stats.poisson.pmf(np.arange(60), 1), method="direct")
    assert found.pmf == pytest.approx(expected[found.x.astype(int)], abs=1e-12)
    with pytest.raises(InputError, match="ceded = 3"):
        panjercli.joint(spec, of=["net", "ceded"], given={"ceded": 3})
