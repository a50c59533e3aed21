"""The distribution of total insurance claims. What this module exports is public; all else is internal."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import ComputeError, InputError, PanjerError

if TYPE_CHECKING:
    from .api import (
        allocate,
        burn,
        compare,
        fit,
        joint,
        moments,
        price,
        reinsure,
        ruin,
        scenarios,
        simulate,
        solve,
        transform,
    )
    from .results.allocation import Allocation
    from .results.burning_cost import BurningCost
    from .results.comparison import Comparison
    from .results.conditional_moments import ConditionalMoments
    from .results.fits import Fit, Fitting
    from .results.joint import JointResult
    from .results.moments import MomentTable
    from .results.premiums import Premium, Premiums
    from .results.prices import Price, Pricing
    from .results.result import Errors, Grid, Moments, Quantile, Result
    from .results.ruin import Capital, Ruin
    from .results.scenarios import ScenarioRow, Scenarios
    from .results.simulated_years import SimulatedYears
    from .results.transform import Transform

__version__ = "0.2.0"
__all__ = [
    "Allocation",
    "BurningCost",
    "Capital",
    "Comparison",
    "ComputeError",
    "ConditionalMoments",
    "Errors",
    "Fit",
    "Fitting",
    "Grid",
    "InputError",
    "JointResult",
    "MomentTable",
    "Moments",
    "PanjerError",
    "Premium",
    "Premiums",
    "Price",
    "Pricing",
    "Quantile",
    "Result",
    "Ruin",
    "ScenarioRow",
    "Scenarios",
    "SimulatedYears",
    "Transform",
    "__version__",
    "allocate",
    "burn",
    "compare",
    "fit",
    "joint",
    "moments",
    "price",
    "reinsure",
    "ruin",
    "scenarios",
    "simulate",
    "solve",
    "transform",
]
_HOMES = {
    "Allocation": "allocation",
    "BurningCost": "burning_cost",
    "SimulatedYears": "simulated_years",
    "Comparison": "comparison",
    "ConditionalMoments": "conditional_moments",
    "Fit": "fits",
    "Fitting": "fits",
    "JointResult": "joint",
    "MomentTable": "moments",
    "Premium": "premiums",
    "Premiums": "premiums",
    "Price": "prices",
    "Pricing": "prices",
    "Capital": "ruin",
    "Ruin": "ruin",
    "ScenarioRow": "scenarios",
    "Scenarios": "scenarios",
    "Transform": "transform",
}


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Lazy, so that the command can limit BLAS to one thread before NumPy loads.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .numerics.isolation import isolated

        # Modules work out their constants as they load.
        with isolated():
            home = import_module(".api" if name.islower() else f".results.{_HOMES.get(name, 'result')}", __name__)
        return globals().setdefault(name, getattr(home, name))
