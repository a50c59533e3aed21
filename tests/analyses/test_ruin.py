"""Ruin against closed forms, asymptotes and brute force."""

import json
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panjercli

EXPONENTIAL = {"family": "exponential", "mean": 1}
COUNTED = {"frequency": {"family": "negative_binomial", "r": 4, "beta": 0.5}, "severity": {"pmf": {1: 0.6, 2: 0.4}}}


def poisson(mean, severity, **more):
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": severity, **more}


def once(severity, **more):
    return {"frequency": {"family": "fixed", "n": 1}, "severity": severity, **more}


def assert_honest(result, expected, rtol):
    assert_allclose(result.ruin, expected, rtol=rtol, atol=0)
    assert (np.abs(result.ruin / expected - 1) <= result.errors + 1e-13).all()
    assert not result.warnings
    if result.bounded:
        assert (result.table["ruin_lower"] <= expected * (1 + 1e-13)).all()
        assert (result.table["ruin_upper"] >= expected * (1 - 1e-13)).all()


def by_paths(pmf, premium, years, capital):
    """Follows every surplus, in fractions."""
    alive, ruined = {Fraction(str(capital)): 1.0}, 0.0
    for _ in range(years):
        following = Counter()
        for surplus, chance in alive.items():
            for total, own in pmf.items():
                following[surplus + Fraction(str(premium)) - Fraction(str(total))] += chance * own
        ruined += sum(chance for surplus, chance in following.items() if surplus < 0)
        alive = {surplus: chance for surplus, chance in following.items() if surplus >= 0}
    return ruined


def test_exponential_claims_follow_their_closed_form_down_to_1e_100():
    u = np.array([0, 0.01, 10, 200, 1150])
    result = panjercli.ruin(poisson(3, EXPONENTIAL), loading=0.25, at=u, probabilities=[0.01, 1e-100, 0.9])
    assert_honest(result, 0.8 * np.exp(-0.2 * u), 1e-6)
    assert result.adjustment_coefficient == pytest.approx(0.2, abs=1e-13)
    assert_allclose(
        [own.capital for own in result.capitals], [5 * math.log(80), 5 * math.log(8e99), 0], rtol=1e-6, atol=0
    )


def test_lines_of_exponential_claims_follow_the_closed_form_of_their_mixture():
    lines = [poisson(0.5, {"family": "exponential", "mean": 1 / rate}) for rate in (3, 7)]
    u = np.array([0, 0.3, 2, 20, 230])
    result = panjercli.ruin({"lines": lines}, loading=0.4, at=u)
    assert_honest(result, (24 * np.exp(-u) + np.exp(-6 * u)) / 35, 1e-6)


def test_the_bounds_with_a_step_are_those_of_rounded_ladder_heights():
    # Rounded up, an exponential height is geometric, and the tail of the sum is ρ(ρ + (1 − ρ)e^−h)^k.
    result = panjercli.ruin(poisson(3, EXPONENTIAL), loading=0.25, at=[0.75, 4.25], bounds=True, step=0.5)
    stay, k = math.exp(-0.5), np.array([1, 8])
    assert_allclose(result.table["ruin_upper"], 0.8 * (0.8 + 0.2 * stay) ** k, rtol=1e-9, atol=0)
    assert_allclose(result.table["ruin_lower"], 0.8 * (stay / (0.2 + 0.8 * stay)) ** (k + 1), rtol=1e-9, atol=0)
    assert all(own.lower <= 5 * math.log(0.8 / own.probability) <= own.upper for own in result.capitals)


def test_pareto_claims_approach_the_subexponential_asymptote():
    u = np.array([1e10, 1e60])
    result = panjercli.ruin(poisson(3, {"family": "lomax", "shape": 2.5, "scale": 1.5}), loading=0.25, at=u)
    assert_allclose(result.ruin, (1 + u / 1.5) ** -1.5 / 0.25, rtol=1e-7, atol=0)
    assert result.adjustment_coefficient is None


def test_claims_cut_to_one_amount_follow_erlangs_sum_even_at_its_corners():
    spec = poisson(2, {"pmf": {3: 0.5, 8.01: 0.5}}, reinsurance=[{"type": "xl", "attachment": 1}])
    u = [0.5, 1, 2, 5.5]
    terms = ([(0.8 * (k - x)) ** k / math.factorial(k) * math.exp(0.8 * (x - k)) for k in range(int(x) + 1)] for x in u)
    assert_honest(panjercli.ruin(spec, loading=0.25, at=u), np.array([1 - 0.2 * sum(own) for own in terms]), 1e-6)


def test_a_light_tail_may_have_no_adjustment_coefficient():
    # E e^(tY) ends at t = 1/4 with the value e^(1/2), below 1 + 6t.
    spec = poisson(1, {"family": "inverse_gaussian", "mean": 1, "shape": 0.5})
    assert panjercli.ruin(spec, loading=5, summary=True, probabilities=0.5).adjustment_coefficient is None


