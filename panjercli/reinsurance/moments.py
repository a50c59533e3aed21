"""The moments of a view under aggregate terms, which has no formula for them, from its law on the lattice."""

from __future__ import annotations

import math
from decimal import Decimal

from ..distribution.extent import Wanted
from ..distribution.solved import NO_POINTS
from ..errors import ComputeError
from ..model.risks import Portfolio
from ..numerics.effort import Effort
from ..numerics.moments import Moments, cumulants_of
from ..results.result import Errors
from ..solvers import auto
from .law import HIGHEST_ORDER
from .step import Asked, reinsured_law
from .subject_loss import eventual_total

# The step is chosen for this quantile, and for the mean.
_LEVEL = 0.99


def lattice_cumulants(portfolio: Portfolio, order: int) -> tuple[Moments, str | None]:
    """As far as they are finite, and what the user must be told of the step."""
    if order > HIGHEST_ORDER:
        raise ComputeError(f"this view has moments only up to the order {HIGHEST_ORDER}. Ask for a lower order.")
    # High powers weigh the tail far out, so a light one is followed that much further.
    heavy = eventual_total(portfolio).heavy
    wanted = Wanted((_LEVEL,), None if heavy else math.exp(-10 - 3 * order), whole=not heavy, printed=True)
    choice, law = reinsured_law(
        portfolio, Asked((_LEVEL,), lambda _: wanted, lambda _: NO_POINTS, order), auto.METHOD, Effort()
    )
    unit = Decimal(law.lattice.step.numerator) / law.lattice.step.denominator
    cumulants = [cumulant * unit**k for k, cumulant in enumerate(cumulants_of(law.moments_to(order)), 1)]
    return cumulants, choice.warning or law.step_warning(Errors(0.0, 0.0, None, None))
