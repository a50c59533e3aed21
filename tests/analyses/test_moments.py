import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import panjercli
from panjercli.analyses.moments import total

ROWS = [("0.1", 1), ("0.5", 2), ("0.37", 2), ("0.999", 3), ("0.002", 11)]
POLICIES = {"policies": [{"q": q, "amount": amount} for q, amount in ROWS]}


def exact_columns(order):
    law = [
        (
            sum(amount for (_, amount), claims in zip(ROWS, outcome, strict=True) if claims),
            math.prod(Fraction(q) if claims else 1 - Fraction(q) for (q, _), claims in zip(ROWS, outcome, strict=True)),
        )
        for outcome in product((0, 1), repeat=len(ROWS))
    ]
    raw = [sum(p * x**k for x, p in law) for k in range(order + 1)]
    cumulants = [0]
    for n in range(1, order + 1):
        cumulants.append(raw[n] - sum(math.comb(n - 1, k - 1) * cumulants[k] * raw[n - k] for k in range(1, n)))
    return {
        "raw": raw[1:],
        "central": [sum(p * (x - raw[1]) ** k for x, p in law) for k in range(1, order + 1)],
        "cumulant": cumulants[1:],
        "factorial": [sum(p * math.perm(x, k) for x, p in law) for k in range(1, order + 1)],
    }


def test_moments_of_policies_are_exact_to_order_sixty():
    found = panjercli.moments(POLICIES, 60)
    for kind, column in exact_columns(60).items():
        assert found.table[kind] == pytest.approx([float(value) for value in column], rel=1e-14, abs=0)


def test_a_long_table_leaves_out_what_round_off_has_spoilt(monkeypatch):
    monkeypatch.setattr(total, "_EXACT_PRODUCTS", 0)
    found = panjercli.moments(POLICIES, 40)
    for kind, column in exact_columns(40).items():
        shown = ~np.isnan(found.table[kind])
        assert shown[:8].all()
        assert found.table[kind][shown] == pytest.approx(np.array(column, float)[shown], rel=1e-9, abs=0)
    assert any("round-off" in warning for warning in found.warnings)


def test_orders_from_the_tail_index_on_are_infinite():
    spec = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"family": "lomax", "shape": 3, "scale": 4}}
    assert panjercli.moments(spec).table["cumulant"] == pytest.approx([4, 32, math.inf, math.inf], rel=1e-12, abs=0)


def test_a_finite_moment_beyond_floats_is_not_called_infinite():
    found = panjercli.moments({"policies": [{"q": 1, "amount": 1e90}]})
    assert found.table["raw"] == pytest.approx([1e90, 1e180, 1e270, math.nan], nan_ok=True, rel=1e-12, abs=0)
    assert "range of floats" in found.warnings[0]


def test_the_largest_of_three_exponential_claims_has_the_cumulants_of_a_sum_of_spacings():
    spec = {"frequency": {"family": "binomial", "n": 3, "prob": 1}, "severity": {"family": "exponential", "mean": 1}}
    expected = [math.factorial(k - 1) * (1 + 2.0**-k + 3.0**-k) for k in range(1, 7)]
    assert panjercli.moments(spec, 6, "largest").table["cumulant"] == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_largest_of_two_policies_has_the_moments_of_its_three_values():
    found = panjercli.moments({"policies": [{"q": 0.5, "amount": 1}, {"q": 0.2, "amount": 2}]}, 3, "largest")
    assert found.table["raw"] == pytest.approx([0.8, 1.2, 2], rel=1e-12, abs=0)
    assert found.table["factorial"] == pytest.approx([0.8, 0.4, 0], rel=1e-14, abs=0)
