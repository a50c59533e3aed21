"""What the components of a mixture cost, and what simulated years would. Both are in nominal seconds."""

from __future__ import annotations

import math

from ...distribution.base import Distribution
from ...distribution.on_lattice import LatticeDistribution
from ...errors import ComputeError
from ...figures.distribution import FigureDistribution
from ...model import risks
from ...model.risks import Risk

# Quadrature is the more accurate, so it may always take this long.
PATIENCE = 20.0
# Of any component, and of each row of its tables and each point of its lattices.
_COMPONENT, _ROW, _POINT = 5e-3, 6e-6, 2e-6
# Of each point of a lattice that holds several totals on the way, and of a component that a method makes dear.
_JOINT_POINT, _BY_METHOD = 2e-5, {"quadrature": 0.5, "sobol": 2.0, "simulation": 3.0}
# Of a component that needs several totals, and of a simulated claim.
_JOINT_COMPONENT, _DRAW = 0.03, 3e-8


class TooDearError(Exception):
    """Simulated years are much the quicker way."""


def rows_of(risk: Risk) -> int:
    """Of its tables of policies."""
    if isinstance(risk, risks.Lines):
        return sum(map(rows_of, risk.lines.values()))
    if isinstance(risk, risks.Uncertain):
        return rows_of(risk.usual)
    if isinstance(risk, risks.MixedLines | risks.Coupled):
        return rows_of(risk.lines)
    if isinstance(risk, risks.MixedPolicies | risks.Sectors | risks.Correlated):
        return rows_of(risk.policies)
    return len(risk.table.q) if isinstance(risk, risks.Policies) else 0


def reads_slowly(distribution: Distribution) -> bool:
    """Under a copula, each measure at each amount costs an integral of its own."""
    return distribution.provenance.main in ("quadrature", "sobol")


def component_seconds(distribution: Distribution, rows: int, joint: bool) -> float:
    """Of the work that it has done so far. `joint` says that its view needs several totals."""
    seconds = (_JOINT_COMPONENT if joint else _COMPONENT) + _ROW * rows
    if isinstance(distribution, FigureDistribution):
        points = sum(window.points for window in distribution.scales.windows.values())
    elif isinstance(distribution, LatticeDistribution):
        points = distribution.law.table_range(1)[1]
    else:
        return seconds + _BY_METHOD.get(distribution.provenance.main, 0.0)
    return seconds + points * (_JOINT_POINT if joint else _POINT)


def simulation_seconds(risk: Risk) -> float:
    """Infinite if `auto` would refuse to simulate it."""
    from ...simulation.sources import Drawing
    from ...simulation.views import simulator_for, years_for

    try:
        simulator = simulator_for(risk, None, Drawing())
        return _DRAW * simulator.source.draws * max(years_for(simulator, None, 2), simulator.source.fewest)
    except ComputeError:
        return math.inf
