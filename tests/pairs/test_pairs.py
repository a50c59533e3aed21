"""A quick sample of features in pairs. `python -m tests.pairs` runs them all."""

import numpy as np
import pytest

import panjercli
from panjercli.pipeline import Inputs, load
from tests.pairs.specs import Case, spec_of
from tests.pairs.trial import cases_with, every_pair, pairs_of, refusal
from tests.pairs.witness import Sample

AGREEING = [
    Case("sums", treaty="reinstatements"),
    Case("coverage", "lognormal", treaty="reinstatements"),
    Case("profile", dependence="mixing", treaty="surplus", command="allocate"),
    Case("periods", "cents", treaty="programme", command="reinsure"),
    Case("census", dependence="sectors", treaty="franchise", view="t0", command="price"),
    Case("dimensions", treaty="by dimension", command="table"),
    Case("joint count", dependence="two values", treaty="none", view="a"),
    Case("curve", treaty="quoted layer", view="net_cost"),
    Case("history", dependence="comonotonic", treaty="stop loss"),
    Case("schroeter", dependence="two values", command="burn"),
]
REFUSED = [
    (Case(dependence="gumbel", command="joint"), "take the years of `panjer simulate`"),
    (Case(dependence="two values", treaty="reinstatements", command="joint"), "take the years of `panjer simulate`"),
    (Case(dependence="gumbel", view="gross", command="transform"), "Use compound"),
    (Case("listed count", dependence="shared factor"), "use a copula"),
    (Case("history", dependence="two values"), "Leave it out"),
]


@pytest.mark.parametrize("case", AGREEING, ids=str)
def test_the_figures_agree_with_simulation(case, tmp_path):
    assert refusal(case, tmp_path) is None


@pytest.mark.parametrize(("case", "advice"), REFUSED, ids=str)
def test_a_refusal_says_what_to_do(case, advice, tmp_path):
    assert advice in refusal(case, tmp_path)


def test_the_cases_of_a_pair_have_that_pair():
    for pair in every_pair(0)[:10]:
        assert all(pair in pairs_of(case) for case in cases_with(pair, 0))


def test_the_witness_sees_a_wrong_sd_and_a_wrong_tail_beside_a_right_mean():
    sample = Sample("an exponential", np.random.default_rng(0).exponential(1, 50_000))
    sample.moments(1, 1)
    sample.level(0.9, np.log(10), np.log(10) + 1)
    with pytest.raises(AssertionError, match="variance"):
        sample.moments(1, 1.05)
    with pytest.raises(AssertionError, match="TVaR"):
        sample.level(0.9, np.log(10), np.log(10) + 1.2)


def test_a_marginal_of_the_claims_is_that_view_under_dependence(tmp_path):
    spec = spec_of(Case("policies", dependence="two values"), tmp_path)
    marginal = panjercli.joint(spec, of=["gross", "count"], marginal=["count"], summary=True)
    assert marginal.moments == pytest.approx(panjercli.solve(spec, view="count", summary=True).moments, abs=1e-9)


@pytest.mark.parametrize(("view", "grid"), [("ceded", {"step": "2"}), ("largest:ceded", {})])
def test_a_franchise_on_events_beside_a_cover_of_each_risk_is_simulated(view, grid, tmp_path):
    spec = spec_of(Case("sums", "gamma", treaty="risk and franchise"), tmp_path)
    assert load(Inputs(spec, grid=grid, view=view)).route == "simulation"


def test_a_past_claim_is_one_amount_though_some_lines_have_sums(tmp_path):
    spec = spec_of(Case("lines", treaty="risk and event", command="burn"), tmp_path)
    spec["history"] |= {"threshold": 25}
    alone = panjercli.burn({key: spec[key] for key in ("history", "reinsurance")})
    assert panjercli.burn(spec).burning_cost == pytest.approx(alone.burning_cost, rel=1e-12, abs=0)


def test_a_very_fine_axis_leaves_room_for_one_that_is_rounded():
    claims = {"mixture": [{"weight": 0.5, "amount": 60.01}, {"weight": 0.5, "family": "gamma", "mean": 9, "cv": 1}]}
    each = {"a": {"pmf": {10.01: 0.5, 130: 0.5}}, "b": claims}
    spec = {"dimensions": ["a", "b"], "frequency": {"pmf": {3: 1}}, "severity": {"each": each}}
    assert min(grid.points for grid in panjercli.joint(spec, summary=True, tolerance=0.05).grids) > 100
