"""The entries of a list, as a path finds them: by place, or by the name that reports give them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ..errors import InputError, advice, listed, quoted
from .nodes import Raw

# A message lists no more names than this.
_MOST_LISTED = 30


def entry_at(entries: Sequence[Raw], key: str, steps: Sequence[str], where: str) -> tuple[int, list[str]]:
    """The place of the entry that the steps start with, in the list under `key`, and the steps after it."""
    step, names = steps[0], entry_names(entries, key)
    spelled = [[part.strip() for part in name.split(".")] for name in names]
    # A name may have dots, as 1.5m xs 1m does. One that is a whole number is a place all the same.
    fitting = [place for place, own in enumerate(spelled) if own == steps[: len(own)] and not names[place].isdecimal()]
    if fitting and step:
        longest = max(len(spelled[place]) for place in fitting)
        first, *others = (place for place in fitting if len(spelled[place]) == longest)
        if others:
            sharing = listed(map(str, [first, *others][:_MOST_LISTED]), "and")
            raise InputError(
                f"{where}: {quoted(names[first])} is the name of the entries {sharing}. "
                "Write the place of the one that you mean, or give each a name of its own."
            )
        return first, list(steps[longest:])
    if step.isdecimal() and len(step) < 10 and int(step) < len(entries):
        return int(step), list(steps[1:])
    if not entries:
        raise InputError(f"{where}: {key or 'the list'} is empty, and has no entry {quoted(step)}.")
    places, known = f"a place in a list, 0 to {len(entries) - 1}", list(dict.fromkeys(filter(None, names)))
    if step.isdecimal() or not known:
        note = " A whole number is always a place, even where it is also a name." * (step in known)
        raise InputError(f"{where}: {quoted(step)} must be {places}.{note}")
    shown = [*map(quoted, known[:_MOST_LISTED]), *[f"{len(known) - _MOST_LISTED:,} more"] * (len(known) > _MOST_LISTED)]
    hint = advice(step, known)
    raise InputError(
        f"{where}: {key or 'the list'} has no entry called {quoted(step)}. {f'{hint} ' * hint.endswith('?')}"
        f"Write {listed(shown)}, or {places}."
    )


def entry_names(entries: Sequence[Raw], key: str) -> list[str]:
    """A line or a treaty with no `name` is called as in reports: line2, xl1. Any other such entry gets ''."""
    names = [_text(entry, "name") for entry in entries]
    given, kinds = set(names), Counter[str]()
    for place, entry in enumerate(entries):
        if key == "reinsurance":
            kind = re.sub(r"[\s_-]+", "_", _text(entry, "type").lower()) or "xl"
            kinds[kind] += 1
            names[place] = names[place] or f"{kind}{kinds[kind]}"
        elif key == "lines" and not names[place]:
            names[place] = f"line{place + 1}"
            while names[place] in given:
                names[place] += "_"
    return names


def without_entry(entries: Sequence[Raw], key: str, place: int) -> list[Raw]:
    """The others keep their names, even those that went by their places."""
    kept = [
        entry._replace(value={"name": entry._replace(value=name), **entry.value})
        if name and isinstance(entry.value, dict)
        else entry
        for entry, name in zip(entries, entry_names(entries, key), strict=True)
    ]
    return kept[:place] + kept[place + 1 :]


def _text(entry: Raw, key: str) -> str:
    raw = entry.value.get(key) if isinstance(entry.value, dict) else None
    return raw.value.strip() if raw and isinstance(raw.value, str) else ""
