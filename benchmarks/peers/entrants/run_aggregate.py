"""The workloads in aggregate."""

from functools import partial

from aggregate import build
from serving import FIVE_AMOUNTS, TEN_AMOUNTS, serve


def listed(amounts: dict[int, float]) -> str:
    return f"dsev [{' '.join(map(str, amounts))}] [{' '.join(map(str, amounts.values()))}]"


PROGRAMS = {
    "small": f"agg Small 10 claims {listed(FIVE_AMOUNTS)} poisson",
    "heavy": "agg Heavy 100 claims sev lognorm 2 poisson",
    "many": "agg Many 100000 claims sev 5 * gamma 2 poisson",
    "binomial": f"agg Binomial 900 claims {listed(TEN_AMOUNTS)} binomial 0.9",
}
SETTINGS = {
    "small": {"bs": 1, "log2": 8},
    "heavy": {"bs": 1 / 16, "log2": 18, "normalize": False},
    "many": {"bs": 1, "log2": 20, "padding": 0},
    "binomial": {"bs": 1, "log2": 12},
}


def law(work: str):
    return build(PROGRAMS[work], **SETTINGS[work]).agg_density


def default(work: str) -> float:
    return build(PROGRAMS[work]).q(0.999)


serve(*({work: partial(task, work) for work in PROGRAMS} for task in (law, default)))
