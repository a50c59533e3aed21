import pytest

from tests.conftest import COINS


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("individual --method dep", ["depril", "depril2"]),
        ("compare --methods auto,ko", ["auto,kornya"]),
        ("compound tower.yaml --view c", ["ceded", "cat", "count"]),
        ("compound absent.yaml --view c", ["ceded", "count"]),
        ("joint tower.yaml --of net,ca", ["net,cat"]),
    ],
)
def test_the_shell_is_offered_methods_and_views(line, offered, panjer, folder, monkeypatch):
    (folder / "tower.yaml").write_text(COINS + "reinsurance: [{name: cat, type: xl, attachment: 4}]\n")
    monkeypatch.setenv("_PANJER_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"panjer {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert panjer().out.splitlines() == [f"plain,{name}" for name in offered]


@pytest.mark.parametrize(("command", "offered"), [("compound", ["net", "net_cost"]), ("allocate", ["net"])])
def test_the_net_cost_is_offered_to_a_command_that_takes_it(command, offered, panjer, folder, monkeypatch):
    (folder / "quoted.yaml").write_text(COINS + "reinsurance: [{type: xl, attachment: 4, premium: 1}]\n")
    monkeypatch.setenv("_PANJER_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"panjer {command} quoted.yaml --view ne")
    monkeypatch.setenv("COMP_CWORD", "4")
    assert panjer().out.splitlines() == [f"plain,{name}" for name in offered]
