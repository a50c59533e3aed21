"""Each policy's mean over the outcomes in which the total lies in a tail.

A policy that pays a with probability q adds a · q · E w(S′ + a), where w marks the tail and S′ is the total without
it. With G(y) = E w(S + y) and odds ρ = q/(1 − q), that is a · Σ_{k≥1} −(−ρ)^k G(ka), or a · Σ_{k≥0} (−ρ)^−k G(−ka)
where ρ is above 1. One G serves every policy. Odds near 1, for which neither series converges quickly, are divided out
of the generating function instead.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...lattice.policies import LatticePolicies, Rows
from ...lattice.term import FAINT
from ...numerics.arrays import LN2, Complexes, Floats, Integers, complex_log1p
from ...numerics.fourier import Circle
from .lines import Tail, TiltedTotal

# A series is summed for odds up to this, which takes 370 terms.
_ODDS = 0.9
# The same where an amount is split between two points, whose k-th term has k + 1 coefficients.
_SPLIT_ODDS = 0.5
# A series stops when its terms are this small beside its first.
_SMALL = 2.0**-56
# Rows and frequencies are multiplied out this many pairs at a time.
_CHUNK = 2**16


def policy_sums(rows: Rows, tilt: TiltedTotal | None, place: int, tails: Sequence[Tail]) -> Floats:
    """E(X; tail) for one policy of each row. Together the rows are the part at that place in the tilt's total."""
    means = rows.means()
    sums = np.zeros((len(means), len(tails)))
    if tilt is None:
        return sums + means[:, None]
    kept = int(rows.amounts.searchsorted(tilt.total.cut, side="right"))
    sums[:kept] = _without_large_claims(rows.where(slice(kept)), tilt, place, tails)
    if tilt.side < 0:
        return means[:, None] - sums
    # A large claim, whether the policy's own or another's, puts the total in the tail.
    sums[:kept] -= np.expm1(tilt.total.large_claims.log_none) * means[:kept, None]
    sums[kept:] = means[kept:, None]
    return sums


def _without_large_claims(plain: Rows, tilt: TiltedTotal, place: int, tails: Sequence[Tail]) -> Floats:
    sums = np.zeros((len(plain.amounts), len(tails)))
    if not len(sums):
        return sums
    rows = plain.tilted(tilt.rate * LN2)[0] if tilt.rate else plain
    split, chance = rows.is_split(), rows.chance()
    unlikely = chance <= np.where(split, _SPLIT_ODDS, _ODDS) * rows.none
    likely = (rows.none <= _ODDS * chance) & ~split
    logs, shift = tilt.whole
    turned = np.conj(np.exp(logs))
    for column, tail in enumerate(tails):
        shifted = np.fft.irfft(_marks(tilt, tail, shift) * turned, tilt.circle.size)
        sums[unlikely, column] = _forward(rows.where(unlikely), shifted)
        sums[likely, column] = _backward(rows.where(likely), shifted)
    if (even := ~(unlikely | likely)).any():
        others = [spectrum for index, spectrum in enumerate(tilt.spectra()) if index != place]
        others += [] if even.all() else [tilt.spectrum_of(LatticePolicies(plain.where(~even)))]
        logs = sum((spectrum.logs for spectrum in others), np.zeros(tilt.circle.count, complex))
        sums[even] = _divided_out(rows.where(even), tilt, logs, sum(spectrum.shift for spectrum in others), tails)
    return sums


def _marks(tilt: TiltedTotal, tail: Tail, shift: int) -> Complexes:
    """The transform of the tail's weights, with the point `shift` at place 0."""
    first, weights = tilt.weights(tail)
    padded = np.append(weights, np.zeros(tilt.circle.size - len(weights)))
    return np.fft.rfft(np.roll(padded, (first - shift) % tilt.circle.size))


def _forward(rows: Rows, shifted: Floats) -> Floats:
    """`terms` are the coefficients of E[X z^X] (−odds(z))^(k − 1)/none, from the power k · amount on."""
    sums, index, amounts = np.zeros(len(rows.amounts)), np.arange(len(rows.amounts)), rows.amounts
    odds = rows.claim / rows.none
    terms, k = odds * rows.points(), 1
    while len(index):
        sums[index] += (terms * shifted[(k * amounts + np.arange(len(terms))[:, None]) % len(shifted)]).sum(axis=0)
        if k % 4 == 0:
            going = odds.sum(axis=0) ** k > _SMALL
            index, amounts, odds, terms = index[going], amounts[going], odds[:, going], terms[:, going]
        if len(odds) == 1 or not odds[1].any():
            terms = -terms * odds[0]
        else:
            grown = np.vstack((terms * odds[0], np.zeros(len(index))))
            grown[1:] += terms * odds[1]
            terms = -grown
        k += 1
    return sums


def _backward(rows: Rows, shifted: Floats) -> Floats:
    sums, terms, odds = np.zeros(len(rows.amounts)), np.ones(len(rows.amounts)), rows.none / rows.claim[0]
    k = 0
    while np.abs(terms).max(initial=0) > _SMALL:
        sums += terms * shifted[-k * rows.amounts % len(shifted)]
        terms *= -odds
        k += 1
    return sums * rows.amounts


def _divided_out(rows: Rows, tilt: TiltedTotal, others: Complexes, shift: int, tails: Sequence[Tail]) -> Floats:
    """`others` is log E z^(R − shift), where R is the total without these rows."""
    circle = tilt.circle
    # log |Σ p z^x| ≤ −Σ p p′ (1 − cos(x − x′)ω) over pairs of outcomes, with one policy more or less.
    live = np.flatnonzero(others.real + circle.increments(*rows.outcome_pairs(), direct=False)[0].real > FAINT)
    logs = others[live]
    for some, factors, _ in _factors(rows, circle, live):
        logs = logs + some.lives @ factors
    # Parseval's sum over half the circle counts each frequency twice, but for the two real ones.
    times = np.where((live == 0) | (2 * live == circle.size), 1, 2) / circle.size
    marks = np.stack([np.conj(_marks(tilt, tail, shift)[live]) * times for tail in tails], axis=1)
    return np.vstack(
        [(sized * np.exp(logs - factors) @ marks).real for _, factors, sized in _factors(rows, circle, live)]
    )


def _factors(rows: Rows, circle: Circle, live: Integers) -> Iterator[tuple[Rows, Complexes, Complexes]]:
    """Some rows at a time, with log E z^X and E[X z^X] for a policy of each. The logarithm is finite at a zero too."""
    width = max(1, _CHUNK // len(live))
    for start in range(0, len(rows.amounts), width):
        some = rows.where(slice(start, start + width))
        less_one = circle.powers_less_one(some.points()[:, :, None], live)
        u = (some.claim[:, :, None] * less_one).sum(axis=0)
        logs = complex_log1p(u.ravel()).reshape(u.shape)
        logs[logs.real < FAINT] = FAINT
        yield some, logs, ((some.claim * some.points())[:, :, None] * (1 + less_one)).sum(axis=0)
