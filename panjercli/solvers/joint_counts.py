"""What is said of totals under a joint count that were added up from its table."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.terms import Compound, Term
from ..numerics.provenance import Provenance
from .base import ExactMethod, Method

_CONVOLUTION = "convolution"
NO_RECURSION = "it has a recursion only for the whole joint distribution, under a vernic count"


def convolved(giver: str | None = None, reason: str = "") -> Provenance:
    """With a `giver`, the user is told why that method did not do it."""
    provenance = Provenance.of(_CONVOLUTION)
    return provenance.handed_over(giver, "the totals under the joint count", reason) if giver else provenance


def behind(method: Method, terms: Sequence[Term], explained: bool) -> Provenance:
    """For one total or a conditional law of a risk with a joint count, where a method is named."""
    if not isinstance(method, ExactMethod) or method.automatic:
        return Provenance()
    if method.transform and terms and all(isinstance(term, Compound) and term.severity.summands for term in terms):
        # One kind of claim is a compound sum, which a transform takes whole.
        return Provenance()
    return convolved(method.name if method.joins_lines and explained else None, NO_RECURSION)
