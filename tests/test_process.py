"""Signals that end a run; and Windows, for which these tests have only stand-ins."""

import ctypes
import errno
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from panjercli.batch import local
from panjercli.cli.main import run
from panjercli.report.terminal import labelled, rendered
from tests.conftest import Stream

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
# The command signals itself as it calls a function, by which time its temporary files are there.
SIGNALLED = """
import os, signal, xlsxwriter
from panjercli.__main__ import main

signal.signal(signal.{name}, signal.{handler})
called = {function}
{function} = lambda *arguments: (signal.raise_signal(signal.{name}), called(*arguments))[1]
main()
"""


def signalled(folder, output, **fields):
    (folder / "scratch").mkdir()
    command = [sys.executable, "-c", SIGNALLED.format(**fields), "compound", "coins.yaml", "-o", output]
    ended = subprocess.run(command, env={**os.environ, "TMPDIR": str(folder / "scratch")}, capture_output=True)
    return ended.returncode, ended.stderr, {path.name for path in folder.rglob("*")} - {"coins.yaml", "scratch"}


@posix
@pytest.mark.parametrize(
    ("name", "output", "function"),
    [("SIGTERM", "o.csv", "os.replace"), ("SIGHUP", "o.xlsx", "xlsxwriter.worksheet.Worksheet.write_number")],
)
def test_a_signal_leaves_no_draft_and_no_scratch_file(name, output, function, folder):
    ended = signalled(folder, output, name=name, handler="SIG_DFL", function=function)
    assert ended == (-signal.Signals[name], b"", set())


@posix
def test_a_run_under_nohup_outlives_its_terminal(folder):
    assert signalled(folder, "o.csv", name="SIGHUP", handler="SIG_IGN", function="os.replace") == (0, b"", {"o.csv"})


def test_on_windows_a_worker_gets_neither_ctrl_c_nor_the_pipes_of_others(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "Popen", lambda _, **options: options)
    options = local._start()
    assert (options["close_fds"], options["creationflags"]) == (True, 0x200)


@pytest.mark.parametrize("command", ["init", "--help"])
def test_on_windows_an_invalid_argument_is_a_closed_pipe(command, monkeypatch):
    def refuse():
        monkeypatch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch, pytest.raises(BrokenPipeError):
        patch.setattr(sys, "stdout", Stream())
        patch.setattr(sys.stdout, "flush", refuse)
        run([command])


@pytest.mark.parametrize("modern", [False, True])
def test_on_windows_only_a_console_that_agrees_to_obey_escapes_gets_them(modern, monkeypatch):
    modes, screen = [], Stream(terminal=True)

    def get_mode(_, mode):
        mode.contents.value = 3
        return 1

    kernel = SimpleNamespace(GetConsoleMode=get_mode, SetConsoleMode=lambda _, mode: modes.append(mode) or modern)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setattr(screen, "fileno", lambda: 1)
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert (b"\x1b[" in b"".join(rendered([labelled([("Model", "two coins")])], True)), modes) == (modern, [7])
