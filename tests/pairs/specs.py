"""Small seeded specs, each with one kind of risk, of amounts, of dependence and of treaty. A claim is about 50."""

import random
from pathlib import Path
from typing import NamedTuple

# Simulation could not tell the default from this, which is several times as quick.
TOLERANCE = 2e-3
FACTOR = {"family": "gamma", "mean": 1, "cv": 0.6}


class Case(NamedTuple):
    """The defaults are the plainest of each kind."""

    risk: str = "poisson"
    amounts: str = "round"
    dependence: str = "none"
    treaty: str = "layer"
    view: str = "net"
    command: str = "summary"
    seed: int = 0


AMOUNTS = {
    "round": lambda pick: 10 * pick.randint(1, 14),
    "cents": lambda pick: round(pick.uniform(5, 140), 2),
    "gamma": lambda pick: round(pick.uniform(5, 140), 2),
    "lognormal": lambda pick: round(pick.lognormvariate(3.7, 0.8), 2),
}


class Draw:
    """The parts of one case's spec. Its tables go in `folder`."""

    def __init__(self, case: Case, folder: Path):
        self.case, self.folder, self.pick = case, folder, random.Random(str(case[:2] + case[-1:]))

    def amount(self):
        return AMOUNTS[self.case.amounts](self.pick)

    def severity(self):
        if self.case.amounts == "gamma":
            return {"family": "gamma", "mean": self.pick.randint(40, 70), "cv": self.pick.choice([0.5, 1.2])}
        if self.case.amounts == "lognormal":
            return {"family": "lognormal", "mu": 3.6, "sigma": self.pick.choice([0.7, 0.9])}
        return {"data": [20, 60, 130, self.amount(), self.amount()]}

    def continuous(self):
        return self.case.amounts in ("gamma", "lognormal")

    def counted(self, **frequency):
        return {"frequency": frequency, "severity": self.severity()}

    def poisson(self):
        return self.counted(family="poisson", mean=self.pick.randint(2, 4))

    def table(self, name, header, rows):
        path = self.folder / f"{name}.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return str(path)

    def policies(self, **more):
        def claim(row):
            return {"severity": self.severity()} if self.continuous() and row % 2 else {"amount": self.amount()}

        weights = {"weights": {"a": 0.6}} if self.case.dependence == "sectors" else {}
        chances = [more or {"q": self.pick.randint(10, 35) / 100} for _ in range(5)]
        return {"policies": [{"count": 2, **own, **claim(row), **weights} for row, own in enumerate(chances)]}

    def census(self):
        sector = self.case.dependence == "sectors"
        rows = [(self.pick.randint(5, 30) / 100, self.amount(), *[0.6] * sector) for _ in range(14)]
        return {"policies": {"file": self.table("census", "q,amount" + ",a" * sector, rows)}}

    def profile(self):
        bands = [{"expected_loss": 70, "sum_insured": 100, "curve": 1.5}]
        bands.append(
            {"premium": 150, "loss_ratio": 0.6, "sum_insured": 150 + self.amount(), "curve": 2, "deductible": 5}
        )
        return {"profile": bands}

    def events(self):
        def spread(amount):
            return {"sd": amount / 2, "max": 4 * amount} if self.continuous() else {}

        amounts = [30, 130, self.amount(), self.amount()]
        return {"events": [{"rate": 0.6, "amount": amount, **spread(amount)} for amount in amounts]}

    def periods(self):
        rows = [(self.pick.randint(1, 37), self.amount()) for _ in range(100)]
        return {"periods": {"file": self.table("periods", "period,amount", rows), "years": 37}}

    def history(self):
        rows = [(2015 + row % 8, self.amount()) for row in range(24)]
        trend = {} if self.case.amounts == "round" else {"trend": "3%"}
        return {"history": {"file": self.table("history", "year,amount", rows), **trend}}

    def listing(self):
        file = self.table("claims", "amount", [(self.amount(),) for _ in range(30)])
        return self.poisson() | {"severity": {"data": {"file": file}}}

    def sums(self):
        return self.poisson() | {"severity": self.counted(pmf={1: 0.5, 2: 0.3, 3: 0.2})}

    def vectors(self):
        each = {"a": self.severity(), "b": {"pmf": {0: 0.6, 50: 0.4}}}
        return {"dimensions": ["a", "b"], **self.poisson(), "severity": {"each": each}}

    def kinds(self, **frequency):
        severities = [{"each": {name: self.severity()}} for name in "ab"]
        return {"dimensions": ["a", "b"], "frequency": frequency, "severities": severities}


