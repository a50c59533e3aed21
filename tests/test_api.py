import numpy as np
import pytest

import panjercli

COINS = {"frequency": {"family": "binomial", "n": 2, "prob": 0.5}, "severity": {"amount": 10}}


def test_a_mapping_gives_arrays():
    result = panjercli.solve(COINS)
    assert isinstance(result, panjercli.Result)
    assert result.x.tolist() == [0, 10, 20]
    assert result.pmf == pytest.approx([0.25, 0.5, 0.25], rel=1e-12, abs=0)
    assert result.stop_loss == pytest.approx([10, 2.5, 0], rel=1e-12, abs=0)


def test_a_path_gives_what_the_command_prints(panjer, folder):
    document = panjer("compound", "coins.yaml", "--format", "json").json()
    found = panjercli.solve(folder / "coins.yaml").to_dict()
    found["table"] = {name: column.tolist() for name, column in found["table"].items()}
    assert found == document


def test_a_spec_may_hold_numpy_values():
    spec = {"frequency": {"family": "poisson", "mean": np.float64(2)}, "severity": {"data": np.array([1, 2, 6])}}
    assert panjercli.solve(spec, summary=True).moments.mean == pytest.approx(6, rel=1e-12, abs=0)


def test_one_value_stands_for_a_list_of_one():
    result = panjercli.solve(COINS, at=15, columns="stop_loss", quantiles=0.5, return_periods=200)
    assert result.table["stop_loss"] == pytest.approx([1.25], rel=1e-12, abs=0)
    assert [(row.p, row.var) for row in result.quantiles] == [(0.5, 10), (0.995, 20)]


def test_keywords_override_the_grid():
    assert panjercli.solve(COINS | {"grid": {"step": 10}}, step=5, max=10).x.tolist() == [0, 5, 10]


def test_warnings_are_returned_and_not_printed(capsys):
    assert "coarse" in panjercli.solve(COINS, step=100).warnings[0]
    assert capsys.readouterr() == ("", "")


def test_bad_input_and_input_past_a_limit_raise_different_errors():
    with pytest.raises(panjercli.InputError, match=r"severity\.amount"):
        panjercli.solve(COINS | {"severity": {"amount": "ten"}})
    with pytest.raises(panjercli.ComputeError, match="limit"):
        panjercli.solve(COINS | {"frequency": {"family": "poisson", "mean": 1e13}})


def test_a_mapping_that_holds_itself_is_refused():
    spec = dict(COINS)
    spec["grid"] = spec
    with pytest.raises(panjercli.InputError, match="levels"):
        panjercli.solve(spec)


def test_every_exported_name_exists():
    assert all(hasattr(panjercli, name) for name in panjercli.__all__)
