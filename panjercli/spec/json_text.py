"""Rewrites JSON as the YAML that says the same, line for line.

Some valid JSON is not YAML: a character escaped as two halves, as an emoji is; control characters in a string; a tab
before the first bracket; a key that is very long, or not on the line of its colon.
"""

from __future__ import annotations

import json
import re

_STRING_OR_TAB = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|\t')
# An escaped backslash is matched too, so that what follows it is not taken for an escape.
_HALVES = re.compile(r"(?i)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}")


def as_yaml(text: str) -> str:
    """Text that is not JSON may still have a string pasted from it, and only has its halves joined."""
    try:
        json.loads(text, parse_int=len)
    except (ValueError, RecursionError):
        return _HALVES.sub(lambda match: match[0] if len(match[0]) == 2 else json.loads(f'"{match[0]}"'), text)
    return _STRING_OR_TAB.sub(_rewritten, text)


def _rewritten(match: re.Match[str]) -> str:
    string, colon = match.groups()
    if string is None:
        return " "
    if "\\" in string or not string.isprintable():
        # Half a character, as left by a name that was cut short, becomes the replacement character.
        whole = json.loads(string).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        string = '"' + whole.encode("unicode_escape").decode().replace('"', '\\"') + '"'
    return f"? {string}{colon} ".replace("\t", " ") if colon else string
