"""The allowance for optional work, the progress of the work in hand, and the limits on its size."""

from __future__ import annotations

# Nominal seconds of an operation on one core. Decisions rest on these, never on a clock, so results repeat.
CALL_SECONDS = 2e-6
DOT_SECONDS = 1.5e-10
STREAM_SECONDS = 1e-9
FFT_SECONDS = 2e-8


class Effort:
    """How many nominal seconds may still go into repairs. A progress bar may read `task` and `done` at any time."""

    def __init__(self, seconds: float = 15.0) -> None:
        self.seconds = seconds
        self.task = "reading"
        self.done: float | None = None

    def spend(self, seconds: float) -> bool:
        """Take that much from the allowance, if it is there."""
        if seconds > self.seconds:
            return False
        self.seconds -= seconds
        return True

    def begin(self, task: str) -> None:
        self.task, self.done = task, None


class TooLargeError(Exception):
    """The work passed its budget by this factor. It would shrink as a power, `dimensions`, of a larger step."""

    def __init__(self, factor: float, dimensions: int, cells: float | None = None) -> None:
        self.factor, self.dimensions, self.cells = factor, dimensions, cells


class Budget:
    """Limits on work that is not optional, and what has been used. `points` is for a line, and `cells` for a box."""

    def __init__(self, seconds: float, points: float, cells: float) -> None:
        self.seconds, self.points, self.cells = seconds, points, cells
        self.spent, self.fullest, self.dimensions = 0.0, 0.0, 1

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
