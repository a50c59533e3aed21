"""Runs the command in this process, which is quick, or in one of its own where the process matters."""

import csv
import gc
import io
import json
import os
import subprocess
import sys
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest

from panjercli.cli.main import run
from panjercli.process import tune_process

# Two fair coins, each paying 10: the total is 0, 10 or 20, with probabilities 1/4, 1/2 and 1/4.
COINS = "name: Coins\nfrequency: {family: binomial, n: 2, prob: 0.5}\nseverity: {amount: 10}\n"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported and collected lives to the end, so the garbage collector need not search it again and again.

    Memory is allocated as the command does it. The environment stays that of a library's caller.
    """
    with mock.patch.dict(os.environ):
        tune_process()
    gc.disable()
    try:
        return (yield)
    finally:
        gc.collect()
        gc.freeze()
        gc.enable()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, name):
        return [float(row[name]) for row in self.rows()]

    def measure(self, name):
        return next(float(row["value"]) for row in self.rows() if row["measure"] == name)

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refusal(self, status=2):
        """The message of a run that ended with this status and printed no data."""
        assert (self.status, self.out) == (status, ""), self.err
        return self.err


class Stream(io.TextIOWrapper):
    def __init__(self, data=b"", terminal=False):
        super().__init__(io.BytesIO(data), encoding="utf-8", write_through=True)
        self.terminal = terminal

    def isatty(self):
        return self.terminal


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds coins.yaml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "coins.yaml").write_text(COINS)
    return tmp_path


@pytest.fixture
def panjer(folder, monkeypatch):
    """Runs the command. With `terminal`, its input and output are a terminal of 80 by 24, without colours."""

    def call(*arguments, stdin="", terminal=False):
        out, err = Stream(terminal=terminal), Stream()
        with monkeypatch.context() as patch:
            for name, value in {"COLUMNS": "80", "LINES": "24", "TERM": "dumb"}.items():
                patch.setenv(name, value)
            patch.setattr(sys, "stdin", Stream(stdin.encode() if isinstance(stdin, str) else stdin, terminal))
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            status = run([str(argument) for argument in arguments])
        return Outcome(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())

    return call


@pytest.fixture
def process(folder):
    """Starts the command in a process of its own, with its output piped."""

    def start(*arguments, python=(), **options):
        command = [sys.executable, *python, "-m", "panjercli", *arguments]
        return subprocess.Popen(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options})

    return start


@pytest.fixture
def quiet_floats():
    """For tests below the pipeline, which is where NumPy is told that overflow and log 0 are meant."""
    with np.errstate(all="ignore"):
        yield
