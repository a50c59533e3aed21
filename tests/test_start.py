"""A run imports only what it uses, since imports are most of the time of a small one."""

import json
import subprocess
import sys

import pytest

PROGRAM = """
import atexit, json, sys
from panjercli.__main__ import main
atexit.register(lambda: print(json.dumps(list(sys.modules)), file=sys.stderr))
main()
"""
LIBRARIES = ["scipy", "rich", "orjson", "matplotlib", "xlsxwriter", "distributed", "threadpoolctl", "numpy.ma"]
LIBRARIES += ["pandas", "polars"]
FEATURES = [
    "batch",
    "display",
    "spec.frames",
    "model.treaties",
    "model.multivariate",
    "reinsurance",
    "multivariate",
    "report.plots",
    "spec.workbook",
]


@pytest.mark.parametrize(
    ("command", "text", "unused"),
    [
        (
            "compound",
            "frequency: {family: poisson, mean: 3}\nseverity: {pmf: {1: 0.5, 2: 0.5}}",
            "panjercli.spec.table",
        ),
        ("individual", "q,amount\n0.1,1\n0.2,2\n", "yaml"),
    ],
)
def test_a_small_summary_loads_no_feature_that_it_does_not_use(command, text, unused, monkeypatch):
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    arguments = [sys.executable, "-c", PROGRAM, command, "--summary"]
    loaded = set(json.loads(subprocess.run(arguments, input=text, capture_output=True, text=True, check=True).stderr))
    assert "panjercli.pipeline" in loaded
    assert not loaded & {*LIBRARIES, *(f"panjercli.{name}" for name in FEATURES), unused}
