"""Laws are checked against direct convolution, one policy at a time."""

import json
from functools import reduce

import numpy as np
import pytest
from scipy import stats

from panjercli.model.viewing import viewed
from panjercli.reading.portfolio import read_portfolio
from panjercli.spec.nodes import Node, Raw

POINTS = 60
N = np.arange(POINTS)
CLAIM = {"pmf": {1: 0.75, 3: 0.25}}
GAMMA = {"family": "gamma", "mean": 1, "cv": 0.5}


def product(laws):
    return reduce(lambda left, right: np.convolve(left, right)[:POINTS], laws, np.eye(1, POINTS)[0])


def compound(counts, claim):
    one, power, total = np.bincount(list(claim), list(claim.values())), product([]), np.zeros(POINTS)
    for chance in counts:
        total, power = total + chance * power, product([power, one])
    return total


@pytest.fixture
def pmf(panjer):
    def run(spec, *options):
        found = panjer("individual", "--step", 1, "--max", 25, *options, stdin=json.dumps(spec)).column("pmf")
        return pytest.approx(found, rel=1e-9, abs=1e-18)

    return run


def portfolio(spec):
    def raw(value):
        if isinstance(value, dict):
            return Raw({str(key): raw(entry) for key, entry in value.items()}, "spec")
        return Raw(list(map(raw, value)) if isinstance(value, list) else str(value), "spec")

    with np.errstate(all="ignore"):
        return read_portfolio(Node(raw(spec)), "spec")


POISSON, BINOMIAL, NEGATIVE = stats.poisson.pmf(N, 0.4), stats.binom.pmf(N, 2, 0.3), stats.nbinom.pmf(N, 1.5, 0.8)
FREQUENCIES = [
    ({"family": "poisson", "mean": 0.4}, POISSON),
    ({"family": "binomial", "n": 2, "prob": 0.3}, BINOMIAL),
    ({"family": "negative_binomial", "r": 1.5, "beta": 0.25}, NEGATIVE),
    ({"family": "delaporte", "lambda": 0.4, "r": 1.5, "beta": 0.25}, product([POISSON, NEGATIVE])),
    ({"pmf": [0.5, 0.2, 0.3]}, [0.5, 0.2, 0.3]),
    ({"pmf": [0.5, 0, 0.5], "thinning": 0.5}, [0.625, 0.25, 0.125]),
    ({"family": "poisson", "mean": 0.4, "p0": 0.9}, np.append(0.9, 0.1 * POISSON[1:] / (1 - POISSON[0]))),
]


@pytest.mark.parametrize(("frequency", "counts"), FREQUENCIES, ids=[str(pair[0]) for pair in FREQUENCIES])
def test_each_policy_of_a_row_has_the_rows_frequency(frequency, counts, pmf):
    rows = [{"count": lives, "frequency": frequency, "severity": CLAIM} for lives in (2, 0, 1)]
    rows += [{"frequency": frequency, "amount": 2}, {"q": 0.1, "amount": 5}]
    laws = [compound(counts, CLAIM["pmf"])] * 3 + [compound(counts, {2: 1}), compound([0.9, 0.1], {5: 1})]
    assert product(laws)[:26] == pmf({"policies": rows})


def test_like_rows_are_one_term_and_share_one_severity_in_any_view():
    spellings = [CLAIM, {"pmf": {3: "25%", 1: "3/4"}}, {"data": [1, 1, 3, 1]}]
    rows = [{"q": q, "severity": claim} for q in (0.1, 0.2) for claim in spellings]
    rows += [{"frequency": {"family": "poisson", "mean": mean}, "severity": CLAIM} for mean in (1, 2)]
    rows += [{"q": 0.3, "severity": {"pmf": {7: 1}}}]
    read = portfolio({"policies": rows})
    for each in (read, viewed(read, "above:2")):
        table, *terms = each.risk.terms()
        assert (table.q[-1], table.amount[-1]) == (0.3, 7)
        assert [term.expected_claims() for term in terms] == pytest.approx([0.3, 0.6, 3], rel=1e-12, abs=0)
        assert len({id(term.severity) for term in terms}) == 1


def test_a_continuous_severity_that_is_written_twice_is_one_object_unless_its_coverage_differs():
    rows = [{"q": 0.1, "severity": GAMMA}, {"q": 0.1, "severity": dict(reversed(GAMMA.items()))}]
    rows.append(rows[0] | {"coverage": {"limit": 2}})
    assert [group.rows.tolist() for group in portfolio({"policies": rows}).risk.classes] == [[0, 1], [2]]


