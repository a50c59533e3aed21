"""A frozen distribution of scipy.stats, written out as the keys of a spec."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from ..errors import InputError
from .nodes import Held

# A discrete distribution is listed until its tails are this small, if that takes no more amounts than this.
_NEGLIGIBLE, _MOST_AMOUNTS = 1e-18, 2**17


def is_scipy_law(value: object) -> bool:
    """Whoever has made one has imported scipy.stats."""
    stats = sys.modules.get("scipy.stats")
    return stats is not None and isinstance(getattr(value, "dist", value), stats.rv_continuous | stats.rv_discrete)


def written_out(law: Any, origin: str, is_count: bool) -> dict[str, Any]:
    from scipy import stats

    dist = getattr(law, "dist", law)
    shapes = (dist.shapes or "").replace(",", " ").split()
    if law is dist:
        if shapes:
            raise InputError(
                f"{origin}: {dist.name} lacks its parameters. Freeze it, as in {dist.name}({dist.shapes})."
            )
        law = dist()
    given = dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    if any(np.ndim(value) for value in given.values()):
        raise InputError(f"{origin}: {dist.name} has an array for a parameter. Give one number for each.")
    is_own = type(dist) is type(getattr(stats, str(dist.name), None))
    if isinstance(dist, stats.rv_discrete):
        if np.isnan(law.support()).any():
            words = ", ".join(f"{key} {value}" for key, value in given.items())
            raise InputError(f"{origin}: {dist.name} has {words}, which SciPy does not allow. Check the parameters.")
        return (_count(dist.name, given) if is_own and is_count else None) or {"pmf": _listed(law, given, origin)}
    if is_count:
        raise InputError(f"{origin}: {dist.name} is continuous, but a frequency counts claims. Use a discrete one.")
    if isinstance(dist, stats.rv_histogram):
        breaks = dist._hbins * given.get("scale", 1) + given.get("loc", 0)
        return {"histogram": {"breaks": breaks, "probabilities": dist._hpdf[1:-1] * np.diff(dist._hbins)}}
    return {"scipy": dist.name if is_own else Held.of(str(dist.name), dist), **given}


def _count(name: str, given: dict[str, Any]) -> dict[str, Any] | None:
    """Panjer's class keeps its recursion."""
    shift = {"shift": given["loc"]} if given.get("loc") else {}
    if name == "poisson":
        return {"family": "poisson", "mean": given["mu"], **shift}
    if name == "binom":
        return {"family": "binomial", "n": given["n"], "p": given["p"], **shift}
    if name == "nbinom" and given["p"] < 1:
        return {"family": "negative_binomial", "r": given["n"], "beta": (1 - given["p"]) / given["p"], **shift}
    return None


def _listed(law: Any, given: dict[str, Any], origin: str) -> dict[float, float]:
    dist, loc = law.dist, given.get("loc", 0)
    if hasattr(dist, "xk"):
        return dict(zip((dist.xk + loc).tolist(), dist.pk.tolist(), strict=True))
    standard = dist(**{key: value for key, value in given.items() if key != "loc"})
    (low, high), middle, reach = standard.support(), float(standard.median()), 16
    while reach <= _MOST_AMOUNTS and math.isfinite(middle):
        amounts = np.arange(max(low, middle - reach), min(high, middle + reach) + 1)
        chances = standard.pmf(amounts)
        cut = chances[[0, -1]][[amounts[0] > low, amounts[-1] < high]]
        # With the cube, what is cut off adds nothing to the variance either.
        if (cut * reach**3 <= _NEGLIGIBLE).all() and abs(chances.sum() - 1) < 1e-9:
            return dict(zip((amounts + loc)[chances > 0].tolist(), chances[chances > 0].tolist(), strict=True))
        reach *= 2
    raise InputError(f"{origin}: {dist.name} has too many amounts to list. Use a continuous distribution or a family.")
