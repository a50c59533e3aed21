"""Shares are checked against their definition, with each part's law and the others' found by direct convolution."""

import math
from functools import reduce

import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.analyses.allocation import lines

LEVELS = [0.1, 0.5, 0.99, 0.999, 1 - 1e-9]


def compound(counts, claim):
    """Laws are pairs of a first point and the probabilities from there."""
    low, high = min(*claim, 0), max(*claim, 0)
    one = np.bincount([amount - low for amount in claim], list(claim.values()), high - low + 1)
    top = len(counts) - 1
    total, power = np.zeros(top * (high - low) + 1), np.ones(1)
    for n, chance in enumerate(counts):
        total[(n - top) * low :][: len(power)] += chance * power
        power = np.convolve(power, one)
    return top * low, total


def policies(lives, q, claim):
    return compound(stats.binom.pmf(np.arange(lives + 1), lives, q), claim)


def by_definition(laws, p):
    first, total = sum(law[0] for law in laws), reduce(np.convolve, [law[1] for law in laws])
    chance = round(1 - p, 15)
    above = np.append(np.cumsum(total[:0:-1])[::-1], 0)
    var = int(np.argmax(above <= chance * (1 + 1e-12)))
    weights = (np.arange(len(total)) > var).astype(float)
    weights[var] = (chance - above[var]) / total[var]
    found = []
    for index, (low, law) in enumerate(laws):
        others = [other for place, (_, other) in enumerate(laws) if place != index]
        found.append(reduce(np.convolve, others, law * (low + np.arange(len(law)))) @ weights / chance)
    assert sum(found) == pytest.approx((first + np.arange(len(total))) * total @ weights / chance, rel=1e-12, abs=0)
    return found


def check(spec, laws, levels=LEVELS, rel=1e-9, **grid):
    found = panjercli.allocate(spec, quantiles=levels, **grid)
    for column, p in zip(found.shares.T, levels, strict=True):
        assert column / found.step == pytest.approx(by_definition(laws, p), rel=rel, abs=1e-15)
    totals = [row.tvar for row in panjercli.solve(spec, quantiles=levels, summary=True, **grid).quantiles]
    assert found.shares.sum(axis=0) == pytest.approx(totals, rel=rel, abs=0)
    return found


LINES = {
    "lines": [
        {"name": "a", "frequency": {"family": "poisson", "mean": 3}, "severity": {"pmf": {1: 0.5, 4: 0.5}}},
        {"frequency": {"family": "negative_binomial", "size": 2, "prob": 0.6}, "severity": {"pmf": {0: 0.2, 3: 0.8}}},
        {"lines": [{"policies": [{"q": 0.5, "amount": 7}]}, {"policies": [{"count": 3, "q": 1, "amount": 2}]}]},
        {"events": [{"rate": 1e-13, "amount": 5}]},
        {"events": [{"rate": 1e-5, "amount": 300}]},
    ]
}
LINE_LAWS = [
    compound(stats.poisson.pmf(np.arange(60), 3), {1: 0.5, 4: 0.5}),
    compound(stats.nbinom.pmf(np.arange(200), 2, 0.6), {0: 0.2, 3: 0.8}),
    (6, policies(1, 0.5, {7: 1})[1]),
    compound(stats.poisson.pmf(np.arange(4), 1e-13), {5: 1}),
    compound(stats.poisson.pmf(np.arange(6), 1e-5), {300: 1}),
]


def test_shares_of_lines_are_their_means_in_the_tail_with_its_part_of_the_atom():
    assert check(LINES, LINE_LAWS).parts == ("a", "line2", "line3", "line4", "line5")


def test_shares_are_the_same_when_summed_up_to_the_var(monkeypatch):
    def damped(total, tails, tilted, room):
        return lines.TiltedTotal(total, -0.05, -1, room)

    monkeypatch.setattr("panjercli.analyses.allocation.euler.choose_tilt", damped)
    monkeypatch.setattr(lines, "_KEPT", 0)
    check(LINES, LINE_LAWS, [0.5, 0.99])
    check(*table([(2, 0.1, 3), (1, 0.5, 2), (2, 0.9, 1), (1, 1e-4, 500)]), [0.5, 0.99])


