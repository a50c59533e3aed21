"""The view largest:VIEW, against each claim taken on its own through the treaties' wordings."""

import random

import numpy as np
import pytest

import panjercli
from panjercli import InputError
from tests import terms_reference as reference
from tests.test_simulation import KINDS, SMALL, assert_witnessed

YEARLY = ("reinstatements", "aggregate_deductible", "corridor")
LAYER = {"name": "xl", "type": "xl", "attachment": 40, "limit": 60}


@pytest.mark.parametrize("seed", range(8))
def test_the_occurrence_curve_is_that_of_each_claim_alone(seed):
    spec = reference.random_spec(np.random.default_rng(seed), quoted=seed % 2)
    treaties = [{key: own[key] for key in own if key not in YEARLY} for own in spec["reinsurance"]]
    bare = spec | {"reinsurance": [own for own in treaties if own["type"] != "stop_loss"]}
    years = reference.years(spec)
    for view in ("t0", "ceded", "net"):
        alone = [[float(reference.views_of_year(bare, [claim])[view]) for claim in year] for year, _ in years]
        largest, chances = np.array([max(own, default=0) for own in alone]), np.array([own for _, own in years])
        asked = {"view": f"largest:{view}", "at": np.unique(largest).tolist(), "columns": ["x", "cdf"]}
        cdf = [chances[largest <= x].sum() for x in asked["at"]]
        np.testing.assert_allclose(panjercli.solve(spec, **asked).table["cdf"], cdf, rtol=1e-9, atol=1e-12)
        drawn = panjercli.solve(spec, "simulation", years=10_000, **asked)
        np.testing.assert_allclose(drawn.table["cdf"], cdf, rtol=0, atol=0.02)


@pytest.mark.parametrize("kind", ["profile", "vectors", "events", "mixed lines", "sectors", "vasicek", "uncertain"])
def test_it_is_witnessed_for_each_kind_of_risk(kind):
    assert_witnessed(KINDS[kind](random.Random(kind)) | {"reinsurance": [LAYER]}, "largest:net")


def test_it_takes_the_years_of_a_period_table(tmp_path):
    (tmp_path / "years.csv").write_text("period,amount\n1,70\n1,120.01\n2,45\n")
    spec = {"periods": {"file": str(tmp_path / "years.csv"), "years": 4}, "reinsurance": [LAYER]}
    mean = panjercli.solve(spec, view="largest:net", summary=True).moments.mean
    assert mean == pytest.approx((60.01 + 40) / 4, rel=1e-12, abs=0)


def test_aggregate_terms_are_left_out_with_a_warning():
    (warning,) = panjercli.solve(SMALL, view="largest:net").warnings
    assert "aggregate terms of 'xl'" in warning
    assert not panjercli.solve(SMALL, view="largest:gross").warnings


def test_a_stop_loss_takes_nothing_of_a_claim():
    spec = SMALL | {"reinsurance": [{"name": "sl", "type": "stop_loss", "attachment": 1}]}
    own, net, gross = (
        panjercli.solve(spec, view=view).moments.mean for view in ("largest:sl", "largest:net", "largest")
    )
    assert (own, net) == (0, gross)


def test_a_treaty_with_such_a_name_keeps_it():
    spec = SMALL | {"reinsurance": [SMALL["reinsurance"][0] | {"name": "largest:net"}]}
    assert panjercli.solve(spec, view="largest:net").moments == panjercli.solve(SMALL, view="xl").moments


@pytest.mark.parametrize("view", ["largest:", "largest:count", "largest:nett"])
def test_other_words_after_the_colon_are_refused(view):
    with pytest.raises(InputError, match="gross, xl, ceded and net"):
        panjercli.solve(SMALL, view=view)