RISKS = {
    "poisson": Draw.poisson,
    "negative binomial": lambda draw: draw.counted(family="negative_binomial", mean=3, size=2),
    "modified binomial": lambda draw: draw.counted(family="binomial", n=8, p=0.4, p0=0.2, thinning=0.9),
    "listed count": lambda draw: draw.counted(pmf={0: 0.25, 2: 0.45, 7: 0.3}),
    "mixed poisson": lambda draw: draw.counted(
        family="mixed_poisson", mixing={"family": "lognormal", "mean": 3, "cv": 0.4}
    ),
    "schroeter": lambda draw: draw.counted(family="schroeter", a=0.2, b=1.5, c=0.3),
    "compound count": lambda draw: draw.counted(
        family="compound", primary={"family": "poisson", "mean": 2}, secondary={"family": "logarithmic", "prob": 0.5}
    ),
    "coverage": lambda draw: draw.poisson() | {"coverage": {"deductible": 10, "limit": 110, "inflation": "10%"}},
    "sums": Draw.sums,
    "covered sums": lambda draw: draw.sums() | {"coverage": {"deductible": 20, "limit": 200}},
    "listing": Draw.listing,
    "policies": Draw.policies,
    "policies with counts": lambda draw: draw.policies(frequency={"family": "poisson", "mean": 0.3}),
    "census": Draw.census,
    "profile": Draw.profile,
    "events": Draw.events,
    "periods": Draw.periods,
    "curve": lambda draw: {"curve": {1.1: 15, 2: 60, 10: 70 + draw.amount(), 200: 900}},
    "history": Draw.history,
    "lines": lambda draw: {"lines": [draw.sums() | {"name": "first"}, draw.events(), draw.policies()]},
    "dimensions": Draw.vectors,
    "joint count": lambda draw: draw.kinds(joint=[[0, 0, 0.25], [2, 0, 0.3], [1, 1, 0.2], [3, 2, 0.25]]),
    "vernic": lambda draw: draw.kinds(vernic={"a": [0, 2, 0, 0, 0, 0.5, 0, 0], "b": [0, 2], "c": [0, 1]}),
}

# Of the risk itself, and then of the risk and the lines beside it.
WITHIN = {
    "none": {},
    "mixing": {"mixing": FACTOR},
    "sectors": {"sectors": {"a": FACTOR}},
    "vasicek": {"correlation": 0.25},
}
BETWEEN = {
    "independent lines": {},
    "shared factor": {"mixing": FACTOR},
    "gumbel": {"copula": {"family": "gumbel", "tau": 0.4}},
    "t of three": {"copula": {"family": "t", "correlation": 0.4, "df": 4}},
    "comonotonic": {"copula": {"family": "comonotonic"}},
}
# Each is the distribution of a number of the spec, from the value that is written.
UNCERTAIN = {
    "two values": lambda value: {"pmf": {value / 2: 0.4, value * 1.25: 0.6}},
    "a range": lambda value: {"family": "uniform", "min": value / 2, "max": value * 1.25},
}
DEPENDENCE = (*WITHIN, *BETWEEN, *UNCERTAIN)
_PARAMETERS = ("mean", "sigma", "p", "q", "rate", "expected_loss", "multiplier")


