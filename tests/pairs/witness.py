"""Simulated years as a witness of computed figures, and the wordings as a witness of those years."""

import math
from fractions import Fraction

import numpy as np

import panjercli
from tests.pairs.specs import TOLERANCE
from tests.terms_reference import views_of_year

YEARS = 50_000
LEVELS = (0.6, 0.93, 0.99)
# A full run compares some 10,000 figures, and none should fail by chance.
STANDARD_ERRORS = 5


class Sample:
    def __init__(self, name, values):
        self.name, self.values = name, np.asarray(values, float)
        self.slack = TOLERANCE * np.abs(self.values).mean() + 1e-9

    def average(self, what, figure, values, slack):
        allowed = STANDARD_ERRORS * values.std() / math.sqrt(len(values)) + slack
        assert abs(figure - values.mean()) <= allowed, (
            f"{what} of {self.name} is {figure:.6g}, and by simulation {values.mean():.6g} ± {allowed:.2g}"
        )

    def moments(self, mean, sd, error=0.0):
        """`error` is the relative error that the figures own to."""
        self.average("the mean", mean, self.values, self.slack + error * abs(mean))
        squares = (self.values - self.values.mean()) ** 2
        self.average("the variance", sd**2, squares, 2 * sd * (self.slack + error * sd) + self.slack**2)

    def chance(self, what, x, cdf, slack):
        """That P(S <= x) is `cdf`, where x may be off by `slack` and may cut through an atom."""
        allowed = STANDARD_ERRORS * math.sqrt(abs(cdf * (1 - cdf)) / len(self.values)) + TOLERANCE
        low, high = (self.values < x - slack).mean(), (self.values <= x + slack).mean()
        assert low - allowed <= cdf <= high + allowed, (
            f"{what} of {self.name} has {cdf:.5g} up to {x:.6g}, and simulation {low:.5g} to {high:.5g}"
        )

    def level(self, p, var, tvar, error=None, step=0.0):
        slack = self.slack + (TOLERANCE + (error or 0.0)) * abs(tvar) + step
        self.chance("the VaR", var, p, slack)
        self.average(f"the TVaR at {p}", tvar, var + np.maximum(self.values - var, 0) / (1 - p), slack)

    def figures(self, moments, quantiles, step=0.0):
        self.moments(moments.mean, moments.sd, max(own.error or 0.0 for own in quantiles))
        for own in quantiles:
            self.level(own.p, own.var, own.tvar, own.error, step)


class Witness:
    def __init__(self, spec):
        self.spec, self.years = spec, panjercli.simulate(spec, YEARS, 1).table

    def __getitem__(self, view):
        return Sample(view, self.values(view))

    def values(self, view):
        if view in self.years:
            return self.years[view]
        if view in ("net", "ceded"):
            return self.years["gross"] * (view == "net")
        if view.startswith("largest:"):
            levels = (np.arange(1000) + 0.5) / 1000
            drawn = panjercli.solve(self.spec, "simulation", view, years=YEARS, summary=True, quantiles=levels.tolist())
            return [own.var for own in drawn.quantiles]
        if view.startswith(("above:", "below:")):
            claims = panjercli.simulate(self.spec, YEARS, 1, claims=True).table
            kept = (claims["amount"] > float(view[6:])) == view.startswith("above")
            return np.bincount(claims["period"].astype(int) - 1, claims["amount"] * kept, YEARS)
        key = "dimension" if view in self.spec.get("dimensions", ()) else "line"
        whole = {"name": "whole", "type": "quota_share", "share": 1, key: view}
        return panjercli.simulate(self.spec | {"reinsurance": [whole]}, YEARS, 1).table["whole"]


def follows_the_wordings(spec, years=12):
    """Where a claim's amount is all that the treaties look at."""
    treaties = spec.get("reinsurance", ())
    if not treaties or any(own["type"] == "surplus" or {"line", "dimension", "per"} & set(own) for own in treaties):
        return
    drawn, claims = (panjercli.simulate(spec, years, 2, claims=own).table for own in (False, True))
    for year in range(years):
        amounts = claims["amount"][claims["period"] == year + 1]
        views = views_of_year(spec, [("", None, [Fraction(f"{amount:.12g}")]) for amount in amounts])
        for view in views.keys() & drawn.keys():
            assert abs(drawn[view][year] - views[view]) < 1e-6, f"simulated {view} is not as worded, for {amounts}"


def heeds_each_key(spec, years=3000):
    """Without any one key of its dependence or its treaties, a spec has other years or is refused."""
    paths = [key for key in ("mixing", "sectors", "correlation", "copula", "uncertainty", "coverage") if key in spec]
    paths += [f"lines.0.{key}" for key in ("mixing", "correlation", "coverage") if key in spec.get("lines", [{}])[0]]
    # The other terms are held to their wordings, and may rightly change nothing on a given book.
    paths += [f"reinsurance.0.{key}" for key in ("line", "dimension") if key in spec.get("reinsurance", [{}])[0]]
    written = panjercli.simulate(spec, years)
    for path in paths:
        try:
            other = panjercli.simulate(spec, years, set={path: None})
        except panjercli.InputError:
            continue
        same = all(np.array_equal(own, other.table[name], equal_nan=True) for name, own in written.table.items())
        assert not same or written.warnings != other.warnings, f"{path} is passed over in silence"
