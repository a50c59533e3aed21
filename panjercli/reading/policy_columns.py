"""The columns of a table of policies: their headers, and the numbers that they may hold."""

from __future__ import annotations

from ..spec.file_keys import FILE_KEYS
from ..spec.nodes import NUMBER, PROBABILITY, SIZE, Range

PER = Range("from 1 to 1e9, such as 100 for percent or 1000 for per mille", 1, 1e9)


PER_KEYS = {"q": "q_per", "lgd": "lgd_per"}


TABLE_KEYS = (*FILE_KEYS, "columns", "rates", "multiplier", *PER_KEYS.values())


COLUMNS = {
    "q": (("q", "qx", "prob", "probability", "pd"), PROBABILITY),
    "amount": (("amount", "sum insured", "sum assured", "benefit", "face amount", "exposure", "ead"), SIZE),
    "count": (("count",), NUMBER),
    "lgd": (("lgd",), PROBABILITY),
    "recovery": ((), PROBABILITY),
}


# What `columns` may name: those of numbers, and those of text.
COLUMN_KEYS = (*COLUMNS, "id", "born", "sector", "multiplier")


BIRTH_NAMES = ("date of birth", "dob", "birth date", "born", "birthday", "geburtsdatum", "date de naissance")
# Bounded, so that the amounts and their sums cannot overflow.
MULTIPLE = Range("above 0 and at most 1e15", 0, 1e15, open_low=True)


# The words of a header that may hold a q.
PROBABILITIES = (
    r"\b(?:q|q[xy]|pd|prob|probability|mortality|incidence|(?:default|death|claim|mort) (?:rate|frequency))\b"
    r"(?! [1-4]$)|^rate$"
)
