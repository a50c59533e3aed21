"""p(n) = (a + b/n) p(n − 1) + (c/n) p(n − 2): a member of the class R_2 (Schröter, 1990)."""

from __future__ import annotations

from ...spec.families import Family, Form
from ...spec.nodes import ANY
from .base import Count
from .sundt import Sundt, panjer_law


def _build(a: float, b: float, c: float) -> Count:
    return Sundt([a, 0.0], [b, c], name="of Schröter's class") if c else panjer_law(a, b, None)


FAMILY = Family(
    "schroeter",
    "Schröter's class: p(n) = (a + b/n) p(n − 1) + (c/n) p(n − 2).",
    (Form({"a": ANY, "b": ANY, "c": ANY}, _build),),
    example="a: 0.3, b: 4, c: 1",
)
