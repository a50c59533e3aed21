"""Laws of totals that owe nothing to the package. Each gives, for a level, its VaR, its TVaR and their own doubt."""

import itertools
import math

import numpy as np
from scipy import optimize, special, stats


def layer(amounts, attachment, limit=math.inf):
    return np.clip(amounts - attachment, 0, limit)


def tail(p):
    """1 − p as it is written."""
    return float(f"{1 - p:.7g}") if p > 0.9 else 1 - p


class ClosedForm:
    """Claims whose sums stay in the family, given the chance of each number of them."""

    def __init__(self, numbers, chances, family, *parameters):
        kept = (numbers > 0) & (chances > 1e-40)
        self.none = float(chances[numbers == 0].sum())
        self.n, self.chances = numbers[kept].astype(float), chances[kept] / chances.sum()
        self.family, self.parameters = family, parameters

    def _given(self, x):
        """The cdf, the sf and the stop loss for each number."""
        n = self.n
        if self.family == "normal":
            mean, sd = n * self.parameters[0], np.sqrt(n) * self.parameters[1]
            z = (x - mean) / sd
            return special.ndtr(z), special.ndtr(-z), sd * (stats.norm.pdf(z) - z * special.ndtr(-z))
        if self.family == "levy":
            z = n * math.sqrt(self.parameters[0] / 2 / max(x, 1e-280))
            return special.erfc(z), special.erf(z), n * math.inf
        shape, scale = n * self.parameters[0], self.parameters[1]
        sf = special.gammaincc(shape, x / scale)
        return special.gammainc(shape, x / scale), sf, shape * scale * special.gammaincc(shape + 1, x / scale) - x * sf

    def cdf(self, x):
        return self.chances @ self._given(x)[0] + self.none * (x >= 0)

    def sf(self, x):
        return self.chances @ self._given(x)[1] + self.none * (x < 0)

    def stop_loss(self, x):
        return self.chances @ self._given(x)[2] + self.none * max(-x, 0)

    def var(self, p):
        def gap(x):
            return tail(p) - self.sf(x) if p > 0.5 else self.cdf(x) - p

        if 0 <= gap(0.0) <= self.none:
            return 0.0
        sign = 1 if gap(0.0) < 0 else -1
        if gap(sign * math.exp(-300)) * sign >= 0:
            return 0.0
        rough = sign * math.exp(optimize.brentq(lambda t: gap(sign * math.exp(t)), -300, 200, xtol=1e-9))
        return optimize.brentq(gap, rough * (1 - 1e-6), rough * (1 + 1e-6), xtol=1e-300, rtol=1e-15)

    def figures(self, p):
        var = self.var(p)
        return var, var + self.stop_loss(var) / tail(p), 1e-10


class StopLoss:
    """What a stop loss pays of a closed form, or what it leaves."""

    def __init__(self, total, attachment, limit, net):
        self.total, self.attachment, self.limit, self.net = total, attachment, limit, net

    def figures(self, p):
        x, top = self.total.var(p), self.attachment + self.limit
        start = min(max(x, self.attachment), top)
        var, rest = start - self.attachment, self.total.stop_loss(start) - self.total.stop_loss(top)
        var = self.limit if x >= top else var
        doubt = 1e-10 + 1e-13 * self.total.stop_loss(start) / (rest or math.inf)
        if self.net:
            var, rest = x - var, self.total.stop_loss(x) - rest
        return var, var + rest / tail(p), doubt + 1e-13 * abs(x) / (abs(var) or math.inf)


class Outcomes:
    """Amounts with their chances. With no chances they are a sample."""

    def __init__(self, amounts, chances=None):
        order, self.sampled = amounts.argsort(), chances is None
        self.amounts = amounts[order]
        self.chances = np.full(len(amounts), 1 / len(amounts)) if chances is None else chances[order]
        self.after = np.append(np.cumsum(self.chances[::-1])[::-1][1:], 0.0)
        self.mean = float(self.amounts @ self.chances)
        self.sd = math.sqrt((self.amounts - self.mean) ** 2 @ self.chances)

    def sf(self, x):
        return float(self.chances[self.amounts > x].sum())

    def var(self, p):
        return float(self.amounts[np.argmax(self.after <= tail(p) * (1 + 1e-12))])

    def figures(self, p):
        var, doubt = self.var(p), 1e-10
        excess = layer(self.amounts, var) / tail(p)
        tvar = var + float(excess @ self.chances)
        if self.sampled:
            spread = 4.5 * math.sqrt(p * (1 - p) / len(excess))
            gap = max(self.var(p + spread) - var, var - self.var(p - spread))
            doubt += max(
                gap / (var or 1e-300),
                4.5 * (excess.std() + excess.max() / len(excess) ** 0.5) / len(excess) ** 0.5 / (tvar or 1e-300),
            )
            doubt = doubt if tvar else math.inf
        return var, tvar, doubt


