"""The families that can be fitted: their likelihoods, where a search starts, and what each becomes at its edges.

Parameters are the first set of the family in a spec. The search works on amounts divided by their geometric mean, in
coordinates that make each ridge of the likelihood nearly straight.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics.arrays import Floats
from ...numerics.special import stirling_error

Parameters = tuple[float, ...]
_HALF_LOG_TAU = 0.5 * math.log(math.tau)
_PARETO, _EXPONENTIAL = "pareto1", "the exponential"


class Amounts(NamedTuple):
    x: Floats
    log: Floats

    @classmethod
    def of(cls, x: Floats) -> Amounts:
        return cls(x, np.log(x))


class Sketch(NamedTuple):
    """What a search starts from. `floor` is the threshold, or 0, and `least` that or else the least claim. `spread` is
    the sd of the logarithms. `excess` is the fitted mean of an exponential, and `tail_index` a Pareto's shape."""

    floor: float
    least: float
    smallest: float
    mean: float
    harmonic_mean: float
    spread: float
    excess: float
    tail_index: float


class Candidate(ABC):
    # How far each coordinate may go from the first start. Further out, the family cannot be told from its limit.
    reach: tuple[float, ...]
    # The places of the parameters that are amounts of money.
    money: tuple[int, ...] = (1,)

    @abstractmethod
    def starts(self, sketch: Sketch) -> list[Parameters]: ...

    @abstractmethod
    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        """Those that are estimated, one for each coordinate, and then any that the threshold fixes."""

    @abstractmethod
    def log_density(self, at: Amounts, parameters: Parameters) -> Floats: ...

    @abstractmethod
    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats: ...

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        """What the family tends to, if a search that found no peak ended at these parameters."""
        return None

    def in_money(self, parameters: Parameters, unit: float) -> Parameters:
        return tuple(value * unit if place in self.money else value for place, value in enumerate(parameters))


