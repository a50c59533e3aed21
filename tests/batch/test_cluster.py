"""A real cluster on the loopback address, whose workers are barred from the caller's folder."""

import csv
import json
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from panjercli.batch import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# Loaded by each worker. While `fatal` exists, the next worker to open a spec takes it away and dies.
GUARD = """
import os, sys

def guard(event, arguments):
    if event == "open" and isinstance(arguments[0], str):
        if os.path.abspath(arguments[0]).startswith({barred!r}):
            raise PermissionError(13, "barred to workers")
        if arguments[0].endswith(".yaml") and os.path.exists("fatal"):
            os.remove("fatal")
            os._exit(1)

sys.addaudithook(guard)
"""


class Dask(ExitStack):
    def __init__(self, home):
        super().__init__()
        self.home = home

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        child = self.enter_context(subprocess.Popen(command, cwd=self.home, stderr=subprocess.DEVNULL))
        self.callback(child.kill)
        return child

    def worker(self):
        return self.start("worker", "--nthreads", "1", "--no-nanny", "--preload", "guard.py", "--local-directory", ".")

    def address(self):
        for _ in range(1000):
            try:
                return json.loads((self.home / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.03)
        pytest.fail("the scheduler did not start")


def rows(outcome):
    return list(csv.DictReader(outcome.out.splitlines()))


def test_a_cluster_from_its_first_worker_to_its_last(panjer, folder, tmp_path_factory, monkeypatch):
    """One test, since a cluster takes seconds to start."""
    home = tmp_path_factory.mktemp("cluster")
    (home / "guard.py").write_text(GUARD.format(barred=str(folder)))
    for place, amount in ((folder, 4), (home, 400)):
        (place / "census.csv").write_text(f"q,amount\n0.5,{amount}\n")
    (home / "only_there.csv").write_text("q,amount\n0.5,400\n")
    for name, file in {"near": "census.csv", "far": folder / "census.csv", "absent": "only_there.csv"}.items():
        (folder / f"{name}.yaml").write_text(f"policies: {{file: '{file}'}}\n")
    with Dask(home) as dask:
        dask.start("scheduler", "--port", "0")
        import distributed

        batch = ("batch", "--scheduler", address := dask.address())
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "JOIN_SECONDS", 0)
            assert "no workers" in panjer(*batch, "coins.yaml").refusal(1)

        workers = [dask.worker(), dask.worker()]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            with pytest.raises(PermissionError):
                client.submit(open, str(folder / "census.csv")).result()

        # The files travel, and the workers' own files of the same names are left alone.
        outcome = panjer(*batch, "near.yaml", "far.yaml", "absent.yaml", "census.csv", "coins.yaml")
        assert [row["mean"] for row in rows(outcome)] == ["2", "2", "", "2", "10"]
        assert outcome.status == 2
        assert outcome.err.startswith("error: absent.yaml:1: policies.file names only_there.csv, which does not exist")
        assert panjer(*batch, "absent.yaml", "--set", f"policies.file={folder}/census.csv").column("mean") == [2]

        # A worker keeps a table from one scenario to the next, and does not take another for it.
        (folder / "other.csv").write_text("q,amount\n0.5,10\n")
        varied = ("--vary", "policies.file=census.csv,other.csv", "--vary", "name=a,b")
        assert panjer("scenarios", "near.yaml", *batch[1:], *varied).column("mean") == [2, 2, 2, 5, 5]

        # Another version of Dask is blamed when the cluster does not work, and only then.
        with monkeypatch.context() as patch:
            own = distributed.versions.get_versions()
            own["packages"]["distributed"] = "2000.1.0"
            patch.setattr(distributed.versions, "get_versions", lambda: own)
            assert panjer(*batch, "coins.yaml").column("mean") == [10]
            for name in ("submit", "start"):
                patch.setattr(distributed.Client, name, lambda *_, **__: len(None))
                message = panjer(*batch, "coins.yaml").refusal(1)
                assert f"the scheduler has Dask version {distributed.__version__} on Python" in message
                assert "the caller Dask version 2000.1.0" in message

        # The work of a worker that dies goes to the other.
        (home / "fatal").touch()
        assert panjer(*batch, "coins.yaml", "near.yaml", "coins.yaml").column("mean") == [10, 2, 10]
        assert not (home / "fatal").exists()

        # With the last one gone, every spec still has its row.
        (home / "fatal").touch()
        monkeypatch.setattr(cluster, "RESTART_SECONDS", 0)
        outcome = panjer(*batch, "coins.yaml", "near.yaml")
        assert (outcome.status, ["no workers" in row["error"] for row in rows(outcome)]) == (1, [True, True])
        assert [worker.wait(10) for worker in workers] == [1, 1]


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_with_no_scheduler_is_given_up(listening, panjer, monkeypatch):
    monkeypatch.setattr(cluster, "CONTACT_SECONDS", 0.2)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert "no Dask scheduler answered" in panjer("batch", "coins.yaml", "--scheduler", address).refusal(1)


def test_a_missing_extra_is_named(panjer, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = panjer("batch", "coins.yaml", "--scheduler", "inproc://unused")
    assert (outcome.out, 'pip install ".[cluster]"' in outcome.err) == ("", True)


def test_a_worker_of_another_version_refuses():
    assert "Install the same on both" in cluster.run_sent("0.0.0", b"").error


def test_a_worker_whose_python_is_not_the_callers_is_named(monkeypatch):
    from distributed.versions import get_versions

    async def answer(_, op, **__):
        other = {"packages": get_versions()["packages"] | {"python": "3.2.1.final.0"}}
        return get_versions() if op == "versions" else {"first": get_versions(), "second": other}

    monkeypatch.setattr(cluster, "_ask", answer)
    assert re.match(r"the worker at second has .* on Python 3\.2, and the caller", cluster._mismatch("unused"))
