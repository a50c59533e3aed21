"""Seeded models. Each gives its figures beside those of a reference."""

import math
import re
from typing import NamedTuple

import numpy as np
from scipy import stats

from panjercli import reinsure, solve
from tests.figures import references as ref

LEVELS = (0.1, 0.5, 0.9, 0.99, 0.999)


class Check(NamedTuple):
    """The true error is what the reference's own doubt does not explain."""

    figure: str
    true_error: float
    error: float
    warned: bool


def short(number, digits=3):
    return float(f"{number:.{digits}g}")


def spread(rng, low, high):
    return short(math.exp(rng.uniform(math.log(low), math.log(high))))


def money(rng):
    return 10.0 ** int(rng.integers(-3, 13))


def gap(own, true):
    return 0.0 if own == true else abs(own - true) / (abs(true) or abs(own))


def quantile_checks(name, quantiles, figures, warned):
    for row in quantiles:
        var, tvar, doubt = figures(row)
        true_error = max(gap(row.var, var), gap(row.tvar, tvar)) - doubt
        # An error of 1 says that nothing is known. No reference lists outcomes rarer than 1e-15.
        if row.error >= 1 or (not tvar and row.tvar < 1e-9):
            true_error = 0.0
        yield Check(f"{name} at {row.p}: {row.var}, {row.tvar} for {var}, {tvar}", true_error, row.error, warned)


def usual_count(rng, mean):
    """Its spec, its law and its generating function."""
    size, n = spread(rng, 0.7, 50), math.ceil(mean * rng.uniform(1.05, 4))
    return [
        ({"family": "poisson", "mean": mean}, stats.poisson(mean), lambda z: np.exp(mean * (z - 1))),
        (
            {"family": "negative_binomial", "mean": mean, "size": size},
            stats.nbinom(size, size / (size + mean)),
            lambda z: (1 - mean / size * (z - 1)) ** -size,
        ),
        (
            {"family": "binomial", "n": n, "prob": mean / n},
            stats.binom(n, mean / n),
            lambda z: (1 + mean / n * (z - 1)) ** n,
        ),
    ][rng.integers(3 if 1e-3 < mean < 2000 else 1)]


def any_count(rng, mean):
    """Its spec, and the numbers with their chances."""
    spec, law, _ = usual_count(rng, mean)
    numbers = np.arange(max(int(mean - 14 * law.std()), 0), int(mean + (60 if mean < 2000 else 14) * law.std()) + 40)
    chances, kind = law.pmf(numbers), rng.integers(8) if mean < 50 else 7
    if kind == 0:
        p0 = [0.0, 0.3, 0.97][rng.integers(3)]
        return spec | {"p0": p0}, numbers, np.append(p0, (1 - p0) * chances[1:] / chances[1:].sum())
    if kind == 1:
        return {"family": "fixed", "n": math.ceil(mean)}, np.array([math.ceil(mean)]), np.ones(1)
    if kind == 2:
        numbers, chances = np.sort(rng.choice(40, 3, replace=False)), np.array([0.613, 0.3807, 0.0063])
        return {"pmf": dict(zip(numbers.tolist(), chances.tolist(), strict=True))}, numbers, chances
    if kind == 3:
        numbers = np.arange(int(15 * mean) + 60)
        chances = 0.93 * stats.poisson.pmf(numbers, mean) + 0.07 * stats.poisson.pmf(numbers, 5 * mean)
        return {"family": "mixed_poisson", "mixing": {"pmf": {1: 0.93, 5: 0.07}}, "exposure": mean}, numbers, chances
    return spec, numbers, chances


def closed_form(rng, family, means=(1e-3, 300), shapes=(0.1, 30)):
    count, numbers, chances = any_count(rng, spread(rng, *means))
    scale = spread(rng, 1, 10) * money(rng)
    if family == "gamma":
        parameters = spread(rng, *shapes), scale
        severity = {"family": "gamma", "shape": parameters[0], "scale": scale}
    elif family == "normal":
        parameters = short(rng.uniform(-2, 3) * scale), scale
        severity = {"family": "normal", "mean": parameters[0], "sd": scale}
    else:
        parameters, severity = (scale,), {"scipy": "levy", "scale": scale}
    return {"frequency": count, "severity": severity}, ref.ClosedForm(numbers, chances, family, *parameters)


def _total(spec, law, levels=LEVELS, **options):
    result = solve(spec, summary=True, quantiles=levels, **options)
    checks = quantile_checks("total", result.quantiles, lambda row: law.figures(row.p), bool(result.warnings))
    return spec, list(checks)


def gamma_claims(rng):
    return _total(*closed_form(rng, "gamma"))


def normal_claims(rng):
    return _total(*closed_form(rng, "normal"))


def infinite_mean(rng):
    return _total(*closed_form(rng, "levy"))


def many_claims(rng):
    return _total(*closed_form(rng, "gamma", (1e3, 2e6)), (0.5, 0.999))