@pytest.mark.parametrize("premium", [2, 2.37, 0.5, 0])
def test_years_on_a_lattice_match_every_path(premium):
    pmf, u = {-1: 0.1, 1: 0.5, 2: 0.2, 7: 0.2}, [0, 0.26, 4.63, 15]
    result = panjercli.ruin(once({"pmf": pmf}), premium=premium, years=6, at=u, bounds=True)
    assert_honest(result, np.array([by_paths(pmf, premium, 6, x) for x in u]), 1e-12)
    for chance, capital, *_ in result.capitals:
        assert by_paths(pmf, premium, 6, capital) <= chance < by_paths(pmf, premium, 6, capital - 1e-6)


def test_years_of_a_period_table_to_the_cent_match_every_path(folder):
    (folder / "years.csv").write_text("year,loss\n1,1234.57\n2,5000.01\n3,20111.13\n")
    pmf, u = dict.fromkeys([0, 1234.57, 5000.01, 20111.13], 0.25), [0, 0.02, 18111.12, 18111.13, 36222.26]
    result = panjercli.ruin({"periods": {"file": "years.csv", "years": 4}}, premium=2000, years=6, at=u, bounds=True)
    assert_honest(result, np.array([by_paths(pmf, 2000, 6, x) for x in u]), 1e-12)


def test_years_of_exponential_totals_follow_their_closed_form():
    # Ruin comes in the year n with the chance (u + P)(u + nP)^(n − 2) e^−(u + nP)/(n − 1)!.
    u, years = np.array([0, 1.3, 10, 60]), 8
    terms = [(u + 1.5) * (u + 1.5 * n) ** (n - 2.0) * np.exp(-u - 1.5 * n) / math.gamma(n) for n in range(1, years + 1)]
    assert_honest(panjercli.ruin(once(EXPONENTIAL), premium=1.5, years=years, at=u, bounds=True), sum(terms), 1e-5)


def test_a_symmetric_walk_follows_sparre_andersens_theorem():
    result = panjercli.ruin(once({"family": "normal", "mean": 5, "sd": 1}), premium=5, years=10, at=0)
    assert_honest(result, np.array([1 - math.comb(20, 10) / 4**10]), 1e-6)


def test_a_stop_loss_ends_the_chance_of_ruin():
    spec = once(EXPONENTIAL, reinsurance=[{"type": "stop_loss", "attachment": 3}])
    result = panjercli.ruin(spec, premium=2, years=1, at=[0.5, 1], probabilities=0.01)
    assert_allclose(result.ruin, [math.exp(-2.5), 0], rtol=1e-6, atol=0)
    assert result.capitals[0].capital == pytest.approx(1, abs=1e-6)


def test_a_premium_at_the_mean_makes_ruin_certain_and_says_why():
    result = panjercli.ruin(poisson(3, EXPONENTIAL), premium=3, at=[0, 1e9])
    assert result.ruin.tolist() == [1, 1] and result.capitals[0].capital == math.inf
    assert "not above the mean" in result.warnings[0]


def test_a_tolerance_out_of_reach_is_told():
    result = panjercli.ruin(poisson(3, EXPONENTIAL), loading=0.25, at=0.1, probabilities=0.9, tolerance=1e-14)
    assert "the chance of ruin at 0.1 may be off" in result.warnings[0]


@pytest.mark.parametrize(
    ("spec", "asked", "words"),
    [
        (COUNTED, {"premium": 4}, "Poisson counts.*--years"),
        ({"policies": [{"q": 0.1, "amount": 3}]}, {"premium": 4}, "at most once.*--years"),
        (poisson(1, {"pmf": {-1: 0.5, 2: 0.5}}), {"premium": 4}, "negative.*--years"),
        (poisson(1, EXPONENTIAL, reinsurance=[{"type": "stop_loss", "attachment": 3}]), {"premium": 4}, "aggregate"),
        (poisson(1, {"family": "lomax", "shape": 1, "scale": 1}), {"loading": 1}, "infinite here"),
        (COUNTED, {}, "needs the premium"),
        (COUNTED, {"premium": 4, "loading": 1}, "Keep one"),
        (COUNTED, {"premium": 4, "years": 0}, "whole number"),
        (COUNTED, {"premium": 4, "probabilities": 1}, "below 1"),
        (COUNTED, {"premium": 4, "at": 1, "summary": True}, "no rows"),
    ],
)
def test_bad_input_is_refused_in_words(spec, asked, words):
    with pytest.raises(panjercli.InputError, match=words):
        panjercli.ruin(spec, **asked)


def test_the_command_gives_a_report_a_workbook_and_a_figure(panjer, folder):
    (folder / "book.yaml").write_text(json.dumps(poisson(3, EXPONENTIAL)))
    panjer("ruin", "book.yaml", "--loading", "25%", "-o", "ruin.txt", "--plot", "ruin.svg")
    report = (folder / "ruin.txt").read_text()
    assert "Model" in report and "21.9101" in report
    assert "Lundberg's bound" in (folder / "ruin.svg").read_text()
    panjer("ruin", "book.yaml", "--loading", "25%", "-o", "ruin.xlsx")
    assert (folder / "ruin.xlsx").read_bytes().startswith(b"PK")
