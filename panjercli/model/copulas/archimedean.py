"""Copulas with φ(C(u)) = Σ φ(uᵢ). The inverse of φ is the Laplace transform of a frailty V, and φ(Uᵢ) = Eᵢ/V for
independent exponential Eᵢ. A line's score is log(V/Eᵢ).

Source: Marshall and Olkin (1988).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Floats
from ...spec.nodes import Node, Range
from .base import LineCopula
from .gaussian import GaussianCopula

# Beyond this, lines are comonotonic for every purpose.
LARGEST_THETA = 1e6


class Archimedean(LineCopula):
    name: str

    def __init__(self, lines: int, theta: float) -> None:
        self.lines, self.theta = lines, theta

    def describe(self) -> str:
        return f"a {self.name} copula with theta {self.theta:.6g}"

    @abstractmethod
    def log_frailty(self, factors: Floats) -> Floats: ...

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        from scipy.special import log_ndtr

        return self.log_frailty(factors) - np.log(-log_ndtr(normals))


def read_archimedean(
    parent: Node, lines: int, kind: type[Archimedean], thetas: tuple[float, float], of_tau: Callable[[float], float]
) -> LineCopula:
    """`thetas` are the least that two lines can have, and that of independence, which is the least for more lines."""
    key = parent.one_of(("theta", "tau"))
    node, (least, independent) = parent[key], thetas
    if node.is_list:
        node.fail(f"must be one number for a {kind.name} copula. For a matrix, use the family gaussian or t.")
    if key == "theta":
        value = theta = node.number(Range("no more than 1e6 in size", -LARGEST_THETA, LARGEST_THETA))
    elif abs(value := node.number(Range("from -1 to 1", -1, 1))) > 1 - 1e-5:
        instead = "comonotonic" if value > 0 else "gaussian, with the correlation -1"
        node.fail(f"is {value:.12g}, which a {kind.name} copula cannot reach. Use the family {instead}.")
    else:
        theta = of_tau(value)
    if theta < (least if lines == 2 else independent):
        floor = 0 if key == "tau" else least if lines == 2 else independent
        among = f" with {lines} lines" * (lines > 2 and least < independent)
        node.fail(
            f"is {value:.12g}, which a {kind.name} copula cannot reach{among}: it must be {floor:g} or more. "
            "For lines that move against each other, use the family gaussian or t."
        )
    return GaussianCopula(np.eye(lines)) if abs(theta - independent) < 1e-12 else kind(lines, theta)
