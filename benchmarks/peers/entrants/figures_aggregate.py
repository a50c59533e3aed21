"""For each line that names a model: the seconds that aggregate takes at its defaults, and its VaRs and TVaRs."""

import contextlib
import math
import sys
import time

from aggregate import build
from serving import QUANTILES

PROGRAMS = {
    "few": f"agg Few 2 claims sev {math.exp(9)} * lognorm 2 poisson",
    "limited": f"agg Limited 1.5 claims 2000000 xs 0 sev {math.exp(8)} * lognorm 2.3 mixed gamma {8**-0.5}",
    "many": "agg Many 100 claims sev lognorm 2 poisson",
}

for line in sys.stdin:
    with contextlib.redirect_stdout(sys.stderr):
        start = time.process_time()
        total = build(PROGRAMS[line.strip()])
        figures = [float(figure) for p in QUANTILES for figure in (total.q(p), total.tvar(p))]
        seconds = time.process_time() - start
    print(seconds, *figures, flush=True)
