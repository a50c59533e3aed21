"""Each family against the formula of its copula, and what the reader refuses."""

import json

import numpy as np
import pytest
from scipy import stats

from panjercli.coupling.sobol_points import Scrambling, directions, directions_from_engine
from panjercli.reading.dependence.copula import read_copula
from panjercli.spec.nodes import Node, Raw

LINE = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"amount": 1}}


def copula_of(lines=2, **keys):
    return read_copula(Node(Raw({key: Raw(str(value), "spec") for key, value in keys.items()}, "spec")), lines)


@pytest.mark.parametrize(
    ("family", "tau", "more"),
    [
        ("gaussian", -0.4, {}),
        ("t", 0.3, {"df": 2.5}),
        ("clayton", 0.6, {}),
        ("clayton", -0.4, {}),
        ("clayton", 0.98, {"survival": "true"}),
        ("gumbel", 0.5, {}),
        ("frank", 0.7, {}),
        ("frank", -0.3, {}),
    ],
)
def test_scores_have_the_tau_that_is_asked_for_and_the_familys_margins(family, tau, more):
    copula = copula_of(family=family, tau=tau, **more)
    scores = copula.scores(np.random.default_rng(1), 20_000)
    assert stats.kendalltau(*scores).statistic == pytest.approx(tau, rel=0, abs=0.015)
    levels = np.array([0.05, 0.5, 0.95])
    below = (scores[0][:, None] <= copula.score_at(np.log(levels / (1 - levels)))).mean(axis=0)
    np.testing.assert_allclose(below, levels, rtol=0, atol=0.012)


@pytest.mark.parametrize(
    ("lines", "copula", "words"),
    [
        (2, {"family": "gaussian", "correlation": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        (3, {"family": "gaussian", "correlation": [[1, 0.2], [0.2, 1]]}, "there are 3 lines"),
        (2, {"family": "gaussian", "correlation": [[1, 0.2], [0.2, 0.9]]}, "diagonal"),
        (3, {"family": "t", "df": 3, "correlation": -0.9}, "least eigenvalue is -0.8"),
        (2, {"family": "gumbel", "tau": -0.2}, "cannot reach"),
        (3, {"family": "frank", "theta": -2}, "cannot reach with 3 lines"),
        (2, {"family": "clayton", "tau": 1}, "comonotonic"),
        (2, {"family": "comonotonic", "theta": 2}, "theta"),
        (1, {"family": "comonotonic"}, "only one"),
    ],
)
def test_a_copula_that_cannot_be_is_refused(panjer, lines, copula, words):
    assert words in panjer("compound", "-", stdin=json.dumps({"lines": [LINE] * lines, "copula": copula})).refusal()


def test_the_direction_numbers_are_those_of_scipys_engine():
    np.testing.assert_array_equal(directions(12), directions_from_engine(12))


def test_scrambled_points_fill_each_interval_once():
    points = Scrambling(directions(5), np.random.default_rng(3)).block(256, 256)
    np.testing.assert_array_equal(np.sort((points * 256).astype(int)), np.tile(np.arange(256), (5, 1)))
