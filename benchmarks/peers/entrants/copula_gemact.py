"""For each line of JSON that gives lines under a t copula: GEMAct's seconds, and its quantiles of their total.

Its aggregation takes no compound line, so each comes from its FFT as a table. Only the Monte Carlo is timed.
"""

import contextlib
import json
import math
import sys
import time

import numpy as np
from gemact.calculators import LossModelCalculator
from gemact.lossaggregation import Copula, LossAggregation, Margins
from gemact.lossmodel import Frequency, Severity

POINTS, STEP = 2**14, 200


def table(line: dict) -> dict:
    severity = Severity("lognormal", {"shape": line["severity"]["sigma"], "scale": math.exp(line["severity"]["mu"])})
    count = Frequency("poisson", {"mu": line["frequency"]["mean"]})
    claims = severity.discretize("massdispersal", POINTS, STEP)
    cdf = LossModelCalculator.fast_fourier_transform(claims, count, POINTS, STEP, False, 0)["cdf"]
    return {"nodes": STEP * np.arange(POINTS, dtype=float), "cumprobs": np.maximum.accumulate(abs(cdf)) / cdf.max()}


for request in map(json.loads, sys.stdin):
    with contextlib.redirect_stdout(sys.stderr):
        lines, copula = request["lines"], request["copula"]
        matrix = np.where(np.eye(len(lines)), 1, copula["correlation"])
        joined = Copula("tstudent", {"corr": matrix, "df": copula["df"]})
        margins = Margins(["pwc"] * len(lines), list(map(table, lines)))
        start = time.process_time()
        total = LossAggregation(joined, margins, n_sim=request["years"], random_state=1)
        quantiles = total.ppf(np.array(request["levels"]))
        seconds = time.process_time() - start
    print(seconds, *quantiles, flush=True)
