"""Two of SciPy's compiled routines, loaded alone: importing their packages takes longer than most recursions.

That rests on SciPy's private layout, so each is taken only if it solves a small problem. Else a public one stands in.
"""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .arrays import Complexes, Floats


class Transforms(NamedTuple):
    """The FFT of an even number of real values, and its inverse."""

    forward: Callable[[Floats], Complexes]
    inverse: Callable[[Complexes], Floats]


def numpy_transforms() -> Transforms:
    return Transforms(np.fft.rfft, np.fft.irfft)


@cache
def planned_transforms() -> Transforms:
    """NumPy works out its sines anew in each call, which is half of the cost. SciPy keeps those of recent sizes."""
    with suppress(Exception):
        module = _alone("pypocketfft", "fft", "_pocketfft")
        own = Transforms(module.r2c, lambda spectrum: module.c2r(spectrum, None, 2 * len(spectrum) - 2, False, 2))
        spectrum = own.forward(np.array([1.0, 2.0, 4.0, 8.0]))
        if spectrum.tolist() == [15, -3 + 6j, -5] and own.inverse(spectrum).tolist() == [1, 2, 4, 8]:
            return own
    return numpy_transforms()


@cache
def triangular_solver() -> Any:
    """BLAS's `dtrsv`."""
    with suppress(Exception):
        dtrsv = _alone("_fblas", "linalg").dtrsv
        if dtrsv(np.array([[2.0, 7.0], [1.0, 4.0]]), np.array([2.0, 9.0]), lower=1).tolist() == [1, 2]:
            return dtrsv
    return importlib.import_module("scipy.linalg.blas").dtrsv


def _alone(name: str, *packages: str) -> Any:
    scipy: Any = importlib.util.find_spec("scipy")
    folders = [os.path.join(folder, *packages) for folder in scipy.submodule_search_locations]
    spec: Any = importlib.machinery.PathFinder.find_spec(name, folders)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
