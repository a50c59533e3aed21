"""Joint laws, from the spec to the result, against their definitions."""

import math
from random import Random

import numpy as np
import pytest
from scipy import stats

import panjercli
from tests.count_reference import LIGHT
from tests.joint_reference import KINDS, convolved, expected, given, law_of, mapped, on_box, random_spec

ROWS = [[1, 0, 0.25], [0, 2, 0.25], [2, 1, 0.375], [0, 0, 0.125]]
PAIR = {"dimensions": ["a", "b"], "frequency": LIGHT["binomial"][0], "severity": {"joint": ROWS}}
SINGLE = {"frequency": LIGHT["bounded"][0], "severity": {"pmf": {0: 0.125, 1: 0.375, 3: 0.25, 6: 0.25}}}


def assert_is(result, law, error=1e-13, whole=True):
    """`whole` says that the rows must hold all but the tails."""
    pmf, cdf = on_box(law, [result.x] if isinstance(result, panjercli.Result) else result.axes)
    assert np.abs(result.pmf - pmf).max() <= error
    assert np.abs(result.cdf - cdf).max() <= 10 * error
    assert result.pmf.min() >= 0
    assert result.errors.tail_mass == pytest.approx(1 - pmf.sum(), abs=1e-11)
    assert not whole or pmf.sum() > 1 - 1e-10


def layer(amount, attachment, limit=math.inf):
    return min(max(amount - attachment, 0), limit)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("amounts", [(0, 1, 2, 3), (-2, 0, 1, 2), (0, 0.5, 1.5)], ids=["whole", "negative", "halves"])
def test_auto_gives_the_law_of_a_random_spec(kind, dimensions, amounts):
    spec = random_spec(Random(f"{kind}{dimensions}{amounts}"), kind, dimensions, amounts)
    assert_is(panjercli.joint(spec), law_of(spec))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_a_named_method_gives_the_law_or_names_one_that_does(kind, seed):
    spec = random_spec(Random(f"{kind}{seed}"), kind, 2)
    law = law_of(spec)
    for method in ("fft", "convolution", "panjer", "depril", "dhaene-vandebroek"):
        try:
            assert_is(panjercli.joint(spec, method), law, 1e-12)
        except panjercli.ComputeError as refusal:
            assert method not in ("fft", "convolution")
            assert "--method auto" in str(refusal)


@pytest.mark.parametrize("name", [name for name in LIGHT if "far" not in name])
def test_every_count_takes_vector_claims(name):
    spec = PAIR | {"frequency": LIGHT[name][0], "severity": {"joint": [[1, 0, 0.5], [1, 2, 0.25], [0, 0, 0.25]]}}
    law = law_of(spec)
    assert_is(panjercli.joint(spec), law)
    try:
        assert_is(panjercli.joint(spec, "panjer"), law, 1e-12)
    except panjercli.ComputeError as refusal:
        assert name not in ("poisson", "negative_binomial", "binomial", "fixed", "sundt", "zero-truncated")
        assert "--method auto" in str(refusal)


def test_claims_may_be_finer_than_their_total():
    spec = {"dimensions": ["a", "b"], "frequency": {"joint": [[0, 0.5], [2, 0.5]]}, "severities": [{"amount": [1, 1]}]}
    assert_is(panjercli.joint(spec), {(0, 0): 0.5, (2, 2): 0.5})
    assert_is(panjercli.joint(spec, given={"a": 2}), {(2,): 1})


def test_a_claim_beyond_the_rows_may_be_brought_back_by_one_of_another_kind():
    kinds = [{"amount": [-2, 0]}, {"joint": [[2, 0, 0.5], [3, 1, 0.25], [5, 2, 0.25]]}]
    spec = {"dimensions": ["a", "b"], "frequency": {"joint": [[1, 1, 1]]}, "severities": kinds}
    assert_is(panjercli.joint(spec, max=[0, 2]), law_of(spec), whole=False)
    assert_is(panjercli.joint(spec, given={"a": 1}), {(1,): 1})


