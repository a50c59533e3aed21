"""The chance of passing an amount that may be an atom.

A lattice leaves a ripple of a few steps around an atom of several claims, and the chance just there is in doubt. But
P(S > x) lies between P(S > x + d) and P(S > x − d) − P(S = x), and those can be read clear of the ripple.
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import Floats
from .scales import Scales
from .window import Estimates

# The distances d that are tried, as shares of the way from the least total to x.
_DISTANCES = np.exp2(-np.arange(5.0, 16))
# Only so many of the roughest amounts are tried, since a window samples the errors of a longer run.
_MOST = 180


def sf_beside_atoms(scales: Scales, x: Floats, near: Floats, allowed: Floats) -> Estimates:
    """P(S > x). An atom within `near` of x counts as at x."""
    values, errors = _read(scales, x, near, allowed, math.inf)
    if len(rough := np.flatnonzero(errors > allowed)):
        values[rough], errors[rough] = _read(scales, x[rough], near[rough], allowed[rough], allowed[rough])
    return Estimates(values, errors)


def atom_near(scales: Scales, x: Floats, near: Floats) -> Floats:
    """P(S = x), of the atoms that are kept apart."""
    return scales.sf(x - 2 * near, math.inf).value - scales.sf(_past(x, near), math.inf).value


def _past(x: Floats, near: Floats) -> Floats:
    return np.where(np.abs(x) <= near, 0.0, x + near)


def _read(scales: Scales, x: Floats, near: Floats, allowed: Floats, refined_to: Floats | float) -> Estimates:
    values, errors = scales.sf(_past(x, near), refined_to)
    rough = np.flatnonzero(errors > allowed)
    rough = rough[np.argsort(allowed[rough] / errors[rough])[:_MOST]]
    atoms = atom_near(scales, x[rough], near[rough])
    rough, atoms = rough[atoms > allowed[rough]], atoms[atoms > allowed[rough]]
    if len(rough):
        distances = np.outer(_DISTANCES, x[rough] - scales.source.lowest)
        sides = scales.sf((x[rough] + np.array([-distances, distances])).ravel(), math.inf)
        (left, right), doubts = (own.reshape(2, *distances.shape) for own in sides)
        widths = np.abs(left - atoms - right) / 2 + doubts.max(axis=0)
        best = widths.argmin(axis=0), np.arange(len(rough))
        better = widths[best] < errors[rough]
        values[rough[better]] = ((left - atoms + right) / 2)[best][better]
        errors[rough[better]] = widths[best][better]
    return Estimates(values, errors)
