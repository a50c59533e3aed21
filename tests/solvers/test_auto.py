"""`auto` on limited claims, which are light in the tail and yet as spread out as heavy ones. Nothing is timed."""

import numpy as np
import pytest

from panjercli import solve
from panjercli.distribution import solved
from panjercli.numerics import history

LIMITED = {
    "frequency": {"family": "negative_binomial", "mean": 2.3, "size": 6.43},
    "severity": {"family": "lognormal", "mu": 8.1, "sigma": 2.6},
    "coverage": {"limit": 2e6},
}


@pytest.fixture
def lengths(monkeypatch):
    """The number of points of each solution that is asked for."""
    noted, run = [], solved.run_method

    def noting(method, total, demand, meter):
        noted.append(demand.length)
        return run(method, total, demand, meter)

    monkeypatch.setattr(solved, "run_method", noting)
    return noted


def test_a_summary_takes_no_more_points_than_by_fft(lengths):
    by_fft, points = solve(LIMITED, "fft", summary=True, step=30), sum(lengths)
    lengths.clear()
    result = solve(LIMITED, summary=True, step=30)
    assert sum(lengths) <= points
    for own, other in zip(result.quantiles, by_fft.quantiles, strict=True):
        assert (own.var, own.tvar) == pytest.approx((other.var, other.tvar), rel=1e-10, abs=0)


def test_rows_past_the_limit_take_only_the_tail_that_matters_to_them(lengths):
    short = solve(LIMITED, step=500, max=4e6)
    assert max(lengths) < 12 * len(short.x)
    whole = solve(LIMITED, step=500)
    assert short.stop_loss == pytest.approx(whole.stop_loss[: len(short.x)], rel=1e-10, abs=0)


def test_the_atom_at_a_limit_costs_the_recursion_no_direct_sums(monkeypatch):
    """The reference is Panjer's recursion for the Poisson mean 6, with one dot product a point."""
    claim = {"severity": {"family": "burr", "shape1": 3, "shape2": 1.7, "scale": 200}, "coverage": {"limit": 25_000}}
    direct, sums = [], history.History.exact_far_sums
    monkeypatch.setattr(history.History, "exact_far_sums", lambda own, start: direct.append(start) or sums(own, start))
    result = solve({"frequency": {"family": "poisson", "mean": 6}, **claim}, step=1)
    assert result.methods == ("panjer",) and not result.warnings
    assert not direct
    claims = solve({"frequency": {"family": "fixed", "n": 1}, **claim}, step=1).pmf
    law, weights = np.zeros(len(result.x)), (6 * np.arange(len(claims)) * claims)[:0:-1].copy()
    law[0] = np.exp(6 * (claims[0] - 1))
    for x in range(1, len(law)):
        law[x] = weights[-x:] @ law[max(x - len(weights), 0) : x] / x
    assert result.pmf == pytest.approx(law, rel=1e-10, abs=0)
