"""The correlation matrix of a Gaussian or a t copula. Kendall's τ stands for the correlation sin(πτ/2)."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Floats
from ...spec.nodes import Node, Range

_CORRELATION = Range("from -1 to 1", -1, 1)
# An eigenvalue this near to 0 is 0 but for round-off.
_SINGULAR = 1e-12


def read_correlations(parent: Node, lines: int) -> Floats:
    key = parent.one_of(("correlation", "tau"))
    node = parent[key]
    matrix = _read_matrix(node, lines) if node.is_list else np.where(np.eye(lines), 1.0, node.number(_CORRELATION))
    matrix = np.sin(np.pi / 2 * matrix) if key == "tau" else matrix
    if (least := float(np.linalg.eigvalsh(matrix)[0])) < -_SINGULAR * lines:
        subject = "gives a correlation matrix that is" if key == "tau" or not node.is_list else "is"
        lowest = -1 / (lines - 1) if key == "correlation" else -2 / np.pi * np.arcsin(1 / (lines - 1))
        advice = (
            "No lines can have all these correlations at once. Check their signs, or bring them nearer to 0."
            if node.is_list
            else f"Between every two of {lines} lines, it can be no lower than {lowest:.6g}."
        )
        node.fail(f"{subject} not positive semi-definite: its least eigenvalue is {least:.3g}. {advice}")
    return matrix


def _read_matrix(node: Node, lines: int) -> Floats:
    rows = node.entries()
    if not all(row.is_list for row in rows):
        node.fail("must be one number, or a matrix with a row for each line, such as [[1, 0.3], [0.3, 1]].")
    if len(rows) != lines:
        node.fail(f"has {len(rows)} row{'s' * (len(rows) != 1)}, but there are {lines} lines. Give a row for each.")
    for row in rows:
        if (size := len(row.entries())) != lines:
            row.fail(f"has {size} number{'s' * (size != 1)}, but there are {lines} lines. Give the whole row.")
    matrix = np.array([row.numbers(_CORRELATION) for row in rows])
    for index in np.flatnonzero(abs(matrix.diagonal() - 1) > _SINGULAR):
        rows[index].entries()[index].fail(f"is {matrix[index, index]:.12g}, but the diagonal must be 1.")
    for first, second in np.argwhere(abs(matrix - matrix.T) > _SINGULAR):
        own, other = rows[second].entries()[first], rows[first].entries()[second]
        own.fail(
            f"is {matrix[second, first]:.12g}, but {other.path} is {matrix[first, second]:.12g}. "
            "The matrix must be symmetric, so make them the same."
        )
    return matrix


def principal_axes(matrix: Floats) -> Floats:
    """A with AAᵀ = matrix, which may be singular."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.where(values > _SINGULAR * len(matrix), values, 0.0))


def correlations_in_words(matrix: Floats) -> str:
    pairs = matrix[np.triu_indices(len(matrix), 1)]
    low, high = pairs.min(), pairs.max()
    return f"the correlation {low:.6g}" if low == high else f"correlations from {low:.6g} to {high:.6g}"
