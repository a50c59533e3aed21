"""Imports run one way between the packages. One inside a function, or for types only, counts like any other."""

import ast
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# A module imports only from its own layer and those before it. The longest name that fits gives its layer.
LAYERS = (
    ("__version__", "errors", "limits", "process", "registry"),
    ("numerics",),
    ("spec",),
    ("model",),
    ("reading",),
    ("lattice",),
    ("solvers",),
    ("request", "results"),
    ("distribution",),
    ("approximations",),
    ("reinsurance",),
    ("figures",),
    ("simulation",),
    ("coupling",),
    ("methods",),
    ("compute",),
    ("multivariate",),
    ("analyses",),
    ("report",),
    ("inputs",),
    ("pipeline",),
    ("display",),
    ("batch",),
    ("api",),
    ("cli",),
    # Where a process or a user's program starts.
    ("__init__", "__main__"),
)
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def rank_of(name):
    while name and name not in RANKS:
        name = name.rpartition(".")[0]
    # Whatever else the package itself offers is one of its exports.
    return RANKS[name or "__init__"]


@cache
def statements(source):
    """The imports and the classes. Several tests ask for them, and parsing the package takes a second."""
    return [
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef)
    ]


def imports(module, source):
    """The line and the full name of all that a module imports. Its own name is given without `panjercli.`."""
    package = f"panjercli.{module}".rpartition(".")[0]
    for node in statements(source):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((node.lineno, f"{origin}.{alias.name}") for alias in node.names)


def wrong_way(module, source):
    return [
        f"{module}, line {line}, imports {name}"
        for line, name in imports(module, source)
        if name.partition(".")[0] == "panjercli" and rank_of(name.partition(".")[2]) > rank_of(module)
    ]


def modules():
    return {".".join(path.relative_to(ROOT).with_suffix("").parts[1:]): path for path in ROOT.glob("panjercli/**/*.py")}


def test_each_package_has_a_layer():
    assert {module.partition(".")[0] for module in modules()} <= RANKS.keys()


def test_no_module_imports_from_a_later_layer():
    faults = [fault for module, path in modules().items() for fault in wrong_way(module, path.read_bytes())]
    assert faults == []


def in_cycles(sources):
    """The modules that import themselves, directly or through others."""
    names = {module.removesuffix(".__init__"): module for module in sources}

    def home(name):
        name = name.removeprefix("panjercli.")
        return names.get(name) or names.get(name.rpartition(".")[0])

    needs = {
        module: {home(name) for _, name in imports(module, source) if name.startswith("panjercli.")} - {None, module}
        for module, source in sources.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert in_cycles({module: path.read_bytes() for module, path in modules().items()}) == []


def test_a_circle_through_a_function_is_caught():
    assert in_cycles({"model.a": "from . import b", "model.b": "def late():\n    from .a import thing"})


def test_no_class_name_has_two_meanings():
    nodes = (node for path in modules().values() for node in statements(path.read_bytes()))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and not node.col_offset)
    assert [name for name, times in names.items() if times > 1] == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("model.terms", "from ..lattice.step import place"),
        ("model.counts.__init__", "from ... import solvers"),
        ("numerics.arrays", "def late():\n    import panjercli.spec.nodes"),
        ("report.text", "if TYPE_CHECKING:\n    from panjercli.pipeline import Inputs"),
        ("results.result", "from .. import solve"),
        ("batch.worker", "from ..__main__ import main"),
    ],
)
def test_each_spelling_of_an_import_the_wrong_way_is_caught(module, source):
    assert len(wrong_way(module, source)) == 1
