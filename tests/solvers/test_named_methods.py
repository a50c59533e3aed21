"""A result stands under the names of the methods that computed it, and of no others."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from panjercli import joint, reinsure, solve
from panjercli.numerics import kernel
from panjercli.solvers import convolution, fft
from panjercli.solvers.collective import recurrence
from panjercli.solvers.individual import binomial, depril, depril2, dhaene_vandebroek
from panjercli.solvers.multivariate import hesselager
from tests.solvers.test_every_count import model

CLAIMS = {"pmf": {1: 0.5, 2: 0.3, 5: 0.2}}
COLLECTIVE = {"frequency": {"family": "negative_binomial", "r": 4, "beta": 1.5}, "severity": CLAIMS}
POLICIES = {"policies": [{"count": 20, "q": 0.1, "severity": CLAIMS}, {"count": 7, "q": 0.2, "amount": 3}]}
GAMMA = COLLECTIVE | {"severity": {"family": "gamma", "shape": 2, "scale": 1}, "grid": {"step": 0.1}}
STOP_LOSS = {
    "frequency": {"family": "poisson", "mean": 10},
    "severity": {"pmf": {1000: 0.5, 2000: 0.3, 5000: 0.2}},
    "reinsurance": [{"name": "cap", "type": "stop_loss", "attachment": 30000}],
}

# Each method with a model, and the function that is that method and no other.
HEARTS = {
    "panjer": (COLLECTIVE, recurrence, "coefficients"),
    "depril": (POLICIES, depril, "compound_transforms"),
    "depril2": (POLICIES, depril2, "_weights"),
    "dhaene-vandebroek": (POLICIES, dhaene_vandebroek, "_solve"),
    "binomial": (POLICIES, binomial, "_count_polynomials"),
    "fft": (COLLECTIVE, fft, "_inverted"),
    "convolution": (POLICIES, convolution, "_compound"),
}


class DisabledError(Exception):
    pass


def disabled(*arguments):
    raise DisabledError


@pytest.mark.parametrize("method", HEARTS)
def test_a_method_needs_its_own_code_and_no_other(method, monkeypatch):
    spec, module, heart = HEARTS[method]
    true = solve(spec, max=40).pmf
    # A transform also measures the round-off of the others.
    for other in HEARTS.keys() - {method, "fft"}:
        monkeypatch.setattr(*HEARTS[other][1:], disabled)
    result = solve(spec, method, max=40)
    np.testing.assert_allclose(result.pmf, true, rtol=0, atol=1e-12)
    assert result.methods == (method,) == (result.method,)
    monkeypatch.setattr(module, heart, disabled)
    with pytest.raises(DisabledError):
        solve(spec, method, max=40)


@pytest.mark.parametrize("method", ["panjer", "depril", "depril2", "dhaene-vandebroek", "binomial", "fft"])
def test_another_algorithm_in_a_methods_place_gives_its_own_name(method):
    from panjercli import pipeline
    from panjercli.inputs import Inputs
    from panjercli.methods import METHODS
    from panjercli.numerics.effort import Effort
    from panjercli.request import Request

    swapped = replace(METHODS[method], run=convolution.run)
    assert pipeline.solve(Inputs(COLLECTIVE), Request(), swapped, None, Effort()).methods == ("convolution",)


def test_the_integral_equation_runs_in_the_kernel_with_its_own_source(monkeypatch):
    sources, solve_kernel = [], kernel.solve

    def watched(recursion, *rest):
        sources.append(recursion.source is not None and not recursion.start)
        return solve_kernel(recursion, *rest)

    monkeypatch.setattr(kernel, "solve", watched)
    assert solve(GAMMA, "integral").methods == ("integral",)
    assert sources and all(sources)


@pytest.mark.parametrize(
    ("name", "claims"),
    [
        *((name, "with zeros") for name in ("delaporte", "schroeter", "sundt", "table", "compound", "mixed_poisson")),
        *((name, "apart") for name in ("fixed", "logarithmic", "zero-truncated", "shifted", "every modifier")),
        ("poisson", "signed"),
        ("negative_binomial", "signed"),
    ],
)
def test_de_prils_transform_comes_from_the_count_with_no_other_method(name, claims, monkeypatch):
    spec, least, true = model(name, claims)
    monkeypatch.setattr(recurrence, "run", disabled)
    monkeypatch.setattr(convolution, "factors_of", disabled)
    result = solve(spec, "depril")
    np.testing.assert_allclose(result.pmf, true["pmf"][result.x.astype(int) - least], rtol=0, atol=1e-12)
    assert result.method == "depril" and not result.warnings


@pytest.mark.parametrize("q", [0.49, 0.5, 0.51])
def test_de_prils_method_keeps_policies_with_even_odds(q):
    result = solve({"policies": [{"count": 12, "q": q, "amount": 1}]}, "depril")
    np.testing.assert_allclose(result.pmf, stats.binom(12, q).pmf(result.x), rtol=0, atol=1e-12)
    assert result.methods == ("depril",)


def test_a_term_that_is_handed_on_is_named_with_the_reason(panjer, folder):
    (folder / "two.yaml").write_text(
        "lines:\n"
        "  - {frequency: {family: poisson, mean: 2}, severity: {amount: 1}}\n"
        "  - {frequency: {pmf: {0: 0.1, 1: 0.9}}, severity: {amount: 2}}\n"
    )
    outcome = panjer("compound", "two.yaml", "--method", "depril", "--format", "json")
    assert outcome.json()["methods"] == ["depril", "convolution"]
    assert "to convolution: its transform grows" in outcome.err
    report = " ".join(panjer("compound", "two.yaml", "--method", "depril", "--format", "table").out.split())
    assert "depril, with convolution depril left the claims whose number is" in report


def test_a_method_that_hands_on_every_term_is_not_named():
    result = solve({"frequency": {"pmf": {0: 0.1, 1: 0.9}}, "severity": CLAIMS}, "depril", max=5)
    assert result.methods == ("convolution",) and "depril left" in result.warnings[0]


@pytest.mark.parametrize("method", ["depril2", "dhaene-vandebroek", "binomial"])
def test_a_two_way_method_tells_of_the_policies_that_it_convolves(method):
    spec = {"policies": [*POLICIES["policies"], {"count": 3, "q": 0.7, "severity": CLAIMS}]}
    result = solve(spec, method)
    assert result.methods == (method, "convolution") and f"{method} left 3 policies to" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "panjer", "fft"])
def test_a_certain_total_needs_no_method(method):
    assert solve({"frequency": {"family": "fixed", "n": 2}, "severity": {"amount": 3}}, method).methods == ("formula",)


def test_hesselagers_recursion_says_when_each_line_is_run_apart(monkeypatch):
    lines = [COLLECTIVE | {"severity": {"joint": [[*claim, 1]]}} for claim in ((1, 0), (0, 1), (1, 1))]
    spec = {"dimensions": ["a", "b"], "lines": lines}
    assert not joint(spec, "panjer").warnings
    monkeypatch.setattr(hesselager, "_ALLOWED", 0.0)
    assert "Hesselager's recursion left each line" in joint(spec, "panjer").warnings[0]


def test_the_normal_approximation_prices_a_stop_loss_by_its_own_formula():
    totals = np.arange(30_000, 130_000, 1000)
    normal = stats.norm(21_000, math.sqrt(67e6))
    pmf, paid = normal.sf(totals - 500) - normal.sf(totals + 500), totals - 30_000
    prices = reinsure(STOP_LOSS, "normal")
    assert prices.methods == ("normal",)
    assert prices["cap"].mean == pytest.approx(pmf @ paid, rel=1e-9, abs=0)
    assert prices["cap"].sd == pytest.approx(math.sqrt(pmf @ paid**2 - (pmf @ paid) ** 2), rel=1e-9, abs=0)
    assert prices["net"].mean == pytest.approx(21_000 - pmf @ paid, rel=1e-9, abs=0)


@pytest.mark.parametrize(("method", "settings"), [("poisson", {}), ("natural", {}), ("kornya", {"order": 1})])
def test_each_price_of_an_approximation_comes_from_its_own_table(method, settings):
    spec = POLICIES | {"reinsurance": [{"name": "cap", "type": "stop_loss", "attachment": 12}]}
    prices, law = reinsure(spec, method, **settings), solve(spec, method, "gross", max=150, **settings)
    for view, amounts in (("gross", law.x), ("cap", np.maximum(law.x - 12, 0))):
        spread = math.sqrt(law.pmf @ amounts**2 - (law.pmf @ amounts) ** 2)
        assert prices[view].sd == pytest.approx(spread, rel=1e-9, abs=0)
    assert prices["cap"].mean == pytest.approx(law.stop_loss[12], rel=1e-9, abs=0)
    assert prices.methods[0] == method


@pytest.mark.parametrize("method", ["kornya", "hipp", "depril"])
def test_a_joint_approximation_has_the_quantiles_of_its_own_cells(method):
    rows = [{"count": 30, "q": 0.2, "severity": {"joint": [[1, 2, 0.5], [3, 1, 0.5]]}}]
    result = joint({"dimensions": ["a", "b"], "policies": rows}, method, order=3, quantiles=[0.5, 0.9], max=[90, 90])
    for axis, quantiles in enumerate(result.quantiles):
        cdf = result.pmf.sum(axis=1 - axis).cumsum()
        assert [row.var for row in quantiles] == [result.axes[axis][np.argmax(cdf >= p)] for p in (0.5, 0.9)]
    assert result.methods == (method,)


def test_a_tower_names_the_methods_of_its_plain_totals_too():
    layer = {"type": "xl", "attachment": 2, "limit": 3, "aggregate_deductible": 2}
    methods = solve(COLLECTIVE | {"reinsurance": [layer]}).methods
    assert methods[0] == "tower" and len(methods) > 1


@pytest.mark.parametrize("method", ["normal", "normal-power", "translated-gamma"])
def test_an_approximation_by_moments_prices_a_quota_share(method):
    treaty = {"name": "half", "type": "quota_share", "share": 0.5}
    row = reinsure(STOP_LOSS | {"reinsurance": [treaty]}, method)["half"]
    assert (row.premium, row.sd) == pytest.approx((10_500, math.sqrt(67e6) / 2), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "policies",
    [
        [{"count": 20, "q": 0.1, "severity": CLAIMS}, {"count": 7, "q": 0.3, "amount": 3}],
        [{"count": 20, "q": 0.1, "severity": {"family": "lomax", "shape": 2.5, "scale": 5}}],
    ],
)
def test_an_sd_that_an_approximation_cannot_give_is_empty_with_a_warning(policies):
    treaty = {"name": "cap", "type": "stop_loss", "attachment": 12}
    prices = reinsure({"policies": policies, "grid": {"step": 1}, "reinsurance": [treaty]}, "depril", order=1)
    assert math.isnan(prices["cap"].sd)
    assert any(warning.startswith("cap: the sd is left empty") for warning in prices.warnings)


def test_conditional_moments_tell_of_a_hand_over_once():
    claims = {"joint": [[1, 2, 0.5], [3, 1, 0.5]]}
    spec = {"dimensions": ["a", "b"], "frequency": {"family": "binomial", "n": 5, "prob": 0.7}, "severity": claims}
    warnings = joint(spec, "depril", conditional_moments="a").warnings
    assert sum("depril left the claims whose number is binomial (n 5" in warning for warning in warnings) == 1
