"""How a peer written in Python is run. Its script imports nothing of panjer's, since it runs in another environment.

`SCRIPT WORK` computes one law and prints its quantiles. With no argument, the script answers each line of its input
with one line: `time WORK`, `save WORK FILE` (the pmf from 0, as doubles), or `default WORK`.
"""

from __future__ import annotations

import contextlib
import io
import logging
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np

QUANTILES = (0.5, 0.9, 0.95, 0.99, 0.995, 0.999)
FIVE_AMOUNTS = {1: 0.4, 2: 0.3, 3: 0.1, 5: 0.1, 10: 0.1}
TEN_AMOUNTS = dict(enumerate((0.15, 0.2, 0.25, 0.125, 0.075, 0.05, 0.05, 0.05, 0.025, 0.025), start=1))

Laws = dict[str, Callable[[], np.ndarray]]
Defaults = dict[str, Callable[[], float]]


def from_zero(amounts: dict[int, float]) -> np.ndarray:
    return np.bincount(list(amounts), list(amounts.values()))


def _at_defaults(quantile: Callable[[], float]) -> str:
    """The 99.9% quantile or the error, with a mark if the peer warned in any way."""
    said = io.StringIO()
    handler = logging.StreamHandler(said)
    handler.setLevel(logging.WARNING)
    logging.root.addHandler(handler)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            answer = f"{quantile():.10g}"
        except Exception as error:
            return f"error: {' '.join(str(error).split())}"
        finally:
            logging.root.removeHandler(handler)
    return answer + (" warned" if caught or said.getvalue() else "")


def serve(laws: Laws, defaults: Defaults) -> None:
    if len(sys.argv) > 1:
        print(np.searchsorted(np.cumsum(laws[sys.argv[1]]()), QUANTILES))
        return
    for line in sys.stdin:
        with contextlib.redirect_stdout(sys.stderr):
            match line.rstrip("\n").split(" ", 2):
                case ["time", work]:
                    start = time.process_time()
                    laws[work]()
                    answer = str(time.process_time() - start)
                case ["save", work, path]:
                    np.asarray(laws[work](), float).tofile(path)
                    answer = "saved"
                case ["default", work]:
                    answer = _at_defaults(defaults[work])
        print(answer, flush=True)
