"""What `panjer fit` hands back. Amounts are in the user's money."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model.sample import ClaimSample, Observed
from .displayed import Displayed
from .result import FORMAT


class Fit(NamedTuple):
    """One family, with its parameters as a spec names them. One that was not estimated has no standard error."""

    family: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    log_likelihood: float
    aic: float
    ks: float


@dataclass(frozen=True)
class Fitting(Displayed):
    """`fits` has the best AIC first. Of the `claims` that were used, they describe the `fitted_claims`: all, or those
    above the `splice`. `frequency` is as in a spec, and `spec` is the text that `--spec` prints."""

    name: str | None
    claims: float
    fitted_claims: float
    threshold: float | None
    limit: float | None
    splice: float | None
    frequency: dict[str, Any] | None
    fits: tuple[Fit, ...]
    warnings: tuple[str, ...]
    spec: str = field(repr=False)
    _observed: Observed = field(repr=False, compare=False)
    _fitted: ClaimSample = field(repr=False, compare=False)
    # The fits describe a claim given that it is above this.
    _floor: float = field(repr=False)

    def __getitem__(self, family: str) -> Fit:
        return {fit.family: fit for fit in self.fits}[family]

    @property
    def table(self) -> dict[str, list[Any]]:
        """As CSV shows the fits."""
        pairs = (
            (f"{name}={value!r}".removesuffix(".0") for name, value in fit.parameters.items()) for fit in self.fits
        )
        table = {"family": [fit.family for fit in self.fits], "parameters": list(map(" ".join, pairs))}
        return table | {name: [getattr(fit, name) for fit in self.fits] for name in ("log_likelihood", "aic", "ks")}

    def to_dict(self) -> dict[str, Any]:
        facts = ("name", "claims", "fitted_claims", "threshold", "limit", "splice", "frequency")
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in facts},
            "fits": [fit._asdict() for fit in self.fits],
            "warnings": list(self.warnings),
        }
