"""Fitted families, in each format."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..analyses.fitting.goodness import best_few, exceeded_with
from ..errors import listed
from ..results.fits import Fit, Fitting
from .csv_format import rows_csv
from .json_format import document_json
from .text import percent, readable

# The level at which the best few fits are set against each other.
_LEVEL, _BEST_FEW = 0.995, 3
# Burnham and Anderson's rule of thumb: an AIC this near to the best has as much support.
_CLOSE_AIC = 2.0
# √n times the KS distance passes this once in twenty times, and more rarely where the parameters are fitted.
_POOR_KS = 1.36


def fits(result: Fitting, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        return rows_csv(list(table), zip(*table.values(), strict=True))
    from rich.text import Text

    from .figures import heading
    from .terminal import column_table, columns_read, labelled, rendered

    high = {fit.family: float(exceeded_with(fit, np.array([1 - _LEVEL]), result._floor)[0]) for fit in result.fits}
    columns = [
        ["Family", *(fit.family for fit in result.fits)],
        ["Log-likelihood", *(f"{fit.log_likelihood:,.2f}" for fit in result.fits)],
        ["AIC", *(f"{fit.aic:,.2f}" for fit in result.fits)],
        ["Behind", *(f"{abs(fit.aic - result.fits[0].aic):,.2f}" for fit in result.fits)],
        ["KS", *(f"{fit.ks:.4f}" for fit in result.fits)],
        [f"{percent(_LEVEL)} claim", *map(_rounded, high.values())],
    ]
    facts = labelled([("Claims", claims_words(result)), *columns_read(result._observed.tables), *_counts(result)])
    estimates = labelled((fit.family, _estimates(fit)) for fit in best_few(result.fits, _BEST_FEW))
    verdict = Text(" ".join(_verdict(result, high)))
    parts = [heading(result.name, "Fitted families"), facts, "", column_table(columns), "", estimates, "", verdict]
    return rendered(parts, to_screen)


def claims_words(result: Fitting) -> str:
    claims, to = result._fitted, result._observed.to
    words = f"{result.claims:,.15g}" + (f" above {readable(result.threshold, 12)}" if result.threshold else "")
    if result.splice is not None:
        words += f", of which the {result.fitted_claims:,.15g} above {readable(result.splice, 12)} are fitted"
    if claims.thresholds.max() > (result.splice or result.threshold or 0):
        words += ", each above its own threshold"
    if censored := claims.weights[claims.censored].sum():
        words += f", {censored:,.15g} of them censored"
    return words + f", brought to {to}" * (to is not None)


def _counts(result: Fitting) -> list[tuple[str, str]]:
    if (frequency := result.frequency) is None:
        return []
    observed, words = result._observed, f"mean {readable(frequency['mean'], 5)}"
    size = frequency.get("size")
    words = f"negative binomial, {words}, size {readable(size, 4)}" if size else f"Poisson, {words}"
    words += " a year" if observed.to is None and not size else f" for {observed.to}" * (observed.to is not None)
    return [("Count", words + (f", from the years {years[0]} to {years[-1]}" if (years := observed.years) else ""))]


def _estimates(fit: Fit) -> str:
    def estimate(name: str, value: float) -> str:
        error = fit.standard_errors[name]
        if error is None:
            return f"{name} {readable(value, 12)}"
        digits = 4 + max(math.floor(math.log10(abs(value) / error)) - 2, 0) if value and error else 4
        return f"{name} {_rounded(value, digits)} (se {_rounded(error, 2)})"

    return ", ".join(estimate(name, value) for name, value in fit.parameters.items())


def _rounded(number: float, digits: int = 3) -> str:
    return readable(float(f"{number:.{digits}g}"), digits)


def _verdict(result: Fitting, high: dict[str, float]) -> Iterator[str]:
    best, *others = best_few(result.fits, len(result.fits))
    if not others:
        yield f"Only one distribution was fitted: {best.family}."
    elif close := [fit.family for fit in others if fit.aic - best.aic < _CLOSE_AIC]:
        yield f"By AIC, {best.family} fits best, but the claims cannot tell it from {listed(close)}."
    else:
        yield f"By AIC, {best.family} fits best, {others[0].aic - best.aic:,.1f} ahead of {others[0].family}."
    if best.ks * math.sqrt(result.fitted_claims) > _POOR_KS:
        yield "Its KS distance is too large to be chance: see --plot, and try a higher --threshold or --splice."
    few = [high[fit.family] for fit in (best, *others)][:_BEST_FEW]
    claim = f"One claim in {1 / (1 - _LEVEL):.0f}"
    claim += f", of those above {readable(result._floor, 12)}," if result._floor else ""
    yield f"{claim} exceeds {_rounded(few[0])} under {best.family}."
    if others:
        ratio, which = max(few) / min(few), "The best " + ("two" if len(few) == 2 else "three")
        gap = f"a factor of {_rounded(ratio, 2)}" if ratio >= 2 else f"{ratio - 1:.0%}"
        span = f"put that amount from {_rounded(min(few))} to {_rounded(max(few))}, and so disagree by {gap}"
        yield f"{which} {span if ratio > 1.01 else 'agree on that amount to within 1%'}."
    if few[0] > (largest := float(result._fitted.amounts.max())):
        yield f"No claim shows more than {_rounded(largest)}, so this is an extrapolation."
