"""p(n) = (a + b/n) p(n − 1). From n = 1 on, only the Poisson, negative binomial and binomial laws satisfy it."""

from __future__ import annotations

from ...spec.families import Family, Form
from ...spec.nodes import ANY
from .sundt import START, panjer_law

FAMILY = Family(
    "panjer",
    "Panjer's class: p(n) = (a + b/n) p(n − 1). With start, the first probabilities are in those proportions.",
    (Form({"a": ANY, "b": ANY, "start": START}, panjer_law, optional=("start",)),),
    example="a: 0.25, b: 5",
)
