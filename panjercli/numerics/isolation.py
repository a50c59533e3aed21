"""Sets aside whatever a calling program has told Python, NumPy and SciPy about arithmetic and warnings."""

from __future__ import annotations

import decimal
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from .threads import SharedSetting

# Python's defaults in full, since a field left out would come from `decimal.DefaultContext`, which a caller may change.
_DECIMALS = decimal.Context(
    prec=28,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)
_NO_WARNINGS = SharedSetting(lambda: warnings.catch_warnings(action="ignore"))


@contextmanager
def isolated() -> Iterator[None]:
    """Also a decorator. The caller's settings are back afterwards."""
    with (
        _NO_WARNINGS,
        decimal.localcontext(_DECIMALS),
        np.errstate(all="ignore"),
        # Numbers are read from their text, which NumPy's legacy printing cuts to 12 digits.
        np.printoptions(legacy=False),
        _quiet_special_functions(),
    ):
        yield


def _quiet_special_functions() -> AbstractContextManager[Any]:
    """They are quiet already unless the caller has imported them, which is slow."""
    if "scipy.special" not in sys.modules:
        return nullcontext()
    from scipy.special import errstate

    return errstate(all="ignore")
