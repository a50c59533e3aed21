"""Amounts, layers and families as people say them, and as R, SciPy and the textbooks name them."""

import math

import pytest

from panjercli.model.counts import COUNTS
from panjercli.model.severities import SEVERITIES
from tests.test_generated import VALIDATOR, as_an_editor_reads

ONE = "frequency: {family: fixed, n: 1}\n"


def of_count(text):
    return f"frequency: {{{text}}}\nseverity: {{amount: 1}}"


def of_claim(text):
    return f"{ONE}severity: {{{text}}}"


def of_treaty(text, amount="10m"):
    return f"{ONE}severity: {{amount: {amount}}}\nreinsurance: [{{{text}}}]"


def mean_and_variance(panjer, spec):
    return panjer("moments", "--order", 2, stdin=spec).column("cumulant")


@pytest.mark.parametrize(
    ("spec", "mean", "variance"),
    [
        (of_count("distribution: pois, mu: 2k"), 2000, 2000),
        (of_count("family: nbinom, size: 4, mu: 10"), 10, 10 + 10**2 / 4),
        (of_count("family: negbin, mean: 10, sd: 4"), 10, 16),
        (of_count("family: negative_binomial, mean: 10, contagion: 6%"), 10, 10 + 0.06 * 10**2),
        (of_count("family: negative_binomial, mean: 10, contagion: 0"), 10, 10),
        (of_count("family: binomial, m: 10, q: 0.3"), 3, 2.1),
        (of_count("family: binom, size: 10, prob: 0.3"), 3, 2.1),
        (of_count("family: geom, prob: 0.2"), 4, 20),
        (of_count("distribution: mixed_poisson, mixing: {distribution: gamma, mean: 2, sd: 3}"), 2, 2 + 3**2),
        (of_claim("family: lnorm, meanlog: 0, sdlog: 1"), math.exp(0.5), math.e * (math.e - 1)),
        (of_claim("family: lognormal, mean: 1k, sd: 800"), 1000, 800**2),
        (of_claim("family: lognorm, median: 10, sigma: 1"), 10 * math.exp(0.5), 100 * math.e * (math.e - 1)),
        (of_claim("family: gamma, mean: 1000, sd: 300"), 1000, 300**2),
        (of_claim("family: gamma, alpha: 3, theta: 100"), 300, 3 * 100**2),
        (of_claim("family: exponential, theta: 500"), 500, 500**2),
        (of_claim("family: expon, scale: 500"), 500, 500**2),
        (of_claim("family: exp, rate: 1/500"), 500, 500**2),
        (of_claim("distribution: pareto, alpha: 3, theta: 2k"), 1000, 3 * 1000**2),
        (of_claim("family: pareto1, alpha: 3, theta: 2"), 3, 3),
        (of_claim("family: norm, mu: 5, sigma: 2"), 5, 4),
        (of_claim("pmf: {250K: 0.5, 1.5m: 0.5}"), 875_000, 625_000**2),
        (of_claim("mixture: [{weight: 1, distribution: unif, min: 0, max: 12}]"), 6, 12),
    ],
)
def test_each_set_of_parameters_has_its_moments_and_fits_the_schema(spec, mean, variance, panjer):
    assert mean_and_variance(panjer, spec) == pytest.approx([mean, variance], rel=1e-12, abs=0)
    VALIDATOR.validate(as_an_editor_reads(spec))


@pytest.mark.parametrize("name", ["Negative Binomial", "negative-binomial", "NegativeBinomial", "Neg Bin", "NBINOM"])
def test_a_name_ignores_case_spaces_and_hyphens(name, panjer):
    assert mean_and_variance(panjer, of_count(f"distribution: {name}, r: 2, beta: 3")) == [6, 24]


def test_the_name_of_a_parameter_ignores_case(panjer):
    assert mean_and_variance(panjer, of_claim("family: gamma, Mean: 8, SD: 2")) == [8, 4]


