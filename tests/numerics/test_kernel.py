import math
from types import SimpleNamespace

import numpy as np
import pytest

from panjercli.numerics import compiled, history, kernel
from panjercli.numerics.effort import Effort, Meter
from panjercli.numerics.wide import Wide

pytestmark = pytest.mark.usefixtures("quiet_floats")


def plain(recursion, length):
    """One sum a point, in long doubles, whose range is wide enough for these cases."""
    xi, chi, source = (
        np.pad(np.zeros(1) if column is None else column, (0, length)).astype(np.longdouble)
        for column in (recursion.xi, recursion.chi, recursion.source)
    )
    f = np.zeros(length, np.longdouble)
    f[0] = recursion.start
    for x in range(1, length):
        f[x] = (source[x] + ((chi[x:0:-1] * np.arange(x) + xi[x:0:-1]) * f[:x]).sum()) / x
    return f


def solved(recursion, length, meter=None):
    found = kernel.solve(recursion, length, meter or Meter(Effort()), kernel.Needs(length, length))
    return np.ldexp(found.values.astype(np.longdouble), found.scales), found


@pytest.fixture(params=[10**9, 0], ids=["numpy", "blas"])
def block_solver(request, monkeypatch):
    monkeypatch.setattr(kernel, "BLAS_FROM", request.param)


@pytest.mark.parametrize("chi_share", [0.0, 0.5])
def test_a_power_tail_keeps_its_digits_through_every_level_of_products(block_solver, chi_share):
    y = np.arange(5000.0)
    h = 1 / (1 + y) ** 3
    recursion = kernel.Recursion(4 * y * h, chi_share * h if chi_share else None, y * h)
    np.testing.assert_allclose(
        solved(recursion, 5000)[0].astype(float), plain(recursion, 5000).astype(float), rtol=1e-11
    )


def test_the_running_scale_carries_poisson_terms_past_the_range_of_floats(block_solver):
    found = kernel.solve(kernel.Recursion(np.array([0, 50000.0])), 60000, Meter(Effort()), None)
    true = [x * math.log(50000) - math.lgamma(x + 1) for x in (1, 300, 50000, 59999)]
    np.testing.assert_allclose(Wide.of(found.values, found.scales).logs()[[1, 300, 50000, 59999]], true, rtol=1e-13)


def gapped():
    xi = np.zeros(900)
    xi[1], xi[700:900] = 2.0, 3.0
    assert len(xi[700:]) > history.FEW
    return kernel.Recursion(xi)


def test_valleys_that_fast_products_would_drown_are_repaired(block_solver):
    found, true = solved(gapped(), 3000)[0].astype(float), plain(gapped(), 3000).astype(float)
    assert true[1300] < 1e-200
    np.testing.assert_allclose(found, true, rtol=1e-11, atol=1e-300)


def test_with_no_effort_left_the_floor_covers_what_was_not_repaired(block_solver):
    values, found = solved(gapped(), 3000, Meter())
    errors = np.abs(values - plain(gapped(), 3000)).astype(float)
    assert errors[1300] > 1e-100
    assert (errors <= np.ldexp(found.floor, found.scales) + 1e-11 * np.abs(values)).all()


def test_a_recursion_that_overflows_gives_nan_and_no_error():
    found = kernel.solve(kernel.Recursion(np.array([0, 1e308])), 50, Meter(Effort()), None)
    assert np.isnan(found.values[-1])


@pytest.mark.parametrize(
    "shortcut",
    [
        SimpleNamespace,
        lambda: __import__("_no_such_blas"),
        lambda: SimpleNamespace(dtrsv=lambda matrix, sums: sums),
        lambda: SimpleNamespace(dtrsv=lambda matrix, sums, lower: np.linalg.solve(matrix, sums)),
    ],
    ids=["empty", "absent", "other arguments", "other answer"],
)
def test_a_shortcut_to_blas_that_fails_its_trial_gives_way_to_the_public_import(shortcut, monkeypatch):
    from scipy.linalg.blas import dtrsv

    monkeypatch.setattr(compiled, "_alone", lambda *_: shortcut())
    assert compiled.triangular_solver.__wrapped__() is dtrsv
    assert compiled.planned_transforms.__wrapped__() == (np.fft.rfft, np.fft.irfft)


def test_direct_sums_in_stretches_are_the_plain_sums(monkeypatch):
    monkeypatch.setattr(history, "_STRETCH", 100)
    weights, values = np.random.default_rng(1).random((2, 1600))
    past = history.History(weights, 2000, 32)
    past.store(0, values)
    lags = np.arange(history.NEAR, 1600)
    plain = [weights[lags] @ values[x - lags] for x in range(1600, 1632)]
    assert past.exact_far_sums(1600) == pytest.approx(plain, rel=1e-13, abs=0)
