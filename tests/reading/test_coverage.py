"""Coverage and the composite severities, against sums done by hand."""

import math

import pytest

from tests.reading.test_portfolio import ONE, law

LOSSES = "{pmf: {100: 0.5, 200: 0.25, 1000: 0.25}}\ncoverage: "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LOSSES + "{inflation: 10%, deductible: 100}", {10: 0.5, 120: 0.25, 1000: 0.25}),
        (LOSSES + "{inflation: 10%, deductible: 110, counts: payments}", {110: 0.5, 990: 0.5}),
        (LOSSES + "{inflation: 10%, deductible: 110, franchise: true, limit: 500}", {0: 0.5, 220: 0.25, 500: 0.25}),
        (LOSSES + "{deductible: 150, max_covered_loss: 450, coinsurance: 0.7}", {0: 0.5, 35: 0.25, 210: 0.25}),
        (
            "{mixture: [{weight: 1, amount: -2}, {weight: 3, data: [1, 2]}], normalize: true}",
            {-2: 0.25, 1: 0.375, 2: 0.375},
        ),
        (
            "{splice: {at: 2, body: {data: [1, 2, 3]}, tail: {data: [2, 5]}, tail_weight: 0.2}}",
            {1: 0.4, 2: 0.4, 5: 0.2},
        ),
        ("{frequency: {family: binomial, n: 2, prob: 0.5}, severity: {amount: 3}}", {0: 0.25, 3: 0.5, 6: 0.25}),
    ],
)
def test_a_payment_has_the_law_worked_by_hand(text, expected, panjer):
    assert law(panjer("compound", stdin=f"{ONE}severity: {text}")) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_far_deductible_keeps_the_digits_of_an_exponential_excess(panjer):
    text = "severity: {family: exponential, mean: 1}\ncoverage: {deductible: 460, counts: payments}\ngrid: {step: 1}"
    outcome = panjer("compound", "--discretization", "round_up", "--at", "1,30", stdin=ONE + text)
    assert outcome.column("sf") == pytest.approx([math.exp(-1), math.exp(-30)], rel=1e-10, abs=0)


def test_a_kink_beside_a_cell_edge_is_integrated_exactly(panjer):
    text = "severity: {scipy: triang, c: 0.3001, scale: 10}\ngrid: {step: 1, discretization: round_up}"
    outcome = panjer("compound", "--at", "3,4", stdin=ONE + text)
    assert outcome.column("cdf") == pytest.approx([9 / 30.01, 1 - 36 / 69.99], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LOSSES + "{deductible: 5, max_covered_loss: 5}", "must be above the deductible"),
        (LOSSES + "{deductible: 1000, counts: payments}", "no loss exceeds"),
        ("{family: pareto, shape: 2, scale: 1}", "pareto1"),
        ("{scipy: gamma, a: -1}", "does not allow"),
        ("{scipy: poisson, mu: 1}", "not a continuous law"),
        ("{family: willmot, numerator: [1], denominator: [1]}", "gives no density"),
        ("{family: willmot, numerator: [-1, -1], denominator: [0, 1]}", "infinite near 0"),
        ("{splice: {at: 2, body: {amount: 3}, tail: {amount: 3}, tail_weight: 0.5}}", "no probability at or below 2"),
    ],
)
def test_terms_that_give_no_law_are_refused(text, words, panjer):
    assert words in panjer("compound", stdin=f"{ONE}severity: {text}").refusal()
