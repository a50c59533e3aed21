"""The manual is true, and leaves nothing out."""

import inspect
import re

import click
import pytest
import yaml

import panjercli
from panjercli.cli.main import panjer as group
from panjercli.methods import METHODS
from panjercli.model.counts import COUNTS
from panjercli.model.severities import SEVERITIES
from panjercli.model.treaties import TREATIES
from panjercli.request import COLUMNS
from tests.generated import ROOT, schema
from tests.manual import BLOCK, OWN_PAGES, PAGES, Shell, agree, replayed

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
PROSE = {name: BLOCK.sub("", text) for name, text in TEXTS.items()}
FLAGS = {
    flag
    for command in (group, *group.commands.values())
    for option in command.params
    if isinstance(option, click.Option)
    for flag in option.opts
} | {"-h", "--help"}


def named(path):
    return path.name


def code_words(*pages):
    """The words that these pages set as code."""
    spans = (span for page in pages for span in re.findall(r"`([^`]+)`", PROSE[page]))
    blocks = (body for page in pages for _, body in BLOCK.findall(TEXTS[page]))
    return set(re.findall(r"[\w-]+", " ".join([*spans, *blocks])))


def keys_of(node):
    if isinstance(node, dict):
        yield from node.get("properties", {})
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from keys_of(child)


@pytest.mark.parametrize("page", OWN_PAGES, ids=named)
def test_the_commands_of_a_page_run_and_print_what_it_shows(page):
    assert replayed(page) == TEXTS[page.name], "If the change is meant, run `python -m tests.manual`."


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.yaml")), ids=named)
def test_the_commands_in_an_example_run(path):
    comments = "\n".join(re.findall(r"#.*", path.read_text(encoding="utf-8")))
    commands = re.findall(r"panjer .*", comments)
    assert commands
    with Shell() as shell:
        for command in commands:
            status, printed = shell.type(command)
            assert status == 0, printed
            assert re.search(r"\d", printed)


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("mean,0.30000000000000004", "mean,0.3", True),
        ("99%  840,015.3", "99%    840,015.4", True),
        ("round-off 2e-18   mean 0\n", "round-off 5e-17   mean 1e-16\n", True),
        ("Method  Seconds  Bound\nfft  0.012  0.5", "Method  Seconds  Bound\nfft  3.4  0.5", True),
        ("Method  Seconds  Bound\nfft  0.012  0.5", "Method  Seconds  Bound\nfft  0.012  0.9", False),
        ("round-off 2e-18\n", "round-off 2e-06\n", False),
        ("var,814850", "var,814900", False),
        ("var,17", "var,18", False),
        ("sf,7.6186e-123", "sf,7.6286e-123", False),
        ("mean,1.5", "mean,-1.5", False),
        ("mean,1", "mean,1\nsd,2", False),
    ],
)
def test_output_may_differ_only_in_noise(shown, printed, same):
    assert agree(shown, printed) == same


def test_the_readme_shows_the_spec_that_it_runs():
    shown = next(body for language, body in BLOCK.findall(TEXTS["README.md"]) if language == "yaml")
    assert yaml.safe_load(shown) == yaml.safe_load((ROOT / "examples/motor.yaml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("text", [body for language, body in BLOCK.findall(TEXTS["spec.md"]) if language == "yaml"])
def test_a_spec_in_the_reference_is_valid(text, panjer, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    assert panjer("check", "--tolerance", "0.02", stdin=text).rows()


def test_every_command_is_documented():
    assert set(re.findall(r"(?m)^\| `panjer (\w+)", TEXTS["commands.md"])) == set(group.commands)


def test_every_flag_is_documented_and_no_other():
    assert FLAGS - code_words("commands.md") == set()
    mentioned = {flag for page in OWN_PAGES for flag in re.findall(r"`(--[a-z-]+)", PROSE[page.name])}
    assert mentioned - FLAGS == set()


@pytest.mark.parametrize(
    ("page", "names"), [("families.md", [*COUNTS, *SEVERITIES, *TREATIES]), ("methods.md", list(METHODS))]
)
def test_every_family_treaty_and_method_has_a_section(page, names):
    assert re.findall(r"(?m)^#+ `(.+)`$", TEXTS[page]) == names


def test_every_column_is_documented():
    assert set(COLUMNS) - code_words("output.md") == set()


def test_every_key_of_a_spec_is_documented():
    assert (
        set(keys_of(schema())) - code_words("spec.md", "dependence.md", "data.md", "tables.md", "families.md") == set()
    )


def test_every_export_and_keyword_is_documented():
    functions = filter(inspect.isfunction, (getattr(panjercli, name) for name in panjercli.__all__))
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    # The page gives the keys of the grid by a link.
    unlisted = {"spec", "grid", *schema()["$defs"]["grid"]["properties"]}
    assert {*panjercli.__all__, *keywords} - unlisted - code_words("python.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PROSE[page.name]):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PROSE[path.name])
            assert anchor in [re.sub(r"[^\w -]", "", words).lower().replace(" ", "-") for words in headings], target


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_each_path_and_make_target_exists(page):
    paths = re.findall(r"`((?!\.venv|\.peers)[\w.-]+/[\w./-]*|\w+\.py)`", PROSE[page.name])
    paths = [path for path in paths if "NAME" not in path and not path[0].isdigit()]
    assert [path for path in paths if not any((top / path).exists() for top in (ROOT, ROOT / "panjercli"))] == []
    targets = {name for names in re.findall(r"`make ([a-z ]+)`", PROSE[page.name]) for name in names.split()}
    assert targets <= set(re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text(encoding="utf-8")))


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in TEXTS["README.md"]] == []
