"""The premium principles, and how one is written: `wang:0.3`.

A distortion g prices S at ∫ g(P(S > x)) dx (Wang, 1996 and 2000). Each is held as log g of log s, because a price may
owe much to chances that are too small for a float.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...errors import InputError, advice, listed, quoted
from ...numerics.arrays import Floats
from ...spec.nodes import INSIDE_UNIT, POSITIVE_PROBABILITY, Node, Range, Raw

# Below this log chance, 1 − (1 − s)^m is m·s to the last digit.
_SLIGHT = -100.0


def _wang(logs: Floats, z: float) -> Floats:
    from scipy.special import log_ndtr, ndtri_exp

    return np.asarray(log_ndtr(ndtri_exp(logs) + z))


def _dual(logs: Floats, m: float) -> Floats:
    return np.where(logs < _SLIGHT, logs + math.log(m), np.log(-np.expm1(m * np.log1p(-np.exp(logs)))))


def _cost_of_capital(logs: Floats, r: float) -> Floats:
    return np.where(logs > -np.inf, np.logaddexp(logs, np.log(r)) - math.log1p(r), logs)


class _Rule(NamedTuple):
    parameter: str
    allowed: Range
    example: str
    log_g: Callable[[Floats, float], Floats] | None = None


_LOADING = Range("from 0 to 1e12", 0, 1e12)
_RULES = {
    "expected_value": _Rule("loading", _LOADING, "0.2"),
    "standard_deviation": _Rule("loading", _LOADING, "0.3"),
    "variance": _Rule("loading", _LOADING, "1e-6"),
    "exponential": _Rule("risk aversion", Range("above 0 and at most 1e12", 0, 1e12, open_low=True), "1e-6"),
    "esscher": _Rule("parameter", _LOADING, "1e-6"),
    "ph": _Rule("power", POSITIVE_PROBABILITY, "0.7", lambda logs, r: r * logs),
    "wang": _Rule("shift", Range("from 0 to 10", 0, 10), "0.3", _wang),
    "dual": _Rule("power", Range("from 1 to 1e12", 1, 1e12), "2", _dual),
    "tvar": _Rule(
        "level",
        Range("0 or more, and below 1", 0, 1, open_high=True),
        "0.99",
        lambda logs, p: np.minimum(logs - math.log1p(-p), 0),
    ),
    "cost_of_capital": _Rule("rate", _LOADING, "0.1", _cost_of_capital),
}
NAMES = tuple(_RULES)


class Principle(NamedTuple):
    """`text` is how it was written."""

    name: str
    parameter: float
    text: str

    @property
    def is_distortion(self) -> bool:
        return _RULES[self.name].log_g is not None

    @property
    def is_exponential(self) -> bool:
        """Whether it rests on E e^(tS)."""
        return self.name in ("exponential", "esscher") and self.parameter > 0

    @property
    def power(self) -> float:
        """A distortion's g(s) falls to 0 like s to this power, but for factors that change no power tail's fate."""
        if self.name == "cost_of_capital" and self.parameter:
            return 0.0
        return self.parameter if self.name == "ph" else 1.0

    def log_g(self, logs: Floats) -> Floats:
        distortion = _RULES[self.name].log_g
        assert distortion
        return distortion(logs, self.parameter)


# The distortion that changes nothing, whose premium is the expected loss.
NET_PREMIUM = Principle("ph", 1.0, "ph:1")


def read_principle(text: str, option: str = "--principle") -> Principle:
    written, _, number = (word.strip() for word in str(text).partition(":"))
    name = written.lower().replace("-", "_")
    if name not in _RULES:
        hint, known = advice(name, NAMES), f"The principles are {listed(NAMES, 'and')}."
        hint = f"{hint} {known}" if hint.endswith("?") else known
        raise InputError(f"{option} has {quoted(str(text))}, which is not a principle. {hint}")
    rule = _RULES[name]
    if ":" in number and "," in number:
        raise InputError(f"{option} takes one principle. For several, use `panjer price --view NAME`.")
    if not number:
        raise InputError(f"{option} {name} needs its {rule.parameter}. Write it as {name}:{rule.example}.")
    parameter = Node(Raw(number, option), f"the {rule.parameter} of {name}").number(rule.allowed)
    return Principle(name, parameter, f"{name}:{number}")


def read_principles(texts: Iterable[str] | None) -> tuple[Principle, ...]:
    principles = tuple(dict.fromkeys(read_principle(text, "--principles") for text in texts or ()))
    if not principles:
        raise InputError(f"name the principles, as in --principles wang:0.3,ph:0.7. They are {listed(NAMES, 'and')}.")
    return principles


def read_assets(level: float | str | None) -> float | None:
    allowed = INSIDE_UNIT._replace(words="above 0 and below 1, such as 0.995 or 99.5%")
    return None if level is None else Node(Raw(str(level) or None, "--assets"), "the level").number(allowed)
