"""The kinds of treaty. To add one, write its module with a `KIND`, and name it here."""

from __future__ import annotations

from ...registry import Registry
from .base import Kind

TREATIES: Registry[Kind] = Registry(__name__, "KIND", ["xl", "quota_share", "stop_loss", "surplus"])
