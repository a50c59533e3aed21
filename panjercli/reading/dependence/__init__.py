"""The keys that make a risk's parts depend on each other. Each has a module, whose `read` gets the whole risk's
mapping and a function that reads a risk without that key."""

from __future__ import annotations

from collections.abc import Callable

from ...model.risks import Risk
from ...registry import Registry
from ...spec.nodes import Node
from ..deferred import Later

RiskReader = Callable[[Node], Later[Risk]]
DEPENDENCE: Registry[Callable[[Node, RiskReader], Later[Risk]]] = Registry(
    __name__, "read", ["uncertainty", "copula", "mixing", "sectors", "correlation"]
)
