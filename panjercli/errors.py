"""The two ways in which a run is refused."""

from __future__ import annotations

from collections.abc import Iterable


class PanjerError(Exception):
    """A refusal. Its message is complete, and fit to show to the user."""

    exit_status = 1


class InputError(PanjerError):
    """The spec, a table or an option is wrong."""

    exit_status = 2


class UnknownKeyError(InputError):
    """A mapping has a `key` that means nothing there."""

    key = ""


class ComputeError(PanjerError):
    """The input is valid, but cannot be computed within the limits or by the method asked for."""


def listed(names: Iterable[str], conjunction: str = "or") -> str:
    """'a, b or c'."""
    *most, last = list(names) or ["nothing"]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def advice(word: str, choices: Iterable[str]) -> str:
    """What to write in place of an unknown word: the nearest choice, or else all of them."""
    from difflib import get_close_matches

    choices = list(choices)
    nearest = get_close_matches(word.lower(), choices, n=1, cutoff=0.65)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use {listed(choices)}."


def quoted(text: str) -> str:
    """A user's text, short enough for a message and with no control codes."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