@pytest.mark.parametrize("registry", [COUNTS, SEVERITIES])
def test_each_other_name_of_a_family_leads_to_its_starter(registry, panjer):
    for alias, name in registry.aliases.items():
        assert f"{{family: {name}, " in panjer("init", alias).out


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (of_count("family: poisson, distribution: poisson, mean: 1"), "both family and distribution"),
        (of_count("family: nbinom, n: 4, p: 0.5"), "SciPy's n and p are size and prob"),
        (of_count("family: nbinon, mean: 1, size: 1"), "Did you mean nbinom?"),
        (of_count("family: geom, p: 0.5"), "starts at 1"),
        (of_count("family: hyper, m: 5, n: 3, k: 2"), "the failures in R"),
        (of_count("family: binomial, m: 5, n: 3, q: 0.1"), "gives n a second time"),
        (of_count("family: nbinom, mean: 1.21, sd: 1.1"), "a variance above its mean"),
        (of_count("family: nbinom, mean: 1, contagion: -0.1"), "0 or more"),
        (of_claim("family: Pareto, shape: 2, scale: 3"), "names two laws"),
        (of_claim("family: pareto, alpha: 2, scale: 3"), "names two laws"),
        (of_claim("family: gamma, alpha: 2, beta: 3"), "books disagree"),
        (of_claim("family: exp, lambda: 2"), "books disagree"),
        (of_claim("family: lognorm, s: 1, scale: 5"), "median and sigma"),
        (of_claim("family: lognormal, mean: 7, sigma: 1"), "not one full set"),
        (of_claim("family: lognormal, mean: 1, sd: 1m"), "1e+06 times its mean"),
        (of_claim("family: invgauss, mu: 1, scale: 5"), "mu·scale"),
        (of_claim("family: invgamma, a: 3"), "write scipy"),
    ],
)
def test_a_name_that_could_mislead_is_refused_by_the_program_and_explained(spec, words, panjer):
    assert words in panjer("check", stdin=spec).refusal()


@pytest.mark.parametrize(
    ("severity", "words"),
    [
        ("amount: 1,000,000", "comma"),
        ("amount: 1,5m", "comma"),
        ("data:\n  - 1,500", "comma"),
        ("pmf:\n    1,500: 1", "comma"),
        ("amount: $5m", "currency"),
        ("amount: EUR 5000", "currency"),
        ("amount: 1 000 000", "separators of thousands"),
        ("amount: 1/2m", "whole fraction"),
        ("amount: 5 million", "1.5m or 2bn"),
    ],
)
def test_what_is_not_a_number_is_refused_with_the_cause(severity, words, panjer):
    assert words in panjer("check", stdin=f"{ONE}severity:\n  {severity}").refusal()


def test_options_take_suffixes(panjer):
    spec = of_claim("pmf: {250k: 0.5, 1.5m: 0.5}")
    assert panjer("compound", "--at", "250k,1.5M", stdin=spec).column("cdf") == [0.5, 1]
    rows = panjer("compound", "--step", "125k", "--min", "0.25m", "--max", "500K", stdin=spec)
    assert rows.column("x") == [250_000, 375_000, 500_000]
    assert panjer("compound", "--view", "above:1m", "--summary", stdin=spec).measure("mean") == 750_000
    assert "comma" in panjer("compound", "--at", "1,000k", stdin=spec).refusal()


def test_a_name_that_looks_like_an_amount_stays_text(panjer):
    rows = panjer("reinsure", stdin=of_treaty("name: 5m, layer: 5m xs 2m")).rows()
    assert "5m" in [next(iter(row.values())) for row in rows]


