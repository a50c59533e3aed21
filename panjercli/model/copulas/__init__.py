"""The families of copulas. To add one, write its module with a `FAMILY`, and name it here."""

from __future__ import annotations

from ...registry import Registry
from .base import CopulaFamily

COPULAS: Registry[CopulaFamily] = Registry(
    __name__,
    "FAMILY",
    ["gaussian", "t", "clayton", "gumbel", "frank", "comonotonic"],
    {"normal": "gaussian", "gauss": "gaussian", "student": "t", "student_t": "t", "comonotone": "comonotonic"},
)
