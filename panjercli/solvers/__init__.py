"""The methods. To add one, write its module with a `SOLVER`, and name it here."""

from __future__ import annotations

from ..registry import Registry
from .base import Settings, Solver


def _depril_of_order(settings: Settings) -> Solver:
    from ..approximations.order_r import DEPRIL

    assert DEPRIL.configured
    return DEPRIL.configured(settings)


class _Solvers(Registry[Solver]):
    """`depril` is two methods under one name: the exact one, and with an order, the approximation."""

    def __getitem__(self, name: str) -> Solver:
        solver = super().__getitem__(name)
        if name != "depril":
            return solver
        return solver._replace(
            summary=f"{solver.summary} With --order or --max-error it is an approximation, with the needs of kornya.",
            takes=("order", "max_error"),
            configured=lambda settings: solver if settings == Settings() else _depril_of_order(settings),
        )


SOLVERS: Registry[Solver] = _Solvers(
    "panjercli",
    "SOLVER",
    [
        "solvers.auto",
        "solvers.collective.panjer",
        "solvers.individual.depril",
        "solvers.individual.depril2",
        "solvers.individual.dhaene-vandebroek",
        "solvers.individual.binomial",
        "solvers.fft",
        "solvers.convolution",
        "solvers.integral",
        "approximations.kornya",
        "approximations.hipp",
        "approximations.poisson",
        "approximations.natural",
        "approximations.semi-collective",
        "approximations.normal",
        "approximations.normal-power",
        "approximations.translated-gamma",
    ],
)
