"""The allowance for optional work, and the progress of the work in hand."""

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
