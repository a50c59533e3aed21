"""Vernic's class, against its definition and against the counts in it that have a closed form."""

import json
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

from panjercli import joint, solve
from panjercli.lattice import vector_lattice
from panjercli.model.multivariate.vernic import Vernic
from panjercli.solvers.multivariate import vernic

GENERAL = {"a": [0.1, 0.5, 0.05, 0.3, 0.02, 0.4, 0.1, 0.2], "b": [0.1, 1], "c": [0.05, 2]}
SIGNED = {"a": [0, 2, 0, 1, 0, 0, 0, -1.5], "b": [0, 2], "c": [0, 1]}
H, K = [0, 0.6, 0.4], [0, 0.5, 0, 0.5]


def by_definition(a, b, c, size=50):
    p = np.zeros((size, size))
    p[0, 0] = 1
    for m, n in np.ndindex(p.shape):
        if m and n:
            both = a[4] + a[5] / m + a[6] / n + a[7] / (m * n)
            p[m, n] = (a[0] + a[1] / m) * p[m - 1, n] + (a[2] + a[3] / n) * p[m, n - 1] + both * p[m - 1, n - 1]
        elif m or n:
            p[m, n] = (b[0] + b[1] / m) * p[m - 1, 0] if m else (c[0] + c[1] / n) * p[0, n - 1]
    return p / p.sum()


def powers(claim, count, length):
    rows = [np.eye(length)[0]]
    for _ in range(count - 1):
        rows.append(np.convolve(rows[-1], claim)[:length])
    return np.array(rows)


def totals(counts, h, k, shape, size=50):
    return powers(h, size, shape[0]).T @ by_definition(**counts, size=size) @ powers(k, size, shape[1])


def spec_of(counts, h=H, k=K):
    kinds = [{"each": {name: {"pmf": dict(enumerate(own))}}} for name, own in (("u", h), ("v", k))]
    return {"dimensions": ["u", "v"], "frequency": {"vernic": counts}, "severities": kinds}


def test_a_common_shock_of_poisson_counts_is_in_the_class():
    shocks, numbers = np.arange(25), np.arange(25) - np.arange(25)[:, None]
    law = (stats.poisson.pmf(numbers, 2).T * stats.poisson.pmf(shocks, 0.5)) @ stats.poisson.pmf(numbers, 1)
    np.testing.assert_allclose(
        Vernic.of([0, 2, 0, 0, 0, 0.5, 0, 0], [0, 2], [0, 1]).table[:25, :25], law, rtol=1e-11, atol=0
    )


def test_independent_counts_of_many_claims_are_in_the_class():
    table = Vernic.of([0, 40, 0, 60, 0, 0, 0, -2400], [0, 40], [0, 60]).table
    law = np.outer(*(stats.poisson.pmf(np.arange(150), mean) for mean in (40, 60)))
    np.testing.assert_allclose(table[:150, :150], law, rtol=1e-10, atol=1e-40)


def test_binomial_counts_end_where_they_should():
    table = Vernic.of([-0.1, 0.6, -0.3, 1.8, -0.03, 0.18, 0.18, -1.08], [-0.1, 0.6], [-0.3, 1.8]).table
    law = np.outer(*(stats.binom.pmf(np.arange(6), 5, odds / (1 + odds)) for odds in (0.1, 0.3)))
    np.testing.assert_allclose(table, law, rtol=1e-12, atol=0)


@pytest.mark.parametrize("counts", [GENERAL, SIGNED])
@pytest.mark.parametrize(("h", "k"), [(H, K), ([0.3, 0.3, 0.4], K), ([0.3, 0.3, 0.4], [0.2, 0.5, 0, 0.3])])
@pytest.mark.parametrize("shape", [(9, 40), (40, 35)])
def test_the_recursion_gives_the_totals_with_and_without_claims_of_0(counts, h, k, shape):
    claims = (np.pad(own, (0, size - len(own))) for own, size in zip((h, k), shape, strict=True))
    found = vernic.totals(Vernic.of(**counts), *claims)
    np.testing.assert_allclose(found, totals(counts, h, k, shape, 70), rtol=1e-10, atol=1e-18)


@pytest.mark.parametrize("method", ["auto", "fft", "convolution", "depril", "panjer"])
def test_every_method_gives_the_joint_law(method):
    found = joint(spec_of(SIGNED), method=method, max=[8, 11])
    np.testing.assert_allclose(found.pmf, totals(SIGNED, H, K, (9, 12)), rtol=0, atol=1e-14)
    assert not found.warnings


def test_panjer_runs_the_recursion_and_does_not_convolve_the_box(monkeypatch):
    monkeypatch.setattr(vector_lattice, "year_total", None)
    found = joint(spec_of(GENERAL, [0.3, 0.3, 0.4]), method="panjer", max=[8, 11])
    np.testing.assert_allclose(found.pmf, totals(GENERAL, [0.3, 0.3, 0.4], K, (9, 12)), rtol=1e-12, atol=0)
    assert found.method == "panjer"


def test_a_recursion_that_goes_wrong_is_handed_over(monkeypatch):
    right = vernic.totals
    monkeypatch.setattr(vernic, "totals", lambda *given: right(*given) * (1 + 1e-6))
    found = joint(spec_of(SIGNED), method="panjer", max=[11, 8])
    np.testing.assert_allclose(found.pmf, totals(SIGNED, H, K, (12, 9)), rtol=0, atol=1e-14)
    assert found.method == "convolution" and "unstable" in found.warnings[0]


