"""The workloads in GEMAct."""

import warnings
from functools import partial

import numpy as np
import twiggy
from gemact.calculators import LossModelCalculator
from gemact.lossmodel import Frequency, LossModel, Severity
from serving import FIVE_AMOUNTS, TEN_AMOUNTS, from_zero, serve


class Warnings(twiggy.outputs.Output):
    """GEMAct warns through Twiggy; this hands each warning on to Python's own."""

    def _open(self) -> None:
        pass

    def _close(self) -> None:
        pass

    def _write(self, message: str) -> None:
        warnings.warn(message, stacklevel=1)


def listed(amounts: dict[int, float]) -> tuple[str, dict]:
    pmf = from_zero(amounts)
    return "pwc", {"nodes": np.arange(len(pmf), dtype=float), "cumprobs": np.cumsum(pmf).round(12)}


# The count, the severity and the step.
MODELS = {
    "small": (("poisson", {"mu": 10}), listed(FIVE_AMOUNTS), 1),
    "heavy": (("poisson", {"mu": 100}), ("lognormal", {"shape": 2, "scale": 1}), 1 / 16),
    "many": (("poisson", {"mu": 100_000}), ("gamma", {"a": 2, "scale": 5}), 1),
    "binomial": (("binom", {"n": 1000, "p": 0.9}), listed(TEN_AMOUNTS), 1),
}
# The points of the total, and of the severity.
NODES = {"small": (2**8, 16), "heavy": (2**18, 2**18), "many": (2**20, 256), "binomial": (2**12, 16)}


def model(work: str, **settings) -> LossModel:
    count, severity, step = MODELS[work]
    return LossModel(
        Severity(*severity), Frequency(*count), aggr_loss_dist_method="fft", sev_discr_step=step, **settings
    )


def by_model(work: str) -> np.ndarray:
    points, sizes = NODES[work]
    settings = {"n_aggr_dist_nodes": points, "n_sev_discr_nodes": sizes, "tilt": work == "heavy"}
    return np.diff(model(work, sev_discr_method="massdispersal", **settings).dist[0].cumprobs, prepend=0)


def by_calculator(work: str) -> np.ndarray:
    """`LossModel` stops where round-off makes a value of the cdf negative; the calculator behind it does not."""
    (count, severity, step), (points, sizes) = MODELS[work], NODES[work]
    claims = Severity(*severity).discretize("massdispersal", sizes, step)
    law = LossModelCalculator.fast_fourier_transform(claims, Frequency(*count), points, step, False, 0)
    return np.diff(law["cdf"], prepend=0)


def default(work: str) -> float:
    return float(model(work).ppf(0.999))


twiggy.emitters.clear()
twiggy.add_emitters(("warnings", twiggy.levels.WARNING, None, Warnings(format=twiggy.formats.shell_format)))
ROUTES = {"small": by_model, "heavy": by_model, "many": by_calculator, "binomial": by_calculator}
serve(
    {work: partial(route, work) for work, route in ROUTES.items()},
    {work: partial(default, work) for work in MODELS},
)