def xl(attachment, limit, **terms):
    return {"type": "xl", "attachment": attachment, "limit": limit, **terms}


def quota_share(share, **terms):
    return {"type": "quota_share", "share": share, **terms}


STOP_LOSS = {"type": "stop_loss", "attachment": 150, "limit": 120}
TREATIES = {
    "none": [],
    "layer": [xl(40, 60)],
    "reinstatements": [xl(40, 40, reinstatements=[1])],
    "aggregate terms": [xl(30, 60, aggregate_deductible=20, aggregate_limit=90, share=0.8)],
    "tower": [xl(20, 30, reinstatements=[1, 0.5]), xl(50, 50, reinstatements=[])],
    "quota share": [quota_share(0.3)],
    "stop loss": [STOP_LOSS],
    "programme": [quota_share(0.2), xl(30, 40, reinstatements=[1]), STOP_LOSS | {"attachment": 100}],
    "surplus": [{"type": "surplus", "retention": 30, "lines": 2}],
    "franchise": [xl(40, 80, franchise=True)],
    "event limit": [quota_share(0.5, event_limit=70)],
    "per risk": [xl(30, 50, per="risk", event_limit=40)],
    "risk and event": [xl(40, 40, per="risk"), xl(30, 60, reinstatements=[1])],
    "risk and franchise": [xl(50, 40, per="risk"), xl(40, 90, franchise=True)],
    "by line": [xl(30, 50, line="first", reinstatements=[1]), STOP_LOSS],
    "by dimension": [xl(30, 50, dimension="a"), STOP_LOSS],
    "quoted layer": [xl(40, 40, reinstatements=[1], premium=30, profit_share={"share": 0.3})],
    "sliding scale": [
        quota_share(0.5, premium=100, corridor={"from": "70%", "to": "90%"}, commission={"50%": "35%", "80%": "20%"})
    ],
}
VIEWS = (
    "net",
    "gross",
    "t0",
    "ceded",
    "net_cost",
    "first",
    "a",
    "count",
    "largest",
    "largest:net",
    "largest:ceded",
    "above:50",
    "below:50",
)


def numbers(tree, path=""):
    """The paths and values of the parameters that may be uncertain."""
    for key, value in enumerate(tree) if isinstance(tree, list) else tree.items():
        if isinstance(value, dict | list):
            yield from numbers(value, f"{path}{key}.")
        elif key in _PARAMETERS:
            yield f"{path}{key}", value


def spec_of(case: Case, folder: Path) -> dict:
    draw = Draw(case, folder)
    spec = RISKS[case.risk](draw) | WITHIN.get(case.dependence, {})
    in_lines = case.dependence in BETWEEN or case.treaty == "by line" or case.view == "first"
    if in_lines and "lines" not in spec:
        shared = {"dimensions": spec.pop("dimensions")} if "dimensions" in spec else {}
        others = [draw.poisson() for _ in range(1 + (case.dependence == "t of three"))]
        others = [own | {"severity": {"each": {"b": own["severity"]}}} if shared else own for own in others]
        spec = shared | {"lines": [spec | {"name": "first"}, *others]}
    spec |= BETWEEN.get(case.dependence, {})
    if case.dependence in UNCERTAIN:
        if not any(numbers(spec)):
            for claims in [spec.get("severity"), *spec.get("severities", ()), spec.get("policies")]:
                (claims or {})["multiplier"] = 1
        path, value = draw.pick.choice(list(numbers(spec)) or [("frequency.mean", 1)])
        spec["uncertainty"] = {path: UNCERTAIN[case.dependence](value)}
    treaties = [{"name": f"t{place}", **own} for place, own in enumerate(TREATIES[case.treaty])]
    if case.view == "net_cost":
        treaties = [{"premium": 25} | own for own in treaties]
    if case.command == "burn" and "history" not in spec:
        spec |= draw.history()
    return spec | {"grid": {"tolerance": TOLERANCE}} | ({"reinsurance": treaties} if treaties else {})
