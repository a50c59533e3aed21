"""The law of a view under aggregate terms, as a result needs it."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..approximations.base import REMARK, Approximation
from ..distribution import notices
from ..distribution.audit import audit_mass, settle_signs
from ..distribution.extent import MARGIN, UNDERFLOW, Wanted
from ..distribution.lattice_law import LatticeBounds
from ..distribution.lookup import TabulatedLaw
from ..distribution.measures import Estimate, MeasureTable, Places, Span, tabulate_measures
from ..distribution.solved import NO_POINTS
from ..errors import ComputeError
from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST, place
from ..model.grid import DEFAULT_TAIL
from ..model.payoff import Payoff
from ..model.terms import cumulants
from ..numerics.arrays import DEPTH, Integers
from ..numerics.censored_pmf import CensoredPmf, power_sums, shifted
from ..numerics.effort import TooLargeError
from ..numerics.moments import Moments, cumulants_of, many_digits, moved
from ..results import result
from ..results.result import Errors
from ..solvers import auto
from ..solvers.solution import FLOOR, PROMISE, Solution
from .reach import reach
from .routes import tabulate
from .setting import Setting, Tabulation

# Beyond this order, powers of the lattice points leave the range of floats.
HIGHEST_ORDER = 20
# Leaving out less, for the digits of the rarest rows, may cost this many nominal seconds.
_DEEPER_SECONDS = 1.5
# Where the lattice is itself an approximation, a summary leaves out e^−this of its smallest tail.
_ROUGH_MARGIN = 17.0
# A step that moves the moments of the claims by more than this may move those of the view by too much.
_SUSPECT = 1e-3
# A variance that is negative by less than this, in squared steps, is round-off.
_NO_VARIANCE = Decimal("1e-9")
# Rounding seldom carries a law more than this many steps past its greatest value.
_ROUNDED_PAST = 64


class ReinsuredLaw(TabulatedLaw):
    """Of `payoff`, on `step`. `points` are those asked for singly, and its moments go up to `moments`, if finite."""

    setting: Setting
    cap: int

    def __init__(
        self,
        payoff: Payoff,
        step: Fraction,
        setting: Setting,
        wanted: Wanted,
        points: Integers = NO_POINTS,
        moments: int = 3,
    ) -> None:
        self.payoff, self.wanted, self.points = payoff, wanted, points
        subject, method = setting.subject, setting.method
        self.lattice = Lattice(subject.model(payoff.eventually()), step, setting.rule)
        self.finite = len(cumulants(self.lattice.model.terms, moments))
        low, high = (place(end, step) for end in subject.ends(payoff))
        self.lowest, self.highest = (
            (math.floor(low) if low > -math.inf else low),
            (math.ceil(high) if high < math.inf else high),
        )
        self.exact_law = self
        if isinstance(method, Approximation):
            exact = setting._replace(method=auto.METHOD)
            self.exact_law = ReinsuredLaw(payoff, step, exact, wanted, points, moments)
            self.setting, self.cap, self.remark = (
                self.exact_law.setting._replace(method=method),
                self.exact_law.cap,
                REMARK,
            )
            self._take(tabulate(payoff, step, self.cap, self.finite, self.setting))
            # A law that is fitted to the moments reaches every level, but may do so later than the exact one.
            while not method.of_policies and self.tabulation.law.tail[0] > 1 - max(wanted.quantiles, default=0.0):
                self.cap += abs(self.cap) // 2 + 2
                self._take(tabulate(payoff, step, self.cap, self.finite, self.setting))
        else:
            self._solve(setting)
        self.promised, self.effort = method.automatic, setting.meter.left
        self.no_logarithm = "it is too small for floating point, or lost in round-off"
        self.order, self.delta, self.epsilon = self.tabulation.order, self.tabulation.delta, self.tabulation.epsilon
        self.efficiency = self.tabulation.efficiency

    def _solve(self, setting: Setting) -> None:
        wanted, step, heavy = self.wanted, self.lattice.step, self.lattice.model.heavy
        table = wanted.whole and wanted.high is None and (wanted.printed or setting.exact)
        tail = min(
            1 - max(wanted.quantiles, default=0.0), (wanted.tail or (1 if heavy else DEFAULT_TAIL)) if table else 1
        )
        # Where no row is shown, a heavy tail is followed only to the highest quantile.
        level = -math.log(min(tail, 0.5 if heavy and not (wanted.whole or wanted.printed) else 1e-3))
        rare = -math.log(min(tail, *wanted.quantiles, 1e-3))
        precise = setting.precise and (wanted.printed or rare > 14)
        depth = rare + (MARGIN + 12 if precise or setting.exact else _ROUGH_MARGIN)
        self.setting = setting._replace(precise=precise, depth=min(depth, DEPTH))

        def end_at(level: float) -> int:
            return math.ceil(min(reach(setting.subject.model, self.payoff, level) / float(step), FARTHEST)) + 1

        hinted = setting.hint is not None and (not table or (heavy and not wanted.tail))
        cap = math.ceil((setting.hint or 0) / float(step)) + 1 if hinted else end_at(level)
        asked = max(wanted.beyond + 1, wanted.high or 0, int(self.points.max(initial=0)) + 1)
        if wanted.high is not None and not wanted.quantiles:
            cap = asked
        cap = max(cap, asked if heavy or asked <= cap else min(asked, end_at(UNDERFLOW)), 0)
        self.cap = int(min(cap, max(self.highest, 0) + _ROUNDED_PAST * (not setting.exact)))
        while True:
            self._take(tabulate(self.payoff, step, self.cap, self.finite, self.setting))
            if self.tabulation.law.tail[0] - self.body.errors.sf[-1] <= tail:
                break
            self.cap += (self.cap - min(self.body.first, self.cap)) // 2 + 2
        if precise and setting.method.automatic:
            self._deepen()

    def _deepen(self) -> None:
        """Leave out less, if what was left out could show in a row."""
        law, body = self.tabulation.law, self.body
        start, end = self.table_range()
        low, high = max(self.wanted.low or start, body.first), min(self.wanted.high or end, body.end)
        rows = np.arange(low, high + 1) if self.wanted.whole else self.points
        rows = rows[(rows >= body.first) & (rows <= body.end)] - body.first
        values, errors = (
            np.concatenate((part.pmf[rows], part.sf[rows[rows < self.highest - body.first]])) for part in body[1:3]
        )
        short = errors > PROMISE * values + FLOOR
        if not short.any() or law.lost + law.absolute > 1e-20:
            return
        least = float(values[short].min())
        depth = min(MARGIN - math.log(least), DEPTH) if least > 0 else DEPTH
        limited = self.setting.meter.anew(2 * self.setting.meter.spent + _DEEPER_SECONDS)
        setting = self.setting._replace(depth=depth, meter=limited, tail=float(law.tail[0]))
        try:
            tabulation = tabulate(self.payoff, self.lattice.step, self.cap, self.finite, setting)
        except TooLargeError:
            return
        if tabulation.law.absolute <= law.absolute:
            self._take(tabulation)

    def _take(self, tabulation: Tabulation) -> None:
        law, approximate = tabulation.law, self.exact_law is not self
        self.tabulation, self.provenance = tabulation, tabulation.provenance
        first = min(law.first, self.cap)
        # Past the greatest value, rows of 0 say nothing.
        end = self.cap if law.tail[0] or law.lost or not len(law.values) else law.end
        self.setting.meter.hold(end - first + 1)
        values = np.zeros(end - first + 1)
        values[law.first - first : law.end + 1 - first] = law.values
        solution = Solution(first, values, law.relative * np.abs(values), tabulation.provenance)
        doubt = law.absolute + law.lost * (np.arange(first, end + 1) >= law.lost_from)
        raised = 0.0
        if not approximate:
            audit_mass(solution, law.mass(), law.absolute + law.lost)
            raised = -float(values.sum(where=values < 0))
            settle_signs(Solution(first, values, solution.errors + doubt, tabulation.provenance))
        self._moments(law)
        anywhere = law.absolute + law.lost + raised
        bounded = end >= self.highest and not law.tail[0]
        after = Estimate(float(law.tail[0]), law.relative * abs(float(law.tail[0])))
        beyond = float(law.tail[1]) + tabulation.added if len(law.tail) > 1 else 0.0
        body = tabulate_measures(
            solution, end, self.mean, 0.0, 0.0, after, Estimate(beyond, law.relative * abs(beyond))
        )
        open_ended = np.arange(first, end + 1) < (end if bounded else end + 1)
        errors = body.errors
        errors.pmf[:] += doubt
        errors.cdf[:] += np.where(body.values.cdf < 0.5, doubt + raised, anywhere * open_ended)
        errors.sf[:] += anywhere * open_ended
        errors.stop_loss[:] += anywhere * (np.arange(end - first, -1, -1) + (0 if bounded else end - first + 1))
        support = self.lowest, end if bounded else max(self.highest, end)
        self.hold(MeasureTable(first, body.values, errors, law.absolute), support, self.mean, self.wanted.tail)
        self.roundoff = float(errors.pmf.max())

    def _moments(self, law: CensoredPmf) -> None:
        """About a point near the mean, so that little cancels."""
        order, points = len(law.tail) - 1, law.points()
        self.centre = round(float(law.values @ points) + float(law.tail[0]) * self.cap)
        self.about = power_sums(law.values, (points - self.centre).astype(float), order)
        self.about += shifted(law.tail, self.cap - self.centre)
        self.mean = self.centre + float(self.about[1]) + self.tabulation.added if order else math.inf
        self.variance = max(float(self.about[2] - self.about[1] ** 2), 0.0) if order > 1 else math.inf

    def raw_moments(self, order: int) -> Moments:
        """In steps, as far as they are finite and known."""
        with many_digits(order):
            return moved([Decimal(float(moment)) for moment in self.about[1 : order + 1]], Decimal(self.centre))

    def moments(self) -> result.Moments:
        step = self.lattice.step
        with many_digits(3):
            unit = Decimal(step.numerator) / step.denominator
            cumulants = [cumulant * unit**k for k, cumulant in enumerate(cumulants_of(self.raw_moments(3)), 1)]
            negative = self.exact_law is not self and any(
                variance < -_NO_VARIANCE * unit**2 for variance in cumulants[1:2]
            )
            cumulants[1:2] = [max(variance, Decimal(0)) for variance in cumulants[1:2]]
            cumulants[:1] = [mean + Decimal(self.tabulation.added) * unit for mean in cumulants[:1]]
            moments = result.Moments.of(cumulants)
        if negative or len(cumulants) < min(self.finite, 2):
            # An approximation may have negative probabilities, or a heavy tail that is not followed far enough.
            return moments._replace(variance=math.nan, sd=math.nan, skewness=None)
        return moments._replace(skewness=None) if len(cumulants) < min(self.finite, 3) else moments

    def again(self, wanted: Wanted, moments: int = 3, rule: str | None = None) -> ReinsuredLaw:
        """By `auto`, on the same step."""
        meter = self.setting.meter.anew()
        setting = self.setting._replace(precise=True, meter=meter, method=auto.METHOD, rule=rule or self.setting.rule)
        return ReinsuredLaw(self.payoff, self.lattice.step, setting, wanted, self.points, moments)

    @property
    def discretization(self) -> str | None:
        return None if self.setting.exact else self.setting.rule

    def table_range(self, rows_per_step: int = 1) -> tuple[int, int]:
        return TabulatedLaw.table_range(self.exact_law, rows_per_step)

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        if self.exact_law is not self:
            return Span(self.body)
        if not self.lattice.model.heavy:
            wanted = Wanted((), max(math.exp(-levels[1]), FLOOR), printed=True)
            return Span((self if not self.tabulation.law.tail[0] else self.again(wanted)).body)
        return Span(self.body, self.moments_to)

    def moments_to(self, order: int) -> Moments:
        """All that are finite."""
        if order > HIGHEST_ORDER:
            raise ComputeError(f"this view has moments only up to the order {HIGHEST_ORDER}. Ask for a lower order.")
        law = self if order < len(self.about) else self.again(self.wanted, order)
        if len(law.about) <= min(order, law.finite):
            raise ComputeError(
                "with a heavy tail, the joint law of this view gives only two moments. Ask for a lower order, limit "
                "the claims, or use --view gross."
            )
        return law.raw_moments(order)

    def bounds(self, places: Places | None) -> LatticeBounds:
        from .bounds import ReinsuredBounds, moved_claims

        law = self.exact_law
        if law.setting.exact:
            return ReinsuredBounds(law, law, law)
        law.effort.begin("bounds")
        beyond = max(law.wanted.beyond, law.table_range(1)[1], law.wanted.high or 0)
        down, centred, up = (
            law
            if rule == law.setting.rule
            else law.again(law.wanted._replace(beyond=beyond, whole=False, high=None), 1, rule)
            for rule in ("round_down", "mean_preserving", "round_up")
        )
        steepest = law.setting.subject.model(law.payoff.steepest())
        return ReinsuredBounds(
            down, centred, up, list(moved_claims(steepest, centred.tabulation, float(law.lattice.step)))
        )

    def step_warning(self, errors: Errors) -> str | None:
        """The view has no formula to hold its moments against, but a total that grows at least as fast has."""
        step, rule = self.lattice.step, self.setting.rule
        own = Lattice(self.setting.subject.model(self.payoff.steepest()), step, rule)
        if self.setting.exact or not own.model.terms:
            return None
        gaps = notices.moment_gaps(own, *own.total(min(own.largest_claim(7.0), 2**14)).mean_and_variance)
        if max(gaps.mean or 0, gaps.sd or 0) > _SUSPECT and self.exact_law.variance < math.inf:
            # Rounding adds a variance that grows as the square of the step.
            law, wanted = self.exact_law, Wanted((), whole=False)
            meter = law.setting.meter.anew()
            coarse = ReinsuredLaw(
                self.payoff, 2 * step, law.setting._replace(meter=meter, hint=None), wanted, moments=2
            )
            added = abs(4 * coarse.variance - law.variance) / 3
            gap = math.sqrt(law.variance / max(law.variance - added, law.variance / 16)) - 1 if law.variance else 0.0
            gaps = gaps._replace(sd=max(gap, gaps.sd or 0))
        return notices.coarse_step(own, gaps, rounded=True)
