"""A line's name as a view."""

import numpy as np
import pytest

import panjercli

FIRE = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"pmf": {1: 0.5, 6: 0.5}}}
MOTOR = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"pmf": {2: 0.7, 8: 0.3}}}
LINES = {"lines": [{"name": "fire", **FIRE}, {"name": "motor", **MOTOR}]}
LAYER = {"name": "xl", "type": "xl", "attachment": 3, "limit": 3, "line": "motor"}
FACTOR = {"family": "gamma", "mean": 1, "sd": 0.5}


def cdf(spec, view="net"):
    return panjercli.solve(spec, view=view, at=[0, 5, 12, 30]).table["cdf"]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"reinsurance": [LAYER]},
        {"copula": {"family": "gumbel", "tau": 0.5}},
        {"uncertainty": {"lines.0.frequency.mean": FACTOR}},
    ],
)
def test_a_line_has_the_distribution_that_it_has_on_its_own(more):
    np.testing.assert_allclose(cdf(LINES | more, "motor"), cdf(MOTOR), rtol=1e-12, atol=0)


@pytest.mark.parametrize("more", [{"mixing": FACTOR}, {"uncertainty": {"lines.0.frequency.mean": FACTOR}}])
def test_a_line_keeps_the_factor_on_its_count(more):
    alone = FIRE | {"frequency": {"family": "negative_binomial", "mean": 1, "variance": 1.25}}
    np.testing.assert_allclose(cdf(LINES | more, "fire"), cdf(alone), rtol=1e-4, atol=0)


@pytest.mark.parametrize("name", ["xl", "count", "gross", "ceded", "largest"])
def test_another_view_keeps_its_name(name):
    renamed = {"lines": [{"name": name, **FIRE}, LINES["lines"][1]], "reinsurance": [LAYER]}
    np.testing.assert_allclose(cdf(renamed, name), cdf(LINES | {"reinsurance": [LAYER]}, name), rtol=1e-12, atol=0)


def test_an_unknown_view_lists_the_lines():
    with pytest.raises(panjercli.InputError, match="A line is a view too: fire and motor"):
        cdf(LINES, "marine")


def test_lines_are_axes_of_a_joint_law_beside_a_treaty():
    spec = {"lines": [*LINES["lines"], {"name": "third", **FIRE}], "reinsurance": [LAYER]}
    law = panjercli.joint(spec, of=["fire", "xl"], max=[3, 3], step=1)
    assert law.pmf[0, 0] == pytest.approx(np.exp(-1 - 0.6), rel=1e-12, abs=0)
