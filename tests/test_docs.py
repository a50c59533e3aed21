import re

import click
import pytest

from panjercli.cli.main import panjer as group
from panjercli.results.request import COLUMNS
from tests.generated import ROOT

COMMANDS_PAGE, SPEC_PAGE = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("commands.md", "spec.md"))


@pytest.mark.parametrize("name", group.commands)
def test_a_command_and_its_options_are_in_the_manual(name):
    assert f"`panjer {name}" in COMMANDS_PAGE
    for option in group.commands[name].params:
        assert not isinstance(option, click.Option) or f"`{option.opts[0]}" in COMMANDS_PAGE


def test_every_column_is_in_the_manual():
    assert [name for name in COLUMNS if f"`{name}`" not in COMMANDS_PAGE] == []


@pytest.mark.parametrize("text", re.findall(r"```yaml\n(.*?)```", SPEC_PAGE, re.DOTALL))
def test_a_spec_in_the_manual_is_valid(text, panjer, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    assert panjer("check", stdin=text).rows()
