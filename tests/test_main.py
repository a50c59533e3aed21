"""What only a whole process shows."""

import os
import signal
import subprocess

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@posix
def test_a_closed_pipe_ends_quietly(process):
    with process("compound", "coins.yaml", "--max", "1e6") as child:
        assert child.stdout.readline() == b"x,pmf,cdf,sf,stop_loss\n"
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


@posix
def test_ctrl_c_ends_quietly(process):
    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with process("compound", stdin=subprocess.PIPE, preexec_fn=heed_interrupts) as child:
        # More than a pipe holds, so the command is reading by the time this returns.
        child.stdin.write(b"#" * 2**21)
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert (*child.communicate(), child.returncode) == (b"", b"", 130)


@posix
def test_a_closed_standard_output_is_named(process):
    with process("init", preexec_fn=lambda: os.close(1)) as child:
        assert child.communicate()[1].startswith(b"error: standard output is closed")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(("compound", "coins.yaml"), {"scipy", "rich", "orjson"}), (("--help",), {"scipy", "rich", "numpy", "yaml"})],
)
def test_a_small_job_leaves_slow_imports_alone(arguments, unwanted, process):
    with process(*arguments, python=("-X", "importtime"), text=True) as child:
        imported = {line.split("|")[-1].strip() for line in child.communicate()[1].splitlines()}
    assert child.returncode == 0
    assert "click" in imported
    assert not imported & unwanted
