"""Picks the claims that are used, fits each family to them, and ranks the fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...errors import ComputeError, InputError, advice, listed, quoted
from ...model.sample import ClaimSample, Observed
from ...model.severities import SEVERITIES
from ...model.severities.base import SCALE, Continuous
from ...numerics.effort import Effort
from ...results.fits import Fit, Fitting
from ...spec.nodes import SIZE, Node, Range, Raw
from .candidates import CANDIDATES
from .counts import fit_counts
from .likelihood import Likelihood, NoFitError
from .spec_text import is_out_of_reach, spec_text

# Two claims leave nothing by which to judge a family of two parameters.
FEWEST_CLAIMS = 3
_YEARS = Range("from 0.001 to 1e9", 1e-3, 1e9)


class FitOptions(NamedTuple):
    """With `as_spec`, the spec is what the user will get."""

    families: tuple[str, ...] = tuple(CANDIDATES)
    threshold: float | None = None
    limit: float | None = None
    splice: float | None = None
    years: float | None = None
    as_spec: bool = False


def fit_options(given: Mapping[str, Any]) -> FitOptions:
    """Its numbers may be as typed."""
    threshold, limit, splice, years = (
        None if given.get(key) is None else Node(Raw(str(given[key]), f"--{key}"), key).number(allowed)
        for key, allowed in (("threshold", SIZE), ("limit", SCALE), ("splice", SCALE), ("years", _YEARS))
    )
    names = tuple(dict.fromkeys(map(_family, given.get("families") or CANDIDATES)))
    return FitOptions(names, threshold, limit, splice, years, bool(given.get("as_spec")))


def _family(text: str) -> str:
    name = SEVERITIES.meant_by(text)
    if name is not None and name in CANDIDATES:
        return name
    if text.lower() == "pareto":
        raise InputError("--families: pareto names two families. Use lomax, from 0, or pareto1, from the threshold.")
    raise InputError(f"--families: {quoted(text)} is not a family that can be fitted. {advice(text, CANDIDATES)}")


def fit_claims(observed: Observed, options: FitOptions, kept: Mapping[str, Raw], effort: Effort) -> Fitting:
    """`kept` are the keys of the user's spec that the fitted one hands on."""
    warnings, threshold = list(observed.warnings), _threshold(observed, options)
    used = _used(observed, options, threshold, warnings)
    fitted = used.above(options.splice or 0.0).ascending()
    body = used.only(used.amounts <= (options.splice or 0.0))
    _check_enough(observed, fitted, options.splice, threshold)
    if options.splice is not None:
        _check_body(observed.place, body, options.splice, warnings)
    likelihood = Likelihood(fitted, options.splice or threshold or float(fitted.thresholds.min()))
    fits = _ranked(observed.place, likelihood, options.families, warnings, effort)
    warnings += _doubts(fits[0])
    frequency = _frequency(observed, used, options.years)
    if options.as_spec and frequency is None:
        warnings.append("no yearly count was fitted, so the spec is of one claim. Add --year-column NAME or --years N.")
    claims, fitted_claims = (int(n) if n.is_integer() else n for n in (used.number, fitted.number))
    facts = (observed.name, claims, fitted_claims, threshold, options.limit, options.splice, frequency)
    result = Fitting(*facts, fits, tuple(warnings), "", observed, fitted, likelihood.floor)
    return replace(result, spec=spec_text(result, body, kept))


def _threshold(observed: Observed, options: FitOptions) -> float | None:
    threshold = observed.threshold if options.threshold is None else options.threshold
    if threshold is not None and threshold < (observed.threshold or 0):
        raise InputError(
            f"--threshold {threshold:,.15g} is below history.threshold, {observed.threshold:,.15g}, and "
            f"{observed.place} keeps no claim under that. Raise the one, or lower the other."
        )
    rising = {"the threshold": threshold, "--splice": options.splice, "--limit": options.limit}
    given = [(name, value) for name, value in rising.items() if value is not None]
    for (lower, low), (upper, high) in pairwise(given):
        if high <= low:
            raise InputError(f"{upper} is {high:,.15g}, but must be above {lower}, which is {low:,.15g}.")
    return threshold


