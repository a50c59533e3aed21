"""The views of the gross claims. To add one, write its module with a `VIEW`, and name it here."""

from __future__ import annotations

from ...registry import Registry
from .base import ClaimsView

VIEWS: Registry[ClaimsView] = Registry(__name__, "VIEW", ["count", "largest", "below", "above"])
