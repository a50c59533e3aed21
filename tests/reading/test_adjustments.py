"""`multiplier`, `shift` and `given`, coverage inside a mixture, and the weight of a splice, against sums by hand."""

import json
import math

import pytest

from tests.reading.test_portfolio import ONE, law
from tests.test_generated import VALIDATOR, as_an_editor_reads

TWO_COINS = "frequency: {family: binomial, n: 2, prob: 0.5}, severity: {amount: 3}"


def near(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("severity", "expected"),
    [
        ("{data: [1, 2, 3, 4], given: {above: 15, up_to: 35}, shift: 5, multiplier: 10}", {25: 0.5, 35: 0.5}),
        ("{data: [1, 3, 4], multiplier: 0.1, given: {up_to: 0.3}}", {0.1: 0.5, 0.3: 0.5}),
        ("{amount: 5, shift: -7}", {-2: 1}),
        ("{family: lomax, shape: 1, scale: 1, multiplier: 0, shift: 2}", {2: 1}),
        ("{pmf: {1: 0.5, 2: 0.5}, multiplier: 100}\ncoverage: {deductible: 150}", {0: 0.5, 50: 0.5}),
        (f"{{{TWO_COINS}, multiplier: 2}}", {0: 0.25, 6: 0.5, 12: 0.25}),
        (f"{{{TWO_COINS}, shift: 1, given: {{above: 1}}}}", {4: 2 / 3, 7: 1 / 3}),
        (
            "{mixture: [{weight: 0.5, amount: 4, multiplier: 10, coverage: {limit: 15}}, {weight: 0.5, amount: 40}], "
            "shift: 1}",
            {16: 0.5, 41: 0.5},
        ),
        ("{mixture: [{weight: 1, data: [1, 5], coverage: {deductible: 2, counts: payments}}]}", {3: 1}),
        (f"{{mixture: [{{weight: 1, {TWO_COINS}, coverage: {{limit: 2}}}}]}}", {0: 0.25, 2: 0.5, 4: 0.25}),
        ("{splice: {at: 2, body: {data: [1, 2, 3, 4]}, tail: {amount: 1, shift: 8}}}", {1: 0.25, 2: 0.25, 9: 0.5}),
        (f"{{splice: {{at: 3, body: {{{TWO_COINS}}}, tail: {{amount: 9}}}}}}", {0: 0.25, 3: 0.5, 9: 0.25}),
    ],
)
def test_an_adjusted_claim_has_the_law_worked_by_hand(severity, expected, panjer):
    text = f"{ONE}severity: {severity}"
    VALIDATOR.validate(as_an_editor_reads(text))
    assert law(panjer("compound", stdin=text)) == near(expected)


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("policies: [{q: 0.5, severity: {family: uniform, min: 0, max: 6, shift: 1}}]", 2, 5.5),
        ("policies: [{q: 0.5, amount: 1}]\nmixing: {family: exponential, mean: 1, multiplier: 2, shift: 2}", 2, 3),
        ("frequency: {family: fixed, n: 1, shift: 1}\nseverity: {scipy: expon, multiplier: 2, shift: 1}", 6, 8),
        (
            ONE + "dimensions: [a, b]\nseverity: {each: {a: {data: [0, 1], multiplier: 4}, b: {amount: 1, shift: 2}}}",
            5,
            4,
        ),
        (
            ONE + "dimensions: [a, b]\nseverity: {multiplier: 2, mixture: "
            "[{weight: 0.5, amount: [1, 2]}, {weight: 0.5, each: {a: {amount: 1}}}]}",
            4,
            4,
        ),
    ],
)
def test_adjustments_hold_wherever_a_severity_stands(text, mean, variance, panjer):
    VALIDATOR.validate(as_an_editor_reads(text))
    outcome = panjer("compound", "--summary", stdin=text)
    assert [outcome.measure("mean"), outcome.measure("sd") ** 2] == near([mean, variance])