def table(rows):
    spec = {"policies": [{"count": lives, "q": q, "amount": amount} for lives, q, amount in rows]}
    return spec, [policies(lives, q, {amount: 1}) for lives, q, amount in rows]


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 0.5, 1), (1, 0.5, 2)],
        [(1, 0.01, 1)],
        [(20, 0.03, 5), (1, 0.5, 4), (3, 0.49, 1), (2, 0.8, 3), (1, 1, 2), (20, 0.03, 5), (1, 0, 9), (0, 0.1, 3)],
        [(40, 0.1, 1), (1, 1e-6, 400), (1, 1e-14, 30), (1, 0.999, 6)],
    ],
)
def test_shares_of_policy_rows_hold_for_any_q(rows):
    check(*table(rows))


def test_shares_of_rows_hold_for_amounts_split_between_two_points():
    rows = [(5, 0.1, 2.25), (2, 0.5, 1.5), (1, 1, 3.5), (3, 0.9, 4.75), (4, 0.2, 0.5), (2, 0.3, 3)]
    spec = {"policies": [{"count": lives, "q": q, "amount": amount} for lives, q, amount in rows]}
    laws = [policies(lives, q, {int(a): 1 - a % 1, int(a) + 1: a % 1}) for lives, q, a in rows]
    check(spec, laws, step=1)


def test_rows_with_a_severity_take_their_place_among_the_others():
    spec = {"policies": [{"count": 4, "q": 0.6, "severity": {"pmf": {10: 0.7, 50: 0.3}}}, {"q": 0.2, "amount": 30}]}
    found = check(spec, [policies(4, 0.6, {1: 0.7, 5: 0.3}), policies(1, 0.2, {3: 1})])
    assert found.means == pytest.approx([52.8, 6], rel=1e-12, abs=0)


@pytest.mark.parametrize("shape", [0.9, 1.5])
def test_poisson_lines_with_one_heavy_severity_share_in_proportion_to_their_means(shape):
    severity = {"family": "lomax", "shape": shape, "scale": 10}
    lines = [{"frequency": {"family": "poisson", "mean": mean}, "severity": severity} for mean in (1, 3)]
    spec = {"lines": [*lines, {"policies": [{"q": 1, "amount": 5}]}]}
    found = panjercli.allocate(spec, quantiles=0.99, step=1)
    tvar = panjercli.solve(spec, quantiles=0.99, step=1, summary=True).quantiles[0].tvar
    assert (tvar == math.inf) == (shape < 1)
    assert found.shares[:, 0] == pytest.approx([(tvar - 5) / 4, (tvar - 5) * 3 / 4, 5], rel=1e-10, abs=0)


def test_a_share_is_the_same_as_a_row_of_a_long_table_and_as_a_line(tmp_path):
    generator = np.random.default_rng(1)
    rows = np.column_stack((generator.uniform(0, 1, 5000) ** 4, generator.integers(1, 30, 5000)))
    for name, part in (("all", rows), ("first", rows[:1000]), ("rest", rows[1000:])):
        np.savetxt(tmp_path / f"{name}.csv", part, delimiter=",", header="q,amount", comments="")
    lines = {"lines": [{"policies": {"file": str(tmp_path / f"{name}.csv")}} for name in ("first", "rest")]}
    by_row, by_line = (panjercli.allocate(spec, quantiles=0.995) for spec in (tmp_path / "all.csv", lines))
    assert [by_row.shares[:1000].sum(), by_row.shares[1000:].sum()] == pytest.approx(
        by_line.shares[:, 0], rel=1e-11, abs=0
    )


def test_a_total_that_is_always_zero_has_shares_of_zero():
    assert panjercli.allocate({"policies": [{"q": 0, "amount": 5}]}, quantiles=0.9).shares.tolist() == [[0]]


def test_a_line_with_negative_claims_can_have_a_negative_share():
    refunds = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"pmf": {-3: 0.8, 1: 0.2}}}
    spec = {"lines": [refunds, {"policies": [{"count": 9, "q": 0.3, "amount": 4}, {"q": 0.5, "amount": -2}]}]}
    both = np.convolve(policies(9, 0.3, {4: 1})[1], [0.5, 0, 0.5])
    found = check(spec, [compound(stats.poisson.pmf(np.arange(50), 2), {-3: 0.8, 1: 0.2}), (-2, both)])
    assert found.shares[0, 0] < 0


