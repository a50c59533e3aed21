"""Mixed cumulants with no grid. With M the moment generating function of a vector claim, a term's cumulant generating
function is its count's factorial cumulant function at M − 1, and those of independent terms add up.

Source: Sundt and Vernic (2009), chapter 17.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from random import Random
from typing import Any

import numpy as np

from ..model.multivariate.joint import Joint
from ..model.multivariate.joint_terms import JointPolicies, JointTerm
from ..model.multivariate.vectors import Counted, Independent, Mixture, VectorCurve, VectorLaw, VectorTable
from ..model.multivariate.vernic import SHALLOW
from ..model.severity import Segment, mapped
from ..numerics import taylor
from ..numerics.arrays import Floats
from ..numerics.moments import exact, many_digits
from ..numerics.taylor import ONE, Taylor

# A table's power sums are exact while they take no more products than this.
_EXACT_PRODUCTS = 10**5
# Rows are summed this many at a time, which keeps the work in the cache.
_CHUNK = 2**12
# An axis whose mean is this many deviations from 0 is summed about its mean. Any other keeps its exact zeros.
_NARROW = 4.0
# The round-off of a power sum, in units of the last place of its terms' sizes.
_ROUNDINGS = 16

# For some rows' numbers, the weight of each row in the power sums of each degree, and a bound on its terms' sizes.
_Weights = Callable[..., list[tuple[Any, Any]]]


def mixed_cumulants(joint: Joint, order: int) -> dict[tuple[int, ...], Decimal]:
    """For each tuple of orders that add up to 1..order. One that needs an infinite moment is absent."""
    dimensions = len(joint.names)
    with many_digits(order):
        series = cumulant_series(joint.terms(), order)
        finite = not any(own.is_nan() for part in series for own in part.values())
        raw = series if finite else taylor.exponential(series)
        return {
            taylor.powers_of(key, dimensions): series[n].get(key, Decimal(0)) * taylor.factorial_of(key)
            for n in range(1, order + 1)
            for key in taylor.keys_of_degree(n, dimensions)
            if not raw[n].get(key, ONE).is_nan()
        }


def cumulant_series(terms: Sequence[JointTerm], order: int, shaken: bool = False) -> Taylor:
    """log E e^(t·S). If `shaken`, each sum that is made in floating point is moved by its round-off."""
    expansion = _Expansion(order, shaken)
    return taylor.combined([(ONE, expansion.of_term(term)) for term in terms], order)


def table_cumulants(table: VectorTable, order: int, shaken: bool) -> Taylor:
    """The same for one vector with that law."""
    return taylor.logarithm(_Expansion(order, shaken).of_law(table))


class _Expansion:
    """Generating functions up to one order."""

    def __init__(self, order: int, shaken: bool) -> None:
        self.order, self.signs = order, Random(0) if shaken else None
        # Classes of policies often share a law. Each is kept with its series, so that its id stays its own.
        self._known: dict[int, tuple[VectorLaw, Taylor]] = {}

    def of_term(self, term: JointTerm) -> Taylor:
        if isinstance(term, JointPolicies):
            return self._power_sums(term.amounts, self._trial_cumulants, term.q, term.lives)
        count = taylor.of_derivatives(Decimal(0), term.frequency.factorial_cumulants(self.order), self.order)
        return taylor.substituted(count, [self.of_law(term.law)])

    def of_law(self, law: VectorLaw) -> Taylor:
        """E e^(t·Y)."""
        if id(law) not in self._known:
            series = self._unscaled(law)
            scaled = [{key: own / series[0][0] for key, own in part.items()} for part in series]
            self._known[id(law)] = law, scaled
        return self._known[id(law)][1]

    def _unscaled(self, law: VectorLaw) -> Taylor:
        if isinstance(law, VectorTable):
            return self._of_atoms(law.amounts, law.probabilities)
        if isinstance(law, VectorCurve):
            return self._of_curve(law)
        if isinstance(law, Independent):
            return reduce(taylor.product, map(self.of_law, law.parts), taylor.constant(ONE, self.order))
        if isinstance(law, Mixture):
            pairs = zip(law.weights, law.parts, strict=True)
            return taylor.combined([(exact(weight), self.of_law(part)) for weight, part in pairs], self.order)
        assert isinstance(law, Counted)
        kinds = [taylor.logarithm(self.of_law(kind)) for kind in law.kinds]
        # A higher moment rests on rarer numbers of claims.
        counts = law.down_to(SHALLOW + 4 * self.order)
        return taylor.substituted(self._of_atoms(counts.numbers.astype(float), counts.probabilities), kinds)

    def _of_curve(self, curve: VectorCurve) -> Taylor:
        """Between two knots, each coordinate is a straight line of the one amount."""
        severity, ends = curve.severity, sorted({float(segment.end) for own in curve.maps for segment in own})
        if len(ends) == 1:
            return self._of_segment(curve.maps, ends[0], ONE, severity.moments(self.order))
        parts = [
            self._of_segment(curve.maps, end, *cut.moments(self.order))
            for start, end in zip([-math.inf, *ends], ends, strict=False)
            for piece in severity.pieces
            if (cut := piece.between(start, end))
        ]
        if len(severity.amounts):
            amounts = np.array([mapped(severity.amounts, own) for own in curve.maps])
            parts.append(self._of_atoms(amounts, severity.probabilities))
        return taylor.combined([(ONE, part) for part in parts], self.order)

    def _of_segment(
        self, maps: Sequence[Sequence[Segment]], end: float, mass: Decimal, moments: Sequence[Decimal]
    ) -> Taylor:
        lines = [next(segment for segment in own if float(segment.end) >= end) for own in maps]
        slopes = taylor.linear([exact(line.slope) for line in lines], self.order)
        sloped = taylor.substituted(taylor.of_derivatives(mass, moments, self.order), [slopes])
        return self._moved(sloped, [exact(line.shift) for line in lines])

    def _moved(self, series: Taylor, shifts: Sequence[Decimal]) -> Taylor:
        return taylor.product(series, taylor.exponential(taylor.linear(shifts, self.order))) if any(shifts) else series

    def _of_atoms(self, amounts: Floats, probabilities: Floats) -> Taylor:
        centres = np.zeros(len(amounts))
        if not self._is_exact(amounts):
            shares = probabilities / probabilities.sum()
            means = amounts @ shares
            narrow = means**2 * (1 + _NARROW**-2) > np.einsum("ij,ij,j->i", amounts, amounts, shares)
            if narrow.any():
                # About one of its own amounts, an axis that is constant is exactly 0.
                centres[narrow] = [row[np.abs(row - row @ shares).argmin()] for row in amounts[narrow]]
                amounts = amounts - centres[:, None]
        about = self._power_sums(amounts, lambda chances: [(chances, chances)] * (self.order + 1), probabilities)
        return self._moved(about, [exact(centre) for centre in centres])

    def _trial_cumulants(self, q: Any, lives: Any) -> list[tuple[Any, Any]]:
        """From the second on, those of q and of 1 − q differ in sign at most, and the smaller loses fewer digits."""
        figures, coefficients = [(0 * q, 0 * q), (lives * q, lives * q)], [1]
        least, signs = np.minimum(q, 1 - q), np.where(2 * q > 1, -1, 1).astype(q.dtype)
        for k in range(2, self.order + 1):
            # The next cumulant is q(1 − q) times the derivative of this one in q.
            derived = [j * count for j, count in enumerate(coefficients, 1)]
            coefficients = [same - lower for same, lower in zip([*derived, 0], [0, *derived], strict=True)]
            value = size = 0 * q
            for count in coefficients[::-1]:
                value, size = (value + count) * least, (size + abs(count)) * least
            figures.append((lives * value * signs if k % 2 else lives * value, lives * size))
        return figures

    def _is_exact(self, amounts: Floats) -> bool:
        used = int(amounts.any(axis=1).sum()) if amounts.shape[1] <= _EXACT_PRODUCTS else 1
        return amounts.shape[1] * (math.comb(self.order + used, used) + self.order**2) <= _EXACT_PRODUCTS

    def _power_sums(self, amounts: Floats, weigh: _Weights, *columns: Floats) -> Taylor:
        """The series whose derivative of the orders α is Σ weight · Π amount^α, over the rows."""
        axes, is_exact = np.flatnonzero(amounts.any(axis=1)).tolist(), self._is_exact(amounts)
        kind: Any = object if is_exact else float if self.order <= 2 else np.longdouble
        units = [1.0 if is_exact else 2.0 ** math.frexp(float(np.abs(amounts[axis]).max()))[1] for axis in axes]
        convert = np.frompyfunc(exact, 1, 1) if is_exact else lambda values: values.astype(kind, copy=False)
        chunks, size_chunks = [], []
        for start in range(0, amounts.shape[1], _CHUNK):
            here = slice(start, start + _CHUNK)
            rows = convert(amounts[axes, here] / np.array(units)[:, None])
            weights, sizes = zip(*weigh(*(convert(column[here]) for column in columns)), strict=True)
            chunks.append(_monomial_sums(rows, weights))
            if self.signs and not is_exact:
                size_chunks.append(_monomial_sums(np.abs(rows), sizes))
        sums = np.sum(chunks, axis=0, dtype=object if is_exact else np.longdouble)
        if self.signs and size_chunks:
            noise = _ROUNDINGS * np.finfo(kind).eps * np.sum(size_chunks, axis=0)
            sums += noise * np.array([self.signs.uniform(0.5, 1) * self.signs.choice((-1, 1)) for _ in noise])
        taylor_sums = taylor.constant(Decimal(0), self.order)
        for monomial, total in zip(_monomials(len(axes), self.order), sums if chunks else (), strict=False):
            if total:
                key = sum(taylor.key_of(axes[index]) for index in monomial)
                unit = math.prod((Decimal(units[index]) for index in monomial), start=ONE)
                taylor_sums[len(monomial)][key] = Decimal(str(total)) * unit / taylor.factorial_of(key)
        return taylor_sums


def _monomials(variables: int, order: int) -> list[tuple[int, ...]]:
    """Each as the variables that multiply to it, in the order of `_monomial_sums`."""
    monomials: list[tuple[int, ...]] = [()]

    def extend(monomial: tuple[int, ...]) -> None:
        longer = [(*monomial, variable) for variable in range(max(monomial, default=0), variables)]
        monomials.extend(longer)
        for each in longer if len(monomial) + 1 < order else ():
            extend(each)

    extend(())
    return monomials


def _monomial_sums(rows: Any, weights: Sequence[Any]) -> Any:
    """Σ weight · monomial over the columns, with the weights of each monomial's degree."""
    sums = [weights[0].sum(keepdims=True)]

    def extend(values: Any, first: int, degree: int) -> None:
        sums.append(rows[first:] @ (values * weights[degree]))
        for variable in range(first, len(rows)) if degree + 1 < len(weights) else ():
            extend(values * rows[variable], variable, degree + 1)

    extend(1, 0, 1)
    return np.concatenate(sums)
