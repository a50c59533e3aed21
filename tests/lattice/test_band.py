import math
from fractions import Fraction

import numpy as np
import pytest

from panjercli import pipeline
from panjercli.inputs import Inputs
from panjercli.lattice.lattice import Aggregate, Lattice
from panjercli.lattice.term import FAINT
from panjercli.numerics.fourier import Circle

COUNTS = [
    {"family": "poisson", "mean": 100},
    {"family": "negative_binomial", "mean": 2000, "size": 200},
    {"family": "binomial", "n": 300, "prob": 0.9},
]


def total_of(frequency, severity):
    with pipeline.numerics():
        risk = pipeline.load(Inputs({"frequency": frequency, "severity": severity})).risk
        return Lattice(Aggregate(risk.terms()), Fraction(1), "nearest").total(1000)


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
