import re

import pytest

from panjercli.cli.main import panjer as group
from panjercli.methods import METHODS
from panjercli.model.counts import COUNTS
from panjercli.model.severities import SEVERITIES


@pytest.mark.parametrize("command", group.commands)
def test_help_has_an_example(command, panjer):
    outcome = panjer(command, "--help")
    assert outcome.status == 0
    assert f"panjer {command}" in outcome.out.partition("Examples:")[2]


def test_the_help_lists_each_command_once_under_a_job(panjer):
    jobs = panjer("--help").out.partition("Show this message and exit.")[2]
    assert sorted(re.findall(r"(?m)^  (\w+)", jobs)) == sorted(group.commands)
    assert re.search(r"(?m)^Capital:\n  allocate .*\n  ruin ", jobs)


@pytest.mark.parametrize("words", [(), *((name,) for name in group.commands)], ids=" ".join)
def test_help_says_distribution_and_not_law(words, panjer):
    assert not re.search(r"\blaws?\b", panjer(*words, "--help").out)


@pytest.mark.parametrize("command", ["compound", "individual", "check"])
def test_with_no_spec_at_a_terminal_the_usage_is_shown(command, panjer):
    assert panjer(command, terminal=True).refusal().startswith(f"Usage: panjer {command}")


def test_the_shell_can_complete_a_command(panjer, monkeypatch):
    for name, value in {"_PANJER_COMPLETE": "bash_complete", "COMP_WORDS": "panjer com", "COMP_CWORD": "1"}.items():
        monkeypatch.setenv(name, value)
    assert "plain,compound" in panjer().out.splitlines()


@pytest.mark.parametrize(
    ("command", "key", "names"), [("methods", "method", [*METHODS]), ("families", "family", [*COUNTS, *SEVERITIES])]
)
def test_a_listing_has_its_whole_registry_in_each_format(command, key, names, panjer):
    assert [row[key] for row in panjer(command).rows()] == names
    assert [row[key] for row in panjer(command, "--format", "json").json()[command]] == names
    assert set(names) <= set(panjer(command, terminal=True).out.split())


def test_an_unknown_starter_gets_the_nearest_name(panjer):
    assert "Did you mean poisson?" in panjer("init", "poison").refusal()
