"""The compound Poisson approximation: a policy has a Poisson number of claims, of mean q."""

from __future__ import annotations

from ..lattice.lattice import Aggregate
from .pooling import PooledMethod, StandIn, pooled

METHOD = PooledMethod(
    name="poisson",
    summary="An approximation: the compound Poisson law with the policies' mean. Its stop loss is never too low.",
    needs="Policies with one claim at most. It has delta and epsilon if every q is below ½.",
    costs="O(policies), and then that of auto.",
    source="Sundt and Vernic (2009), section 7.4; the bound is (10.66).",
    stand_in=lambda model, risk: StandIn(Aggregate(pooled(model.terms)), model.terms),
)
