"""The total of the claims above an amount."""

from __future__ import annotations

import math

from ..severity import Segment
from .base import ClaimsView

VIEW = ClaimsView(lambda amount: (Segment(amount), Segment(math.inf, 0, 1)), takes_amount=True)