def listed_years(count, shares, most):
    """Every way to have up to `most` claims: a row of the numbers of each amount, and its chance."""
    numbers = np.zeros((1, 0), int)
    for _ in shares:
        rows, own = np.nonzero(numbers.sum(axis=1)[:, None] + np.arange(most + 1) <= most)
        numbers = np.column_stack((numbers[rows], own))
    total = numbers.sum(axis=1)
    logs = special.gammaln(total + 1) + numbers @ np.log(shares) - special.gammaln(numbers + 1).sum(axis=1)
    return numbers, count.pmf(np.arange(most + 1))[total] * np.exp(logs)


def census_years(q):
    numbers = np.array(list(itertools.product((0, 1), repeat=len(q))))
    return numbers, np.where(numbers, q, 1 - q).prod(axis=1)


def views(treaties, total_of):
    """Each view, year by year, of layers and then a share and a stop loss. `total_of` sums a function of the claims."""
    left = gross = total_of(lambda claims: claims)
    own = {"gross": gross}
    for treaty in treaties:
        share, terms = treaty.get("share", 1), (treaty.get("attachment", 0), treaty.get("limit", math.inf))
        if treaty["type"] == "xl":
            total = total_of(lambda claims, terms=terms: layer(claims, *terms))
            paid = layer(total, treaty.get("aggregate_deductible", 0), treaty.get("aggregate_limit", math.inf))
        else:
            paid = layer(left, *terms)
        own[treaty["name"]] = share * paid
        left = left - share * paid
    return own | {"ceded": sum(own[treaty["name"]] for treaty in treaties), "net": left}


class FineLattice:
    """Claims rounded to a fine lattice that keeps their mean, one lattice for each level, with a limit on a point."""

    def __init__(self, pgf, expected, limited_mean, limit=math.inf, points=2**16):
        self.pgf, self.limit, self.points = pgf, limit, points
        self.limited_mean = lambda x: limited_mean(np.minimum(x, limit))
        self.mean = expected * float(self.limited_mean(np.array([1e300]))[0])

    def _read(self, p, top, points):
        step = top / points
        step = self.limit / math.ceil(self.limit / step) if step < self.limit < math.inf else step
        x = step * np.arange(points + 2)
        masses = -np.diff(np.diff(self.limited_mean(x)) / step, prepend=1.0)
        tilt = np.exp(-6.0 * np.arange(points + 1) / points)
        law = np.fft.irfft(self.pgf(np.fft.rfft(masses * tilt, 4 * points)))[: points + 1] / tilt
        sf = 1 - np.cumsum(law)
        if sf[-1] > tail(p):
            return None
        at = int(np.argmax(sf <= tail(p)))
        tvar = x[at] + (self.mean - step * sf[:at].sum()) / tail(p)
        atom = abs(math.remainder(x[at], self.limit)) < step / 2
        return x[at] if atom else x[at] + step * (0.5 - (tail(p) - sf[at]) / law[at]), tvar

    def figures(self, p, near):
        """`near` only says how long a lattice to take."""
        if not near:
            return 0.0, self.mean / tail(p), 1e-10 if self.pgf(0.0) >= p else -1.0
        fine, coarse = (np.array(self._read(p, 1.3 * near, points)) for points in (self.points, self.points // 3))
        return *fine, float(np.abs(coarse / fine - 1).max()) + 3e-10 + 1e-11 / tail(p)


def lognormal_limited_mean(mu, sigma):
    def mean(x):
        z = (np.log(np.maximum(x, 1e-300)) - mu) / sigma
        return math.exp(mu + sigma**2 / 2) * special.ndtr(z - sigma) + x * special.ndtr(-z)

    return mean


def lomax_limited_mean(shape, scale):
    return lambda x: -scale / (shape - 1) * np.expm1((1 - shape) * np.log1p(x / scale))
