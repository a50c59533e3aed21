"""The distribution of total insurance claims. What this module exports is public; all else is internal."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import ComputeError, InputError, PanjerError

if TYPE_CHECKING:
    from .api import solve
    from .results.result import Errors, Grid, Moments, Quantile, Result

__version__ = "0.1.0"
__all__ = [
    "ComputeError",
    "Errors",
    "Grid",
    "InputError",
    "Moments",
    "PanjerError",
    "Quantile",
    "Result",
    "__version__",
    "solve",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Lazy, so that the command can limit BLAS to one thread before NumPy loads.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(".api" if name == "solve" else ".results.result", __name__), name)
