"""Numbers with a float's precision and no limit on their range."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import LN2, LONG_LN2, Floats, Integers, Real

# The exponent given to zero, so that it never counts as the largest.
ZERO = -(2**60)


def ldexp(values: Floats, exponents: Integers) -> Floats:
    """values · 2^exponents. NumPy's vector code takes 32-bit exponents only."""
    return np.ldexp(values, np.clip(exponents, -4000, 4000).astype(np.int32))


class Wide(NamedTuple):
    """The numbers mantissa · 2^exponent, each mantissa being 0 or within a small factor of ±1."""

    mantissa: Floats
    exponent: Integers

    @classmethod
    def of(cls, values: Floats, exponent: Integers | int = 0) -> Wide:
        mantissa, own = np.frexp(values)
        exponents = np.add(own, exponent, dtype=np.int64)
        return cls(mantissa, exponents if (mantissa != 0).all() else np.where(mantissa == 0, ZERO, exponents))

    @classmethod
    def from_logs(cls, logs: Floats) -> Wide:
        # Those in the range of floats go through exp alone, which rounds once.
        if logs.min(initial=0) >= -700 and logs.max(initial=0) <= 700:
            return cls.of(np.exp(logs))
        outside = np.isfinite(logs) & (np.abs(logs) > 700)
        exponent = np.where(outside, np.floor(np.maximum(logs, ZERO / 4) / LN2), 0.0)
        return cls.of(np.exp(np.minimum(logs - exponent * LN2, 700)), exponent.astype(np.int64))

    def floats(self, shift: int = 0) -> Floats:
        """The numbers times 2^shift; those too small for a float become 0."""
        return ldexp(self.mantissa, self.exponent + shift)

    def applied(self, values: Floats) -> Floats:
        """The values times these numbers, as floats."""
        return ldexp(values * self.mantissa, self.exponent)

    def logs(self) -> Floats:
        """Natural logarithms of the absolute values."""
        return np.log(np.abs(self.mantissa)) + self.exponent * LN2

    def part(self, index: slice | Integers) -> Wide:
        return Wide(self.mantissa[index], self.exponent[index])

    def times(self, factors: Floats | float) -> Wide:
        return Wide.of(self.mantissa * factors, self.exponent)

    def times_exp(self, log_factor: Real) -> Wide:
        """The numbers times e^log_factor, which may be a long double."""
        bits = np.longdouble(log_factor) / LONG_LN2
        if bits < ZERO / 4:
            return Wide.of(np.zeros_like(self.mantissa))
        whole = np.floor(bits)
        return Wide(self.mantissa * float(np.exp2(bits - whole)), self.exponent + int(whole))

    def tilted(self, rate: float, points: Integers) -> Wide:
        """The numbers times 2^(rate · points). With a `short_rate`, each is rounded only twice."""
        if rate == 0:
            return self
        bits = rate * points
        whole = np.floor(bits)
        return Wide(self.mantissa * np.exp2(bits - whole), self.exponent + whole.astype(np.int64))

    def plus(self, other: Wide) -> Wide:
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(ldexp(self.mantissa, self.exponent - top) + ldexp(other.mantissa, other.exponent - top), top)

    def normalised(self) -> tuple[Floats, int]:
        """Floats whose largest is near 1, and the power of two that was taken out."""
        top = int(self.exponent.max(initial=ZERO))
        return self.floats(-top), top


def short_rate(theta: float) -> float:
    """θ in bits a step, rounded to 24 digits so that its products with whole numbers are exact."""
    return float(np.float32(theta / LN2))
