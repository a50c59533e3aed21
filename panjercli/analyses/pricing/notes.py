"""What is told of the views of a programme beside their figures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...distribution.base import Distribution
from ...distribution.tolerance import NO_DIGITS
from ...errors import listed
from ...numerics.provenance import Provenance
from ...results.prices import Price
from ...results.result import Result

# A figure with so small an error was put together from others, which were not simulated.
_NOT_SAMPLED = 1e-7


class Sample(NamedTuple):
    """The years from which a view was simulated."""

    years: int
    advice: str


class Notes(NamedTuple):
    """What is told of one view beside its figures."""

    warnings: tuple[str, ...] = ()
    provenance: Provenance = Provenance()
    sample: Sample | None = None

    def __or__(self, other: Notes) -> Notes:
        warnings = tuple(dict.fromkeys(self.warnings + other.warnings))
        return Notes(warnings, self.provenance | other.provenance, self.sample or other.sample)


def notes_of(result: Result, distribution: Distribution) -> Notes:
    """A simulated view gives up its own warning, as one is made for all."""
    notes = Notes(result.warnings, result._story.provenance)
    if result.grid.discretization != "simulation":
        return notes
    from ...simulation.distribution import Simulated

    if not isinstance(distribution, Simulated):
        return notes
    warnings = [note for note in notes.warnings if not note.startswith("these figures are simulated")]
    if distribution.finite < 2 and distribution.moments.sd < math.inf:
        moment = "variance" if distribution.finite else "mean"
        warnings.append(f"the model's {moment} is infinite, which no sample can show.")
    return notes._replace(warnings=tuple(warnings), sample=Sample(distribution.size, distribution.advice))


def simulation_warning(rows: Mapping[str, Price], samples: Mapping[str, Sample]) -> str:
    """The worst error of each kind of figure, and whose it is. Figures with no right digit are named apart."""
    own = [rows[name] for name in samples]
    kinds = {
        "mean": {row.view: row.mean_error or 0.0 for row in own},
        "sd": {row.view: row.sd_error or 0.0 for row in own},
        "VaR or TVaR": {row.view: max((each.error or 0.0 for each in row.quantiles), default=0.0) for row in own},
        "reinstatement premium": {row.view: row.reinstatement_error or 0.0 for row in own},
        "commission": {row.view: row.commission_error or 0.0 for row in own},
        "margin": {row.view: row.margin_error or 0.0 for row in own},
    }
    parts, lost = [], dict[str, list[str]]()
    for kind, errors in kinds.items():
        if views := [view for view, error in errors.items() if not error < NO_DIGITS]:
            lost.setdefault(listed(views, "and"), []).append(kind)
        error, view = max(((error, view) for view, error in errors.items() if view not in views), default=(0.0, ""))
        parts += [f"{'an' if kind == 'sd' else 'a'} {kind} by {100 * error:.2g}% ({view})"] * (error > _NOT_SAMPLED)
    chance = max(max(row.attach_error, row.exhaust_error) for row in own)
    parts += [f"a probability by {chance:.2g}"] * bool(chance)
    years, advice = min(samples.values())
    whose = "these figures" if len(own) == len(rows) else f"the figures of {listed(samples, 'and')}"
    words = f"{whose} are simulated from {years:,} year{'s' * (years > 1)}"
    words += f", and may be off at worst: {', '.join(parts)}." if parts else "."
    for names, figures in lost.items():
        words += f" For {names}, the {', '.join(figures)} may have no right digit."
    return f"{words} {advice}".strip()
