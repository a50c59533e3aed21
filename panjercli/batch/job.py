"""One spec of a batch, and the row that it gives. Both pass between processes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import pipeline
from ..errors import PanjerError
from ..inputs import Inputs
from ..methods import find_method
from ..numerics.effort import Effort
from ..request import Request
from ..spec.source import Source

if TYPE_CHECKING:
    from ..results.scenarios import ScenarioRow

_VALUES = ("var", "tvar")
_BOUNDS = ("var_lower", "var_upper", "tvar_lower", "tvar_upper")


class Job(NamedTuple):
    """`path` is that of the spec, or '-'. It takes the place of the spec in `inputs`. With `work`, it may be empty.

    `method` has the method's name and settings, as they were typed.
    `source` is the spec itself, where it came from a pipe and cannot be read again.
    `work` gives the row, in place of a summary. Jobs of one `family` mean the same file by the same path.
    """

    path: str
    inputs: Inputs
    request: Request
    method: Mapping[str, Any] = {"name": "auto"}
    source: Source | None = None
    work: Callable[[Job], SummaryRow] | None = None
    family: str = ""


class SummaryRow(NamedTuple):
    """The mean, the sd and the measures at each level. Or else an error, and the exit status that it stands for."""

    figures: tuple[float | None, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None
    status: int = 0
    scenario: ScenarioRow | None = None

    @classmethod
    def lost(cls, words: str) -> SummaryRow:
        return cls(error=words, status=PanjerError.exit_status)

    @classmethod
    def failed(cls, error: BaseException) -> SummaryRow:
        if isinstance(error, PanjerError):
            return cls(error=str(error), status=error.exit_status)
        return cls.lost(f"the computation crashed with {type(error).__name__}: {error}")


def measures(request: Request) -> tuple[str, ...]:
    """What a row has at each level."""
    return _VALUES + _BOUNDS if request.bounds else _VALUES


def summarise(job: Job) -> SummaryRow:
    """Whatever goes wrong becomes the row's error."""
    try:
        inputs = job.inputs if job.work and not job.path else job.inputs._replace(spec=job.path)
        return (job.work or _summary)(job._replace(inputs=inputs))
    except Exception as error:
        return SummaryRow.failed(error)


def _summary(job: Job) -> SummaryRow:
    result = pipeline.solve(job.inputs, job.request, find_method(**job.method), None, Effort())
    levels = (getattr(quantile, name) for quantile in result.quantiles for name in measures(job.request))
    return SummaryRow((result.moments.mean, result.moments.sd, *levels), result.warnings)
