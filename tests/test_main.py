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


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("arguments", "variables"),
    [
        (("--help",), {}),
        (("--version",), {"PYTHONUNBUFFERED": "1"}),
        (("batch", "--help"), {}),
        (("init",), {}),
        ((), {"_PANJER_COMPLETE": "zsh_source"}),
    ],
)
def test_a_full_standard_output_is_named(arguments, variables, process):
    with open("/dev/full", "w") as full, process(*arguments, stdout=full, env=os.environ | variables) as child:
        assert child.communicate()[1] == b"error: standard output: cannot be written: No space left on device.\n"
    assert child.returncode == 1


@posix
def test_unbuffered_output_that_fits_only_in_part_is_an_error(process):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))

    with open("o.yaml", "w") as out, process("init", python=("-u", "-B"), stdout=out, preexec_fn=limit) as child:
        assert child.communicate()[1].startswith(b"error: standard output: cannot be written")


@posix
def test_a_closed_standard_error_costs_no_data(process):
    with process("compound", "coins.yaml", preexec_fn=lambda: os.close(2)) as child:
        assert (len(child.communicate()[0].splitlines()), child.returncode) == (4, 0)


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
