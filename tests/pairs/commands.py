"""Each command on a spec and a view. It yields its result, and then holds that against the witness."""

import numpy as np

import panjercli
from panjercli import pipeline
from panjercli.methods import find_method
from panjercli.numerics.effort import Effort
from panjercli.request import Request
from tests.pairs.specs import TOLERANCE
from tests.pairs.witness import LEVELS

STEP = 2


def solved(**options):
    def command(spec, view):
        stepped = {"step": STEP} if "method" in options and view != "count" else {}
        yield (result := panjercli.solve(spec, view=view, quantiles=LEVELS, **options, **stepped))
        sample = (yield)[view]
        step = np.nan_to_num(result.grid.step) * bool(result.table or stepped)
        if stepped and (view.startswith("largest") or "reinsurance" in spec):
            # Rounded claims may give a view other moments, by as much as a part of the step.
            sample.slack += STEP / 4
        sample.figures(result.moments, result.quantiles, step)
        for row in np.searchsorted(result.cdf, LEVELS).clip(max=len(result.x) - 1) if result.table else ():
            sample.chance("the table", result.x[row], result.cdf[row], step + sample.slack)
        for own in result.quantiles if result.bounded else ():
            assert own.var_lower <= own.var_upper
            assert own.tvar_lower <= own.tvar_upper
            if own.tvar_upper < np.inf:
                sample.chance(
                    "the bounds",
                    (own.var_lower + own.var_upper) / 2,
                    own.p,
                    own.var_upper - own.var_lower + sample.slack,
                )

    return command


def reinsure(spec, view):
    yield (prices := panjercli.reinsure(spec, quantiles=LEVELS, principle="wang:0.3" if view == "ceded" else None))
    witness = yield
    for row in prices.rows:
        sample = witness[row.view]
        sample.figures(row, row.quantiles)
        if row.p_attach is not None:
            sample.average("p_attach", row.p_attach, 1.0 * (sample.values > 1e-9), TOLERANCE + row.attach_error)


def scenarios(spec, view):
    yield (compared := panjercli.scenarios(spec | {"scenarios": {"same": {"name": "x"}}}, view=view, quantiles=0.93))
    sample, table = (yield)[view], compared.table
    error = 0.01 * ("simulation" in compared.methods)
    sample.moments(table["mean"][1], table["sd"][1], error)
    sample.level(0.93, table["var_0.93"][1], table["tvar_0.93"][1], error)


def price(spec, view):
    yield (premiums := panjercli.price(spec, ["dual:2", "standard_deviation:1"], view))
    sample, dual, loaded = (yield)[view], premiums["dual:2"], premiums["standard_deviation:1"]
    sample.moments(loaded.expected, loaded.margin, 3 * loaded.error)
    # This premium is the mean of the worse of two years.
    worse = np.random.default_rng(0).permutation(sample.values).reshape(2, -1).max(axis=0)
    sample.average("the dual premium", dual.premium, worse, sample.slack + dual.error * dual.premium)
    if parts := [row.premium for row in premiums.by_principle["dual:2"][1:]]:
        np.testing.assert_allclose(sum(parts), dual.premium, rtol=TOLERANCE + dual.error)


def ruin(spec, view):
    yield (result := panjercli.ruin(spec, view, loading=0.2137, years=2, at=[0.013, 40.013]))
    sample = (yield)[view]
    years = np.random.default_rng(0).permutation(sample.values).reshape(2, -1)
    worst = (years - result.premium).cumsum(axis=0).max(axis=0)
    for capital, chance, error in zip(result.capital, result.ruin, result.errors, strict=True):
        sample.average("the chance of ruin", chance, 1.0 * (worst > capital), TOLERANCE + error * chance)


def ruin_for_ever(spec, view):
    yield (result := panjercli.ruin(spec, view, loading=0.25, at=[0]))
    sample = (yield)[view]
    sample.average("the mean", result.mean, sample.values, sample.slack)
    if view != "net_cost":
        np.testing.assert_allclose(result.ruin, 0.8 * (result.mean > 0), rtol=TOLERANCE)


def allocated(standalone):
    def command(spec, view):
        yield (result := panjercli.allocate(spec, view, quantiles=0.93, standalone=standalone))
        witness = yield
        sample, error = witness[view], (*result.errors, None)[0] or 0.0
        sample.level(0.93, result.var[0], result.tvar[0], error)
        sample.average("the parts' mean", result.means.sum(), sample.values, sample.slack + error * result.tvar[0])
        np.testing.assert_allclose(result.shares.sum(), result.tvar[0], rtol=TOLERANCE + error, atol=1e-9)

    return command


def joint(spec, view):
    of = [
        view,
        "ceded" if view == "net" and "reinsurance" in spec else "count" if view in ("net", "gross") else "gross",
    ]
    yield (result := panjercli.joint(spec, of=of, quantiles=LEVELS, summary=True))
    witness = yield
    for name, grid, moments, quantiles in zip(of, result.grids, result.moments, result.quantiles, strict=True):
        assert not grid.discretization or grid.step <= moments.sd / 3, f"the step of {name} is {grid.step}"
        witness[name].figures(moments, quantiles, grid.step * bool(grid.discretization))
    if all(name in witness.years for name in of) and np.isfinite(correlation := result.correlation[0, 1]):
        drawn = np.corrcoef([witness.years[name] for name in of])[0, 1]
        assert abs(correlation - drawn) < 0.025, f"the correlation is {correlation:.4f}, and by simulation {drawn:.4f}"


def moments(spec, view):
    yield (result := panjercli.moments(spec, 2, view))
    witness = yield
    if "order" in result.table:
        cumulants = dict(zip(result.table["order"], result.table["cumulant"], strict=True))
        witness[view].moments(
            cumulants[1], cumulants[2] ** 0.5, 0.01 * any("simulat" in own for own in result.warnings)
        )


def compare(spec, view):
    yield panjercli.compare(spec, view=view, **{} if view == "count" else {"step": STEP})


def transform(spec, view):
    yield panjercli.transform(spec, view, summary=True, **{} if view == "count" else {"step": 10})


def burn(spec, view):
    yield (result := panjercli.burn(spec))
    witness = yield
    for name in ("gross", "net"):
        sample = witness[name]
        sample.average("the model's mean", result.model[name], sample.values, 5 * sample.slack)


def check(spec, view):
    pipeline.check(pipeline.Inputs(spec, view=view), Request(), find_method("auto"), Effort())
    yield None


COMMANDS = {
    "summary": solved(summary=True),
    "table": solved(),
    "bounds": solved(summary=True, bounds=True),
    "step": solved(method="auto"),
    "fft": solved(method="fft"),
    "reinsure": reinsure,
    "scenarios": scenarios,
    "price": price,
    "ruin": ruin,
    "ruin for ever": ruin_for_ever,
    "allocate": allocated(False),
    "standalone": allocated(True),
    "joint": joint,
    "moments": moments,
    "compare": compare,
    "transform": transform,
    "burn": burn,
    "check": check,
}
