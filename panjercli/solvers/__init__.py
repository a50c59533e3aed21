"""The methods. To add one, write its module with a `SOLVER`, and name it here."""

from __future__ import annotations

from ..registry import Registry
from .base import Settings, Solver


def _depril_of_order(settings: Settings) -> Solver:
    from .truncated import DEPRIL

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
    __name__,
    "SOLVER",
    [
        "auto",
        "panjer",
        "depril",
        "depril2",
        "dhaene-vandebroek",
        "binomial",
        "fft",
        "convolution",
        "integral",
        "kornya",
        "hipp",
        "poisson",
        "natural",
        "semi-collective",
        "normal",
        "normal-power",
        "translated-gamma",
    ],
)