def test_kinds_that_share_a_dimension_are_convolved_and_say_so():
    spec = spec_of(SIGNED) | {"severities": [{"amount": [1, 0]}, {"amount": [1, 1]}]}
    found, counts = joint(spec, method="panjer", max=[12, 12]), by_definition(**SIGNED)
    law = [[counts[x - z, z] if x >= z else 0 for z in range(13)] for x in range(13)]
    np.testing.assert_allclose(found.pmf, law, rtol=1e-11, atol=1e-20)
    assert "a dimension of its own" in found.warnings[0]


def test_a_large_box_of_shared_dimensions_comes_from_one_transform(monkeypatch):
    spec = spec_of(SIGNED) | {"severities": [{"joint": [[1, 0, 0.5], [-1, 0, 0.5]]}, {"amount": [2, 1]}]}
    by_horner = joint(spec, max=[12, 8])
    monkeypatch.setattr("panjercli.multivariate.box_plan._ROUGH_CELLS", 0)
    monkeypatch.setattr(vector_lattice, "year_by_transform", spy := Mock(wraps=vector_lattice.year_by_transform))
    np.testing.assert_allclose(joint(spec, max=[12, 8]).pmf, by_horner.pmf, rtol=0, atol=1e-15)
    assert spy.called


def test_the_recursion_serves_a_line_among_others():
    own = spec_of(SIGNED)
    either = {"joint": [[1, 0, 0.5], [0, 0, 0.5]]}
    other = {"name": "other", "frequency": {"family": "binomial", "n": 1, "prob": 0.5}, "severity": either}
    spec = {"dimensions": own.pop("dimensions"), "lines": [own | {"name": "both"}, other]}
    law = totals(SIGNED, H, K, (9, 12))
    expected = (3 * law + np.pad(law, ((1, 0), (0, 0)))[:-1]) / 4
    np.testing.assert_allclose(joint(spec, method="panjer", max=[8, 11]).pmf, expected, rtol=0, atol=1e-13)


def test_the_sum_and_a_condition_keep_their_digits_far_in_the_tail():
    law = totals(GENERAL, H, K, (400, 400), 170)
    at = [0, 7, 150]
    sums = [np.trace(law[::-1], x - 399) for x in at]
    np.testing.assert_allclose(solve(spec_of(GENERAL), at=at).pmf, sums, rtol=1e-9, atol=0)
    given = joint(spec_of(GENERAL), given={"u": 100}, at=[3, 20])
    np.testing.assert_allclose(given.pmf, law[100, [3, 20]] / law[100].sum(), rtol=1e-9, atol=0)


def test_continuous_claims_agree_with_the_same_model_as_lines(monkeypatch):
    monkeypatch.setattr("panjercli.compute.joint_year._ROUNDED_WORK", 2**19)
    kinds = [{"family": "gamma", "mean": 100, "cv": 1}, {"family": "gamma", "mean": 300, "cv": 0.5}]
    counts = SIGNED | {"a": [0, 2, 0, 1, 0, 0, 0, -2]}
    lines = [
        {"name": f"line {mean}", "frequency": {"family": "poisson", "mean": mean}, "severity": kind}
        for mean, kind in zip((2, 1), kinds, strict=True)
    ]
    found, expected = solve({"frequency": {"vernic": counts}, "severities": kinds}), solve({"lines": lines})
    np.testing.assert_allclose(*([row.tvar for row in own.quantiles] for own in (found, expected)), rtol=1e-4, atol=0)


@pytest.mark.parametrize("command", [("joint",), ("compound",), ("joint", "--given", "u=1")])
def test_a_table_of_counts_says_that_it_was_convolved(panjer, command):
    spec = json.dumps(spec_of(SIGNED) | {"frequency": {"joint": [[0, 1, 0.5], [1, 2, 0.5]]}})
    document = panjer(*command, "--method", "panjer", "--format", "json", stdin=spec).json()
    assert "convolution" in document["methods"]
    assert any("left the totals under the joint count to convolution" in note for note in document["warnings"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"b": [-0.4, 1]}, "negative probability at p(3, 0)"),
        ({"a": [0, 2, 0, 1, 0, 0, 0, -5]}, "negative probability at p(1, 1)"),
        ({"a": [0] * 8, "b": [1.5, 0]}, "no finite mass: from p(1, 0) on"),
        ({"a": [0] * 8, "b": [1, 0], "c": [0, 0]}, "no finite mass: from p(1, 0) on"),
        ({"a": [0] * 8, "b": [0.999, 0]}, "more than 400 claims"),
        ({"a": [0] * 7}, "must be a list of 8 numbers"),
    ],
)
def test_bad_coefficients_are_refused(panjer, change, words, monkeypatch):
    monkeypatch.setattr("panjercli.model.multivariate.vernic.MOST_CLAIMS", 400)
    assert words in panjer("joint", stdin=json.dumps(spec_of(SIGNED | change))).refusal()


def test_a_table_that_ends_before_floats_do_says_so(monkeypatch):
    monkeypatch.setattr("panjercli.model.multivariate.vernic._LONG", 10)
    assert "Rarer numbers of claims are left out" in joint(spec_of(GENERAL), max=[3, 3]).warnings[0]


def test_the_class_takes_two_kinds(panjer):
    spec = spec_of(SIGNED) | {"severities": [{"amount": [1, 1]}]}
    assert "must list 2 kinds" in panjer("joint", stdin=json.dumps(spec)).refusal()
