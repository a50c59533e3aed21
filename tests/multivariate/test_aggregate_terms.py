"""Every pair of views under aggregate terms, against the years themselves, where claims can vanish or pay nothing."""

from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from panjercli import joint

CLAIMS = {10: 0.5, 30: 0.3, 50: 0.2}
LAYER = {"name": "layer", "type": "xl", "attachment": 10, "limit": 20, "aggregate_deductible": 10}
CAP = {"name": "cap", "type": "stop_loss", "attachment": 40, "limit": 30}
VIEWS = ("count", "net", "ceded", "gross", "above:10", "below:30")

TWO = stats.binom(2, 0.6).pmf(range(3))
# Each line with the probabilities of 0, 1, ... claims, and what is taken off each.
LINES = {
    "thinned": ({"frequency": {"pmf": {2: 1}, "thinning": 0.6}}, TWO, 0),
    "p0": ({"frequency": {"pmf": {1: 0.5, 2: 0.5}, "p0": 0.2}}, [0.2, 0.4, 0.4], 0),
    "shifted": ({"frequency": {"family": "binomial", "n": 2, "prob": 0.6, "shift": 1}}, [0, *TWO], 0),
    "all modified": ({"frequency": {"pmf": {1: 1}, "shift": 1, "p0": 0.5, "thinning": 0.6}}, TWO / 2 + [0.5, 0, 0], 0),
    "deductible": ({"frequency": {"pmf": {2: 1}, "thinning": 0.6}, "coverage": {"deductible": 20}}, TWO, 20),
    "pays nothing": ({"frequency": {"pmf": {1: 0.5, 2: 0.5}}, "coverage": {"deductible": 60}}, [0, 0.5, 0.5], 60),
}


def years(name):
    _, counts, deductible = LINES[name]
    for n, chance in enumerate(counts):
        for losses in product(CLAIMS, repeat=n):
            yield [max(loss - deductible, 0) for loss in losses], chance * np.prod([CLAIMS[loss] for loss in losses])


def views_of(claims, capped):
    gross = sum(claims)
    ceded = max(sum(min(max(claim - 10, 0), 20) for claim in claims) - 10, 0)
    ceded += min(max(gross - ceded - 40, 0), 30) * capped
    above, below = sum(claim for claim in claims if claim > 10), sum(claim for claim in claims if claim <= 30)
    return dict(zip(VIEWS, (len(claims), gross - ceded, ceded, gross, above, below), strict=True))


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("names", [("thinned", "pays nothing"), ("p0", "deductible"), ("shifted", "all modified")])
def test_each_pair_of_views_has_the_law_of_the_years(names, capped):
    lines = [LINES[name][0] | {"severity": {"pmf": CLAIMS}} for name in names]
    spec = {"lines": lines, "reinsurance": [LAYER, CAP][: 1 + capped]}
    outcomes = [(views_of(a + b, capped), p * q) for (a, p), (b, q) in product(*map(years, names)) if p * q]
    for pair in combinations(VIEWS, 2):
        true = defaultdict(float)
        for views, chance in outcomes:
            true[views[pair[0]], views[pair[1]]] += chance
        result = joint(spec, of=pair)
        cells = [true.get(cell, 0.0) for cell in product(*result.axes)]
        assert sum(cells) == pytest.approx(1, abs=1e-12, rel=0)
        np.testing.assert_allclose(result.pmf.ravel(), cells, rtol=0, atol=1e-13, err_msg=str(pair))


@pytest.mark.parametrize(
    "risk",
    [
        {"policies": [{"q": 1, "amount": 50}, {"count": 2, "q": 0.5, "amount": 0}]},
        {"dimensions": ["a", "b"], "frequency": {"pmf": {3: 1}, "thinning": 0.5}, "severity": {"joint": [[50, 0, 1]]}},
    ],
)
def test_policies_of_nothing_and_thinned_vectors_are_counted(risk):
    assert joint(risk | {"reinsurance": [LAYER]}, of=["net", "count"], given={"count": 1}).moments.mean == 40
