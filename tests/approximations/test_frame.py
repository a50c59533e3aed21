"""An approximation computes the exact law only where it shows that law's rows."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import panjercli
from panjercli.approximations import base, frame
from panjercli.cli.commands.compound import compound

GERBER = Path(__file__).parents[2] / "examples" / "gerber.yaml"
METHODS = {"kornya": {"order": 4}, "poisson": {}, "normal": {}}


def forbid_the_exact_law(monkeypatch):
    for module in (base, frame):
        monkeypatch.setattr(module, "SolvedLaw", lambda *given, **named: pytest.fail("the exact law was computed"))


@pytest.mark.parametrize("method", METHODS)
def test_skipping_the_exact_law_adds_rows_and_changes_no_value(method, monkeypatch):
    options = METHODS[method] | {"bounds": method != "normal"}
    usual = panjercli.solve(GERBER, method, **options)
    forbid_the_exact_law(monkeypatch)
    quick = panjercli.solve(GERBER, method, skip_exact=True, **options)
    assert len(usual.x) <= len(quick.x) <= 1.2 * len(usual.x)
    for name, column in usual.table.items():
        np.testing.assert_allclose(quick.table[name][: len(column)], column, rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize("options", ["--summary", "--at 3,20", "--min 2 --max 30"])
def test_csv_that_shows_no_exact_row_needs_no_exact_law(options, monkeypatch, tmp_path):
    forbid_the_exact_law(monkeypatch)
    path = tmp_path / "out.csv"
    arguments = [str(GERBER), "--method", "hipp", "--order", "6", "-o", str(path), *options.split()]
    assert CliRunner().invoke(compound, arguments, catch_exceptions=False).exit_code == 0
    assert len(path.read_text().splitlines()) > 2


def test_an_exact_method_cannot_skip_the_exact_law():
    with pytest.raises(panjercli.InputError, match="--skip-exact is for the approximations"):
        panjercli.solve(GERBER, "depril", skip_exact=True)