def rare_claims(rng):
    return _total(*closed_form(rng, "gamma", (1e-8, 1e-3)), (0.5, 0.9999, 1 - 1e-6, 1 - 1e-9))


def far_levels(rng):
    return _total(*closed_form(rng, ["gamma", "normal"][rng.integers(2)]), (1e-6, 1 - 1e-6, 1 - 1e-9))


def nearly_equal_claims(rng):
    return _total(*closed_form(rng, "gamma", (0.5, 1e4), (30, 1e7)))


def tight_tolerance(rng):
    return _total(*closed_form(rng, "gamma"), tolerance=1e-8)


def limited_claims(rng):
    count, law, pgf = usual_count(rng, spread(rng, 0.05, 60))
    scale, sigma, shape = money(rng), spread(rng, 0.4, 2.2), spread(rng, 1.2, 4)
    severity, mean = [
        ({"family": "lognormal", "median": scale, "sigma": sigma}, ref.lognormal_limited_mean(math.log(scale), sigma)),
        ({"scipy": "lomax", "c": shape, "scale": scale}, ref.lomax_limited_mean(shape, scale)),
    ][rng.integers(2)]
    spec, limit = {"frequency": count, "severity": severity}, math.inf
    if rng.random() < 0.8:
        spec["coverage"] = {"limit": (limit := short(spread(rng, 0.3, 100) * scale))}
    lattice, result = ref.FineLattice(pgf, law.mean(), mean, limit), solve(spec, summary=True, quantiles=LEVELS[1:])
    checks = quantile_checks(
        "total", result.quantiles, lambda row: lattice.figures(row.p, row.var), bool(result.warnings)
    )
    return spec, list(checks)


def _listed(rng):
    """A spec of amounts to the cent, the amounts, and every year."""
    if rng.random() < 0.35:
        q = np.array([spread(rng, 0.002, 0.6) for _ in range(rng.integers(5, 15))])
        amounts = np.round(rng.lognormal(11, 1, len(q)), 2)
        policies = [{"q": own, "amount": amount} for own, amount in zip(q.tolist(), amounts.tolist(), strict=True)]
        return {"policies": policies}, amounts, *ref.census_years(q)
    count, law, _ = usual_count(rng, spread(rng, 0.05, 3))
    most = int(min(law.isf(1e-15), law.support()[1]))
    amounts = np.round(rng.lognormal(11, 1, 5 if most < 22 else 4 if most < 40 else 3), 2)
    years = ref.listed_years(law, np.full(len(amounts), 1 / len(amounts)), most)
    return {"frequency": count, "severity": {"data": amounts.tolist()}}, amounts, *years


def listings(rng):
    spec, amounts, numbers, chances = _listed(rng)
    return _total(spec, ref.Outcomes(numbers @ amounts, chances))


def _treaties(rng, claim, total, kind):
    treaties, attachment = [], short(claim * rng.uniform(0.5, 2), 2)
    for index in range(rng.integers(1, 4) if kind != "specific" else 1):
        limit = short(attachment * rng.uniform(0.5, 2), 2)
        treaty = {"name": f"layer{index}", "type": "xl", "attachment": attachment}
        if kind != "specific":
            treaty |= {"limit": limit, "share": [1, 1, 0.85][rng.integers(3)]}
            treaty |= {"aggregate_limit": limit * int(rng.integers(1, 4))} if rng.random() < 0.8 else {}
            treaty |= {"aggregate_deductible": short(limit * rng.uniform(0.1, 1.5), 2)} if rng.random() < 0.4 else {}
        treaties.append(treaty)
        attachment += limit
    if kind != "specific" and rng.random() < 0.3:
        treaties.append({"name": "share", "type": "quota_share", "share": 0.3})
    if kind != "tower":
        terms = {"attachment": short(total * rng.uniform(0.6, 1.5), 2), "limit": short(total * rng.uniform(0.2, 2), 2)}
        treaties.append({"name": "stop", "type": "stop_loss", **terms})
    return treaties


def _cover(treaty):
    return treaty.get("aggregate_limit" if treaty["type"] == "xl" else "limit", math.inf) * treaty.get("share", 1)