def test_policies_with_a_frequency_take_vectors():
    policies = {"policies": [{"count": 2, "frequency": {"pmf": {0: 0.5, 2: 0.5}}, "severity": {"joint": ROWS}}]}
    spec = {"dimensions": ["a", "b"], **policies}
    assert_is(panjercli.joint(spec), law_of(spec))


@pytest.mark.parametrize("kind", KINDS)
def test_moments_and_correlations_are_those_of_the_law(kind):
    spec = random_spec(Random(kind), kind, 2, (-1, 1, 2, 4))
    law, result = law_of(spec), panjercli.joint(spec, summary=True)
    points, weights = np.array(list(law), float), list(law.values())
    covariance = np.cov(points.T, aweights=weights, ddof=0)
    sds = np.array([moments.sd for moments in result.moments])
    assert [moments.mean for moments in result.moments] == pytest.approx(
        np.average(points, 0, weights), rel=1e-12, abs=0
    )
    assert np.nan_to_num(result.correlation) * np.outer(sds, sds) == pytest.approx(covariance, abs=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_marginals_sums_and_conditions_reduce_the_law(kind):
    spec = random_spec(Random(f"reduce {kind}"), kind, 3, (-1, 0, 1, 2))
    law = law_of(spec)
    a, b, _ = max(law, key=law.get)
    assert_is(panjercli.joint(spec, marginal="b"), mapped(law, lambda a, b, c: [b]))
    assert_is(panjercli.joint(spec, marginal=["c", "a"]), mapped(law, lambda a, b, c: [c, a]))
    assert_is(panjercli.joint(spec, sum=True), mapped(law, lambda *x: [sum(x)]))
    assert_is(panjercli.solve(spec), mapped(law, lambda *x: [sum(x)]))
    assert_is(panjercli.joint(spec, marginal=["a", "c"], sum=True), mapped(law, lambda a, b, c: [a + c]))
    assert_is(panjercli.joint(spec, given={"b": b}), given(law, 1, b), 1e-12)
    assert_is(panjercli.joint(spec, given={"a": a, "b": b}), given(given(law, 1, b), 0, a), 1e-12)
    assert_is(panjercli.joint(spec, given={"a": a}, sum=True), mapped(given(law, 0, a), lambda b, c: [b + c]), 1e-12)
    assert_is(panjercli.joint(spec, given={"a": a}, marginal="c"), mapped(given(law, 0, a), lambda b, c: [c]), 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_marginals_and_sums_need_no_box(kind):
    spec = random_spec(Random(f"ten {kind}"), kind, 10, (0, 1, 2, 9))
    assert_is(panjercli.joint(spec, marginal="g"), law_of(spec, lambda *y: [y[6]]))
    assert_is(panjercli.joint(spec, marginal=["j", "a"]), law_of(spec, lambda *y: [y[9], y[0]]))
    assert_is(panjercli.joint(spec, sum=True), law_of(spec, lambda *y: [sum(y)]))


def test_conditional_moments_are_those_of_each_conditional_law():
    law, table = law_of(PAIR), panjercli.joint(PAIR, conditional_moments="a", order=3).table
    for x in range(12):
        raw = [expected(given(law, 0, x), lambda b, j=j: b**j) for j in (1, 2, 3)]
        found = [table[name][x] for name in ("x", "mean_b", "variance_b", "raw_3_b")]
        assert found == pytest.approx([x, raw[0], raw[1] - raw[0] ** 2, raw[2]], rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["auto", "panjer", "fft", "convolution", "depril"])
@pytest.mark.parametrize("grid", [{"max": [3, 2]}, {"max": 0}, {"min": [4, 2], "max": [9, 30]}], ids=str)
def test_a_part_of_the_box_has_the_same_values(method, grid):
    result = panjercli.joint(PAIR | {"grid": grid}, method)
    assert [axis[-1] for axis in result.axes] == np.broadcast_to(grid["max"], 2).tolist()
    assert_is(result, law_of(PAIR), 1e-12, whole=False)


def test_each_axis_ends_where_its_marginal_has_no_more_than_the_tail():
    law, result = law_of(PAIR), panjercli.joint(PAIR, tail=1e-3)
    for axis, amounts in enumerate(result.axes):
        beyond = [sum(p for x, p in law.items() if x[axis] > last) for last in amounts[-2:]]
        assert beyond[0] > 1e-3 >= beyond[1]


@pytest.mark.parametrize(
    ("of", "each_claim"),
    [
        ("net,ceded", lambda y: [y - layer(y, 2, 3), layer(y, 2, 3)]),
        ("gross,count", lambda y: [y, 1]),
        ("below:3,above:3", lambda y: [y * (y <= 3), y * (y > 3)]),
        ("count,xl1,gross", lambda y: [1, layer(y, 2, 3), y]),
    ],
)
@pytest.mark.parametrize(
    "risk", [SINGLE, {"policies": [{"count": 3, "q": 0.25, "amount": 4}, {"q": 0.5, "amount": 0}]}], ids=["n", "q"]
)
def test_views_of_single_claims_are_dimensions(risk, of, each_claim):
    spec = risk | {"reinsurance": [{"type": "xl", "attachment": 2, "limit": 3}]}
    result = panjercli.joint(spec, of=of.split(","))
    assert ",".join(result.dimensions) == of
    assert_is(result, law_of(spec, each_claim))


@pytest.mark.parametrize("of", ["net,ceded", "gross,xl1", "stop_loss1,count", "xl1,stop_loss1,net"])
def test_views_under_aggregate_terms_are_dimensions(of):
    treaties = [
        {"type": "xl", "attachment": 2, "limit": 3, "aggregate_deductible": 1, "aggregate_limit": 5},
        {"type": "stop_loss", "attachment": 8, "limit": 6},
    ]

    def views(gross, losses, count):
        first = layer(losses, 1, 5)
        second = layer(gross - first, 8, 6)
        ceded = {"xl1": first, "stop_loss1": second, "ceded": first + second}
        return map((ceded | {"gross": gross, "count": count, "net": gross - first - second}).get, of.split(","))

    spec, law = SINGLE | {"reinsurance": treaties}, mapped(law_of(SINGLE, lambda y: [y, layer(y, 2, 3), 1]), views)
    names = of.split(",")
    assert_is(panjercli.joint(spec, of=names), law)
    if "count" not in names:
        assert_is(panjercli.joint(spec, of=names, sum=True), mapped(law, lambda *x: [sum(x)]))
    assert_is(panjercli.joint(spec, of=names, given={names[0]: 4}), given(law, 0, 4), 1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_treaties_by_dimension_and_an_umbrella_pay_what_they_say(kind):
    treaties = [
        {"name": "each", "type": "xl", "dimension": "a", "attachment": 1, "limit": 2, "aggregate_limit": 3},
        {"name": "half", "type": "quota_share", "dimension": "b", "share": 0.5},
        {"name": "year", "type": "stop_loss", "dimension": "b", "attachment": 1, "limit": 2},
        {"name": "umbrella", "type": "stop_loss", "attachment": 3, "limit": 4},
    ]

    def views(a, b, losses):
        paid = [min(losses, 3), b / 2, layer(b / 2, 1, 2)]
        paid.append(layer(a + b - sum(paid), 3, 4))
        return [a + b, *paid, sum(paid), a + b - sum(paid)]

    spec = random_spec(Random(f"umbrella {kind}"), kind, 2, (0, 1, 2, 4)) | {"reinsurance": treaties}
    law, prices = mapped(law_of(spec, lambda a, b: [a, b, layer(a, 1, 2)]), views), panjercli.reinsure(spec)
    for axis, view in enumerate(["gross", "each", "half", "year", "umbrella", "ceded", "net"]):
        marginal = mapped(law, lambda *x, axis=axis: [x[axis]])
        assert_is(panjercli.solve(spec, view=view), marginal)
        assert prices[view].mean == pytest.approx(expected(marginal, float), abs=1e-10)


def test_an_xl_with_no_dimension_covers_what_is_left_of_each_claim():
    treaties = [{"type": "xl", "dimension": "a", "attachment": 1}, {"type": "xl", "attachment": 1}]
    law = law_of(PAIR, lambda a, b: [layer(min(a, 1) + b, 1)])
    assert_is(panjercli.solve(PAIR | {"reinsurance": treaties}, view="xl2"), law)


@pytest.mark.parametrize("method", ["auto", "panjer", "fft"])
@pytest.mark.parametrize(
    ("severity", "curve"),
    [
        ({"family": "gamma", "shape": 2, "scale": 1}, stats.gamma(2)),
        ({"family": "lomax", "shape": 0.8, "scale": 2}, stats.lomax(0.8, scale=2)),
    ],
    ids=["light", "heavy"],
)
def test_a_continuous_part_is_put_on_its_own_axis_and_not_cut_off(severity, curve, method):
    each = {"a": severity, "b": {"pmf": {0: 0.5, 2: 0.5}}}
    spec = PAIR | {"frequency": {"pmf": {0: 0.25, 1: 0.25, 3: 0.5}}, "severity": {"each": each}}
    spec |= {"frequency": {"family": "poisson", "mean": 0.25}} if method == "panjer" else {}
    # The last amount stands for all that lies beyond the box.
    rounded = np.diff([0, *curve.cdf(np.arange(0.25, 6.5, 0.5)), 1])
    lattice = spec | {"severity": {"each": each | {"a": {"pmf": dict(zip(np.arange(14) / 2, rounded, strict=True))}}}}
    result = panjercli.joint(spec, method, step=[0.5, 2], max=[6, 6], discretization="nearest")
    assert_is(result, law_of(lattice), 1e-12, whole=False)


@pytest.mark.parametrize(
    "severity", [{"family": "gamma", "mean": 1000, "cv": 1}, {"family": "lognormal", "mu": 6, "sigma": 1}], ids=str
)
def test_continuous_claims_need_no_grid(severity):
    spec = {"frequency": {"family": "poisson", "mean": 3}, "severity": severity}
    result = panjercli.joint(spec, of=["gross", "count"])
    assert result.pmf.sum(axis=0)[:4] == pytest.approx(stats.poisson.pmf(range(4), 3), abs=1e-3)
    assert result.axes[0] @ result.pmf[:, 2] / result.pmf[:, 2].sum() == pytest.approx(
        result.moments[0].mean * 2 / 3, rel=0.01, abs=0
    )


@pytest.mark.parametrize("method", ["auto", "fft", "panjer"])
def test_thousands_of_claims_do_not_underflow(method):
    severity = {"joint": [[1, 0, 0.5], [0, 1, 0.25], [1, 1, 0.25]]}
    result = panjercli.joint(PAIR | {"frequency": {"family": "poisson", "mean": 1200}, "severity": severity}, method)
    (a, b), shared = result.axes, np.arange(600)
    own = stats.poisson.pmf(a[:, None] - shared, 600), stats.poisson.pmf(b[:, None] - shared, 300)
    assert np.abs(result.pmf - own[0] * stats.poisson.pmf(shared, 300) @ own[1].T).max() < 1e-13
    assert result.cdf[-1, -1] == pytest.approx(1, abs=1e-10)


def test_a_rare_condition_keeps_its_digits():
    severity = {"joint": [[1, 0, 0.5], [0, 1, 0.25], [1, 1, 0.25]]}
    result = panjercli.joint(PAIR | {"frequency": LIGHT["poisson"][0], "severity": severity}, given={"a": 150})
    shared = {(n,): stats.binom.pmf(n, 150, 1 / 3) for n in range(151)}
    assert_is(result, convolved(shared, {(n,): stats.poisson.pmf(n, 0.75) for n in range(30)}), 1e-11)


@pytest.mark.parametrize("method", ["depril", "kornya", "hipp"])
def test_an_approximation_is_within_its_bound(method):
    rows = [{"count": 4, "q": 0.125, "severity": {"joint": ROWS}}, {"count": 3, "q": 0.0625, "amount": [1, 3]}]
    spec = {"dimensions": ["a", "b"], "policies": rows}
    result = panjercli.joint(spec, method, max_error=1e-3)
    assert 1e-9 < np.abs(result.pmf - on_box(law_of(spec), result.axes)[0]).sum() <= result.errors.epsilon <= 1e-3
