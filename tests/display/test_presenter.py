import ast
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import panjercli
from panjercli import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
NAME = "<b>A&B"
LINES = [
    {"name": name, "frequency": {"family": "poisson", "mean": 1}, "severity": {"pmf": {1: 0.5, 3: 0.5}}}
    for name in ("<i>fire", "motor")
]
SPEC = {"lines": LINES, "reinsurance": [{"name": "xl", "type": "xl", "attachment": 2}]}
HISTORY = {"history": pd.DataFrame({"year": [2020, 2020, 2021, 2022, 2022], "loss": [1, 4, 2, 9, 3]})}
CALLS = {
    "solve": (SPEC, {"summary": True}),
    "reinsure": (SPEC, {}),
    "fit": (HISTORY, {"families": "exponential"}),
    "burn": (HISTORY, {}),
    "simulate": (SPEC, {"years": 30}),
    "joint": (SPEC, {"of": ["net", "ceded"]}),
    "allocate": (SPEC, {}),
    "price": (SPEC, {"principles": "wang:0.3"}),
    "ruin": (SPEC, {"loading": 0.5, "years": 1, "summary": True}),
    "compare": (SPEC, {"methods": ["auto", "fft"]}),
    "moments": (SPEC, {}),
    "transform": (SPEC, {"summary": True}),
    "scenarios": (SPEC | {"scenarios": {"<i>higher": {"reinsurance.xl.attachment": 2.5}}}, {}),
}


@pytest.mark.parametrize("function", [name for name in panjercli.__all__ if name.isalpha() and name.islower()])
def test_each_function_takes_set_and_its_result_shows_itself(function, monkeypatch):
    # Laying a figure out takes most of the time, and the notebook's test does it.
    monkeypatch.setattr(Figure, "draw_without_rendering", lambda _: None)
    spec, keywords = CALLS[function]
    result = pickle.loads(pickle.dumps(getattr(panjercli, function)(spec, set={"name": NAME}, **keywords)))
    html, frame, figure = result._repr_html_(), result.to_frame(), result.plot()
    assert "&lt;b&gt;A&amp;B" in html and "<b>" not in html and "<i>" not in html
    assert isinstance(frame, pd.DataFrame) and list(frame) == (list(result.table) or ["measure", "value"])
    assert type(figure) is Figure and figure.axes and figure.get_suptitle().startswith(NAME)


def test_set_names_an_entry_and_leaves_the_spec_alone():
    assert panjercli.solve(SPEC, set={"lines.motor.frequency.mean": 4, "reinsurance": None}).moments.mean == 10
    assert LINES[1]["frequency"]["mean"] == 1


def test_a_frame_is_a_copy_of_the_table():
    result = panjercli.solve(SPEC)
    frame = result.to_frame()
    assert frame["pmf"][0] == pytest.approx(np.exp(-2), rel=1e-12, abs=0)
    frame.loc[0, "pmf"] = 7
    assert result.pmf[0] < 1


def test_polars_stands_in_for_pandas(monkeypatch):
    prices = panjercli.reinsure(SPEC)
    monkeypatch.setitem(sys.modules, "pandas", None)
    frame = prices.to_frame()
    assert isinstance(frame, pl.DataFrame) and frame["premium"].to_list()[:2] == [None, pytest.approx(1, abs=1e-9)]
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(InputError, match="needs pandas or Polars"):
        prices.to_frame()


def test_a_figure_is_of_the_model_that_was_solved(tmp_path):
    frame, path = pd.DataFrame({"q": [0.1, 0.2], "amount": [1, 2]}), tmp_path / "book.csv"
    frame.to_csv(path, index=False)
    held, filed = panjercli.simulate(frame, 30), panjercli.simulate(path, 30)
    frame.loc[0, "q"] = 7
    frame.to_csv(path)
    assert held.plot().axes[0].lines[0].get_ydata().max() == held.table["gross"].max()
    with pytest.raises(InputError, match="has changed or gone"):
        filed.plot()


def test_the_notebook_runs_and_ends_in_a_picture(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    names, shown = {}, []
    for cell in json.loads(Path("group-life.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), cell["id"], "exec"), names)
            shown.append(eval(ast.unparse(last), names))
    census = names["census"]
    expected = census["qx"] @ (census["Sum assured"] - 100_000).clip(lower=0)
    assert names["choices"]["pure premium"][1] == pytest.approx(expected, rel=1e-9, abs=0)
    assert all("<table" in own._repr_html_() for own in shown[:-1])
    assert shown[-1]._repr_png_().startswith(b"\x89PNG")
