"""Random counts and amounts. Amounts are in `PARTS`, and those of vector claims have a row for each dimension."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from .. import limits
from ..errors import ComputeError
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.negative_binomial import NegativeBinomial
from ..model.counts.poisson import Poisson
from ..model.severity import Severity
from ..model.years import ClaimYears
from ..numerics.arrays import Floats, Integers
from ..numerics.piecewise_linear import IDENTITY
from .inversion import PARTS, QuantileTable, in_parts

if TYPE_CHECKING:
    from ..model.multivariate.vectors import VectorLaw

Amounts = Callable[[Generator, int], Floats]
MarkedAmounts = Callable[[Generator, int], tuple[Floats, "ClaimYears | None"]]
# For so many years. A factor, with a value for each, multiplies the mean of a Poisson or negative binomial count.
Numbers = Callable[[Generator, int, "Floats | None"], Integers]
Check = Callable[["Integers | Floats"], Integers]
# A count is tabulated until e^−depth is left. A heavy tail would need too long a table for the first of these.
_DEPTH, _HEAVY_DEPTH = 30.0, 18.0
_SHORT_TABLE = 2**12


def checked(numbers: Integers | Floats) -> Integers:
    """Of claims that are about to be held at once."""
    if not float(numbers.sum(dtype=float)) <= limits.CLAIMS_AT_ONCE:
        raise ComputeError(
            f"a simulated year has about {float(numbers.max()):.2g} claims, which is more than can be held. "
            "Cap the count with max, or use --method auto."
        )
    return numbers.astype(np.int64, copy=False)


def checked_singly(numbers: Integers | Floats) -> Integers:
    """Of claims that mostly come as a year's total, so that many years of them take no more room than one."""
    checked(numbers.max(initial=0, keepdims=True))
    return numbers.astype(np.int64, copy=False)


def poisson(generator: Generator, means: Floats, check: Check = checked) -> Integers:
    check(means)
    return generator.poisson(means)


def numbers_of(count: Count, check: Check = checked) -> Numbers:
    if isinstance(count, Poisson):
        return lambda generator, years, factor: poisson(
            generator, np.full(years, count.mean) if factor is None else count.mean * factor, check
        )
    if isinstance(count, NegativeBinomial):
        return lambda generator, years, factor: poisson(
            generator, generator.gamma(count.r, count.beta, years) * (1 if factor is None else factor), check
        )
    if isinstance(count, Binomial):
        return lambda generator, years, _: check(generator.binomial(count.n, count.prob, years))
    from ..model.counts.mixed_poisson import PoissonMixture

    if isinstance(count, PoissonMixture):
        means = factors_of(count.mixing)
        return lambda generator, years, _: poisson(generator, means(generator, years), check)
    from ..model.counts.power_tail import PowerTail

    if isinstance(count, PowerTail):
        chances, tail, last = np.cumsum(count.head), count.tail, count.last

        def draw(generator: Generator, years: int, _: object) -> Integers:
            numbers = chances.searchsorted(generator.random(years), side="right")
            far = np.flatnonzero(numbers == len(chances))
            means = generator.gamma(tail.c, size=len(far)) / generator.gamma(tail.index, size=len(far))
            numbers[far] = last + poisson(generator, means * generator.exponential(size=len(far)), check)
            return check(numbers)

        return draw
    return _from_table(count, check)


def quick_numbers_of(count: Count, check: Check = checked) -> Numbers:
    """The same law by inversion, which is several times quicker once its table is made."""
    direct = numbers_of(count, check)
    if not isinstance(count, Poisson | NegativeBinomial) or not 0 < count.reach(_DEPTH) < _SHORT_TABLE:
        return direct
    tabled = _from_table(count, check)
    return lambda generator, years, factor: (tabled if factor is None else direct)(generator, years, factor)


def _from_table(count: Count, check: Check) -> Numbers:
    numbers = count.numbers(_HEAVY_DEPTH if count.heavy else _DEPTH)
    table = QuantileTable.of_atoms(numbers.astype(float), np.exp(count.log_pmf(numbers)))
    return lambda generator, years, _: check(table.draw(generator, years))


def factors_of(law: Severity) -> Amounts:
    """As plain numbers."""
    draw = amounts_of(law)
    return lambda generator, size: draw(generator, size) / PARTS


def amounts_of(severity: Severity, brief: bool = False) -> Amounts:
    if severity.is_vector:
        from ..model.multivariate.vectors import VectorSeverity

        assert isinstance(severity, VectorSeverity)
        return vectors_of(severity.law, severity.dimensions)
    if not severity.summands:
        return QuantileTable.of(severity, brief).draw
    claims = claims_of(severity, brief)
    return lambda generator, size: claims(generator, size)[0]


def claims_of(severity: Severity, brief: bool = False) -> MarkedAmounts:
    """A claim that is a sum comes with the amounts in it."""
    if severity.is_vector or not severity.summands:
        draw = amounts_of(severity, brief)
        return lambda generator, size: (draw(generator, size), None)
    numbers, amounts = numbers_of(severity.summands[0]), amounts_of(severity.summands[1], brief)

    def sums(generator: Generator, size: int) -> tuple[Floats, ClaimYears]:
        owners = np.repeat(np.arange(size), numbers(generator, size, None))
        within = ClaimYears(owners, amounts(generator, len(owners)), size, PARTS)
        return within.total(IDENTITY), within

    return sums


def vectors_of(law: VectorLaw, dimensions: int) -> Amounts:
    """Of a single claim's law, as a spec has it."""
    from ..model.multivariate.vectors import Independent, Mixture, VectorCurve, VectorTable, axis_of

    if isinstance(law, VectorTable):
        rows, table = QuantileTable.of_atoms(np.arange(0.0, len(law.probabilities)), law.probabilities), law.amounts
        return lambda generator, size: in_parts(table)[:, rows.draw_whole(generator, size)]
    if isinstance(law, VectorCurve):
        draw, unit = amounts_of(law.severity), np.eye(dimensions)[axis_of(law)]
        return lambda generator, size: np.outer(unit, draw(generator, size))
    assert isinstance(law, Independent | Mixture)
    parts = [vectors_of(part, dimensions) for part in law.parts]
    if isinstance(law, Independent):
        return lambda generator, size: sum((part(generator, size) for part in parts), np.zeros((dimensions, size)))
    kinds = QuantileTable.of_atoms(np.arange(0.0, len(parts)), law.weights)

    def mixed(generator: Generator, size: int) -> Floats:
        vectors, chosen = np.empty((dimensions, size)), kinds.draw_whole(generator, size)
        for kind, part in enumerate(parts):
            own = np.flatnonzero(chosen == kind)
            vectors[:, own] = part(generator, len(own))
        return vectors

    return mixed
