"""A spec that is a named pipe holds its worker until the test lets it go."""

import csv
import os
import select
import signal
import sys

import psutil
import pytest

from panjercli import pipeline
from panjercli.batch.job import Job, summarise
from panjercli.inputs import Inputs
from panjercli.request import make_request
from tests.conftest import COINS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture(autouse=True)
def held(folder):
    os.mkfifo(folder / "held.yaml")


def test_a_crash_becomes_the_error_of_its_row(monkeypatch):
    monkeypatch.setattr(pipeline, "solve", lambda *_: [][0])
    row = summarise(Job("coins.yaml", Inputs(""), make_request()))
    assert (row.figures, row.status) == ((), 1)
    assert "IndexError" in row.error


def test_a_killed_worker_loses_its_own_row_alone(process):
    with process("batch", "coins.yaml", "held.yaml", "coins.yaml", text=True) as child, open("held.yaml", "w"):
        (worker,) = psutil.Process(child.pid).children()
        worker.kill()
        out, err = child.communicate()
    assert [row["mean"] for row in csv.DictReader(out.splitlines())] == ["10", "", "10"]
    assert err.startswith("error: held.yaml: its worker process was killed")
    assert child.returncode == 1


@linux
def test_a_worker_has_one_thread_and_ends_with_a_killed_caller(process):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "4"}
    with process("batch", "held.yaml", env=environment) as child, open("held.yaml", "w") as pipe:
        (worker,) = psutil.Process(child.pid).children()
        assert worker.num_threads() == 1
        child.kill()
        # The pipe reports an error once its reader is gone.
        watch = select.poll()
        watch.register(pipe, select.POLLERR)
        assert watch.poll(10_000)


def test_ctrl_c_leaves_no_process_and_no_file(process, folder):
    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    arguments = ("batch", "held.yaml", "coins.yaml", "--jobs", "2", "-o", "out.csv")
    with process(*arguments, preexec_fn=heed_interrupts) as child, open("held.yaml", "w"):
        workers = psutil.Process(child.pid).children()
        child.send_signal(signal.SIGINT)
        assert (*child.communicate(), child.returncode) == (b"", b"", 130)
        assert {worker.is_running() for worker in workers} == {False}
    assert not (folder / "out.csv").exists()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_process_and_no_scratch_folder(name, process, folder):
    number = signal.Signals[name]
    (scratch := folder / "scratch").mkdir()
    # A spec from standard input has a copy in a scratch folder for as long as it runs.
    (folder / "long.yaml").write_text(
        "frequency: {family: poisson, mean: 3}\nseverity: {family: exponential, mean: 5e4}"
    )
    options = {
        "env": {**os.environ, "TMPDIR": str(scratch)},
        "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL),
    }
    arguments = ("batch", "-", "held.yaml", "--jobs", "2", "--step", "1")
    with open("long.yaml") as spec, process(*arguments, stdin=spec, **options) as child, open("held.yaml", "w"):
        workers = psutil.Process(child.pid).children()
        child.send_signal(number)
        assert (child.communicate()[1], child.returncode) == (b"", -number)
    assert ({worker.is_running() for worker in workers}, os.listdir(scratch)) == ({False}, [])


def test_rows_come_as_they_finish_and_a_closed_pipe_leaves_no_process(process, folder):
    os.mkfifo(folder / "never.yaml")
    with process("batch", "coins.yaml", "held.yaml", "never.yaml", "--jobs", "2") as child:
        assert child.stdout.readline().startswith(b"spec,mean,sd,")
        assert child.stdout.readline().startswith(b"coins.yaml,10,")
        with open("never.yaml", "w"):
            workers = psutil.Process(child.pid).children()
            child.stdout.close()
            (folder / "held.yaml").write_text(COINS)
            assert (child.stderr.read(), child.wait()) == (b"", 141)
            assert [worker.is_running() for worker in workers] == [False, False]


def test_a_terminal_shows_how_many_specs_are_done_and_then_the_messages(process, folder):
    screen, terminal = os.openpty()

    def shown_until(words, shown=b""):
        while words not in shown:
            assert select.select([screen], [], [], 10)[0], shown
            shown += os.read(screen, 4096)
        return shown

    with process("batch", "absent.yaml", "held.yaml", stderr=terminal, env={**os.environ, "TERM": "xterm"}) as child:
        with open("held.yaml", "w") as pipe:
            assert b"error:" not in shown_until(b"1 of 2 specs")
            pipe.write(COINS)
        shown_until(b"absent.yaml: cannot be read")
        assert len(child.stdout.readlines()) == 3
    os.close(screen)
    os.close(terminal)
