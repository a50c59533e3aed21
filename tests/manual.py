"""Runs the commands of the manual. `python -m tests.manual` rewrites the output shown, where it is out of date.

A page is run from top to bottom, in a folder that holds a copy of examples/. Its blocks are read by their language:

sh       commands, which must succeed
console  commands after "$ ", each followed by all that it prints at a terminal
yaml     if its first line is "# NAME.yaml", a file to save
python   a script, and in the next block, what it prints
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from decimal import Decimal
from pathlib import Path
from unittest import mock

from panjercli.cli.main import run
from tests.conftest import Stream
from tests.generated import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The benchmarks' commands take many minutes, and need the peers.
OWN_PAGES = [page for page in PAGES if page.name != "benchmarks.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"((?:(?<![\d.])\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?)")
_NOISE = re.compile(r"(round-off|off the grid|mean|sd) (0|\de-[1-9]\d+)(?=\s)")
_SECONDS = re.compile(r"^([\w:-]+[ ,]+)[\d.e-]+(?=[ ,])", re.MULTILINE)
_TERMINAL = {"COLUMNS": "80", "LINES": "24", "TERM": "dumb"}
_ENVIRONMENT = "python3 -m venv .venv && . .venv/bin/activate"
_DASK_PORTS = ("8786", "8787")


def agree(shown, printed):
    """Whether they differ only in spacing, timings, round-off and the last digits of a float."""
    first, second = (_NUMBER.split(_steady(text)) for text in (shown, printed))
    return first[::2] == second[::2] and all(map(_close, first[1::2], second[1::2]))


def _steady(text):
    if re.search(r"^method[ ,]+seconds", text, re.IGNORECASE | re.MULTILINE):
        text = _SECONDS.sub(r"\1", text)
    return " ".join(_NOISE.sub(r"\1 tiny", text).split())


def _close(*texts):
    first, second = (Decimal(text.replace(",", "")) for text in texts)
    last_digit = Decimal(10) ** min(first.as_tuple().exponent, second.as_tuple().exponent)
    # A report has seven digits, and drops the zeros that end them.
    return abs(first - second) <= max(first * Decimal("2e-6"), last_digit if last_digit < 1 else 0)


class Shell(contextlib.ExitStack):
    """A user's terminal, in a folder of its own."""

    def __enter__(self):
        folder = self.enter_context(tempfile.TemporaryDirectory())
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        self.enter_context(contextlib.chdir(folder))
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.enter_context(mock.patch.dict(os.environ, _TERMINAL, PATH=path))
        self.ports = {port: str(_free_port()) for port in _DASK_PORTS}
        return self

    def type(self, line):
        """The exit status, and what is printed: warnings and errors first."""
        for port, free in self.ports.items():
            line = re.sub(rf"(127.0.0.1:|--port ){port}", rf"\g<1>{free}", line)
        words = shlex.split(line, comments=True)
        if line == _ENVIRONMENT or words[:2] == ["pip", "install"]:
            return _installation(line), ""
        if words[-1] == "&":
            return self._start(words[:-1]), ""
        stages = line.split(" | ") if words[0] == "panjer" else [line]
        status, data, errors = 0, b"", b""
        for stage in stages:
            own_status, data, own_errors = _run(stage, data, terminal=len(stages) == 1)
            status, errors = status or own_status, errors + own_errors
        return status, (errors + data).decode()

    def _start(self, words):
        """Starts a part of a Dask cluster, and waits for it as a user would."""
        from distributed import Client

        server = self.enter_context(subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        self.callback(server.terminate)
        if words[1] == "worker":
            with Client(words[2], timeout=60, set_as_default=False) as client:
                end = time.monotonic() + 60
                while not client.nthreads() and server.poll() is None and time.monotonic() < end:
                    time.sleep(0.05)
        return server.poll() or 0


def _run(command, data, terminal):
    """The status, output and errors. With no shell syntax, `panjer` runs in this process, which is quick."""
    words = shlex.split(command, comments=True)
    if words[0] != "panjer" or re.search(r"[<>*$;]", " ".join(words)):
        done = subprocess.run(command, shell=True, input=data, capture_output=True)
        return done.returncode, done.stdout, done.stderr
    out, errors = Stream(terminal=terminal), Stream()
    with mock.patch.multiple(sys, stdin=Stream(data, terminal), stdout=out, stderr=errors):
        status = run(words[1:])
    return status, out.buffer.getvalue(), errors.buffer.getvalue()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def _installation(line):
    """Installing is left to .ci/run. Here its extras must exist."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    return int(any(name not in extras for names in re.findall(r"\[(.*?)\]", line) for name in names.split(",")))


def replayed(page):
    """The text of a page, with what is printed today wherever that does not agree with what is shown."""
    script_output = []

    def output(shown, printed):
        return shown if agree(shown, printed) else "".join(f"{line.rstrip()}\n" for line in printed.splitlines())

    def exchange(shell, line, shown):
        status, printed = shell.type(line)
        assert bool(status) == printed.startswith("error:"), f"{line}\n{printed}"
        return f"$ {line}\n{output(shown, printed)}"

    def block(shell, language, body):
        if script_output:
            return output(body, script_output.pop())
        if language == "console":
            return "".join(exchange(shell, *step.split("\n", 1)) for step in re.split(r"(?m)^\$ ", body)[1:])
        if language == "sh":
            for line in body.splitlines():
                status, printed = shell.type(line)
                assert status == 0 and "error:" not in printed, f"{line}\n{printed}"
        elif language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", body)):
            Path(name[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(body, {})
            script_output.append(printed.getvalue())
        return body

    with Shell() as shell:
        return BLOCK.sub(lambda at: f"```{at[1]}\n{block(shell, at[1], at[2])}```", page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or OWN_PAGES:
        if (text := replayed(path)) != path.read_text(encoding="utf-8"):
            path.write_text(text, encoding="utf-8", newline="\n")
