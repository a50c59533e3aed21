"""An approximation of some order as a law: what its recursion gives, signs included, over the rows of the exact law.

Solves x g(x) = Σ y ψ(y) g(x − y) for an approximation of some order, and measures the round-off.

The ψ have both signs, so nothing bounds the round-off beforehand. The recursion is run twice, and the runs compared.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .. import limits
from ..distribution.base import reaches
from ..distribution.bounds import TotalBounds
from ..distribution.extent import check_points
from ..distribution.lattice_law import DiscreteLaw, LatticeBounds
from ..distribution.measures import Interval, Measure, Measures, MeasureTable, Places, Span
from ..distribution.solved import NO_POINTS
from ..errors import ComputeError, InputError
from ..lattice.total import LatticeTotal
from ..numerics import kernel
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum, running_sum_error, sums_after
from ..numerics.effort import Effort, Meter
from ..numerics.provenance import Provenance
from ..numerics.wide import Wide
from ..results.result import Errors, Moments
from ..solvers.base import BOTH, Method, Settings
from .base import REMARK, Approximation, Problem
from .bounds import EnclosedLaw, by_epsilon, mean_moved
from .count_logarithm import NoSeriesError
from .frame import Frame
from .order_r import Cut, OrderR, epsilon_of, objection, order_r

# The tail is followed until it is this far below the peak, and the range is doubled for that _DOUBLINGS times at most.
_FADED, _DOUBLINGS = 1e-26, 6
# Amounts that are asked for beyond a tail that has faded are still computed, up to this point.
_CHEAP_POINTS = 2**18
# The recursion is run again from this start, which rounds differently. The two differ by about their round-off.
_OTHER_START = 0.7368421052631579
# An error is taken to be this many times that difference. The run is refused if it passes _UNSTABLE of the peak.
_SAFETY, _UNSTABLE = 8.0, 1e-8
# Larger values than this cannot be summed and squared.
_LARGEST = 1e120
_OVERFLOW = "its values leave the range of floating point"


class OrderRLaw(DiscreteLaw):
    remark = REMARK
    no_logarithm = "the approximation is not above 0 there, or is lost in round-off"

    def __init__(self, exact: Frame, method: OrderRMethod, ratio: int = 1, points: Integers = NO_POINTS) -> None:
        """There are `ratio` rows to a step."""
        self.exact, self.method, self.lattice, self.effort = exact, method, exact.lattice, exact.effort
        self.provenance, self.formula = Provenance.of(method.name), method.formula(exact.total)
        self.rows, self.lowest, self.moved = exact.table_range(ratio), exact.total.support[0], mean_moved(exact)
        self.order, self.delta, self.epsilon = self.formula.order, self.formula.delta, epsilon_of(self.formula.delta)
        mean, variance, size = self.formula.sums()
        self.log_mass = self.formula.log_mass()
        check_mass(method, self.formula)
        self.mean, self.variance = math.exp(self.log_mass) * mean, max(variance, 0.0)
        # Each claim on the way to a point passes on the rounding of the coefficients.
        self.drift = ROUNDING * (32 + 8 * size)
        pmf, errors, self.faded = self._followed(max(int(points.max(initial=0)), exact.wanted.high or 0))
        self.body = self._summed(pmf, errors)
        self.roundoff = float(errors.max() + self.drift * np.abs(pmf).max())

    def own_moments(self, model: Moments) -> Moments:
        """Its stop loss starts from the model's mean. The variance moves by as much as on the lattice."""
        if (exact := self.exact.total.mean_and_variance[1]) == math.inf:
            return model
        variance = max(model.variance + (self.variance - exact) * float(self.lattice.step) ** 2, 0.0)
        return Moments(model.mean, variance, math.sqrt(variance), None)

    def _followed(self, asked: int) -> tuple[Floats, Floats, bool]:
        """The probabilities from 0 and their errors, as far as they are needed, and whether the tail has faded."""
        exact = self.exact
        light = exact.extent.closed and not self.lattice.model.heavy
        last = exact.extent.last if light else exact.extent.end
        last = max(last, min(asked + 1, max(2 * last, _CHEAP_POINTS)) if light else asked + 1)
        for _ in range(_DOUBLINGS + 1):
            pmf, errors = self._probabilities(last)
            sizes, width = np.abs(pmf), last - exact.extent.first + 1
            end = slice(last - width // 16, None)
            lost = abs(math.exp(self.log_mass) - pmf.sum()) - errors.sum() - self.drift * sizes.sum()
            faded = bool(light and lost <= 0 and sizes[end].max() <= _FADED * sizes.max() + errors[end].max())
            reached = not light and running_sum(pmf).max() >= max(exact.wanted.quantiles, default=0.0)
            if faded or reached or width > limits.AUTOMATIC_POINTS or last + width > limits.LATTICE_POINTS:
                break
            last += width
        return pmf, errors, faded

    def _probabilities(self, last: int) -> tuple[Floats, Floats]:
        check_points(last, self.lattice, "the recursion from 0")
        self.effort.begin("transform")
        logarithm = self.formula.logarithm(self.lattice.total(last), last + 1)
        pmf, noise = values_and_noise(self.method, self.formula, logarithm, (last + 1,), (slice(None),), self.effort)
        noise = np.pad(noise, 1)
        # The two runs may agree at a point by chance, and hardly at its neighbours too.
        errors = np.maximum(noise[1:-1], np.maximum(noise[:-2], noise[2:]))
        pmf[(pmf < 0) & (pmf >= -noise[1:-1])] = 0
        return pmf, errors + self.drift * np.abs(pmf)

    def _summed(self, pmf: Floats, errors: Floats) -> MeasureTable:
        """With sf = 1 − cdf, and the stop loss as the lattice's mean − x + Σ cdf."""
        points, mean = np.arange(len(pmf)), self.exact.total.mean_and_variance[0]
        errors_to_sum = errors + running_sum_error(len(pmf)) * np.abs(pmf)
        cdf, cdf_errors = running_sum(pmf), np.cumsum(errors_to_sum)
        sf, sf_errors = 1 - cdf, cdf_errors + ROUNDING
        stop_loss = (mean - points) + np.append(0.0, running_sum(cdf[:-1]))
        stop_loss_errors = (
            np.cumsum(cdf_errors) + 4 * ROUNDING * (mean + points) if mean < math.inf else np.zeros(len(pmf))
        )
        if self.faded:
            # The mass and the mean are known, so the right half can be summed from its own end and keep its digits.
            mass, missing = math.exp(self.log_mass), -math.expm1(self.log_mass)
            right = slice(int((cdf >= mass / 2).argmax()), None)
            tail, tail_errors = sums_after(pmf[right], 0.0), sums_after(errors_to_sum[right], _FADED * mass)
            gap, noise = mean - self.mean, 64 * ROUNDING * max(mean, abs(self.mean))
            cdf[right], cdf_errors[right] = mass - tail, tail_errors + 4 * ROUNDING * mass
            sf[right], sf_errors[right] = missing + tail, tail_errors + self.drift * abs(missing)
            stop_loss[right] = running_sum(tail[::-1])[::-1] + (
                (gap if abs(gap) > noise else 0.0) - missing * points[right]
            )
            stop_loss_errors[right] = np.cumsum(tail_errors[::-1])[::-1] + 2 * noise
        return MeasureTable(
            0, Measures(pmf, cdf, sf, stop_loss), Measures(errors, cdf_errors, sf_errors, stop_loss_errors), 0.0
        )

    def _on_lattice(self, places: Places) -> tuple[Measures, Measures]:
        points, fractions = places
        index = np.clip(points, 0, self.body.end)
        values, errors = (Measures(*(column[index] for column in part)) for part in self.body[1:3])
        before, beyond = points < 0, points > self.body.end
        values.cdf[before], values.sf[before] = 0, 1
        values.pmf[before | beyond | (fractions > 0)] = 0
        for column in errors[:3]:
            column[before] = 0
        errors.pmf[fractions > 0] = 0
        values.stop_loss[:] -= (points - index + fractions) * values.sf
        return values, errors

    def at(self, places: Places) -> tuple[Measures, Measures]:
        values, errors = self._on_lattice(places)
        return values._replace(stop_loss=values.stop_loss + self.moved), errors

    def quantile(self, p: float) -> int | None:
        cdf, sf = self.body.values[1:3]
        reached = reaches(p, cdf, sf)
        return int(reached.argmax()) if reached.any() else None

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        return self.rows

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        # Sums are over the approximation's own law, whose mean need not be the model's.
        values, errors = self.body[1:3]
        stop_loss, stop_loss_errors = (running_sum(part.sf[::-1])[::-1] for part in (values, errors))
        return Span(
            MeasureTable(0, values._replace(stop_loss=stop_loss), errors._replace(stop_loss=stop_loss_errors), 0.0)
        )

    def summed_columns(self, names: Sequence[str], x: Floats, values: Measures, step: Fraction) -> dict[str, Measure]:
        for name in names:
            if name.startswith(("tail_", "stop_loss_")) and (self.log_mass or not self.faded):
                reason = "its sf does not tend to 0" if self.log_mass else "its tail is too long to sum"
                raise ComputeError(f"this approximation has no {name}: {reason}. Use --method auto.")
        return super().summed_columns(names, x, values, step)

    def step_warning(self, errors: Errors) -> str | None:
        # The approximation has errors of its own in the mean and the sd, and these are not the step's fault.
        return self.exact.step_warning()

    def bounds(self, places: Places | None) -> LatticeBounds:
        return TotalBounds(
            self._enclosed(self.exact.holding_quantiles()), places, lambda law: self._enclosed(Frame.of(law))
        )

    def _enclosed(self, exact: Frame) -> EnclosedLaw:
        law = self if exact is self.exact else OrderRLaw(exact, self.method.with_settings(Settings(self.order)))

        def within(points: Integers) -> tuple[Interval, Interval]:
            values, errors = law._on_lattice(Places.whole(points))
            return by_epsilon(points, values, errors, exact.total.mean_and_variance[0], epsilon_of(law.formula.delta))

        return EnclosedLaw(exact, within, law.provenance)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OrderRMethod(Approximation):
    cut: Cut
    settings: Settings

    def with_settings(self, settings: Settings) -> OrderRMethod:
        if settings.order is None and settings.max_error is None:
            raise InputError(
                f"--method {self.name} needs an order. Give --order R, such as --order 3, "
                "or --max-error E for the least order whose error bound is at most E."
            )
        return replace(self, settings=settings)

    def formula(self, total: LatticeTotal) -> OrderR:
        try:
            return order_r(total, self.cut, self.settings)
        except NoSeriesError as error:
            raise self.refusal(str(error)) from None

    def law(self, problem: Problem) -> OrderRLaw:
        return OrderRLaw(problem.frame(), self, problem.choice.ratio, problem.points)

    def outlook(self, total: LatticeTotal) -> str:
        formula = self.formula(total)
        return f"; the approximation of order {formula.order} has epsilon {epsilon_of(formula.delta):.3g}"


def of_order_r(name: str, cut: Cut, summary: str, source: str) -> OrderRMethod:
    """The method that cuts the series in this way."""
    method: OrderRMethod = OrderRMethod(
        name=name,
        summary=summary,
        needs="--order or --max-error. No negative claim, and every q below ½. Any other count needs a chance of no "
        "claim, and a De Pril transform that dies away.",
        costs="O(policies × order) for the transform, and O(n log² n) for all n points from 0.",
        source=source,
        commands=(*BOTH, "joint"),
        model_objection=objection,
        takes=("order", "max_error"),
        configured=lambda settings: method.with_settings(settings),
        cut=cut,
        settings=Settings(),
    )
    return method


def _failure(method: Method, order: int, reason: str) -> ComputeError:
    return ComputeError(
        f"--method {method.name} of order {order} fails for this model: {reason}. "
        "Use a higher order, or --method auto, which is exact."
    )


def check_mass(method: Method, formula: OrderR) -> None:
    if not abs(formula.log_mass()) < math.log(_LARGEST):
        raise _failure(method, formula.order, _OVERFLOW)


def values_and_noise(
    method: Method,
    formula: OrderR,
    logarithm: Floats,
    shape: tuple[int, ...],
    kept: tuple[slice, ...],
    effort: Effort,
    least_peak: float = 0.0,
) -> tuple[Floats, Floats]:
    """g and its round-off, on the `kept` part of a box from 0 whose cells are counted row by row.

    The round-off is judged beside the largest value that is kept, or `least_peak` if that is more.
    """
    xi, log_start = logarithm * np.arange(len(logarithm)), formula.log_start()
    effort.begin("recursion")

    def run(start: float) -> Floats:
        values, scales, _, _ = kernel.solve(kernel.Recursion(xi, start=start), math.prod(shape), Meter(effort), None)
        values, scales = values.reshape(shape)[kept], scales.reshape(shape)[kept]
        return Wide(np.ones(values.shape), scales).times_exp(log_start).applied(values) / start

    signed = run(1.0)
    noise, peak = _SAFETY * np.abs(signed - run(_OTHER_START)), float(np.abs(signed).max())
    if not peak < _LARGEST:
        raise _failure(method, formula.order, _OVERFLOW)
    if not noise.max() <= _UNSTABLE * max(peak, least_peak):
        raise _failure(method, formula.order, "its recursion is unstable")
    return signed, noise
