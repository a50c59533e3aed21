import pytest

from panjercli.lattice import policies
from panjercli.numerics import fourier, history, kernel, products, weights
from panjercli.solvers import auto, fft


def lower_thresholds(patch):
    """Send small problems down the paths that large ones take."""
    for module, name, value in [
        (history, "NEAR", 8),
        (history, "RADIX", 4),
        (history, "FEW", 1),
        (history, "_PLANNED_FROM", 300),
        (fourier, "PRUNED_FROM", 16),
        (kernel, "BLAS_FROM", 300),
        (kernel, "NUMPY_BLOCK", 8),
        (kernel, "BLAS_BLOCK", 8),
        (products, "DIRECT_PREFERENCE", 0.0),
        (products, "TILT_SECONDS", 1.2e-5),
        (products, "TILT_PRODUCTS", 0),
        (weights, "_SKETCH_FROM", 4),
        (policies, "_SKETCH_FROM", 1),
        (policies, "_SHARING", 1),
        (auto, "_TRIFLE_SECONDS", 0.0),
        (fft, "seconds", lambda total, demand: 0.0),
    ]:
        patch.setattr(module, name, value)


@pytest.fixture(params=["usual", "lowered"])
def thresholds(request, monkeypatch):
    if request.param == "lowered":
        lower_thresholds(monkeypatch)
