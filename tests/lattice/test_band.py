import math
from fractions import Fraction

import numpy as np
import pytest

from panjercli import pipeline
from panjercli.inputs import Inputs
from panjercli.lattice.lattice import Aggregate, Lattice
from panjercli.lattice.policies import LatticePolicies, Rows
from panjercli.lattice.term import FAINT
from panjercli.lattice.total import LatticeTotal
from panjercli.numerics.fourier import Circle

COUNTS = [
    {"family": "poisson", "mean": 100},
    {"family": "negative_binomial", "mean": 2000, "size": 200},
    {"family": "binomial", "n": 300, "prob": 0.9},
]


def total_of(frequency, severity, cut=1000):
    with pipeline.numerics():
        risk = pipeline.load(Inputs({"frequency": frequency, "severity": severity})).risk
        return Lattice(Aggregate(risk.terms()), Fraction(1), "nearest").total(cut)


@pytest.mark.parametrize("frequency", COUNTS)
@pytest.mark.parametrize("rate", [0.0, 2.0**-10, -(2.0**-9)])
def test_the_spectrum_is_faint_beyond_the_band_and_unchanged_within_it(frequency, rate):
    total = total_of(frequency, {"family": "lognormal", "mu": 3, "sigma": 1})
    with pipeline.numerics():
        narrow = Circle(2**14, total.band(rate))
        whole, within = (total.spectrum(rate, circle).logs for circle in (Circle(2**14), narrow))
    assert narrow.count < len(whole) / 4
    assert whole.real[narrow.count :].max() < FAINT
    assert np.exp(within) == pytest.approx(np.exp(whole[: narrow.count]), abs=1e-14)


def test_claims_that_favour_even_amounts_keep_the_whole_circle():
    pmf = {amount: (0.0001 if amount % 2 else 0.0199) for amount in range(1, 101)}
    with pipeline.numerics():
        assert total_of(COUNTS[0], {"pmf": pmf}).band(0.0) == math.pi


def assert_faint_beyond_the_band(total, rate):
    with pipeline.numerics():
        whole, count = total.spectrum(rate, Circle(2**17)).logs.real, Circle(2**17, total.band(rate)).count
    last = np.flatnonzero(whole > FAINT).max()
    assert last < count <= 4 * last + 32


@pytest.mark.parametrize("rate", [0.0, -(2.0**-14)])
def test_the_band_of_a_long_skew_severity_is_close_to_its_last_frequency(rate):
    severity = {"family": "lognormal", "mu": 3, "sigma": 2}
    assert_faint_beyond_the_band(total_of(COUNTS[0], severity, 2**15), rate)


@pytest.mark.parametrize("rate", [0.0, 2.0**-8, -(2.0**-8)])
@pytest.mark.parametrize("odd", [0.5, 0.001], ids=["any amounts", "nearly all even"])
def test_the_band_of_a_long_table_holds_every_frequency_that_counts(rate, odd):
    random, policies = np.random.default_rng(1), 20_000
    amounts = np.sort(2 * random.integers(1, 50, policies) + (random.random(policies) < odd))
    q = random.uniform(0.01, 0.05, policies)
    rows = Rows(amounts, q[None], 1 - q, np.ones(policies))
    assert_faint_beyond_the_band(LatticeTotal([LatticePolicies(rows)], 100), rate)
