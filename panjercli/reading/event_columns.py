"""The columns of an event loss table: their headers, and the numbers that they may hold."""

from __future__ import annotations

from ..model.severities.base import AMOUNT
from ..spec.nodes import SIZE

COLUMNS = {
    "rate": (("rate", "EventRate"), SIZE),
    "amount": (("amount", "loss", "mean", "PERSPVALUE", "MeanLoss"), AMOUNT),
    "sd": (("sd", "SDLoss", "STDDEV"), SIZE),
    "sd_independent": (("STDDEVI", "sdevi", "sd_independent"), SIZE),
    "sd_correlated": (("STDDEVC", "sdevc", "sd_correlated"), SIZE),
    "max": (("max", "EXPVALUE", "exp", "MaxLoss"), SIZE),
    "id": (("id", "EventId"), AMOUNT),
}