def test_rows_that_are_merged_into_a_class_keep_their_own_shares():
    claim = {1: 0.7, 5: 0.3}
    rows = [{"count": lives, "q": 0.2} for lives in (1, 0, 3)]
    rows += [{"count": 2, "frequency": {"family": "poisson", "mean": mean}} for mean in (0.1, 0.4)]
    rows += [{"count": lives, "frequency": {"pmf": [0.5, 0, 0.5]}} for lives in (1, 2)]
    laws = [policies(lives, 0.2, claim) for lives in (1, 0, 3)]
    laws += [compound(stats.poisson.pmf(np.arange(30), mean), claim) for mean in (0.2, 0.8)]
    laws += [compound(counts, claim) for counts in ([0.5, 0, 0.5], [0.25, 0, 0.5, 0, 0.25])]
    check({"policies": [row | {"severity": {"pmf": claim}} for row in rows]}, laws)


def under_a_factor(rates, factors, weights, levels):
    """The definition, with the law of the total and each E(X; S = x) summed over the values of the factor."""
    sized = 0
    for factor, weight in zip(factors, weights, strict=True):
        laws = [compound(stats.poisson.pmf(np.arange(45), factor * rate), claim) for rate, claim in rates]
        rows = [reduce(np.convolve, [law for _, law in laws])]
        for index, (low, law) in enumerate(laws):
            others = [other for place, (_, other) in enumerate(laws) if place != index]
            rows.append(reduce(np.convolve, others, law * (low + np.arange(len(law)))))
        sized = sized + weight * np.array(rows)
    above = np.append(np.cumsum(sized[0, :0:-1])[::-1], 0)
    marks = [np.clip((round(1 - p, 15) - above) / np.maximum(sized[0], 1e-300), 0, 1) for p in levels]
    return np.transpose([sized[1:] @ mark / round(1 - p, 15) for mark, p in zip(marks, levels, strict=True)])


NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


@pytest.mark.parametrize("second", [1, -2])
@pytest.mark.parametrize(
    ("mixing", "factors", "weights"),
    [
        ({"amount": 2}, [2], [1]),
        ({"pmf": {0: 0.1, 0.5: 0.7, 3: 0.2}}, [0, 0.5, 3], [0.1, 0.7, 0.2]),
        ({"family": "uniform", "min": 1, "max": 3}, NODES + 2, WEIGHTS / 2),
    ],
)
def test_shares_of_rows_under_a_common_factor_are_their_means_in_the_tail(mixing, factors, weights, second):
    claim = {second: 0.6, 4: 0.4}
    rows = [{"count": 3, "q": 0.1, "amount": 2.25}, {"q": 0.5, "severity": {"pmf": claim}}, {"q": 0.01, "amount": 9}]
    found = panjercli.allocate({"policies": rows, "mixing": mixing}, quantiles=LEVELS, step=1)
    expected = under_a_factor([(0.3, {2: 0.75, 3: 0.25}), (0.5, claim), (0.01, {9: 1})], factors, weights, LEVELS)
    assert found.shares == pytest.approx(expected, rel=1e-9, abs=0)
    assert found.means == pytest.approx(
        np.dot(factors, weights) * np.array([0.675, 0.3 * second + 0.8, 0.09]), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    "mixing",
    [
        {"family": "gamma", "mean": 1.5, "cv": 0.7},
        {"family": "lognormal", "mean": 1, "cv": 0.7},
        {"family": "lomax", "shape": 2.5, "scale": 2},
    ],
    ids=str,
)
def test_rows_with_one_severity_under_a_factor_share_in_proportion_to_their_rates(mixing):
    severity = {"family": "gamma", "mean": 5, "cv": 1}
    spec = {"policies": [{"count": lives, "q": 0.2, "severity": severity} for lives in (5, 15)], "mixing": mixing}
    tvar = panjercli.solve(spec, quantiles=0.99, step=1, summary=True).quantiles[0].tvar
    found = panjercli.allocate(spec, quantiles=0.99, step=1)
    assert found.shares[:, 0] == pytest.approx([tvar / 4, tvar * 3 / 4], rel=1e-9, abs=0)


def test_poisson_rows_that_are_pooled_in_the_total_keep_their_own_shares():
    pairs = [(0.5, 1), (0.2, 0), (0.1, 4)]
    rows = [{"frequency": {"family": "poisson", "mean": mean}, "amount": amount} for mean, amount in pairs]
    laws = [compound(stats.poisson.pmf(np.arange(30), mean), {amount: 1}) for mean, amount in pairs]
    check(
        {"policies": [*rows, {"q": 0.2, "severity": {"pmf": {2: 0.5, 3: 0.5}}}]},
        [*laws, policies(1, 0.2, {2: 0.5, 3: 0.5})],
    )
