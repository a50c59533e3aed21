"""A continuous law of scipy.stats in its standard form. Its tails are found by probing its density."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...errors import ComputeError, advice, quoted
from ...numerics.arrays import Floats
from ...spec.families import Family, Form
from ...spec.nodes import ANY, Held, Node
from ..continuous_part import ContinuousPart
from ..severity import Segment, Severity
from .base import AMOUNT, SCALE, Continuous

# Where densities have a kink, a jump or a pole, from their shapes. Quadrature can overlook one next to a cell's edge.
_BREAKS: dict[str, Callable[..., Sequence[float]]] = {
    "crystalball": lambda beta, m: [-beta],
    "dgamma": lambda a: [0],
    "dweibull": lambda c: [0],
    "gennorm": lambda beta: [0],
    "irwinhall": lambda n: range(1, int(n)) if n < 16 else [],
    "laplace": lambda: [0],
    "laplace_asymmetric": lambda kappa: [0],
    "loglaplace": lambda c: [1],
    "pearson3": lambda skew: [-2 / skew] if abs(skew) > 0.05 else [],
    "skewcauchy": lambda a: [0],
    "trapezoid": lambda c, d: [c, d],
    "triang": lambda c: [c],
}
# A tail is probed at this many doublings of the spread, or until the log density is below −_DEEPEST.
_PROBES, _DEEPEST = 200, 1e7
# A density that is computed as it stands, and not as a logarithm, has lost digits below e^−_UNDERFLOW.
_UNDERFLOW = 700.0
# Slopes that agree this well, relatively, are those of a power tail.
_STEADY = 1e-6
# A density whose integral misses 1 by more than this is not accurate enough to use.
_SLACK = 1e-9
# SciPy gets these densities by numerical integration or differentiation, at milliseconds a point and to few digits.
_TOO_ROUGH = ("kstwo", "levy_stable", "studentized_range")


class _Tail(NamedTuple):
    """Past `last`, where the log density is `height`, SciPy's formulas are not trusted, and the index takes over."""

    heavy: bool
    tail_index: float = math.inf
    last: float = math.inf
    height: float = -math.inf


class ScipyPart(Continuous):
    """The law given that it lies from `low` to `high`, which has the probability `mass`."""

    def __init__(self, law: Any, low: float, high: float, mass: float) -> None:
        self.law, self.low, self.high, self.mass = law, low, high, mass
        self._below = float(_quietly(law.cdf, low)) if mass < 1 else 0.0
        self._above = float(_quietly(law.sf, high)) if mass < 1 else 0.0
        lower, centre, upper = np.clip(_quietly(law.ppf, self._below + mass * np.array([0.25, 0.5, 0.75])), low, high)
        self._landmarks = float(centre), float(upper - lower) / 2 or 1.0
        self._tails = {side: self._probe(side) for side, end in ((-1, low), (1, high)) if math.isinf(end)}
        self.heavy_left, self.heavy = (self._tails.get(side, _Tail(False)).heavy for side in (-1, 1))
        self.tail_index = self._tails.get(1, _Tail(False)).tail_index

    def _probe(self, side: int) -> _Tail:
        centre, spread = self._landmarks
        distances: list[float] = []
        heights: list[float] = []
        for doublings in range(_PROBES):
            distance = spread * 2.0**doublings
            height = float(_quietly(self.law.logpdf, centre + side * distance))
            if not -_DEEPEST < height < math.inf or (doublings > 8 and height >= heights[-1]):
                break
            distances.append(distance)
            heights.append(height)
        failed = len(heights) < _PROBES and not -math.inf < height <= -_DEEPEST
        while failed and heights and -_UNDERFLOW - 50 < heights[-1] < -_UNDERFLOW:
            heights.pop()
        # Second differences are blind to a power of x, and double at each probe if the tail is exponential.
        curvatures = -np.diff(heights, 2)
        growth = 1.9 if failed else 1.9999
        if len(curvatures) < 2 or (curvatures[-2] > 1 and curvatures[-1] > growth * curvatures[-2]):
            return _Tail(False, last=side * centre + distance if failed else math.inf)
        places = side * centre + np.array(distances[: len(heights)])
        slopes = -np.diff(heights) / np.diff(np.log(places))
        changes = np.nan_to_num(np.abs(np.diff(slopes)) / np.abs(slopes[1:]), nan=np.inf)
        changes = np.maximum(changes[1:], changes[:-1])
        best = int(np.argmin(np.maximum(changes, 1e-13)))
        if not (changes[best] < _STEADY and slopes[best + 2] > 1):
            return _Tail(True, last=side * centre + distance if failed else math.inf)
        index = float(slopes[best + 2]) - 1
        # An index of exactly 2 must not pass for 2.0000000001, which has a variance.
        simple = float(Fraction(index).limit_denominator(10**4))
        index = simple if abs(simple - index) < (10 * changes[best] + 1e-11) * (1 + index) else index
        return _Tail(True, index, float(places[best + 3]), heights[best + 3])

    def describe(self) -> str:
        return str(self.law.dist.name)

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def landmarks(self) -> tuple[float, float]:
        return self._landmarks

    def log_density(self, x: Floats) -> Floats:
        logs, near = np.full(x.shape, -np.inf), np.ones(x.shape, bool)
        for side, tail in self._tails.items():
            far = side * x > tail.last
            near &= ~far
            if tail.tail_index < math.inf:
                logs[far] = tail.height - (tail.tail_index + 1) * np.log(side * x[far] / tail.last)
        logs[near] = _quietly(self.law.logpdf, x[near])
        return logs - math.log(self.mass)

    def cdf(self, x: float) -> float:
        return (float(_quietly(self.law.cdf, x)) - self._below) / self.mass

    def sf(self, x: float) -> float:
        return (float(_quietly(self.law.sf, x)) - self._above) / self.mass


def scipy_parts(law: Any) -> list[ScipyPart]:
    """A frozen law, cut into parts on which its density is smooth."""
    low, high = map(float, law.support())
    breaks = _BREAKS[law.dist.name](*law.args) if law.dist.name in _BREAKS else []
    edges = [low, *sorted({float(place) for place in breaks if low < place < high}), high]
    below, above = _quietly(law.cdf, np.array(edges)), _quietly(law.sf, np.array(edges))
    masses = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)).tolist()
    return [ScipyPart(law, *ends, mass) for ends, mass in zip(pairwise(edges), masses, strict=True) if mass > 0]


def _quietly(function: Callable[[Any], Any], x: Floats | float) -> Floats:
    """Far out, SciPy warns or raises where NumPy would give nan. The caller checks the mass that comes of it."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return np.asarray(function(x), float)
        except (OverflowError, ValueError, RuntimeError):
            if np.size(x) < 2:
                return np.full(np.shape(x), np.nan)
            return np.concatenate([_quietly(function, half) for half in np.array_split(np.asarray(x), 2)])


def read_scipy(node: Node, beside: Sequence[str] = ()) -> Severity:
    from scipy import stats

    name = node["scipy"].text().strip().lower().removeprefix("scipy.stats.")
    laws = {key: law for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    if isinstance(held := node["scipy"].raw.value, Held):
        laws[name] = held.thing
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
    *shapes, loc, scale = values = family.read(node.without("scipy"), beside)
    law = laws[name](*shapes)
    pairs = zip(form.parameters, values, strict=True)
    given = ", ".join(f"{key} {value:.6g}" for key, value in pairs if value is not None)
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
