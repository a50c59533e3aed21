import os

import pytest

from panjercli.report.output import write


@pytest.mark.parametrize(("name", "start"), [("o.csv", "x,pmf"), ("o.JSON", '{"format"'), ("o.txt", "Coins\n")])
def test_the_extension_chooses_the_format(name, start, panjer, folder):
    assert panjer("compound", "coins.yaml", "-o", name) == (0, "", "")
    assert (folder / name).read_text(encoding="utf-8").startswith(start)


def test_bad_input_leaves_the_file_as_it_was(panjer, folder):
    (folder / "o.csv").write_text("old")
    panjer("compound", "-o", "o.csv", stdin="frequency: 1").refusal()
    assert (folder / "o.csv").read_text() == "old"


def test_an_interrupted_write_leaves_the_file_as_it_was_and_no_draft(tmp_path):
    def chunks():
        yield b"new"
        raise KeyboardInterrupt

    (tmp_path / "o.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(chunks(), str(tmp_path / "o.csv"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"o.csv": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_a_replaced_file_keeps_its_link_and_its_mode(folder):
    (folder / "real").touch(0o600)
    (folder / "link").symlink_to("real")
    write([b"new"], "link")
    assert ((folder / "real").read_text(), (folder / "real").stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("path", "message"),
    [(".", "is a folder"), ("no/o.csv", "does not exist"), ("o.doc", "--format"), ("./coins.yaml", "is the input")],
)
def test_a_path_that_should_not_be_written_is_refused(path, message, panjer):
    assert message in panjer("compound", "coins.yaml", "-o", path).refusal()
