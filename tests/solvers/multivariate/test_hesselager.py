"""Two lines and a common shock, against sums over the number of shocks."""

import numpy as np
import pytest
from scipy import stats

from panjercli import pipeline
from panjercli.inputs import Inputs
from panjercli.lattice.vectors import Box, total_along
from panjercli.multivariate.box_plan import plan_box
from panjercli.numerics.effort import Effort, Meter
from panjercli.pipeline import load_joint
from panjercli.request import Request
from panjercli.solvers.multivariate import hesselager
from panjercli.solvers.solution import Demand


@pytest.fixture(autouse=True)
def _as_in_the_pipeline():
    with pipeline.numerics():
        yield


def poisson(mean):
    return {"family": "poisson", "mean": mean}, stats.poisson(0.8 * mean)


def negative_binomial(r, beta):
    return {"family": "negative_binomial", "r": r, "beta": beta}, stats.nbinom(r, 1 / (1 + 0.8 * beta))


def binomial(n, prob):
    return {"family": "binomial", "n": n, "prob": prob}, stats.binom(n, 0.8 * prob)


def shocked(counts):
    """The packed total, the demand for its box, and the law there. A fifth of the claims are 0."""
    lines = [
        {"name": f"line {index}", "frequency": count, "severity": {"joint": [[*claim, 0.8], [0, 0, 0.2]]}}
        for index, ((count, _), claim) in enumerate(zip(counts, [(1, 0), (0, 1), (1, 1)], strict=True))
    ]
    joint = load_joint(Inputs({"dimensions": ["a", "b"], "lines": lines}), None)
    terms = plan_box(joint, Request(), Effort()).terms([None, None])
    box = Box.holding(terms, [(800, 40)] * 2)
    box = Box((0, 0), tuple(low + size for low, size in zip(*box, strict=True)))
    shocks = np.arange(min(box.shape))
    a, b = (law.pmf(np.arange(size) - shocks[:, None]) for (_, law), size in zip(counts, box.shape, strict=False))
    law = (a.T * counts[2][1].pmf(shocks)) @ b
    return total_along(terms, box.strides), Demand(0, box.cells - 1), law.ravel()


@pytest.mark.parametrize(
    "counts",
    [
        (poisson(2), poisson(3), poisson(1)),
        (negative_binomial(2, 1.5), binomial(6, 0.3), poisson(1)),
        (negative_binomial(0.5, 1), negative_binomial(3, 0.5), negative_binomial(2, 0.4)),
        (negative_binomial(3000, 0.5), poisson(30), negative_binomial(100, 0.2)),
    ],
)
def test_one_recursion_gives_the_law_even_where_no_claim_is_too_rare_for_a_float(counts):
    total, demand, law = shocked(counts)
    assert hesselager.objection(total, demand) is None
    assert np.abs(hesselager.recursion_alone(total, demand, Meter(Effort())).values - law).max() < 1e-14


def test_an_unstable_recursion_gives_way_to_each_lines_own():
    total, demand, law = shocked((binomial(40, 0.9), binomial(30, 0.95), negative_binomial(2, 1)))
    assert not np.abs(hesselager.recursion_alone(total, demand, Meter(Effort())).values - law).max() < 1e-12
    assert np.abs(hesselager.run(total, demand, Meter(Effort())).values - law).max() < 1e-13
