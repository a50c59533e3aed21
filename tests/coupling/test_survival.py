"""A copula that is turned round, which Kendall's tau cannot tell from the original."""

import pytest

import panjercli


@pytest.mark.parametrize(("method", "options", "atol"), [("auto", {}, 1e-9), ("simulation", {"years": 20_000}, 0.008)])
def test_a_survival_clayton_copula_joins_the_worst_years(method, options, atol):
    line = {"frequency": {"family": "fixed", "n": 1}, "severity": {"pmf": {0: 0.9, 1: 0.1}}}
    spec = {"lines": [line] * 2, "copula": {"family": "clayton", "theta": 2, "survival": True}}
    # Both claim with the chance C(0.1, 0.1), which is 0.071. Not turned round, they would with 0.025.
    (both,) = panjercli.solve(spec, method, at=[1], **options).sf
    assert both == pytest.approx((2 * 0.1**-2 - 1) ** -0.5, rel=0, abs=atol)
