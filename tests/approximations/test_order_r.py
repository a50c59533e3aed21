"""The approximations of the individual model, against Sundt and Vernic (2009) and against their definitions."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

import panjercli
from panjercli.numerics.logarithm import log_tail

GERBER = Path(__file__).parents[2] / "examples" / "gerber.yaml"
TABLE_7_1 = {0.03: (2, 3, 1, 2, 0), 0.04: (0, 1, 2, 2, 1), 0.05: (0, 2, 4, 2, 2), 0.06: (0, 2, 2, 2, 1)}
# x: exact, semi-collective with five policies kept, collective, natural.
TABLE_7_2 = {
    0: (2.38195e-01, 2.44580e-01, 2.46597e-01, 2.38688e-01),
    1: (1.47337e-02, 1.46748e-02, 1.47958e-02, 1.49986e-02),
    2: (8.77342e-02, 8.60432e-02, 8.67528e-02, 8.79481e-02),
    3: (1.13183e-01, 1.10314e-01, 1.11224e-01, 1.12820e-01),
    4: (1.10709e-01, 1.11367e-01, 1.10397e-01, 1.12203e-01),
    5: (9.63274e-02, 9.44358e-02, 9.28589e-02, 9.47052e-02),
    6: (6.15487e-02, 6.13015e-02, 6.10080e-02, 6.25913e-02),
    7: (6.90221e-02, 6.65192e-02, 6.54270e-02, 6.70024e-02),
    8: (5.48171e-02, 5.49829e-02, 5.45768e-02, 5.56748e-02),
    9: (4.31471e-02, 4.26416e-02, 4.13208e-02, 4.18689e-02),
    10: (3.01073e-02, 3.01176e-02, 3.05794e-02, 3.06936e-02),
    11: (2.35291e-02, 2.36543e-02, 2.33078e-02, 2.31499e-02),
    12: (1.82824e-02, 1.83879e-02, 1.83438e-02, 1.80376e-02),
    13: (1.25093e-02, 1.29504e-02, 1.31494e-02, 1.27325e-02),
    14: (8.71076e-03, 8.99017e-03, 9.21800e-03, 8.75461e-03),
    15: (5.91165e-03, 6.25302e-03, 6.50426e-03, 6.05269e-03),
    16: (4.15190e-03, 4.41542e-03, 4.59553e-03, 4.19105e-03),
    17: (2.71505e-03, 2.96194e-03, 3.17641e-03, 2.83267e-03),
    18: (1.74094e-03, 1.93839e-03, 2.12340e-03, 1.84149e-03),
    19: (1.11736e-03, 1.26792e-03, 1.41386e-03, 1.18991e-03),
    20: (7.11015e-04, 8.28029e-04, 9.39530e-04, 7.67248e-04),
    30: (3.09434e-06, 5.31779e-06, 8.63294e-06, 4.57655e-06),
    40: (3.53514e-09, 1.28654e-08, 3.64155e-08, 9.89289e-09),
}
# For the orders 1 to 4: the simple bound, the sharp bound, and the true error up to 97.
TABLES_10_3_TO_10_5 = {
    "depril": (
        (0.040014867, 0.001394498, 0.000057886, 0.000002641),
        (0.039269708, 0.001374488, 0.000057199, 0.000002614),
        (0.036532060, 0.001263337, 0.000052213, 0.000002372),
    ),
    "kornya": (
        (0.077354499, 0.002644503, 0.000109536, 0.000004991),
        (0.077236372, 0.002641161, 0.000109415, 0.000004986),
        (0.043662436, 0.001903977, 0.000087262, 0.000004299),
    ),
    "hipp": (
        (0.160692717, 0.010061612, 0.000784806, 0.000067409),
        (0.154574226, 0.009779147, 0.000766601, 0.000066069),
        (0.026290081, 0.001718855, 0.000135298, 0.000010774),
    ),
}
TABLE_10_2 = {
    "depril": lambda q, r: q / (1 - 2 * q) * (q / (1 - q)) ** r / (r + 1),
    "kornya": lambda q, r: 2 * q * (1 - q) / (1 - 2 * q) * (q / (1 - q)) ** r / (r + 1),
    "hipp": lambda q, r: (2 * q) ** (r + 1) / (1 - 2 * q) / (r + 1),
}
WITH_ORDER = list(TABLE_10_2)
BOUNDED = [*((name, {"order": 3}) for name in WITH_ORDER), ("poisson", {}), ("semi-collective", {"exact": 3})]


def policies(*rows):
    return {"policies": [dict(zip(("count", "q", "amount"), row, strict=True)) for row in rows]}


def convolved(rows):
    """The law of policies with whole amounts, one policy at a time."""
    law = np.ones(1)
    for count, q, amount in rows:
        for _ in range(count):
            law = np.convolve(law, [1 - q, *[0] * (amount - 1), q])
    return law


def by_definition(method, order, classes, size=4096):
    """The coefficients of the generating function, for classes of a count, a q and the pmf of a claim."""
    total = np.zeros(size, complex)
    for count, q, pmf in classes:
        chance, claim = q * (1 - pmf[0]), np.fft.fft([0, *pmf[1:]], size) / (1 - pmf[0])
        odds = chance / (1 - chance)
        for k in range(1, order + 1):
            if method == "hipp":
                total -= count * (chance * (1 - claim)) ** k / k
            else:
                total -= count * (-odds) ** k * (claim**k - (method == "kornya")) / k
        total += count * math.log1p(-chance) * (method == "depril")
    return np.fft.ifft(np.exp(total)).real


@pytest.mark.parametrize(("column", "method"), list(enumerate(["auto", "semi-collective", "poisson", "natural"])))
def test_gerbers_portfolio_gives_table_7_2(column, method):
    result = panjercli.solve(GERBER, method, exact=5 if column == 1 else None, at=list(TABLE_7_2))
    assert result.pmf == pytest.approx([row[column] for row in TABLE_7_2.values()], rel=6e-6, abs=0)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("method", WITH_ORDER)
def test_gerbers_portfolio_gives_tables_10_3_to_10_5(method, order):
    simple, sharp, error = (table[order - 1] for table in TABLES_10_3_TO_10_5[method])
    rows = [(count, q, amount) for q, counts in TABLE_7_1.items() for amount, count in enumerate(counts, 1)]
    result = panjercli.solve(GERBER, method, order=order, max=97)
    assert math.expm1(sum(n * TABLE_10_2[method](q, order) for n, q, _ in rows)) == pytest.approx(simple, abs=2e-9)
    assert result.errors.epsilon == pytest.approx(sharp, abs=2e-9)
    assert result.errors.epsilon < simple
    assert np.abs(result.pmf - convolved(rows)).sum() == pytest.approx(error, abs=2e-9)


@pytest.mark.parametrize("order", [1, 2, 7])
@pytest.mark.parametrize("method", WITH_ORDER)
def test_lines_with_split_amounts_and_claims_of_zero_follow_the_formula(method, order):
    spec = {
        "lines": [
            policies((6, 0.3, 2.25), (9, 0.1, 0.5), (2, 0.2, 7)),
            {"policies": [{"count": 4, "q": 0.45, "severity": {"pmf": {0: 0.5, 1: 0.2, 3: 0.3}}}]},
        ]
    }
    classes = [(6, 0.3, [0, 0, 0.75, 0.25]), (9, 0.1, [0.5, 0.5]), (2, 0.2, [0] * 7 + [1])]
    result = panjercli.solve(spec, method, order=order, step=1)
    pmf = by_definition(method, order, [*classes, (4, 0.45, [0.5, 0.2, 0, 0.3])])[: len(result.x)]
    cdf = np.cumsum(pmf)
    assert result.x.tolist() == panjercli.solve(spec, step=1).x.tolist()
    assert result.pmf == pytest.approx(pmf, abs=1e-14)
    assert result.cdf == pytest.approx(cdf, abs=1e-13)
    assert result.sf == pytest.approx(1 - cdf, abs=1e-13)
    assert result.stop_loss == pytest.approx(result.moments.mean - result.x + np.cumsum(cdf) - cdf, abs=1e-11)


@pytest.mark.parametrize("method", WITH_ORDER)
def test_a_q_above_a_half_is_refused_even_if_many_claims_are_zero(method):
    spec = {"policies": [{"count": 4, "q": 0.6, "severity": {"pmf": {0: 0.5, 1: 0.5}}}]}
    with pytest.raises(panjercli.ComputeError, match=r"a policy has 0\.6"):
        panjercli.solve(spec, method, order=2)


def test_a_claim_that_is_a_sum_is_one_claim():
    severity = {"frequency": {"family": "binomial", "n": 2, "prob": 0.5}, "severity": {"amount": 1}}
    result = panjercli.solve({"policies": [{"count": 5, "q": 0.2, "severity": severity}]}, "kornya", order=2)
    assert result.pmf == pytest.approx(by_definition("kornya", 2, [(5, 0.2, [0.25, 0.5, 0.25])])[:11], abs=1e-14)


def test_compare_gives_the_errors_of_table_10_5():
    rows = panjercli.compare(GERBER, ["auto", *(f"{name}:2" for name in WITH_ORDER)]).rows[1:]
    assert [row.total_variation for row in rows] == pytest.approx(
        [table[2][1] for table in TABLES_10_3_TO_10_5.values()], rel=1e-4, abs=0
    )


def test_negative_values_are_printed():
    result = panjercli.solve(policies((1, 0.4, 1)), "hipp", order=2, at=range(9))
    expected = by_definition("hipp", 2, [(1, 0.4, [0, 1])])[:9]
    assert expected.min() < -1e-3
    assert result.pmf == pytest.approx(expected, abs=1e-15)


def test_a_million_policies_follow_the_formula_within_the_stated_round_off():
    result = panjercli.solve(policies((10**6, 0.01, 1)), "hipp", order=1)
    with mpmath.workdps(30):
        expected = [float(mpmath.exp(-10000 + int(x) * mpmath.log(10000) - mpmath.loggamma(x + 1))) for x in result.x]
    assert np.abs(result.pmf - expected).max() <= result.errors.roundoff < 1e-12


@pytest.mark.parametrize("method", WITH_ORDER)
def test_max_error_picks_the_least_order_that_meets_it(method):
    for order, epsilon in enumerate(TABLES_10_3_TO_10_5[method][1], 1):
        orders = [panjercli.solve(GERBER, method, max_error=epsilon * f, summary=True).order for f in (1.01, 0.99)]
        assert orders == [order, order + 1]


@pytest.mark.parametrize("order", [1, 5, 60])
def test_the_rest_of_the_logarithm_keeps_its_digits(order):
    x = np.array([-0.99, -0.5, 1e-4, 0.03, 0.6, 0.999])
    with mpmath.workdps(400):
        rest = [-mpmath.log(1 - v) - sum(v**k / k for k in range(1, order + 1)) for v in map(mpmath.mpf, x)]
    assert log_tail(x, order) == pytest.approx([float(v) for v in rest], rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("method", "settings"), BOUNDED)
def test_bounds_enclose_the_exact_law_on_and_off_the_lattice(method, settings, seed):
    random = np.random.default_rng(seed)
    rows = [(int(random.integers(1, 9)), random.uniform(0.01, 0.2), int(random.integers(1, 30))) for _ in range(5)]
    grid = [{}, {"step": 4}, {"step": 3, "discretization": "round_up"}, {"step": 5, "discretization": "nearest"}][seed]
    law = convolved(rows)
    x, cdf = np.arange(len(law)), np.cumsum(law)
    losses = np.maximum(x - x[:, None], 0) @ law
    result = panjercli.solve(policies(*rows), method, bounds=True, at=x, **settings, **grid)
    for name, truth in (("cdf", cdf), ("stop_loss", losses)):
        assert (result.table[f"{name}_lower"] <= truth + 1e-13).all()
        assert (result.table[f"{name}_upper"] >= truth - 1e-13).all()
    for row in result.quantiles:
        var = int(cdf.searchsorted(row.p))
        assert row.var_lower <= var <= row.var_upper
        assert row.tvar_lower - 1e-11 <= var + losses[var] / (1 - row.p) <= row.tvar_upper + 1e-11
    if not grid:
        assert (result.table["cdf_upper"] - result.table["cdf_lower"]).max() <= 2.1 * result.errors.epsilon


@pytest.mark.parametrize(("method", "settings"), BOUNDED)
def test_bounds_enclose_policies_with_a_continuous_severity(method, settings):
    spec = {"policies": [{"count": 20, "q": 0.03, "severity": {"family": "exponential", "mean": 1}}]}
    x, n = np.array([0.33, 1, 2.5, 6]), np.arange(1, 21)
    truth = 0.97**20 + stats.gamma.cdf(x[:, None], n) @ stats.binom.pmf(n, 20, 0.03)
    table = panjercli.solve(spec, method, bounds=True, at=x, step=0.05, **settings).table
    assert (table["cdf_lower"] <= truth).all()
    assert (truth <= table["cdf_upper"]).all()
    assert (table["cdf_upper"] - table["cdf_lower"]).max() < 0.07


def test_semi_collective_splits_a_row():
    result = panjercli.solve(policies((3, 0.2, 1), (5, 0.6, 1)), "semi-collective", exact=2, at=range(9))
    expected = np.convolve(stats.binom.pmf(range(3), 2, 0.6), stats.poisson.pmf(range(9), 2.4))[:9]
    assert result.pmf == pytest.approx(expected, rel=1e-12, abs=0)
    assert result.errors.epsilon is None


def test_the_natural_approximation_counts_policies_that_cannot_claim():
    spec = {"lines": [policies((3, 0, 1)), {"policies": [{"count": 2, "q": 0.5, "severity": {"pmf": {1: 1}}}]}]}
    assert panjercli.solve(spec, "natural", at=range(6)).pmf == pytest.approx(
        stats.binom.pmf(range(6), 5, 0.2), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("kornya", {}, "Give --order R"),
        ("semi-collective", {}, "needs --exact N"),
        ("fft", {"order": 2}, "takes no --order"),
        ("depril", {"exact": 2}, "takes no --exact"),
        ("hipp", {"order": 1.5}, "whole number"),
        ("hipp", {"order": 2, "max_error": 0.1}, "Give one of them"),
        ("natural", {"bounds": True}, "no error bounds"),
    ],
)
def test_options_that_do_not_fit_the_method_are_refused(method, options, words):
    with pytest.raises(panjercli.InputError, match=words):
        panjercli.solve(GERBER, method, **options)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (policies((2, 0.5, 1)), "every q below 0.5"),
        ({"frequency": {"family": "logarithmic", "prob": 0.2}, "severity": {"amount": 1}}, "chance of no claim"),
        (policies((10**5, 0.4, 1)), "range of floating point"),
    ],
)
def test_a_model_outside_the_conditions_is_refused_naming_an_exact_method(spec, words):
    with pytest.raises(panjercli.ComputeError, match=f"{words}.*--method auto"):
        panjercli.solve(spec, "depril", order=1)


def test_a_collective_approximation_says_why_a_logarithm_is_out_of_reach():
    result = panjercli.solve(GERBER, "poisson", at=1e17, columns=["x", "log_pmf"])
    assert any("finding it would cost too much" in warning for warning in result.warnings)
