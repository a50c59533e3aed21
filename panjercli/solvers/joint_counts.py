"""What is said of totals under a joint count that were added up from its table."""

from __future__ import annotations

from ..numerics.provenance import Provenance

_CONVOLUTION = "convolution"


def convolved(giver: str | None = None, reason: str = "") -> Provenance:
    """With a `giver`, the user is told why that method did not do it."""
    provenance = Provenance.of(_CONVOLUTION)
    return provenance.handed_over(giver, "the totals under the joint count", reason) if giver else provenance
