"""The coefficients of a total in the class R_k, against its own probabilities."""

import numpy as np
import pytest

import panjercli

CLAIMS = {"pmf": {0: 0.1, 1: 0.5, 3: 0.4}}
NEGATIVE_BINOMIAL = {"family": "negative_binomial", "r": 2, "beta": 0.5}


def line(count, severity=CLAIMS):
    return {"frequency": count, "severity": severity}


@pytest.mark.parametrize(
    ("spec", "order"),
    [
        (line({"family": "poisson", "mean": 2}), 3),
        ({"lines": [line(NEGATIVE_BINOMIAL), line(NEGATIVE_BINOMIAL | {"r": 3})]}, 3),
        ({"lines": [line(NEGATIVE_BINOMIAL), line({"family": "poisson", "mean": 1}, {"amount": 2})]}, 5),
        (line({"pmf": {0: 0.5, 1: 0.3, 2: 0.2}}), 6),
        (line({"family": "fixed", "n": 3}), 3),
        (line(NEGATIVE_BINOMIAL, line({"family": "binomial", "n": 2, "prob": 0.5})), 6),
        ({"policies": [{"q": 0.1, "amount": 2, "count": 3}, {"q": 0.2, "amount": 1}, {"q": 0.1, "amount": 2}]}, 3),
        (line(NEGATIVE_BINOMIAL, {"amount": 2}) | {"grid": {"step": 1}}, 2),
    ],
)
def test_the_coefficients_give_the_total_s_probabilities(spec, order):
    own, pmf = panjercli.transform(spec).sundt, panjercli.solve(spec, at=range(9)).table["pmf"]
    a, b = np.array(own["a"]), np.array(own["b"])
    assert len(a) == len(b) == order
    made = [(a[:x] + b[:x] / x) @ pmf[x - 1 :: -1][:order] for x in range(1, 9)]
    np.testing.assert_allclose(made, pmf[1:], rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize(
    "spec",
    [
        line({"family": "poisson", "mean": 1}, {"pmf": {1: 0.5, 101: 0.5}}),
        line({"family": "fixed", "n": 2}, {"pmf": {1: 0.5, 2: 0.5}}),
        line({"family": "poisson", "mean": 1, "p0": 0.5}),
    ],
)
def test_a_total_that_needs_too_many_or_has_none_gets_none(spec):
    assert panjercli.transform(spec).sundt is None
