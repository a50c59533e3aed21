"""Commented specs to start from, one for each kind of risk and for each family."""

from __future__ import annotations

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
_INDIVIDUAL = """\
# The total claims of a list of policies. Run it with: panjer individual FILE
name: Group life

# Each row is `count` like policies, each with a claim with probability q.
# For a CSV table, write instead:  policies: {file: census.csv}
policies:
  - {count: 120, q: 0.002, amount: 50000}
  - {count: 60, q: 0.005, amount: 100000}
  - {count: 15, q: 0.012, amount: 250000}
  - {count: 40, q: 0.01, severity: {pmf: {50000: 0.8, 200000: 0.2}}}
  # With `frequency` in place of q, a policy can have several claims.
  # - {count: 25, frequency: {family: poisson, mean: 0.2}, amount: 5000}
"""
_EVENTS = """\
# The total loss from a list of events. Run it with: panjer compound FILE
name: Windstorm

# Each event occurs a Poisson number of times, with mean `rate`.
# For a CSV table, write instead:  events: {file: elt.csv}
events:
  - {rate: 0.2, amount: 100000}
  - {rate: 0.04, amount: 750000}
  - {rate: 0.005, amount: 4000000}
"""
_LINES = """\
# The total of independent lines of business. Run it with: panjer compound FILE
# For each line's share of the tail: panjer allocate FILE
name: Company

# A line has frequency and severity, or policies, or events.
lines:
  - name: motor
    frequency: {family: negative_binomial, mean: 40, variance: 60}
    severity: {pmf: {1000: 0.5, 2000: 0.3, 5000: 0.2}}
  - name: life
    policies:
      - {count: 120, q: 0.002, amount: 50000}
  - name: storm
    events:
      - {rate: 0.02, amount: 250000}
"""
_CREDIT = """\
# Default losses on loans, as in CreditRisk+. Run it with: panjer individual FILE
name: Loan book

# Each line is a sector. Its `mixing` is a factor that multiplies the default rates q of all its loans.
# For a CSV table with the columns pd, ead and lgd, write instead:  policies: {file: loans.csv}
lines:
  - name: retail
    mixing: {family: gamma, mean: 1, cv: 0.5}
    policies:
      - {count: 800, q: 2%, amount: 10000}
      - {count: 150, q: 1%, amount: 60000}
  - name: corporate
    mixing: {family: gamma, mean: 1, cv: 0.9}
    policies:
      - {count: 40, q: 0.8%, amount: 250000}
      - {count: 5, q: 0.3%, amount: 1200000}
"""
_REINSURANCE = """\
# A portfolio with treaties. Price them with: panjer reinsure FILE
# For the law of the net total: panjer compound FILE. Add --view for gross, ceded or a treaty's name.
name: Property

# Any risk will do: frequency and severity, policies, events or lines.
frequency: {family: poisson, mean: 6}
severity:
  pmf: {100000: 0.7, 300000: 0.2, 600000: 0.07, 1000000: 0.03}

# Each treaty applies to what those before it leave, but xl layers in a row are a tower on the same claim.
reinsurance:
  - name: first
    type: xl
    attachment: 200000
    limit: 300000                 # the width of the layer, so its top is 500000
    aggregate_deductible: 100000  # kept from the year's losses to the layer
    reinstatements: [1.0, 0.5]    # the first at 100% of the premium, the second at 50%
  - name: second
    type: xl
    attachment: 500000
    limit: 500000
    share: 80%                    # the part that is placed
    reinstatements: {count: 1, rate: 1.0}
  # - {type: quota_share, share: 30%}
  # - {type: stop_loss, attachment: 1500000, limit: 1000000}
"""
_JOINT = """\
# Claims that have several parts. For the joint law of the totals: panjer joint FILE
# Reduce it with --marginal injury, --sum, --given damage=4000 or --conditional-moments damage.
name: Motor
dimensions: [damage, injury]

# Any law for the number of claims will do, and so will policies or lines.
frequency: {family: negative_binomial, mean: 5, variance: 8}
severity:
  mixture:
    # `each` has independent parts. One that is left out is 0.
    - weight: 0.8
      each:
        damage: {pmf: {1000: 0.6, 2000: 0.3, 5000: 0.1}}
    # `joint` has rows of amounts, in the order of the dimensions, and then their probability.
    - weight: 0.2
      joint:
        - [2000, 5000, 0.7]
        - [5000, 20000, 0.3]

# `panjer compound` and `panjer reinsure` work on the sum. A treaty with no dimension covers all that is left.
# reinsurance:
#   - {name: bodily, type: xl, dimension: injury, attachment: 10000}
#   - {name: umbrella, type: stop_loss, attachment: 50000}
"""
RISKS = {
    "individual": _INDIVIDUAL,
    "events": _EVENTS,
    "lines": _LINES,
    "credit": _CREDIT,
    "reinsurance": _REINSURANCE,
    "joint": _JOINT,
}
KINDS = ("collective", *RISKS, *COUNTS, *SEVERITIES)


def starter(kind: str) -> str:
    name = kind.strip().lower().replace("-", "_")
    name = {"policies": "individual", "compound": "collective", "dimensions": "joint"}.get(name, name)
    name = COUNTS.meant_by(name) or SEVERITIES.meant_by(name) or name
    name = "reinsurance" if name in ("reinsure", *TREATIES) else name
    if name in RISKS:
        return RISKS[name] + _GRID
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