@pytest.mark.parametrize(
    ("treaty", "ceded"),
    [
        ("layer: 5m xs 2m", 5e6),
        ("layer: 2m xs 9m", 1e6),
        ("layer: Unlimited XS 2M", 8e6),
        ("layer: 5mxs7.5m", 2.5e6),
        ("layer: 750k x 250k, share: 50%", 375_000),
        ("layer: 5m in excess of 6_000_000", 4e6),
        ("layer: 1m xs 0", 1e6),
        ("layer: 5m xs 6m, type: stop_loss", 4e6),
        ("layer: 5m xs 2m, aggregate_deductible: 1m, reinstatements: [1]", 4e6),
    ],
)
def test_a_layer_is_its_limit_in_excess_of_its_attachment(treaty, ceded, panjer):
    outcome = panjer("compound", "--summary", "--view", "ceded", stdin=of_treaty(treaty))
    assert (outcome.measure("mean"), outcome.err) == (ceded, "")
    VALIDATOR.validate(as_an_editor_reads(of_treaty(treaty)))


@pytest.mark.parametrize(
    ("treaty", "words", "fits_schema"),
    [
        ("layer: 5m xs 2m, limit: 5m", "limit is given by layer too", False),
        ("layer: 5m xs 2m, attachment: 1m", "attachment is given by layer too", False),
        ("layer: 5m xs 2m, type: quota_share, share: 0.5", "does not go with quota_share", False),
        ("layer: 5m", "such as 5m xs 2m", False),
        ("layer: [5m, 2m]", "such as 5m xs 2m", False),
        ("type: xl, attachment: 5m xs 2m", "under the key layer", False),
        ("layer: 5m xs 2m xs 1m", "one limit and its attachment", True),
        ("layer: 50% of 5m xs 2m", "its share", True),
        ("layer: 0 xs 2m", "the limit in reinsurance.0.layer is 0", True),
        ("layer: 5m xs unlimited", "the attachment in reinsurance.0.layer is 'unlimited'", True),
        ("layer: '5,000 xs 2,000'", "comma", True),
    ],
)
def test_a_layer_that_is_unclear_is_refused(treaty, words, fits_schema, panjer):
    assert words in panjer("check", stdin=of_treaty(treaty)).refusal()
    assert VALIDATOR.is_valid(as_an_editor_reads(of_treaty(treaty))) == fits_schema


@pytest.mark.parametrize(
    ("treaty", "setting"), [("layer: 5m xs 2m", "attachment=7m"), ("type: xl, attachment: 1m", "layer=5m xs 7m")]
)
def test_a_setting_overrides_a_layer_however_either_is_written(treaty, setting, panjer):
    outcome = panjer("compound", "--summary", "--set", f"reinsurance.0.{setting}", stdin=of_treaty(treaty))
    assert outcome.measure("mean") == 7e6


def test_a_layer_with_one_suffix_for_two_numbers_gets_a_warning(panjer):
    outcome = panjer("compound", "--summary", "--view", "ceded", stdin=of_treaty("layer: 5 xs 2m"))
    assert outcome.measure("mean") == 5
    assert "5 is read as 5 and no more" in outcome.err


COVERED = [
    ONE + "severity: {amount: 100}\ncoverage: TERMS",
    ONE + "severity: {frequency: {family: fixed, n: 1}, severity: {amount: 100}, coverage: TERMS}",
    "lines: [{frequency: {family: fixed, n: 1}, severity: {amount: 100}, coverage: TERMS}]",
    "policies: [{q: 0.5, amount: 100, coverage: TERMS}, {q: 0.25, severity: {amount: 200}, coverage: TERMS}]",
    "policies: {file: t.csv}\ncoverage: TERMS",
]


@pytest.mark.parametrize("spec", COVERED)
@pytest.mark.parametrize(
    ("inflation", "mean", "shown"),
    [("1.05", 205, "105%"), ("1", 200, "100%"), ("5", 600, "500%"), ("105%", 205, None), ("0.99", 199, None)],
)
def test_inflation_of_one_or_more_gets_one_warning_unless_in_percent(spec, inflation, mean, shown, panjer, folder):
    (folder / "t.csv").write_text("q,amount\n0.5,200\n")
    outcome = panjer("compound", "--summary", stdin=spec.replace("TERMS", f"{{inflation: {inflation}}}"))
    assert outcome.measure("mean") == mean
    assert [f"read as {shown}" in line for line in outcome.err.splitlines()] == [True] * bool(shown)