def test_a_shifted_gamma_factor_gives_the_delaporte_count(panjer):
    text = "frequency: {family: mixed_poisson, mixing: {family: exponential, mean: 1, shift: 2}}\nseverity: {amount: 1}"
    expected = [sum(math.exp(-2) * 2**k / math.factorial(k) / 2 ** (n - k + 1) for k in range(n + 1)) for n in range(4)]
    assert panjer("compound", stdin=text).column("pmf")[:4] == near(expected, 1e-10)


def test_a_splice_whose_body_ends_before_the_join_warns_that_its_tail_is_unused(panjer):
    outcome = panjer("compound", stdin=ONE + "severity: {splice: {at: 5, body: {amount: 1}, tail: {amount: 9}}}")
    assert "the tail is never used" in outcome.err


def test_a_family_with_an_atom_is_priced_and_bounded_as_its_closed_form_says(panjer):
    # With gb = 1, P(Y > y) = 2^(−y/100) below 300.
    text = "frequency: {family: poisson, mean: 2}\nseverity: {family: mbbefd, b: 0.125, g: 8, max: 300}\n"
    price = panjer("reinsure", stdin=text + "reinsurance: [{layer: 500 xs 100}]").column("mean")[1]
    assert price == near(2 * 100 / math.log(2) * (1 / 2 - 1 / 8), 1e-9)
    options = ("--summary", "--bounds", "--view", "largest", "--quantiles", "0.5", "--format", "json")
    found = json.loads(panjer("compound", *options, stdin=text).out)["quantiles"][0]
    assert found["var"] == near(-100 * math.log2(math.log(2) / 2), 1e-9)
    assert found["var_lower"] <= found["var"] <= found["var_upper"]


@pytest.mark.parametrize(
    ("severity", "words"),
    [
        ("{amount: 1, multiplier: -1}", "severity.multiplier is -1"),
        ("{amount: 1e90, multiplier: 1e90}", "too large or too small"),
        ("{family: exponential, mean: 1, shift: 1e20}", "lost in round-off"),
        ("{family: exponential, mean: 1, multipler: 2}", "multiplier"),
        ("{amount: 1, given: {}}", "needs above, up_to or both"),
        ("{amount: 1, given: {above: 1}}", "leaves no claims"),
        ("{amount: 1, given: {above: 2, up_to: 2}}", "must be more than above"),
        ("{amount: 1, coverage: {limit: 2}}", "on an entry of a mixture"),
        ("{amount: [1, 2], shift: 1}\ndimensions: [a, b]", "under each"),
        ("{mixture: [{weight: 1, amount: [1, 2], coverage: {limit: 1}}]}\ndimensions: [a, b]", "Use an xl treaty"),
        ("{family: mbbefd, b: 2, g: 0.5}", "severity.g is 0.5"),
        ("{family: pert, min: 1, mode: 5, max: 3}", "the mode 5"),
        ("{family: loggamma, shape: 500, rate: 1}", "mean of the logarithm"),
        ("{family: piecewise_pareto, thresholds: [2, 1], shapes: [1, 2]}", "thresholds.1 is 1, but must be above"),
        ("{family: piecewise_pareto, thresholds: [1, 2], shapes: [1]}", "one shape for each threshold"),
        ("{family: piecewise_pareto, thresholds: [1, 2], shapes: [1, 0]}", "a last shape"),
        ("{histogram: {breaks: [0, 1], probabilities: [0.5, 0.5]}}", "one entry more"),
        ("{histogram: {breaks: [0, 1, 2], probabilities: [1, 2]}}", "normalize: true"),
        ("{family: gamma, quantiles: {0.5: 10}}", "exactly two"),
        ("{family: gamma, quantiles: {0.1: 10, 0.9: 5}}", "must rise"),
        ("{family: gamma, quantiles: {0.1: 1, 0.9: 1.000000001}}", "no gamma distribution"),
        ("{family: lognormal, quantiles: {5: 10, 95: 50}}", "such as 0.95 or 95%"),
        ("{family: lognormal, quantiles: {0.5: 1, 0.51: 1e9}}", "need a sigma"),
    ],
)
def test_a_severity_that_cannot_be_is_refused_with_its_line(severity, words, panjer):
    message = panjer("check", stdin=f"{ONE}severity: {severity}").refusal()
    assert ":2: " in message
    assert words in message
