"""The total of both kinds of claim under counts of Vernic's class, on one lattice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..lattice.lattice import Aggregate
from ..lattice.step import amounts_at, round_step
from ..lattice.vector_lattice import VectorLattice
from ..lattice.vector_years import merged
from ..model.grid import GridOptions
from ..model.multivariate.vectors import VectorCurve
from ..model.multivariate.vernic import DEEP, SHALLOW, Vernic
from ..model.severity import Segment, Severity
from ..model.terms import Compound, cumulants
from ..numerics.effort import Meter, TooLargeError
from ..numerics.written import as_fraction

# The numbers of claims times the points of the lattice, which is the work: where it is exact, and where it rounds.
_EXACT_WORK, _ROUNDED_WORK = 2**24, 2**22
# A rounded lattice ends where one claim has a probability of e^−level: for a light tail, and for a heavy one.
_LIGHT_LEVEL, _HEAVY_LEVEL = 25.0, 12.0
# The nominal seconds that an exact law may spend on the digits of its tail.
_EXACT_REPAIRS = 4.0


class YearOnLattice(NamedTuple):
    """`law` runs to `last`. The `rest` lies beyond, by `excess` on average. `apart` has the kinds as if independent."""

    law: Severity
    step: float
    last: float
    rest: float
    excess: float
    apart: Aggregate
    notes: list[str]


def year_on_lattice(counts: Vernic, kinds: Sequence[Severity], given: GridOptions | None) -> YearOnLattice:
    apart = Aggregate([Compound(counts.margin(own), kind) for own, kind in enumerate(kinds)])
    exact = _exact_depth(counts, kinds, apart.exact_step) if apart.exact_step else None
    table, rule, notes = counts.down_to(exact or SHALLOW), "mean_preserving", []
    if exact and apart.exact_step:
        step, cut = apart.exact_step, None
        if exact < DEEP:
            notes.append(f"is a sum that leaves out numbers of claims rarer than {math.exp(-exact):.0e}.")
    else:
        end = _end(counts, kinds, apart)
        points = _ROUNDED_WORK // max(table.shape)
        step = round_step(end / points, above=True)
        if given and given.step and end / given.step <= 4 * points:
            step, rule = as_fraction(given.step), given.discretization
        cut = math.ceil(end / step)
        notes.append(
            f"is a sum whose law was computed on a step of {float(step):.12g}. The moments, errors and bounds "
            "that are reported take that law as given."
        )
    # A negative claim can bring the total back from beyond the cut.
    cut = None if apart.signed else cut
    lattice = VectorLattice([step], rule, [cut], Meter(points=limits.LATTICE_POINTS, cells=limits.BOX_CELLS))
    try:
        claims = [lattice.cloud(VectorCurve(kind, [[Segment(math.inf, 0, 1)]])) for kind in kinds]
        (places,), masses = merged(lattice.year(table, claims, _EXACT_REPAIRS if exact else 0.0))
    except TooLargeError:
        raise ComputeError(
            "the total of both kinds of claim under this joint count needs too many points. Use --method simulation, "
            "or look at each dimension with `panjer joint --marginal`."
        ) from None
    last = int(places[-1]) if cut is None else cut
    amounts, kept = amounts_at(places, step), places <= last
    rest, end = max(float(masses[~kept].sum()), 0.0), float(last * step)
    excess = float(step)
    if apart.heavy and rest:
        mean = cumulants(apart.terms, 1)
        excess = (float(mean[0]) - float(amounts[kept] @ masses[kept])) / rest - end if mean else math.inf
    if rest > 1e-15:
        notes.append(f"is a sum whose tail beyond {end:.6g}, of probability {rest:.2g}, is approximate.")
    return YearOnLattice(Severity("", amounts[kept], masses[kept]), float(step), end, rest, excess, apart, notes)


def _exact_depth(counts: Vernic, kinds: Sequence[Severity], step: Fraction) -> float | None:
    """The greatest depth of the table of counts that can be afforded on the claims' own step."""
    spans = [(max(high, 0) - min(low, 0)) / float(step) for low, high in (kind.support() for kind in kinds)]
    for depth in (DEEP, 4 * SHALLOW, SHALLOW):
        shape = counts.down_to(depth).shape
        if max(shape) * float(np.dot(shape, spans)) <= _EXACT_WORK:
            return depth
    return None


def _end(counts: Vernic, kinds: Sequence[Severity], apart: Aggregate) -> float:
    """Many claims of the usual size, and a large one on top."""
    level = _HEAVY_LEVEL if apart.heavy else _LIGHT_LEVEL
    usual = [max(abs(kind.reach(-1.5, side)) for side in (-1, 1)) for kind in kinds]
    return float(np.dot(counts.down_to(level).shape, usual)) + apart.largest_claim(level) or 1.0