def test_a_coverage_applies_on_a_row_beside_the_rows_and_to_a_table(pmf, folder):
    coverage, rows = {"deductible": 2, "limit": 4}, [{"q": 0.5, "amount": amount} for amount in (2, 5, 9)]
    (folder / "t.csv").write_text("q,amount\n0.5,2\n0.5,5\n0.5,9\n")
    expected = product([compound([0.5, 0.5], {paid: 1}) for paid in (3, 4)])[:26]
    assert expected == pmf({"policies": [row | {"coverage": coverage} for row in rows]})
    assert expected == pmf({"policies": rows, "coverage": coverage})
    assert expected == pmf({"policies": {"file": "t.csv"}, "coverage": coverage})


ROWS = [
    {"count": 4, "q": 0.1, "amount": 2},
    {"q": 0.5, "severity": CLAIM},
    {"count": 2, "frequency": {"family": "poisson", "mean": 0.3}, "amount": 4},
]
RATES = [(0.4, {2: 1}), (0.5, CLAIM["pmf"]), (0.6, {4: 1})]


def mixed(factors, weights, claim=lambda amount: amount):
    def given(factor):
        rates = [(factor * rate * p, claim(amount)) for rate, law in RATES for amount, p in law.items()]
        return product([compound(stats.poisson.pmf(N, rate), {amount: 1}) for rate, amount in rates])

    return sum(weight * given(factor) for factor, weight in zip(factors, weights, strict=True))[:26]


@pytest.mark.parametrize(
    ("view", "claim"),
    [
        ("gross", lambda y: y),
        ("count", lambda y: 1),
        ("below:2", lambda y: y * (y <= 2)),
        ("above:2", lambda y: y * (y > 2)),
    ],
)
def test_given_the_factor_policies_have_independent_poisson_claims(view, claim, pmf):
    spec = {"policies": ROWS, "mixing": {"pmf": {0.5: 0.8, 3: 0.2}}}
    assert mixed([0.5, 3], [0.8, 0.2], claim) == pmf(spec, "--view", view)


def test_a_continuous_factor_is_integrated_out(pmf):
    nodes, weights = np.polynomial.legendre.leggauss(16)
    assert mixed(nodes + 1, weights / 2) == pmf({"policies": ROWS, "mixing": {"family": "uniform", "min": 0, "max": 2}})


def test_the_largest_claim_under_a_gamma_factor_follows_its_laplace_transform(pmf):
    cdf = (1 + 0.25 * np.array([1.5, 1.125, 0.725, 0.6] + [0] * 22)) ** -4
    assert np.diff(cdf, prepend=0) == pmf({"policies": ROWS, "mixing": GAMMA}, "--view", "largest")


@pytest.mark.parametrize("method", ["auto", "depril", "fft", "convolution"])
def test_sectors_with_gamma_factors_are_independent_negative_binomial_sums(method, panjer, folder):
    (folder / "t.csv").write_text("pd,ead,lgd\n0.1,4,0.5\n0.3,4,0.75\n")
    spec = {"lines": [{"policies": {"file": "t.csv"}, "mixing": GAMMA}] * 2}
    expected = compound(stats.nbinom.pmf(N, 8, 1 / 1.1), {2: 0.25, 3: 0.75})[:26]
    found = panjer("individual", "--max", 25, "--method", method, stdin=json.dumps(spec)).column("pmf")
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- {q: 0.1, frequency: {pmf: [1]}, amount: 1}", ":3: policies.1 has both q and frequency"),
        ("- {amount: 1}", ":3: policies.1 needs the key q"),
        ("- {q: 1.5, severity: {amount: 1}}", ":3: policies.1.q is 1.5"),
        ("- {count: 2.5, frequency: {pmf: [1]}, amount: 1}", ":3: policies.1.count is 2.5"),
        ("- {count: 0, q: 0, severity: {pmf: {1: 0.5}}}", ":3: policies.1.severity.pmf adds up to 0.5"),
        (
            "- {frequency: {family: fixed, n: 2}, amount: 1}\nmixing: {amount: 1}",
            ":3: policies.1.frequency is exactly 2",
        ),
        ("- {q: 0.1, amount: 1, coverage: {limit: 1}}\ncoverage: {limit: 2}", ":3: policies.1.coverage is a second"),
        ("mixing: {family: normal, mean: 1, sd: 0.1}", ":3: mixing can be negative"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(text, message, panjer):
    assert message in panjer("individual", stdin="policies:\n- {q: 0.1, amount: 1}\n" + text).refusal()
