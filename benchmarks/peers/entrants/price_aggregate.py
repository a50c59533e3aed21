"""Prices lognormal lines by five distortions with aggregate, at its defaults, and prints the total's premiums.

The argument is JSON: each line's expected claims, mu and sigma; the distortions; and the level of the assets.
"""

import contextlib
import json
import math
import sys

from aggregate import Distortion, build

asked = json.loads(sys.argv[1])
units = (
    f"agg L{index} {claims} claims sev {math.exp(mu)} * lognorm {sigma} poisson"
    for index, (claims, mu, sigma) in enumerate(asked["lines"])
)
premiums = []
with contextlib.redirect_stdout(sys.stderr):
    book = build("port Book\n\t" + "\n\t".join(units))
    for name, parameter in asked["distortions"].items():
        distortion = (
            Distortion.ccoc(parameter / (1 + parameter)) if name == "cost_of_capital" else Distortion(name, parameter)
        )
        premiums.append(book.price(asked["level"], distortion, allocation="linear").price)
print(*premiums)
