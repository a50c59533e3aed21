"""Sobol's points, scrambled by a random triangular matrix and a digital shift (Matoušek, 1998).

The direction numbers are those of Joe and Kuo (2008), which SciPy ships. Reading its file saves importing
`scipy.stats`, which takes longer than most runs.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats

Words = NDArray[np.uint32]
BITS, MOST_DOUBLINGS = 32, 20


def directions(dimensions: int) -> Words:
    """For each dimension, the number that each bit of a point's index adds."""
    import scipy

    with (
        suppress(OSError, KeyError),
        np.load(Path(scipy.__file__).parent / "stats/_sobol_direction_numbers.npz") as file,
    ):
        return _from_polynomials(file["poly"][:dimensions].tolist(), file["vinit"][:dimensions].tolist())
    return directions_from_engine(dimensions)


def directions_from_engine(dimensions: int) -> Words:
    """The points are in Gray's order, so that the one at 2^(k+1) − 1 is the kth direction alone."""
    from scipy.stats.qmc import Sobol

    engine, columns = Sobol(dimensions, scramble=False), []
    for bit in range(MOST_DOUBLINGS):
        engine.fast_forward(2 ** (bit + 1) - 1 - engine.num_generated)
        columns.append(engine.random(1)[0])
    return (np.array(columns).T * 2.0**BITS).astype(np.uint32)


def _from_polynomials(polynomials: list[int], starts: list[list[int]]) -> Words:
    rows = []
    for polynomial, start in zip(polynomials, starts, strict=True):
        degree = polynomial.bit_length() - 1
        row = start[:degree] if degree else [1] * MOST_DOUBLINGS
        while len(row) < MOST_DOUBLINGS:
            number = row[-degree]
            for back in range(1, degree + 1):
                number ^= (polynomial >> (degree - back) & 1) * row[-back] << back
            row.append(number)
        rows.append([number << (BITS - 1 - bit) for bit, number in enumerate(row[:MOST_DOUBLINGS])])
    return np.array(rows, np.uint32)


class Scrambling:
    def __init__(self, plain: Words, generator: np.random.Generator) -> None:
        self.directions = np.zeros_like(plain)
        for bit in range(BITS):
            column = generator.integers(2**bit, 2 ** (bit + 1), (len(plain), 1), np.uint32)
            self.directions ^= (plain >> np.uint32(bit) & np.uint32(1)) * column
        self.shift = generator.integers(0, 2**BITS, len(plain), np.uint32)

    def block(self, start: int, size: int) -> Floats:
        """A row for each dimension. The size is a power of two, which divides `start`."""
        words = np.empty((len(self.shift), size), np.uint32)
        words[:, 0] = self.shift
        for bit in range(MOST_DOUBLINGS):
            words[:, 0] ^= self.directions[:, bit] * np.uint32(start >> bit & 1)
        for bit in range(size.bit_length() - 1):
            np.bitwise_xor(words[:, : 2**bit], self.directions[:, bit, None], out=words[:, 2**bit : 2 ** (bit + 1)])
        return (words + 0.5) * 2.0**-BITS
