"""Gives a result what its `to_frame`, `plot` and HTML display need. The libraries for them load only when they run."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..errors import InputError
from ..numerics.isolation import isolated
from ..results.displayed import Displayed
from ..solvers.base import Method
from ..spec.source import Stamp, files_noted, stamp_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Shown = TypeVar("Shown", bound=Displayed)


class MethodFinder(partial[Method]):
    """Stands for the method that it finds, which could not be pickled."""


def presented(result: Shown, drawing: str, *arguments: Any) -> Shown:
    """`drawing` names a function of `drawings`, which is called with the result and the `arguments`.

    Those must be fit to pickle, as the result is. For a `Reading`, give `inputs._replace`.
    """
    vars(result)["_presenter"] = _Presenter(drawing, arguments, files_noted())
    return result


class _Presenter(NamedTuple):
    drawing: str
    arguments: tuple[Any, ...]
    files: Mapping[str, Stamp]

    def columns(self, result: Any) -> Mapping[str, Any]:
        from ..report.notebook import columns_of

        return columns_of(result)

    @isolated()
    def html(self, result: Any) -> str:
        from ..report.notebook import html_of

        return html_of(result)

    @isolated()
    def figure(self, result: Any) -> Figure:
        from ..report.output import require

        require("matplotlib", "plot", "plot()")
        from ..report.plots.canvas import live_figure, set_notes
        from . import drawings

        if any(map(callable, self.arguments)):
            self._check_files()
        arguments = (own() if isinstance(own, MethodFinder) else own for own in self.arguments)
        draw, notes = getattr(drawings, self.drawing)(result, *arguments)

        def with_notes(figure: Figure) -> None:
            draw(figure)
            set_notes(figure, notes)

        return live_figure(with_notes)

    def _check_files(self) -> None:
        """A figure that reads the spec again must find the same one."""
        for path, stamp in self.files.items():
            if stamp is None or stamp_of(path) != stamp:
                raise InputError(
                    f"{path}: plot() reads this again, but it has changed or gone since. Compute the result again."
                )
