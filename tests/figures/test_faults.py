"""Models on which a likely shortcut goes wrong."""

import numpy as np
import pytest
from scipy import stats

from panjercli import reinsure, solve
from tests.figures import references as ref


def test_a_census_with_likely_claims_keeps_its_left_tail():
    policies = [{"q": 0.3, "count": 3000, "amount": 100000.01}, {"q": 1e-13, "amount": 77777.77}]
    law = ref.Outcomes(100000.01 * np.arange(3001), stats.binom.pmf(np.arange(3001), 3000, 0.3))
    for row in solve({"policies": policies}, summary=True, quantiles=[0.01, 0.99]).quantiles:
        assert (row.var, row.tvar) == pytest.approx(law.figures(row.p)[:2], rel=row.error + 1e-11, abs=0)


def test_a_census_has_its_chance_of_using_up_a_remote_layer():
    q = np.array([0.0123, 0.18, 0.286, 0.0186, 0.0243])
    amounts = np.array([240929.16, 128987.41, 56781.75, 141463.07, 269812.12])
    policies = [{"q": own, "amount": amount} for own, amount in zip(q.tolist(), amounts.tolist(), strict=True)]
    treaty = {"type": "stop_loss", "attachment": 7e5, "limit": 5e4}
    row = reinsure({"policies": policies, "reinsurance": [treaty]}, quantiles=0.5).rows[1]
    numbers, chances = ref.census_years(q)
    law = ref.Outcomes(numbers @ amounts, chances)
    assert (row.p_attach, row.p_exhaust) == pytest.approx((law.sf(7e5), law.sf(7.5e5)), rel=0, abs=1e-6)


def test_no_life_claims_twice_under_specific_and_aggregate_stop_loss():
    q = np.array([0.0123, 0.18, 0.286, 0.0186, 0.0243, 0.0168, 0.00368])
    amounts = np.array([240929.16, 128987.41, 56781.75, 141463.07, 269812.12, 31144.89, 110232.95])
    policies = [{"q": own, "amount": amount} for own, amount in zip(q.tolist(), amounts.tolist(), strict=True)]
    treaties = [{"type": "xl", "attachment": 110000}, {"type": "stop_loss", "attachment": 60000, "limit": 72000}]
    (row,) = solve({"policies": policies, "reinsurance": treaties}, summary=True, quantiles=0.999).quantiles
    numbers, chances = ref.census_years(q)
    kept = numbers @ np.minimum(amounts, 110000)
    law = ref.Outcomes(kept - ref.layer(kept, 60000, 72000), chances)
    assert (row.var, row.tvar) == pytest.approx(law.figures(0.999)[:2], rel=row.error + 1e-11, abs=0)


@pytest.mark.parametrize(("mean", "shape"), [(2160, 4050), (1140, 7.83e6)])
def test_the_waves_of_many_nearly_equal_claims_are_in_the_error(mean, shape):
    numbers, count = np.arange(10 * mean), {"family": "negative_binomial", "mean": mean, "size": 9.3}
    law = ref.ClosedForm(numbers, stats.nbinom.pmf(numbers, 9.3, 9.3 / (9.3 + mean)), "gamma", shape, 0.0427)
    spec = {"frequency": count, "severity": {"family": "gamma", "shape": shape, "scale": 0.0427}}
    result = solve(spec, summary=True, quantiles=[0.5, 0.9])
    for row in result.quantiles:
        assert row.var == pytest.approx(law.var(row.p), rel=row.error, abs=0)
        assert row.error <= 1e-4 or result.warnings


def test_a_cover_that_is_lost_in_round_off_is_warned_of():
    spec = {
        "frequency": {"family": "poisson", "mean": 7040},
        "severity": {"family": "normal", "mean": -94, "sd": 1130},
        "reinsurance": [{"type": "stop_loss", "attachment": 267949.1, "limit": 0.517}],
    }
    assert solve(spec, view="ceded", summary=True).warnings


def test_a_lattice_that_stands_in_and_misses_the_tolerance_says_so():
    q = [0.004, 0.0394, 0.0206, 0.00301, 0.00352, 0.555, 0.105]
    amounts = [151630.94, 56596.82, 68069.13, 31572.11, 20174.66, 17998.54, 25807.77]
    policies = [{"q": own, "amount": amount} for own, amount in zip(q, amounts, strict=True)]
    treaties = [{"type": "xl", "attachment": 54000}, {"type": "stop_loss", "attachment": 15000, "limit": 6200}]
    spec = {"policies": policies, "reinsurance": treaties}
    result = solve(spec, summary=True, quantiles=[0.5, 0.9, 0.99, 0.999])
    assert result.warnings or all(row.error <= 1e-4 for row in result.quantiles)


def test_rare_years_that_cede_nothing_stay_in_a_fine_box():
    """The figure at a loose tolerance needs no fine box, and so is a reference for the one that does."""
    count = {"pmf": {0: 0.3, 1: 0.3, 2: 0.2, 5: 0.15, 9: 0.05}}
    small = {"family": "negative_binomial", "mean": 0.19, "size": 50}
    spec = {
        "lines": [
            {"frequency": small, "severity": {"data": [816.43, 1164.4, 1174.42]}},
            {"frequency": count, "severity": {"family": "gamma", "shape": 8, "scale": 1000}},
        ],
        "reinsurance": [
            {"layer": "10k xs 1k", "reinstatements": [], "aggregate_deductible": 25000, "share": 0.8},
            {"layer": "10k xs 11k", "share": 0.5},
            {"layer": "10k xs 21k", "reinstatements": [], "share": 0.8},
            {"layer": "3k xs 31k", "reinstatements": [1]},
        ],
    }
    rough, sharp = (
        solve(spec, view="ceded", summary=True, quantiles=0.999, tolerance=own).quantiles[0] for own in (1e-4, 1e-6)
    )
    assert sharp.error < 2e-6
    assert abs(sharp.tvar / rough.tvar - 1) < rough.error + sharp.error


def test_a_tower_that_no_claim_reaches_leaves_the_gross():
    layers = [{"layer": f"{start} xs {start}", "reinstatements": [1]} for start in (100, 200)]
    claims = {"family": "uniform", "min": 0, "max": 90}
    prices = reinsure({"frequency": {"family": "poisson", "mean": 3}, "severity": claims, "reinsurance": layers})
    assert (prices.warnings, prices["ceded"].mean) == ((), 0)
    assert [row.var for row in prices["net"].quantiles] == [row.var for row in prices["gross"].quantiles]
