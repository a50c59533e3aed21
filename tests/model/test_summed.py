"""Claims that are sums, where the sum's own law is needed."""

import math

import pytest

from tests.reading.test_portfolio import ONE, law

# The sum is 0, 3 or 6, with probabilities 1/4, 1/2 and 1/4.
COINS = "frequency: {family: binomial, n: 2, prob: 0.5}, severity: {amount: 3}"
# The sum is gamma with shape 2.
PAIR = "severity: {frequency: {family: fixed, n: 2}, severity: {family: exponential, mean: 1}}\n"


@pytest.mark.parametrize(
    ("text", "view", "expected"),
    [
        (f"{{{COINS}}}\ncoverage: {{deductible: 4}}", "gross", {0: 0.75, 2: 0.25}),
        (f"{{{COINS}}}\ncoverage: {{coinsurance: 0.1}}", "gross", {0: 0.25, 0.3: 0.5, 0.6: 0.25}),
        (
            f"{{mixture: [{{weight: 0.5, {COINS}}}, {{weight: 0.5, amount: 3}}]}}",
            "gross",
            {0: 1 / 8, 3: 3 / 4, 6: 1 / 8},
        ),
        (f"{{{COINS}}}", "above:3", {0: 0.75, 6: 0.25}),
        (f"{{{COINS}}}", "largest", {0: 0.25, 3: 0.5, 6: 0.25}),
    ],
)
def test_a_sum_on_a_lattice_is_cut_exactly(text, view, expected, panjer):
    outcome = panjer("compound", "--view", view, stdin=f"{ONE}severity: {text}")
    assert law(outcome) == pytest.approx(expected, rel=1e-12, abs=0)
    assert outcome.err == ""


def test_a_sum_of_continuous_amounts_is_cut_on_a_step_that_is_told(panjer):
    outcome = panjer("compound", "--summary", stdin=ONE + PAIR + "coverage: {deductible: 1}")
    assert outcome.measure("mean") == pytest.approx(3 / math.e, rel=1e-6, abs=0)
    assert "computed on a step of" in outcome.err


@pytest.mark.parametrize("view", ["below:2", "largest"])
def test_a_view_of_a_continuous_sum_tells_the_step(view, panjer):
    assert "computed on a step of" in panjer("compound", "--summary", "--view", view, stdin=ONE + PAIR).err
