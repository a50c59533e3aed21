"""Every year that a small portfolio can have, with each treaty applied to it as its definition reads."""

import math
from functools import reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

# Less likely years are dropped. Together they stay below 1e-18.
NEGLIGIBLE = 1e-24
# A year is one integer, with a digit in this base for the number of claims of each amount.
BASE = 64


def tidy(money):
    """Amounts have few decimals, so this takes off round-off alone."""
    return np.round(money, 9) + 0.0


def grouped(values, chances):
    values, index = np.unique(values, return_inverse=True)
    return values, np.bincount(index, chances)


class Law(NamedTuple):
    values: np.ndarray
    chances: np.ndarray

    def pmf(self, x):
        return (self.values == tidy(x)[..., None]) @ self.chances

    def cdf(self, x):
        return (self.values <= tidy(x)[..., None]) @ self.chances

    def sf(self, x):
        return (self.values > tidy(x)[..., None]) @ self.chances

    def stop_loss(self, x):
        return np.maximum(self.values - tidy(x)[..., None], 0) @ self.chances

    @property
    def mean(self):
        return self.values @ self.chances

    def central(self, order):
        return (self.values - self.mean) ** order @ self.chances

    def var_and_tvar(self, p):
        var = self.values[np.argmax(np.cumsum(self.chances) >= p - 1e-14)]
        return var, var + self.stop_loss(var) / (1 - p)


def count_pmf(frequency):
    """P(N = n) for n below BASE."""
    given, n = frequency.get, range(BASE)
    if "pmf" in frequency:
        pmf = [frequency["pmf"].get(k, 0) for k in n]
    elif given("family") == "poisson":
        pmf = [math.exp(-given("mean")) * given("mean") ** k / math.factorial(k) for k in n]
    elif given("family") == "negative_binomial":
        r, beta = given("r"), given("beta")
        pmf = [math.gamma(r + k) / math.gamma(r) / math.factorial(k) * beta**k / (1 + beta) ** (r + k) for k in n]
    elif given("family") in ("binomial", "fixed"):
        trials, prob = given("n"), given("prob", 1)
        pmf = [math.comb(trials, k) * prob**k * (1 - prob) ** max(trials - k, 0) for k in n]
    elif given("family") == "logarithmic":
        pmf = [k and given("prob") ** k / k / -math.log1p(-given("prob")) for k in n]
    elif given("family") == "hypergeometric":
        total, marked, draws = given("population"), given("successes"), given("draws")
        ways = [math.comb(marked, k) * math.comb(total - marked, draws - k) if k <= draws else 0 for k in n]
        pmf = [way / math.comb(total, draws) for way in ways]
    elif given("family") == "delaporte":
        poisson = count_pmf({"family": "poisson", "mean": given("lambda")})
        pmf = np.convolve(poisson, count_pmf({"family": "negative_binomial", "r": given("r"), "beta": given("beta")}))
    elif given("family") == "mixed_poisson":
        pmf = mixed_count(given("mixing"), given("exposure", 1))
    else:
        pmf = np.zeros(BASE)
        for weight in count_pmf(frequency["primary"])[::-1]:
            pmf = np.convolve(pmf, count_pmf(frequency["secondary"]))[:BASE]
            pmf[0] += weight
    pmf = np.append(np.zeros(given("shift", 0)), pmf)[:BASE]
    if "max" in frequency:
        pmf[given("max") + 1 :] = 0
        pmf /= pmf.sum()
    if "p0" in frequency:
        pmf = np.append(given("p0"), pmf[1:] * (1 - given("p0")) / pmf[1:].sum())
    return pmf


def mixed_count(mixing, exposure):
    if "pmf" in mixing:
        return sum(p * count_pmf({"family": "poisson", "mean": exposure * x}) for x, p in mixing["pmf"].items())
    shape = mixing["cv"] ** -2
    return count_pmf({"family": "negative_binomial", "r": shape, "beta": exposure * mixing["mean"] / shape})


def claim_pmf(holder):
    """{amount: probability}, of anything that has an `amount` or a `severity`."""
    if "amount" in holder:
        return {holder["amount"]: 1}
    if "frequency" in holder.get("severity", ()):
        law = Years(holder["severity"]).laws["gross"]
        return dict(zip(law.values.tolist(), law.chances.tolist(), strict=True))
    return holder["pmf"] if "pmf" in holder else claim_pmf(holder["severity"])