def _programme(spec, treaties, total_of, chances, levels):
    spec = spec | {"reinsurance": treaties}
    result, checks = reinsure(spec, quantiles=levels), []
    rows, covers = {row.view: row for row in result.rows}, {treaty["name"]: _cover(treaty) for treaty in treaties}
    for name, amounts in ref.views(treaties, total_of).items():
        row, law = rows[name], ref.Outcomes(np.round(amounts, 7), chances)
        subjects = (warning.partition(" are simulated")[0] for warning in result.warnings)
        warned = any(re.match(rf"{name}:|the figures of .*\b{name}\b", subject) for subject in subjects)
        checks += quantile_checks(name, row.quantiles, lambda own, law=law: law.figures(own.p), warned)
        # A sample's doubt, for each unit of sd.
        noise, cover = 4.5 / math.sqrt(len(amounts)) * law.sampled, covers.get(name, math.inf)
        if not warned:
            doubt = noise * (law.sd + noise * max(law.amounts[-1], row.mean * 1e6 * (not law.mean))) + 1e-7
            checks.append(
                Check(
                    f"mean of {name}: {row.mean} for {law.mean}",
                    (abs(row.mean - law.mean) - doubt) / (law.mean or 1),
                    1e-4,
                    False,
                )
            )
        if not (warned or law.sampled):
            checks.append(
                Check(
                    f"sd of {name}: {row.sd} for {law.sd}",
                    (abs(row.sd - law.sd) - 1e-5) / max(law.sd, law.mean / 100, 1e-9),
                    1e-4,
                    False,
                )
            )
        for own, true in ((row.p_attach, law.sf(0)), (row.p_exhaust, law.sf(cover - 1e-6))):
            if own is not None and not warned:
                doubt = noise * (math.sqrt(abs(true * (1 - true))) + noise)
                checks.append(Check(f"a chance of {name}: {own} for {true}", abs(own - true) - doubt, 1e-6, False))
        assert all(own.var <= own.tvar <= cover * (1 + 1e-15) for own in row.quantiles), (spec, row)
    assert math.isclose(rows["gross"].mean, rows["ceded"].mean + rows["net"].mean, rel_tol=1e-12), spec
    for net, gross in zip(rows["net"].quantiles, rows["gross"].quantiles, strict=True):
        assert net.var <= gross.var * (1 + 1e-12) and net.tvar <= gross.tvar * (1 + 1e-12), (spec, net, gross)
    return spec, checks


def listed_programme(rng, kind):
    spec, amounts, numbers, chances = _listed(rng)
    treaties = _treaties(rng, float(np.median(amounts)), float(chances @ numbers @ amounts), kind)
    return _programme(spec, treaties, lambda function: numbers @ function(amounts), chances, LEVELS[1:])


def sampled_programme(rng, kind, years=200_000):
    lines, claims, when, scale = [], [], [], 10.0 ** int(rng.integers(0, 10))
    for _ in range(1 + (rng.random() < 0.3)):
        (count, law, _), sigma = usual_count(rng, spread(rng, 0.3, 12)), spread(rng, 0.5, 1.3)
        lines.append({"frequency": count, "severity": {"family": "lognormal", "median": scale, "sigma": sigma}})
        when.append(np.repeat(np.arange(years), law.rvs(years, random_state=rng)))
        claims.append(scale * rng.lognormal(0, sigma, len(when[-1])))
    claims, when = np.concatenate(claims), np.concatenate(when)
    treaties = _treaties(rng, 2 * scale, claims.sum() / years, kind)
    return _programme({"lines": lines}, treaties, lambda own: np.bincount(when, own(claims), years), None, LEVELS[1:4])


def listed_tower(rng):
    return listed_programme(rng, "tower")


def listed_specific_and_aggregate(rng):
    return listed_programme(rng, "specific")


def listed_tower_and_stop_loss(rng):
    return listed_programme(rng, "both")


def sampled_tower(rng):
    return sampled_programme(rng, "tower")


def sampled_specific_and_aggregate(rng):
    return sampled_programme(rng, "specific")


def sampled_tower_and_stop_loss(rng):
    return sampled_programme(rng, "both")


def stop_losses(rng):
    """Narrow or wide, and near or far."""
    spec, law = closed_form(rng, ["gamma", "gamma", "normal"][rng.integers(3)], (0.1, 1e5))
    attachment = short(abs(law.var(1 - spread(rng, 1e-8, 0.8) * (1 - law.none))), 7)
    limit = short(attachment * spread(rng, 1e-6, 2))
    spec["reinsurance"] = [{"name": "stop", "type": "stop_loss", "attachment": attachment, "limit": limit}]
    result = reinsure(spec, quantiles=LEVELS[1:])
    rows, warned = {row.view: row for row in result.rows}, bool(result.warnings)
    stop, mean = rows["stop"], law.stop_loss(attachment) - law.stop_loss(attachment + limit)
    checks = [
        Check("p_attach", abs(stop.p_attach - law.sf(attachment)), 1e-6, False),
        Check("p_exhaust", abs(stop.p_exhaust - law.sf(attachment + limit)), 1e-6, False),
        Check(f"mean: {stop.mean} for {mean}", 0.0 if warned else gap(stop.mean, mean), 1e-4, warned),
    ]
    for name in ("stop", "net"):
        view = ref.StopLoss(law, attachment, limit, name == "net")
        checks += quantile_checks(name, rows[name].quantiles, lambda row, view=view: view.figures(row.p), warned)
    assert all(row.tvar <= limit for row in stop.quantiles), spec
    return spec, checks
