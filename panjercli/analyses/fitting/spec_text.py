"""The best fit as a spec, with comments that say what it describes."""

from __future__ import annotations

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...model.sample import ClaimSample
from ...model.severity import LEAST_CONDITION
from ...results.fits import Fit, Fitting
from ...spec.nodes import Raw
from .goodness import log_tail
from .likelihood import Tally

# More of these would make a spec slow, or too long to be read back. Neighbours are then merged at their mean.
_MOST_THRESHOLDS, _MOST_AMOUNTS = 100, 200_000
_WIDTH = 100


def is_out_of_reach(fit: Fit, threshold: float) -> bool:
    """Whether the chance of passing this threshold is too small for a spec to be conditional on."""
    return threshold > 0 and not log_tail(fit, np.array([threshold]))[0] > math.log(LEAST_CONDITION) / 2


def spec_text(result: Fitting, body: ClaimSample, kept: Mapping[str, Raw]) -> str:
    """`body` has the claims up to the splice, and `kept` the keys that are handed on from the user's spec."""
    best, observed = result.fits[0], result._observed
    claims = f"{result.fitted_claims:,.15g} claims" + f", brought to {observed.to}" * (observed.to is not None)
    lines = _comment(f"Fitted by maximum likelihood to {claims}, from {_scalar(observed.file)}.")
    if len(result.fits) > 1:
        lines += _comment("AIC: " + ", ".join(f"{fit.family} {fit.aic:.1f}" for fit in result.fits[:3]) + ".")
    if result.threshold:
        lines += _comment(f"This describes only the claims above {result.threshold:,.15g}, each from the ground up.")
    lines += [f"name: {_flow(kept['name'])}"] if "name" in kept else []
    if result.frequency is None:
        lines += _comment("No yearly count was fitted, so this is one claim. Use --year-column or --years for a year.")
    lines.append(f"frequency: {_flow(result.frequency or {'family': 'fixed', 'n': 1})}")
    errors = ", ".join(f"{name} {error:.3g}" for name, error in best.standard_errors.items() if error is not None)
    lines += _comment(f"Standard errors: {errors}.")
    if result.splice is None:
        lines += _fitted("severity", best, result._fitted)
    else:
        share = _flow(result.fitted_claims / result.claims)
        lines += ["severity:", "  splice:", f"    at: {_flow(result.splice)}", f"    tail_weight: {share}"]
        lines += ["    " + line for line in (*_fitted("tail", best, result._fitted), *_listed(body))]
    if result.limit is not None:
        lines += _comment("The losses are not capped at the limit. To cap them, take the # from the next line.")
        lines.append(f"# coverage: {_flow({'limit': result.limit})}")
    for key, raw in kept.items():
        if isinstance(raw.value, list) and raw.value:
            lines += [f"{key}:", *(f"  - {_flow(entry)}" for entry in raw.value)]
        elif key != "name":
            lines.append(f"{key}: {_flow(raw)}")
    return "\n".join(lines) + "\n"


def _fitted(key: str, fit: Fit, claims: ClaimSample) -> Iterator[str]:
    thresholds = Tally.of(claims.thresholds, claims.weights)
    if len(thresholds.times) == 1:
        yield f"{key}: {_flow(_above(fit, thresholds.at.x[0]))}"
        return
    merged = ", with near ones merged" * (len(thresholds.times) > _MOST_THRESHOLDS)
    yield from _comment(f"The claims above each threshold, in the listing's proportions{merged}.")
    yield from (f"{key}:", "  normalize: true", "  mixture:")
    thresholds = thresholds.grouped(_MOST_THRESHOLDS)
    for threshold, times in zip(thresholds.at.x, thresholds.times, strict=True):
        yield f"    - {_flow({'weight': times, **_above(fit, threshold)})}"


def _above(fit: Fit, threshold: float) -> dict[str, Any]:
    severity = {"family": fit.family, **fit.parameters}
    if threshold <= fit.parameters.get("min", fit.parameters.get("location", 0)):
        return severity
    # Only the exponential is still here if it is out of reach, and it has no memory.
    return severity | ({"shift": threshold} if is_out_of_reach(fit, threshold) else {"given": {"above": threshold}})


def _listed(claims: ClaimSample) -> Iterator[str]:
    tally = Tally.of(claims.amounts, claims.weights)
    merged = ", with near ones merged at their mean" * (len(tally.times) > _MOST_AMOUNTS)
    yield from _comment(f"The {claims.number:,.15g} claims up to the splice, and how often each occurs{merged}.")
    tally = tally.grouped(_MOST_AMOUNTS)
    pairs = [f"{_flow(x)}: {_flow(times)}" for x, times in zip(tally.at.x.tolist(), tally.times.tolist(), strict=True)]
    yield from ("body:", "  normalize: true", "  pmf: {")
    each = max((_WIDTH - 8) // (max(map(len, pairs)) + 2), 1)
    yield from ("    " + ", ".join(pairs[first : first + each]) + "," for first in range(0, len(pairs), each))
    yield "    }"


def _comment(words: str) -> list[str]:
    return ["# " + line for line in textwrap.wrap(words, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)]


def _flow(value: Any) -> str:
    """YAML on one line."""
    value = value.value if isinstance(value, Raw) else value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_scalar(key)}: {_flow(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        return _scalar(value)
    return "null" if value is None else repr(float(value)).removesuffix(".0")


def _scalar(text: str) -> str:
    plain = re.fullmatch(r"-?[\w./]([\w./%+ -]*[\w.%])?", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())
