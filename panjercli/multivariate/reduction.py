"""A joint law, or what it reduces to: a marginal, a sum, a conditional law, or conditional moments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..approximations.base import Approximation
from ..compute.result import compute
from ..errors import InputError
from ..model.multivariate.joint import Joint
from ..numerics.effort import Effort
from ..request import Request
from ..results.result import Result
from ..solvers.base import Method
from .options import check_box_request, check_moments_request

if TYPE_CHECKING:
    from ..results.conditional_moments import ConditionalMoments
    from ..results.joint import JointResult


class Reduction(NamedTuple):
    """The options of `panjer joint` that say which law is wanted. `order` is that of conditional moments."""

    of: Sequence[str] | None = None
    marginal: Sequence[str] | None = None
    sum: bool = False
    given: Mapping[str, float] | None = None
    conditional_moments: str | None = None
    order: int | None = None


def reduce_joint(
    whole: Joint, reduction: Reduction, request: Request, method: Method, effort: Effort
) -> Result | JointResult | ConditionalMoments:
    reduced = _reduced(whole, reduction)
    if reduction.conditional_moments is not None:
        from .conditional_moments import conditional_moments

        check_moments_request(request)
        return conditional_moments(reduced, reduction.conditional_moments, reduction.order, method, effort)
    if len(free := [name for name in reduced.names if name not in map(str.strip, reduction.given or ())]) > 1:
        check_box_request(request, free, isinstance(method, Approximation) and not reduction.given)
    if reduction.given:
        from .conditional import conditional

        return conditional(reduced, reduction.given, request, method, effort)
    if len(reduced.names) == 1:
        return compute(reduced.marginal(0), request, method, effort)
    from .joint_law import joint_result

    return joint_result(reduced, request, method, effort)


def _reduced(whole: Joint, reduction: Reduction) -> Joint:
    """--marginal and --sum apply to the dimensions on which nothing is conditioned."""
    if reduction.given and reduction.conditional_moments is not None:
        raise InputError("--conditional-moments conditions on every value, so it cannot go with --given. Keep one.")
    fixed = [whole.index(name, "--given") for name in reduction.given or ()]
    if reduction.conditional_moments is not None:
        fixed = [whole.index(reduction.conditional_moments, "--conditional-moments")]
    free = [axis for axis in range(len(whole.names)) if axis not in fixed]
    if reduction.marginal:
        free = list(dict.fromkeys(whole.index(name, "--marginal") for name in reduction.marginal))
    if both := set(free) & set(fixed):
        raise InputError(f"{whole.names[both.pop()]} is both kept by --marginal and conditioned on. Choose one.")
    if not free:
        raise InputError("the condition leaves no dimension to give the law of. Condition on fewer.")
    if not reduction.sum or len(free) == 1:
        axes = sorted(fixed + free) if not reduction.marginal else fixed + free
        return whole.combined({whole.names[axis]: [axis] for axis in axes})
    name = "sum" if "sum" not in whole.names else " + ".join(whole.names[axis] for axis in free)
    return whole.combined({**{whole.names[axis]: [axis] for axis in fixed}, name: free})