def _used(observed: Observed, options: FitOptions, threshold: float | None, warnings: list[str]) -> ClaimSample:
    claims = observed.claims.only(observed.claims.weights > 0)
    if hidden := claims.weights[(claims.thresholds > 0) & (claims.amounts <= claims.thresholds)].sum():
        warnings.append(
            f"{observed.place}: {_claims_are(hidden)} left out, being at or below the amount in the column of "
            "thresholds. The amounts must be from the ground up, and not net of a deductible."
        )
    nil = (claims.amounts == 0) & (claims.thresholds == 0) & (threshold is None)
    if options.splice is None and nil.any():
        warnings.append(f"{observed.place}: {_claims_are(claims.weights[nil].sum())} 0, and left out.")
    floors = np.maximum(claims.thresholds, threshold or 0.0)
    # The body of a splice is the claims as they are listed, those of 0 too.
    claims = claims._replace(thresholds=floors).only((claims.amounts > floors) | (nil & (options.splice is not None)))
    if options.limit is None:
        return claims
    if (claims.thresholds >= options.limit).any():
        raise InputError(
            f"{observed.place}: --limit is {options.limit:,.15g}, but a claim has a threshold of "
            f"{claims.thresholds.max():,.15g}. The limit is from the ground up, and must be above every threshold."
        )
    return claims.limited(options.limit)


def _claims_are(number: float) -> str:
    return "1 claim is" if number == 1 else f"{number:,.15g} claims are"


def _check_enough(observed: Observed, claims: ClaimSample, splice: float | None, threshold: float | None) -> None:
    place, above, remedy = observed.place, "", "Give a longer listing."
    if floor := splice or threshold:
        kind = "splice" if splice else "threshold"
        above, remedy = f" above the {kind} of {floor:,.15g}", f"Lower the {kind}."
    if not claims.number:
        amounts = observed.claims.amounts
        largest = f" The largest is {amounts.max():,.15g}." if len(amounts) else ""
        if not floor:
            above = " above its threshold" if observed.claims.thresholds.any() else " above 0"
            remedy = "Check the column of amounts."
        raise InputError(f"{place}: no claim is{above}.{largest} {remedy}")
    if claims.number < FEWEST_CLAIMS:
        raise InputError(
            f"{place}: too few claims to fit. Only {_claims_are(claims.number)}{above or ' there'}, and a fit needs "
            f"at least {FEWEST_CLAIMS}. {remedy}"
        )
    if (exact := claims.weights[~claims.censored].sum()) < 2:
        raise InputError(
            f"{place}: too few claims to fit, since {'all but one' if exact else 'all'}{above} are censored. "
            "Check the limit, and the column that marks censored claims."
        )
    if np.ptp(claims.amounts) <= 1e-12 * claims.amounts[0]:
        raise InputError(
            f"{place}: the claims{above} are all equal, at {claims.amounts[0]:,.15g}, so no family can be fitted. "
            f"In a spec, write severity: {{amount: {claims.amounts[0]:.15g}}}."
        )


def _check_body(place: str, body: ClaimSample, splice: float, warnings: list[str]) -> None:
    if not body.number:
        raise InputError(
            f"{place}: no claim is at or below the splice of {splice:,.15g}. Raise it, or use --threshold."
        )
    if censored := body.weights[body.censored].sum():
        warnings.append(f"{place}: below the splice, {_claims_are(censored)} censored, but taken as listed.")


def _ranked(
    place: str, likelihood: Likelihood, families: Sequence[str], warnings: list[str], effort: Effort
) -> tuple[Fit, ...]:
    fits, reasons = [], {}
    for index, family in enumerate(families):
        effort.begin(family, index / len(families))
        try:
            fit = likelihood.fit(family)
            if family != "exponential" and is_out_of_reach(fit, float(likelihood.claims.thresholds.max())):
                raise NoFitError("ends on the edge of its parameters, with next to no chance of passing the threshold")
            fits.append(fit)
        except NoFitError as reason:
            reasons[family] = str(reason)
    if not fits:
        why = "; ".join(f"{family} {reason}" for family, reason in reasons.items())
        raise ComputeError(f"{place}: no fit converged: {why}. Try other --families, or another --threshold.")
    for words in dict.fromkeys(reasons.values()):
        alike = [family for family in reasons if reasons[family] == words]
        warnings.append(
            f"{listed(alike, 'and')} {'are left out: each' if alike[1:] else 'is left out: its'} fit {words}."
        )
    # Families that are one distribution, as lomax and gpd can be, stay in the order in which they were named.
    return tuple(sorted(fits, key=lambda fit: round(fit.aic - fits[0].aic, 6)))


def _doubts(best: Fit) -> list[str]:
    severity = SEVERITIES[best.family].forms[0].build(*best.parameters.values())
    if isinstance(severity, Continuous) and severity.tail_index <= 1:
        return [f"the best fit, {best.family}, has an infinite mean. Only losses with a limit can be priced from it."]
    if best.family == "gpd" and best.parameters["shape"] <= -0.5:
        return ["the standard errors of gpd are only rough, since its shape is below -0.5."]
    return []


def _frequency(observed: Observed, used: ClaimSample, years: float | None) -> dict[str, Any] | None:
    if observed.exposure is not None:
        return fit_counts(np.bincount(used.year, used.weights, len(observed.exposure)).astype(float), observed.exposure)
    return None if years is None else {"family": "poisson", "mean": used.number / years}
