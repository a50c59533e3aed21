"""Bounds, shares, the largest claim, round rows, the report's digits and a warning's advice."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

from panjercli import allocate, solve
from panjercli.report.text import right_digits
from tests.figures import models
from tests.figures import references as ref


def poisson(mean, severity, **more):
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": severity, **more}


def gamma(shape, scale):
    return {"family": "gamma", "shape": shape, "scale": scale}


def poisson_gamma(mean, shape, scale):
    numbers = np.arange(int(3 * mean) + 60)
    return ref.ClosedForm(numbers, stats.poisson.pmf(numbers, mean), "gamma", shape, scale)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_enclose_each_figure_closely(seed):
    spec, law = models.closed_form(np.random.default_rng(seed), "gamma", (0.01, 30))
    for row in solve(spec, summary=True, bounds=True, quantiles=[0.5, 0.99]).quantiles:
        var, tvar, doubt = law.figures(row.p)
        assert var * (1 - 1e-3) <= row.var_lower <= var <= row.var_upper <= var * (1 + 1e-3)
        assert tvar * (1 - 1e-3) <= row.tvar_lower <= tvar * (1 + doubt)
        assert tvar * (1 - doubt) <= row.tvar_upper <= tvar * (1 + 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_lines_share_the_tvar_as_their_gamma_shapes_do(seed):
    """Given the numbers of claims, each line has the share of the total that it has of the shape."""
    rng = np.random.default_rng(seed)
    counts = [models.usual_count(rng, models.spread(rng, 0.05, 4)) for _ in range(2)]
    shapes, scale = [models.spread(rng, 0.3, 8) for _ in range(2)], models.money(rng)
    lines = [
        {"frequency": count[0], "severity": gamma(shape, scale)} for count, shape in zip(counts, shapes, strict=True)
    ]
    result = allocate({"lines": lines}, quantiles=[0.3, 0.9, 0.999])
    numbers = np.indices((200, 200)).reshape(2, -1)
    chances, own = counts[0][1].pmf(numbers[0]) * counts[1][1].pmf(numbers[1]), numbers * np.c_[shapes]
    law = ref.ClosedForm(own.sum(axis=0), chances, "gamma", 1.0, scale)
    assert not result.warnings
    for p, shares, error in zip(result.levels, result.shares.T, result.errors, strict=True):
        true = scale * own @ (chances * stats.gamma.sf(law.var(p) / scale, own.sum(axis=0) + 1)) / (1 - p)
        np.testing.assert_allclose(shares, true, rtol=0, atol=(error + 1e-11) * true.sum())


@pytest.mark.parametrize("seed", range(6))
def test_a_census_shares_the_tvar_as_its_listed_years_do(seed):
    rng = np.random.default_rng(seed)
    q, amounts = rng.uniform(0.01, 0.5, 6).round(3), rng.lognormal(12, 1, 6).round(2)
    policies = [{"q": own, "amount": amount} for own, amount in zip(q.tolist(), amounts.tolist(), strict=True)]
    result, (numbers, chances) = allocate({"policies": policies}, quantiles=0.95), ref.census_years(q)
    law, totals = ref.Outcomes(numbers @ amounts, chances), numbers @ amounts
    var = law.var(0.95)
    weights = chances * (totals > var) + (totals == var) * (0.05 - law.sf(var))
    true = weights @ numbers * amounts / 0.05
    assert result.warnings or np.allclose(result.shares[:, 0], true, rtol=0, atol=1e-4 * true.sum())


@pytest.mark.parametrize("limit", [None, 3.0, 30.0])
@pytest.mark.parametrize(("mean", "unit"), [(0.02, 1e-3), (3, 1e12), (1e6, 1.0)])
def test_the_largest_claim_has_its_closed_form(mean, unit, limit):
    spec = poisson(
        mean, {"scipy": "lomax", "c": 1.7, "scale": unit}, **({"coverage": {"limit": limit * unit}} if limit else {})
    )

    def var(tail):
        return min(max((mean / -math.log1p(-tail)) ** (1 / 1.7) - 1, 0), limit or math.inf)

    for row in solve(spec, view="largest", summary=True, quantiles=[0.5, 0.99, 0.9999]).quantiles:
        top = ref.tail(row.p)
        tvar = integrate.quad(
            lambda t, top=top: var(top * math.exp(-t)) * math.exp(-t),
            0,
            90,
            epsrel=1e-10,
            epsabs=0,
            limit=900,
            points=range(1, 12),
        )[0]
        assert row.error < 1e-6
        assert (row.var, row.tvar) == pytest.approx((unit * var(top), unit * tvar), rel=row.error + 1e-8, abs=0)


ROW_MODELS = {
    "smooth": (poisson(5, gamma(2, 1000)), {}),
    "narrow": (poisson(1e5, gamma(2, 1e-3)), {}),
    "rare": (poisson(0.004, gamma(2, 1e9)), {}),
    "very rare": (poisson(1e-5, gamma(2, 1e9)), {}),
    "heavy": (poisson(2, {"family": "lognormal", "mu": 9, "sigma": 3}), {}),
    "infinite mean": (poisson(20, {"scipy": "levy"}), {}),
    "both signs": (poisson(3, {"family": "normal", "mean": -5, "sd": 20}), {}),
    "exact": (poisson(300, {"pmf": {3: 0.5, 21: 0.3, 150: 0.2}}), {}),
    "range": (poisson(5, gamma(2, 1000)), {"min": 1234, "max": 20500}),
    "below the median": (poisson(50, gamma(2, 1000)), {"max": 5000}),
    "far min": (poisson(5, gamma(2, 1000)), {"min": 60000}),
    "step": (poisson(5, gamma(2, 1000)), {"step": 7}),
    "bounds": (poisson(5, gamma(2, 1000)), {"bounds": True}),
    "largest": (poisson(5, gamma(2, 1000)), {"view": "largest"}),
    "cover": (
        poisson(5, gamma(2, 1000), reinsurance=[{"type": "stop_loss", "layer": "5000 xs 12000"}]),
        {"view": "ceded"},
    ),
}


@pytest.mark.parametrize("rows", [4, 7, 200])
@pytest.mark.parametrize("name", ROW_MODELS)
def test_rows_are_from_half_as_many_to_as_many_as_asked(name, rows):
    spec, options = ROW_MODELS[name]
    result = solve(spec, rows=rows, **options)
    x, top = result.table["x"], result.quantiles[-1].var
    assert rows / 2 <= len(x) <= rows
    assert (np.diff(x) > 0).all() and options.get("min", -math.inf) <= x[0] and x[-1] <= options.get("max", math.inf)
    assert "max" in options or x[-1] >= top
    assert (np.diff(result.table["cdf"]) >= -1e-9).all()


@pytest.mark.parametrize("bounds", [False, True])
def test_rows_are_those_of_the_model_as_written(bounds):
    table, law = solve(poisson(5, gamma(0.4, 1000)), rows=40, bounds=bounds).table, poisson_gamma(5, 0.4, 1000)
    for name in ("cdf", "sf", "stop_loss"):
        true = np.array([getattr(law, name)(x) for x in table["x"]])
        np.testing.assert_allclose(table[name], true, rtol=1e-6, atol=0)
        if bounds and name != "sf":
            assert (table[f"{name}_lower"] <= true * (1 + 1e-12)).all() and (
                true <= table[f"{name}_upper"] * (1 + 1e-12)
            ).all()


def test_rows_of_an_exact_lattice_are_a_choice_of_its_own():
    spec = ROW_MODELS["exact"][0]
    few = solve(spec, rows=30).table
    assert not (few["x"] % 3).any()
    np.testing.assert_allclose(few["sf"], solve(spec, at=few["x"]).table["sf"], rtol=1e-9, atol=0)


def test_a_printed_figure_is_within_a_unit_of_its_last_digit():
    rng = np.random.default_rng(0)
    for number, error in zip(10 ** rng.uniform(-3, 12, 500), 10 ** rng.uniform(-12, -2, 500), strict=True):
        text = right_digits(float(number), float(error)).replace(",", "")
        mantissa, _, power = text.partition("e")
        places = len(mantissa.partition(".")[2]) if "." in mantissa else len(mantissa.rstrip("0")) - len(mantissa)
        assert abs(float(text) - number) + error * number <= 1.000001 * 10.0 ** (int(power or 0) - places)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (poisson(2, {"family": "lognormal", "mu": 9, "sigma": 2}), {"tolerance": 1e-12}),
        (poisson(2, {"family": "lognormal", "mu": 9, "sigma": 2}), {"quantiles": [1 - 1e-11], "tolerance": 1e-7}),
    ],
)
def test_a_warning_goes_when_its_advice_is_followed(spec, options):
    (warning,) = solve(spec, summary=True, **options).warnings
    advised = float(re.search(r"give --tolerance (\S+)\.$", warning)[1])
    assert not solve(spec, summary=True, **options | {"tolerance": advised}).warnings
