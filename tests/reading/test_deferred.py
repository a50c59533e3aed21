"""Reading a spec computes nothing, even where a claim is a sum whose own law will be needed."""

import subprocess
import sys

import pytest

from tests.reading.test_portfolio import ONE

SUM = "frequency: {family: poisson, mean: 2}, severity: {pmf: {1: 0.5, 2: 0.5}}"
MIXED = f"{{family: mixed_poisson, mixing: {{{SUM}}}, max: 50, thinning: 0.5}}"
SPECS = [
    f"{ONE}severity: {{{SUM}}}\ncoverage: {{deductible: 1}}",
    f"{ONE}severity: {{{SUM}}}\ncoverage: {{deductible: 1, counts: payments}}",
    f"{ONE}severity: {{mixture: [{{weight: 0.5, {SUM}}}, {{weight: 0.5, amount: 3}}]}}",
    f"{ONE}severity: {{splice: {{at: 3, body: {{{SUM}}}, tail: {{amount: 5}}, tail_weight: 0.1}}}}",
    f"frequency: {MIXED}\nseverity: {{amount: 1}}",
    f"frequency: {{family: compound, primary: {MIXED}, secondary: {{family: fixed, n: 2}}}}\nseverity: {{amount: 1}}",
    f"policies: [{{q: 0.1, amount: 1}}]\nmixing: {{{SUM}}}",
    f"policies: [{{q: 0.1, amount: 1}}, {{q: 0.2, severity: {{{SUM}}}}}]\nmixing: {{amount: 2}}",
    f"lines: [{{policies: [{{q: 0.1, severity: {{{SUM}}}, coverage: {{limit: 2}}}}]}}]",
    f"dimensions: [a, b]\n{ONE}severity: {{each: {{a: {{{SUM}, coverage: {{limit: 1}}}}, b: {{amount: 1}}}}}}",
]
PROGRAM = """
import sys
import yaml
from panjercli.reading.portfolio import read_portfolio
from panjercli.spec.nodes import Node
from panjercli.spec.parse import from_python
for text in sys.argv[1:]:
    read_portfolio(Node(from_python(yaml.safe_load(text), "spec")), "spec")
print(*sys.modules)
"""


def test_reading_a_sum_loads_no_solver():
    run = subprocess.run([sys.executable, "-c", PROGRAM, *SPECS], capture_output=True, text=True, check=True)
    assert not {"panjercli.lattice", "panjercli.solvers", "panjercli.compute"} & set(run.stdout.split())


@pytest.mark.parametrize("text", SPECS)
def test_what_waited_for_a_sum_is_computed(text, panjer):
    assert panjer("compound", "--summary", stdin=text).measure("mean") > 0


def test_an_error_that_waited_for_a_sum_names_its_line(panjer):
    coins = "frequency: {family: fixed, n: 2}, severity: {amount: 3}"
    outcome = panjer("compound", stdin=f"{ONE}severity: {{{coins}}}\ncoverage: {{deductible: 6, counts: payments}}")
    assert ":3: coverage.counts is payments, but no loss exceeds the deductible" in outcome.err
