from pathlib import Path

import pytest

import panjercli
from panjercli.report.csv_format import summary_rows

GERBER = Path(__file__).parents[2] / "examples" / "gerber.yaml"


@pytest.mark.parametrize("exact", [0, 5, 31])
def test_the_efficiency_is_the_saved_part_of_the_summed_stop_loss_error(exact):
    """(7.14) as it is defined, and not by the squared means."""
    result = panjercli.solve(GERBER, "semi-collective", exact=exact, max=150)
    pooled, true = (panjercli.solve(GERBER, method, max=150).stop_loss.sum() for method in ("poisson", "auto"))
    assert result.efficiency == pytest.approx((pooled - result.stop_loss.sum()) / (pooled - true), rel=0, abs=1e-10)
    assert result.to_dict()["efficiency"] == dict(summary_rows(result))["efficiency"] == result.efficiency


def test_no_other_method_has_an_efficiency():
    assert "efficiency" not in panjercli.solve(GERBER, "poisson", summary=True).to_dict()
