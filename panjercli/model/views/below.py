"""The total of the claims up to an amount."""

from __future__ import annotations

import math

from ..severity import Segment
from .base import ClaimsView

VIEW = ClaimsView(lambda amount: (Segment(amount, 0, 1), Segment(math.inf)), takes_amount=True)
