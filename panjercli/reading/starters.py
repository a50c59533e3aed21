"""Commented specs to start from, one for each kind of risk and for each family."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError, advice, quoted
from ..model.counts import COUNTS
from ..model.severities import SEVERITIES
from ..model.treaties import TREATIES

_GRID = """
# The grid is chosen for you. To set any of it, remove the # signs.
# grid:
#   step: 100
#   tolerance: 1e-4    # of the VaR and TVaR, when the step is chosen
#   tail: 1e-12        # the table stops when this much probability is left
"""
_AMOUNTS = """\
# Amounts and their probabilities. Or {amount: 5000}, {data: {file: claims.csv, column: Loss}},
# or a family such as {family: gamma, mean: 1000, cv: 1.5}.
severity:
  pmf: {1000: 0.5, 2000: 0.3, 5000: 0.2}
"""
# Each has its file in starter_specs/.
RISKS = ("individual", "events", "lines", "credit", "reinsurance", "joint")
KINDS = ("collective", *RISKS, *COUNTS, *SEVERITIES)


def starter(kind: str) -> str:
    name = kind.strip().lower().replace("-", "_")
    name = {"policies": "individual", "compound": "collective", "dimensions": "joint"}.get(name, name)
    name = COUNTS.meant_by(name) or SEVERITIES.meant_by(name) or name
    name = "reinsurance" if name in ("reinsure", *TREATIES) else name
    if name in RISKS:
        return (Path(__file__).with_name("starter_specs") / f"{name}.yaml").read_text("utf-8") + _GRID
    if name not in KINDS:
        raise InputError(f"there is no starter spec {quoted(kind)}. {advice(name, KINDS)}")
    count = COUNTS[name if name in COUNTS else "poisson"]
    severity = _AMOUNTS
    if name in SEVERITIES:
        law = SEVERITIES[name]
        severity = f"# {law.summary}\n# Parameters: {law.accepted()}\nseverity: {{family: {name}, {law.example}}}\n"
    return (
        "# The total of a random number of claims. Run it with: panjer compound FILE\n"
        "name: Motor\n\n"
        "# The number of claims. `panjer families` lists the laws.\n"
        f"# {count.summary}\n# Parameters: {count.accepted()}\n"
        f"frequency: {{family: {count.name}, {count.example}}}\n\n{severity}{_GRID}"
    )
