"""The columns of an event loss table: their headers, and the numbers that they may hold."""

from __future__ import annotations

from ..model.severities.base import AMOUNT
from ..spec.nodes import Range

RATE = Range("from 0 to 1e100", 0, 1e100)


SIZE = Range("from 0 to 1e100", 0, 1e100)


COLUMNS = {
    "rate": (("rate", "EventRate"), RATE),
    "amount": (("amount", "loss", "mean", "PERSPVALUE", "MeanLoss"), AMOUNT),
    "sd": (("sd", "SDLoss", "STDDEV"), SIZE),
    "sd_independent": (("STDDEVI", "sdevi", "sd_independent"), SIZE),
    "sd_correlated": (("STDDEVC", "sdevc", "sd_correlated"), SIZE),
    "max": (("max", "EXPVALUE", "exp", "MaxLoss"), SIZE),
    "id": (("id", "EventId"), AMOUNT),
}