def independent_parts(risk):
    """The count's and the claim's pmf of each."""
    if "lines" in risk:
        return [part for line in risk["lines"] for part in independent_parts(line)]
    if "events" in risk:
        return [(count_pmf({"family": "poisson", "mean": row["rate"]}), claim_pmf(row)) for row in risk["events"]]
    if "policies" not in risk:
        return [(count_pmf(risk["frequency"]), claim_pmf(risk))]
    rows = [row for row in risk["policies"] for _ in range(row.get("count", 1))]
    if "mixing" not in risk:
        return [([1 - r["q"], r["q"]] if "q" in r else count_pmf(r["frequency"]), claim_pmf(r)) for r in rows]
    # Given the factor, the policies' Poisson claims are one Poisson stream, whose claims do not depend on it.
    exposure, claims = sum(row["q"] for row in rows), {}
    for row in rows:
        for amount, p in claim_pmf(row).items():
            claims[amount] = claims.get(amount, 0) + p * row["q"] / exposure
    return [(mixed_count(risk["mixing"], exposure), claims)]


def together(one, other):
    chances = np.multiply.outer(one[1], other[1])
    likely = chances > NEGLIGIBLE
    return grouped(np.add.outer(one[0], other[0])[likely], chances[likely])


def years_of_part(count, claims, amounts):
    claim = np.array([BASE ** amounts.index(amount) for amount in claims]), np.array(list(claims.values()))
    given_n, years, chances = (np.array([0]), np.array([1.0])), [], []
    for p in count[: np.flatnonzero(np.array(count) > NEGLIGIBLE)[-1] + 1]:
        years.append(given_n[0])
        chances.append(p * given_n[1])
        given_n = together(given_n, claim)
    return np.concatenate(years), np.concatenate(chances)


def band(amount, attachment, limit):
    return np.clip(tidy(amount - attachment), 0, limit)


def reinstatement_rates(treaty, most):
    """`most` stands for an unlimited number of them."""
    given = treaty.get("reinstatements", [])
    if isinstance(given, list):
        return given
    return [given["rate"]] * (most if given["count"] == "unlimited" else given["count"])


class Years:
    """`laws` has each view's law, and `prices` each treaty's figures. Treaties must be named."""

    def __init__(self, spec):
        parts = independent_parts(spec)
        amounts = sorted({amount for _, claims in parts for amount in claims})
        assert BASE ** len(amounts) < 2**63
        years, self.chances = reduce(together, (years_of_part(*part, amounts) for part in parts))
        assert abs(self.chances.sum() - 1) < 1e-13
        self.counts = years[:, None] // BASE ** np.arange(len(amounts)) % BASE
        self.prices = {}
        claims = np.array(amounts, dtype=float)
        gross = left = self.counts @ claims
        paid = {}
        for kind, tower in groupby(spec.get("reinsurance", []), lambda treaty: treaty["type"]):
            tower_claims, tower_total = claims, left
            for treaty in tower:
                share, limit = treaty.get("share", 1), treaty.get("limit", math.inf)
                if kind == "quota_share":
                    recovery, claims = share * left, (1 - share) * claims
                    self.prices[treaty["name"]] = {"p_attach": self.chance(recovery > 1e-9)}
                elif kind == "stop_loss":
                    recovery = self.priced(treaty, band(tower_total, treaty["attachment"], limit), limit)
                else:
                    each = band(tower_claims, treaty["attachment"], limit)
                    most = treaty.get("aggregate_limit", math.inf)
                    if "reinstatements" in treaty:
                        most = (len(reinstatement_rates(treaty, BASE)) + 1) * limit
                    loss = band(self.counts @ each, treaty.get("aggregate_deductible", 0), most)
                    recovery, claims = self.priced(treaty, loss, most), claims - share * each
                paid[treaty["name"]], left = recovery, left - recovery
        views = {"gross": gross, **paid, "ceded": sum(paid.values(), 0 * gross), "net": left}
        self.laws = {view: Law(*grouped(tidy(values), self.chances)) for view, values in views.items()}

    def chance(self, event):
        return self.chances[event].sum()

    def priced(self, treaty, loss, yearly_cover):
        """The recovery, from the year's loss to the whole layer."""
        share, limit = treaty.get("share", 1), treaty.get("limit", math.inf)
        rates = enumerate(reinstatement_rates(treaty, BASE))
        reinstated = sum(rate * band(loss, k * limit, limit) @ self.chances / limit for k, rate in rates)
        premium = share * loss @ self.chances / (1 + reinstated)
        self.prices[treaty["name"]] = {
            "p_attach": self.chance(loss > 0),
            "p_exhaust": self.chance(loss >= yearly_cover - 1e-9),
            "premium": premium,
            "rate_on_line": premium / (share * limit),
        }
        return share * loss
