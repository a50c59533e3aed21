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
