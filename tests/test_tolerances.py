"""A tolerance that is left out has a default, which can swallow the one that is written.

`pytest.approx(1e-20, rel=1e-9)` equals 0, and `assert_allclose(a, b, atol=1e-12)` allows a relative 1e-7.
"""

import ast
from pathlib import Path

# What each comparison must state. The other tolerance of the first two is then 0 unless it is given.
STATED = {
    "approx": {"abs"},
    "assert_allclose": {"rtol"},
    "allclose": {"rtol", "atol"},
    "isclose": {"rtol", "atol"},
}


def loose_lines(source):
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call) or (name := ast.unparse(call.func)) == "math.isclose":
            continue
        if STATED.get(name.rpartition(".")[2], set()) - {keyword.arg for keyword in call.keywords}:
            yield call.lineno


def test_a_tolerance_left_to_its_default_is_seen():
    source = "pytest.approx(1, rel=1e-9)\nnp.allclose(1, 1, rtol=0)\nassert_allclose(1, 1, atol=0)\napprox(1, abs=0)"
    assert list(loose_lines(source)) == [1, 2, 3]


def test_no_test_leaves_a_tolerance_to_its_default():
    paths = Path(__file__).parent.rglob("*.py")
    assert [f"{path}:{line}" for path in paths for line in loose_lines(path.read_bytes())] == []
