"""What a computation may spend, and how far it has come.

An `Effort` is a value: it is passed in, and what is left of it is handed back. Each computation counts its own work on
a `Meter`, which it shares with no other, so computations can run side by side.
"""

from __future__ import annotations

import math
from typing import NamedTuple

# Nominal seconds of an operation on one core. Decisions rest on these, never on a clock, so results repeat.
CALL_SECONDS = 2e-6
DOT_SECONDS = 1.5e-10
STREAM_SECONDS = 1e-9
FFT_SECONDS = 2e-8


class Progress:
    """Computations only write to it. A progress bar may read it at any time."""

    task = "reading"
    done: float | None = None


class Effort(NamedTuple):
    """`repairs` are the nominal seconds that may go into work that only wins digits."""

    repairs: float = 15.0
    progress: Progress | None = None

    def at_most(self, repairs: float) -> Effort:
        return self._replace(repairs=min(self.repairs, repairs))

    def begin(self, task: str, done: float | None = None) -> None:
        if self.progress:
            self.progress.task, self.progress.done = task, done


NO_REPAIRS = Effort(0.0)


class TooLargeError(Exception):
    """The work passed its limit by this factor. It would shrink as a power, `dimensions`, of a larger step."""

    def __init__(self, factor: float, dimensions: int, cells: float | None = None) -> None:
        self.factor, self.dimensions, self.cells = factor, dimensions, cells


class Meter:
    """`left` is the effort that remains. Work that is not optional is limited to `seconds`, and its arrays to `points`
    on a line and to `cells` in a box."""

    def __init__(
        self, effort: Effort = NO_REPAIRS, seconds: float = math.inf, points: float = math.inf, cells: float = math.inf
    ) -> None:
        self.left, self.seconds, self.points, self.cells = effort, seconds, points, cells
        self.spent, self.fullest, self.dimensions = 0.0, 0.0, 1

    def anew(self, seconds: float = math.inf) -> Meter:
        """For another computation, with what is left of the effort and the same room."""
        return Meter(self.left, seconds, self.points, self.cells)

    def spend(self, seconds: float) -> bool:
        """Take that much for a repair, if it is there."""
        if seconds > self.left.repairs:
            return False
        self.left = Effort(self.left.repairs - seconds, self.left.progress)
        return True

    def charge(self, seconds: float) -> None:
        self.spent += seconds
        if self.spent > self.seconds:
            raise TooLargeError(2 * self.spent / self.seconds, self.dimensions)

    def hold(self, size: float, dimensions: int = 1) -> None:
        self.dimensions = max(self.dimensions, dimensions)
        share = size / (self.points if self.dimensions == 1 else self.cells)
        self.fullest = max(self.fullest, share)
        if share > 1:
            raise TooLargeError(share, self.dimensions, size)

    def begin(self, task: str) -> None:
        self.left.begin(task)

    def reach(self, done: float) -> None:
        """That share of the task is done."""
        if self.left.progress:
            self.left.progress.done = done
