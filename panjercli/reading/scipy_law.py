"""Reads a severity that names a law of scipy.stats."""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError, advice, quoted
from ..model.continuous_part import ContinuousPart
from ..model.severities.base import AMOUNT, SCALE
from ..model.severities.from_scipy import scipy_parts
from ..model.severity import Segment, Severity
from ..spec.families import Family, Form
from ..spec.nodes import ANY, Node

# A density whose integral misses 1 by more than this is not accurate enough to use.
_SLACK = 1e-9
# SciPy gets these densities by numerical integration or differentiation, at milliseconds a point and to few digits.
_TOO_ROUGH = ("kstwo", "levy_stable", "studentized_range")


def read_scipy(node: Node) -> Severity:
    from scipy import stats

    name = node["scipy"].text().strip().lower().removeprefix("scipy.stats.")
    laws = {key: law for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    if name not in laws:
        hint = advice(name, laws)
        hint = hint if hint.endswith("?") else "Name one such as rayleigh or invgamma."
        node["scipy"].fail(f"is {quoted(name)}, which is not a continuous law of scipy.stats. {hint}")
    if name in _TOO_ROUGH:
        raise ComputeError(
            node["scipy"].says(f"is {name}, whose density SciPy gives too slowly and roughly. Write the law as a pmf.")
        )
    names = (laws[name].shapes or "").replace(",", " ").split()
    form = Form({**dict.fromkeys(names, ANY), "loc": AMOUNT, "scale": SCALE}, lambda *values: values, ("loc", "scale"))
    family = Family(name, "", (form,), "")
    *shapes, loc, scale = values = family.read(node.without("scipy"))
    law = laws[name](*shapes)
    given = ", ".join(
        f"{key} {value:.6g}" for key, value in zip(form.parameters, values, strict=True) if value is not None
    )
    if np.isnan(law.support()).any():
        node.fail(f"has {given}, which scipy.stats.{name} does not allow. Its parameters are: {family.accepted()}.")
    pieces = tuple(ContinuousPart(part, *part.support(), part.mass) for part in scipy_parts(law))
    mass = sum(piece.integral() for piece in pieces)
    if not abs(mass - 1) < _SLACK:
        raise ComputeError(
            node.says(f"cannot be used: SciPy's density for {name} integrates to {mass:.12g}, not 1. ")
            + "Use other parameters, a named family or a pmf."
        )
    standard = Severity.of_pieces(f"{name} ({given})" if given else name, pieces)
    return standard.mapped([Segment(math.inf, loc or 0, scale or 1)])
