import math

import numpy as np
import pytest
from scipy import stats

from panjercli import solve

SUMS = [
    "x",
    "retention",
    "stop_loss_variance",
    "cumulative_0",
    "cumulative_1",
    "cumulative_4",
    "tail_0",
    "tail_1",
    "tail_2",
    "tail_5",
]


def by_definition(name, x, amounts, pmf, step):
    excess = np.maximum(amounts - x, 0)
    if name == "retention":
        return pmf @ np.minimum(amounts, x)
    if name == "stop_loss_variance":
        return pmf @ (excess - pmf @ excess) ** 2
    order = int(name.split("_")[1])
    if order == 0:
        return pmf[amounts == x].sum()
    gaps = np.rint(amounts / step).astype(int) - math.floor(x / step)
    tops = [g - 1 if name.startswith("tail") else order - 1 - g if g <= 0 else -1 for g in gaps.tolist()]
    return sum(p * math.comb(top, order - 1) for p, top in zip(pmf, tops, strict=True) if top >= 0)


@pytest.mark.parametrize(
    ("mean", "step", "at"),
    [(3, 6, None), (3, 2, None), (3, 2, [-50, 1e-7, 7.5, 400, 1e9]), (2000, 6, [10, 9000, 12001, 16000])],
)
def test_the_sums_match_their_definitions(mean, step, at):
    spec = {"frequency": {"family": "poisson", "mean": mean}, "severity": {"amount": 6}}
    result = solve(spec, columns=SUMS, at=at, step=step)
    counts = np.arange(2 * mean + 200)
    for name in SUMS[1:]:
        expected = [by_definition(name, x, 6.0 * counts, stats.poisson.pmf(counts, mean), step) for x in result.x]
        np.testing.assert_allclose(result.table[name], expected, rtol=1e-10, atol=1e-300, err_msg=name)
    assert not result.warnings


def one_claim(severity):
    return {"frequency": {"family": "binomial", "n": 1, "prob": 1}, "severity": severity}


def test_a_heavy_tail_enters_through_its_moments():
    spec = one_claim({"family": "lomax", "shape": 4.5, "scale": 10})
    names = ["stop_loss_variance", "retention", "tail_4", "tail_6"]
    result = solve(spec, columns=names, at=[0, 12], step=1, discretization="round_up")
    y = np.arange(3e6)
    for row, x in enumerate((0, 12)):
        sf = (1 + (x + y) / 10) ** -4.5
        assert result.table["stop_loss_variance"][row] == pytest.approx(
            sf @ (2 * y + 1) - sf.sum() ** 2, rel=1e-9, abs=0
        )
        assert result.table["retention"][row] == pytest.approx(((1 + y[:x] / 10) ** -4.5).sum(), rel=1e-12, abs=0)
        assert result.table["tail_4"][row] == pytest.approx(sf @ ((y - 1) * (y - 2) / 2 * (y > 0)), rel=1e-6, abs=0)
    assert (result.table["tail_6"] == math.inf).all()


def test_the_retention_is_finite_when_the_mean_is_not():
    spec = one_claim({"family": "lomax", "shape": 1, "scale": 1})
    table = solve(spec, columns=["retention", "stop_loss_variance"], at=5, step=0.5, quantiles=0.9).table
    assert (table["retention"][0], table["stop_loss_variance"][0]) == (
        pytest.approx(math.log(6), rel=1e-12, abs=0),
        math.inf,
    )


@pytest.mark.parametrize("name", ["tail_T", "tail_-1", "cumulative_1.5"])
def test_an_order_that_is_not_whole_is_refused(panjer, name):
    assert "whole number" in panjer("compound", "coins.yaml", "--columns", name).refusal()


def test_negative_amounts_are_summed_from_both_ends():
    spec = {"frequency": {"family": "poisson", "mean": 30}, "severity": {"pmf": {-1: 0.1, 1: 0.9}}}
    result = solve(spec, columns=SUMS, at=[-20, -0.5, 0, 24, 90])
    amounts = np.arange(-80, 250)
    pmf = np.convolve(stats.poisson.pmf(range(80, -1, -1), 3), stats.poisson.pmf(range(250), 27))
    for name in SUMS[1:]:
        expected = [by_definition(name, x, amounts, pmf, 1) for x in result.x]
        np.testing.assert_allclose(result.table[name], expected, rtol=1e-10, err_msg=name)
