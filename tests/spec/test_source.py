"""No output replaces a file that the run reads."""

import os
import subprocess

import pytest

from panjercli.cli.main import panjer as group

CENSUS = "q,amount\n0.5,4\n"
NEEDED = {"ruin": ("--loading", "0.2"), "price": ("--principles", "ph:0.5"), "joint": ("--of", "gross,count")}
READERS = [name for name, command in group.commands.items() if "settings" in [own.name for own in command.params]]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and pipes")


@pytest.fixture(autouse=True)
def census(folder):
    """life.yaml names census.csv, which must be there as it was afterwards."""
    (folder / "life.yaml").write_text("policies: {file: census.csv}\n")
    (folder / "census.csv").write_text(CENSUS)
    yield folder / "census.csv"
    assert (folder / "census.csv").read_text() == CENSUS


@pytest.mark.parametrize("command", READERS)
def test_no_command_writes_over_a_table_that_its_spec_names(command, panjer):
    message = panjer(command, "life.yaml", *NEEDED.get(command, ()), "-o", "./census.csv").refusal()
    assert "-o ./census.csv: this is the input census.csv, which would be lost" in message


@posix
@pytest.mark.parametrize("command", ["compound", "batch"])
@pytest.mark.parametrize("name", ["soft.csv", "hard.csv", "~/census.csv", "sub/../census.csv"])
def test_a_table_is_known_by_any_name(command, name, panjer, folder, census, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    (folder / "sub").mkdir()
    (folder / "soft.csv").symlink_to(census)
    (folder / "hard.csv").hardlink_to(census)
    assert "is the input" in panjer(command, "life.yaml", "--set", f"policies.file={name}", "-o", census).refusal()


def test_a_figure_does_not_replace_a_table(panjer, folder):
    (folder / "census.svg").write_text(CENSUS)
    arguments = ("--set", "policies.file=census.svg", "--plot", "census.svg")
    assert "is the input" in panjer("compound", "life.yaml", *arguments).refusal()


@pytest.mark.parametrize("spec", ["policies: census.csv", "polices: {fiel: census.csv}", "policies: {file: census.csv"])
@pytest.mark.parametrize("path", ["other.yaml", "-"])
def test_a_batch_keeps_the_table_of_a_spec_that_may_fail_before_reading_it(spec, path, panjer, folder):
    (folder / "other.yaml").write_text(spec)
    assert "is the input" in panjer("batch", "coins.yaml", path, "-o", "census.csv", stdin=spec).refusal()


@posix
@pytest.mark.parametrize(("output", "status"), [("census.csv", 2), ("old.csv", 0)])
def test_a_batch_looks_into_a_spec_from_a_pipe_and_still_runs_it(output, status, panjer, folder, census):
    (folder / "old.csv").write_text("old")
    reader, writer = os.pipe()
    os.write(writer, f"policies: {{file: '{census}'}}".encode())
    os.close(writer)
    assert panjer("batch", f"/dev/fd/{reader}", "-o", output).status == status
    os.close(reader)
    assert (",2,2," in (folder / "old.csv").read_text()) == (status == 0)


@pytest.mark.parametrize("command", ["individual", "batch"])
def test_the_file_on_standard_input_is_kept(command, process, census):
    with census.open() as table, process(command, "-o", "census.csv", stdin=table) as child:
        assert b"is the input from standard input" in child.communicate()[1]
    assert child.returncode == 2


def test_a_figure_does_not_replace_the_file_on_standard_output(process, folder):
    with (folder / "o.svg").open("w") as out, process("compound", "life.yaml", "--plot", "o.svg", stdout=out) as child:
        assert b"standard output goes to this file too" in child.communicate()[1]


@posix
def test_naming_standard_output_keeps_what_it_appends_to(process, folder):
    (folder / "log").write_text("old\n")
    with (folder / "log").open("a") as log:
        process("methods", "-o", "/dev/stdout", stdout=log, stderr=subprocess.DEVNULL).wait()
    assert (folder / "log").read_text().startswith("old\nmethod,")


@pytest.mark.parametrize("command", ["compound", "batch"])
def test_an_earlier_output_is_replaced_and_may_then_be_read(command, panjer, folder):
    (folder / "old.csv").write_text("old")
    assert panjer(command, "life.yaml", "--set", "name=old.csv", "-o", "old.csv").status == 0
    assert "is the input" not in panjer("individual", "old.csv").err
