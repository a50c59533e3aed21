"""For each line of JSON that gives a tower and the points to a layer: GEMAct's seconds, and each layer's premium."""

import contextlib
import json
import math
import sys
import time

from gemact.lossmodel import Frequency, Layer, LossModel, PolicyStructure, Severity

# The lattice of a layer's total is this many limits long, so that nothing wraps round.
LIMITS = 32

for request in map(json.loads, sys.stdin):
    with contextlib.redirect_stdout(sys.stderr):
        start, points = time.process_time(), request["points"]
        layers = [
            Layer(
                cover=layer["limit"],
                deductible=layer["attachment"],
                n_reinst=layer["reinstatements"]["count"],
                reinst_percentage=layer["reinstatements"]["rate"],
            )
            for layer in request["reinsurance"]
        ]
        model = LossModel(
            Severity(
                "lognormal", {"shape": request["severity"]["sigma"], "scale": math.exp(request["severity"]["mu"])}
            ),
            Frequency("poisson", {"mu": request["frequency"]["mean"]}),
            PolicyStructure(layers),
            aggr_loss_dist_method="fft",
            sev_discr_method="massdispersal",
            sev_discr_step=1,
            n_sev_discr_nodes=points + 1,
            n_aggr_dist_nodes=LIMITS * points,
        )
        seconds = time.process_time() - start
    print(seconds, *model.pure_premium_dist, flush=True)
