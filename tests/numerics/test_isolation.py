"""Each program runs in a fresh interpreter, so that modules are imported and caches filled under its settings."""

import decimal
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

import panjercli
from panjercli.numerics.isolation import isolated

UNUSUAL = """
for context in (decimal.DefaultContext, decimal.getcontext()):
    context.prec, context.rounding, context.Emax, context.Emin = 2, decimal.ROUND_UP, 3, -3
    context.traps = dict.fromkeys(context.traps, True)
np.seterr(all="raise")
scipy.special.seterr(all="raise")
np.set_printoptions(precision=1, legacy="1.13", formatter={"all": lambda _: "?"})
warnings.simplefilter("error")
"""
PROGRAM = """
import decimal, json, warnings
import numpy as np, scipy.special
SETTINGS
def settings():
    return repr([decimal.getcontext(), np.geterr(), scipy.special.geterr(), np.get_printoptions(), warnings.filters])

before = settings()
import panjercli

line = {"frequency": {"family": "poisson", "mean": np.float64(7) / 3}, "severity": {"pmf": {1234: 0.3, 2468: 0.7}}}
gamma = line | {"severity": {"family": "gamma", "shape": 900, "scale": 1}, "grid": {"step": 50}}
results = [
    panjercli.solve(gamma, return_periods=[237], bounds=True),
    panjercli.reinsure(line | {"reinsurance": [{"type": "stop_loss", "attachment": 4936}]}),
    panjercli.joint(line, of=["gross", "count"]),
    panjercli.joint(line, of=["gross", "count"], conditional_moments="count"),
    panjercli.allocate({"lines": [line, line]}),
    panjercli.moments(gamma, 6),
    panjercli.transform(line),
]
print(json.dumps([result.to_dict() for result in results], default=np.ndarray.tolist))
print([row.total_variation for row in panjercli.compare(line, ["panjer", "normal"]).rows][1].hex())
assert settings() == before
"""


def printed(settings):
    ended = subprocess.run([sys.executable, "-c", PROGRAM.replace("SETTINGS", settings)], capture_output=True)
    assert (ended.returncode, ended.stderr.decode()) == (0, "")
    return ended.stdout


def test_a_callers_settings_change_no_digit_and_are_left_as_they_were():
    assert printed(UNUSUAL) == printed("")


def test_the_sd_does_not_follow_a_callers_decimal_precision():
    spec = {"frequency": {"family": "poisson", "mean": 2}, "severity": {"amount": 1234}}
    with decimal.localcontext(prec=2):
        assert panjercli.solve(spec, summary=True).moments.sd == pytest.approx(1234 * 2**0.5, rel=1e-15, abs=0)


def test_a_refusal_leaves_the_callers_settings():
    with decimal.localcontext(prec=2), np.errstate(all="raise"):
        with pytest.raises(panjercli.InputError):
            panjercli.solve({})
        assert (decimal.getcontext().prec, np.geterr()["under"]) == (2, "raise")


def test_calls_that_overlap_in_two_threads_leave_the_warning_filters():
    before, entered, released = list(warnings.filters), threading.Event(), threading.Event()

    @isolated()
    def outlast():
        entered.set()
        released.wait()

    other = threading.Thread(target=outlast)
    with isolated():
        other.start()
        entered.wait()
    released.set()
    other.join()
    assert warnings.filters == before