def _softplus(x: Floats) -> Floats:
    """log(1 + e^x), in a third of the time of `logaddexp`."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


class _Exponential(Candidate):
    reach, money = (1,), (0,)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0,)]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return (sketch.excess * np.exp(point[0]),)

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        return self.log_sf(at, parameters) - np.log(parameters[0])

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return at.x / -parameters[0]


class _Gamma(Candidate):
    reach = (14, 20)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        # Thom's (1958) approximation, for complete data.
        gap = max(math.log(sketch.mean), 1e-13)
        shape = (1 + math.sqrt(1 + 4 * gap / 3)) / (4 * gap)
        return [(math.log(shape), math.log(sketch.mean / shape)), (0, math.log(sketch.excess))]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return tuple(np.exp(point))

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        shape, scale = parameters
        if shape < 100:
            return (shape - 1) * at.log - at.x / scale - (shape * np.log(scale) + special.gammaln(shape))
        gap = at.log - np.log(shape * scale)
        return shape * (gap - np.expm1(gap)) - at.log + (np.log(shape) / 2 - _HALF_LOG_TAU - stirling_error(shape))

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return np.log(special.gammaincc(parameters[0], at.x / parameters[1]))

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return "a shape of 0" if parameters[0] < 0.01 else None


class _Lognormal(Candidate):
    reach = (50, 4)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0, 0)]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        sigma = sketch.spread * np.exp(point[1])
        return point[0] * sigma**2 / sketch.spread, sigma

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        mu, sigma = parameters
        return np.square(at.log - mu) * (-0.5 / sigma**2) - at.log - (np.log(sigma) + _HALF_LOG_TAU)

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return special.log_ndtr((parameters[0] - at.log) / parameters[1])

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return _PARETO if parameters[0] < -5 * parameters[1] else None

    def in_money(self, parameters: Parameters, unit: float) -> Parameters:
        return parameters[0] + math.log(unit), parameters[1]


class _Weibull(Candidate):
    reach = (6, 20)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0, -0.5)]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        shape = np.exp(point[0]) / sketch.spread
        return shape, np.exp((point[0] - point[1]) / shape)

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        power = parameters[0] * (at.log - np.log(parameters[1]))
        return power - np.exp(power) - at.log + np.log(parameters[0])

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return -np.exp(parameters[0] * (at.log - np.log(parameters[1])))

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return _PARETO if parameters[1] < 1e-20 else None


class _Lomax(Candidate):
    reach = (11, 20)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0.5, -0.5), (3, math.log(sketch.excess))]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return np.exp(point[0]), np.exp(point[0] + point[1])

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        shape, scale = parameters
        return np.log(shape / scale) - (shape + 1) * np.log1p(at.x / scale)

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return -parameters[0] * np.log1p(at.x / parameters[1])

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return _PARETO if parameters[1] < sketch.smallest / 100 else _EXPONENTIAL if parameters[0] > 100 else None


class _Pareto1(Candidate):
    reach = (1,)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0,)]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return sketch.tail_index * np.exp(point[0]), sketch.least

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        return self.log_sf(at, parameters) - at.log + np.log(parameters[0])

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return -parameters[0] * np.maximum(at.log - np.log(parameters[1]), 0)


class _GeneralizedPareto(Candidate):
    """Below a shape of −1 the likelihood has no bound, so the peak that is sought lies above (Smith, 1985)."""

    reach, money = (30, 30), (1, 2)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0.1, math.log(sketch.excess)), (1, math.log(min(sketch.excess, 1) / 2))]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return point[0] if point[0] > -1 else math.nan, np.exp(point[1]), sketch.floor

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        return (1 + parameters[0]) * self.log_sf(at, parameters) - np.log(parameters[1])

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        shape, scale, location = parameters
        excess = (at.x - location) / scale
        return np.log1p(np.maximum(shape * excess, -1)) / -shape if shape else -excess

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return "a uniform distribution that ends at the largest claim" if parameters[0] < -0.9 else None


class _Burr(Candidate):
    reach: tuple[float, ...] = (11, 9, 200)
    money = (2,)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        # Near the loglogistic, the Weibull, and a Pareto that starts at the least claim.
        corner = math.log(sketch.smallest) / sketch.spread - 0.02
        return [(0, 0.5, -0.4), (2, 0, 0), *((math.log(-1 / corner) - sharp, sharp, corner) for sharp in (2.5, 5.5))]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        shape, power = np.exp(point[0]), np.exp(point[1]) / sketch.spread
        return shape, power, np.exp(point[2] * sketch.spread + np.log1p(shape) / power)

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        shape, power, scale = parameters
        odds = power * (at.log - np.log(scale))
        bend = np.log1p(np.exp(-np.abs(odds)))
        return np.minimum(odds, 0) - shape * np.maximum(odds, 0) - (shape + 1) * bend - at.log + np.log(shape * power)

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        shape, power, scale = parameters
        return -shape * _softplus(power * (at.log - np.log(scale)))

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        shape, power, scale = parameters
        if shape < 0.02 or power * np.log(sketch.smallest / scale) > 5:
            return _PARETO
        return "the Weibull" if shape > 100 else None


class _Loglogistic(_Burr):
    reach, money = (9, 40), (1,)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(0.5, 0)]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return np.exp(point[0]) / sketch.spread, np.exp(point[1] * sketch.spread)

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        return super().log_density(at, (1, *parameters))

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        return super().log_sf(at, (1, *parameters))

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        return super().edge((1, *parameters), sketch)


class _InverseGaussian(Candidate):
    reach, money = (14, 14), (0, 1)

    def starts(self, sketch: Sketch) -> list[Parameters]:
        return [(math.log(sketch.mean), -math.log(max(1 / sketch.harmonic_mean - 1 / sketch.mean, 1e-14)))]

    def parameters(self, point: Floats, sketch: Sketch) -> Parameters:
        return tuple(np.exp(point))

    def log_density(self, at: Amounts, parameters: Parameters) -> Floats:
        mean, shape = parameters
        return np.square(at.x / mean - 1) / at.x * (-shape / 2) - 1.5 * at.log + (np.log(shape) / 2 - _HALF_LOG_TAU)

    def log_sf(self, at: Amounts, parameters: Parameters) -> Floats:
        mean, shape = parameters
        root = np.sqrt(shape / (2 * at.x))
        below, reflected = root * (at.x / mean - 1), special.erfcx(root * (at.x / mean + 1))
        far = np.log((special.erfcx(np.abs(below)) - reflected) / 2) - below**2
        return np.where(below > 0, far, np.log((special.erfc(below) - np.exp(-(below**2)) * reflected) / 2))

    def edge(self, parameters: Parameters, sketch: Sketch) -> str | None:
        if parameters[1] < sketch.floor / 1000:
            return "a shape of 0"
        return "an infinite mean" if parameters[0] > 100 * sketch.mean else None


CANDIDATES: dict[str, Candidate] = {
    "exponential": _Exponential(),
    "gamma": _Gamma(),
    "lognormal": _Lognormal(),
    "weibull": _Weibull(),
    "lomax": _Lomax(),
    "pareto1": _Pareto1(),
    "gpd": _GeneralizedPareto(),
    "burr": _Burr(),
    "loglogistic": _Loglogistic(),
    "inverse_gaussian": _InverseGaussian(),
}
