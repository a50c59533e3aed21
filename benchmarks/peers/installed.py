"""The peers: finding each, and talking to its script in `entrants/`."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..measure import USER_ENVIRONMENT

SCRIPTS = Path(__file__).with_name("entrants")
PYTHON = str(Path(os.environ.get("PANJER_PEERS") or Path(__file__).parents[2] / ".peers") / "bin" / "python")

Ask = Callable[[str], str]


class PeerError(Exception):
    """A peer that is installed stopped without an answer."""


class Peer(NamedTuple):
    """`works` maps each workload that it can do to how many times longer the whole would take than what it runs."""

    name: str
    script: str
    works: Mapping[str, int]
    # Workloads on which it fails whatever the settings, so that only its defaults are tried.
    fails: tuple[str, ...] = ()

    @property
    def command(self) -> tuple[str, Path]:
        return "Rscript" if self.script.endswith(".R") else PYTHON, SCRIPTS / self.script

    def version(self) -> str | None:
        """None if it is not installed."""
        if self.script.endswith(".R"):
            probe = ("Rscript", "-e", f"cat(format(packageVersion('{self.name}')))")
        else:
            probe = (PYTHON, "-c", f"from importlib.metadata import version; print(version('{self.name}'))")
        try:
            return subprocess.run(probe, capture_output=True, check=True, text=True).stdout.strip()
        except (OSError, subprocess.CalledProcessError):
            return None

    @contextmanager
    def started(self, folder: Path) -> Iterator[Ask]:
        """One process answers every request, so that its imports and compiling stay out of the compute times."""
        log, pipe = folder / f"{self.name}.log", subprocess.PIPE
        with (
            log.open("w") as errors,
            subprocess.Popen(self.command, 0, stdin=pipe, stdout=pipe, stderr=errors, env=USER_ENVIRONMENT) as process,
        ):

            def ask(request: str) -> str:
                try:
                    process.stdin.write(f"{request}\n".encode())
                    answer = process.stdout.readline()
                except BrokenPipeError:
                    answer = b""
                if not answer:
                    raise PeerError(f"{self.name} stopped at `{request}`:\n{log.read_text()[-2000:]}")
                return answer.decode().strip()

            yield ask


_COLLECTIVE = {"small": 1, "heavy": 1, "many": 1, "binomial": 1}
PEERS = (
    Peer("actuar", "run_actuar.R", _COLLECTIVE | {"heavy": 8**2, "many": 4**5}),
    Peer("aggregate", "run_aggregate.py", _COLLECTIVE),
    Peer("GEMAct", "run_gemact.py", _COLLECTIVE),
    Peer("lossmodels", "run_lossmodels.py", {"small": 1, "heavy": 1, "many": 1}, fails=("binomial",)),
    Peer("fast-poibin", "run_fast_poibin.py", {"policies": 1}),
)
