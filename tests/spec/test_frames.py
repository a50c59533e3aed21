import datetime
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import yaml

import panjercli
from panjercli import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
BOOK = {"name": ["Ann", "Bob", "Cy"], "qx": [0.01, 0.02, 0.03], "Sum assured": [100, 300, 200]}
BOTH = pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])


def mean_of(spec, **keywords):
    return panjercli.moments(spec, 1, **keywords).table["raw"][0]


def with_frames(value, read):
    if isinstance(value, dict):
        return {key: with_frames(own, read) for key, own in value.items()}
    if isinstance(value, list):
        return [with_frames(own, read) for own in value]
    return read(EXAMPLES / value) if str(value).endswith(".csv") else value


@BOTH
@pytest.mark.parametrize("name", ["scheme", "raw-scheme", "catastrophe", "storm", "profile", "renewal", "loan-book"])
def test_a_frame_gives_the_figures_of_its_file(library, name):
    path = EXAMPLES / f"{name}.yaml"
    spec = with_frames(yaml.safe_load(path.read_text()), library.read_csv)
    own, filed = (panjercli.moments(each, 2, "gross") for each in (spec, path))
    np.testing.assert_allclose(own.table["raw"], filed.table["raw"], rtol=1e-12, atol=0)
    assert len(own.warnings) == len(filed.warnings)


@BOTH
def test_a_curve_and_a_listing_may_be_frames(library):
    points = {"return period": [10, 100, 1000], "loss": [1e6, 5e6, 2e7]}
    listed = {"curve": dict(zip(*points.values(), strict=True))}
    assert mean_of({"curve": library.DataFrame(points)}) == mean_of(listed)
    losses = library.DataFrame({"paid": [1.0, 2.0, 6.0, 9.0, 12.0, 70.0], "status": [*["shut"] * 5, "open"]})
    fitted = panjercli.fit(losses, "exponential", column="paid", where={"status": "shut"})
    assert list(fitted.fits[0].parameters.values()) == pytest.approx([6], rel=1e-6, abs=0)


PANDAS = pd.DataFrame(BOOK)
SPELLINGS = {
    "nullable": PANDAS.convert_dtypes(),
    "categories": PANDAS.astype("category"),
    "objects": PANDAS.astype(object),
    "text": PANDAS.astype(str),
    "single": PANDAS.astype({"qx": "float32", "Sum assured": "Float32"}),
    "index": PANDAS.set_index("Sum assured"),
    "index kept": PANDAS.set_index("qx", drop=False),
    "two levels": PANDAS.set_index(["name", "qx"]),
    "shuffled": PANDAS.iloc[::-1],
    "units": pd.DataFrame({(" QX", "(%)"): [1, 2, 3], ("sum_assured", ""): ["$100", "$300", "$200"]}),
    "commas": PANDAS.assign(qx=["0,01", "0,02", "0,03"]),
    "decimals": PANDAS.assign(qx=[Decimal("0.01"), Decimal("0.02"), Decimal("0.03")]),
    "polars text": pl.DataFrame(BOOK).cast(pl.String).cast(pl.Categorical),
    "polars narrow": pl.DataFrame(BOOK).cast({"qx": pl.Float32, "Sum assured": pl.Decimal(9, 2)}),
    "lazy": pl.LazyFrame(BOOK),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_type_of_column_is_read_as_its_numbers(spelling):
    assert mean_of(SPELLINGS[spelling]) == pytest.approx(13, rel=1e-14, abs=0)


@BOTH
@pytest.mark.parametrize("gap", [None, float("nan")])
def test_a_missing_value_is_named_by_its_column_and_row(library, gap):
    with pytest.raises(InputError, match=re.escape("<DataFrame policies>, row 1 (counted from 0): qx is empty")):
        mean_of(library.DataFrame(BOOK | {"qx": [0.01, gap, 0.03]}))
    with pytest.raises(InputError, match=r"row 2 .* loss is empty"):
        panjercli.fit(library.DataFrame({"loss": [1.0, 2.0, gap]}))


@pytest.mark.parametrize("kind", ["Int64", "category", "string", object])
def test_a_missing_value_is_named_by_its_index_too(kind):
    frame = PANDAS.assign(**{"Sum assured": pd.array([100, None, 200], "Int64")}).astype({"Sum assured": kind})
    with pytest.raises(InputError, match=re.escape("row 1 (counted from 0; index 'Bob'): Sum assured is empty")):
        mean_of(frame.set_index("name"))


def test_a_missing_value_that_where_leaves_out_is_warned_of():
    policies = {"file": PANDAS.assign(status=["in", None, "out"]), "where": {"status": "in"}}
    (warning,) = panjercli.moments({"policies": policies}).warnings
    assert "row 1 (counted from 0): status is empty, so where leaves this row out." in warning


def test_a_row_of_totals_is_found_by_its_index():
    frame = PANDAS.drop(columns="name")
    frame.loc["Total"] = frame.sum()
    with pytest.raises(InputError, match=r"row 3 .* seems to hold totals"):
        mean_of(frame)
    assert mean_of(frame, set={"policies.totals": "skip"}) == pytest.approx(13, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"qx": [0.01, 2, 0.03]}, "row 1 .* qx is 2, but must be"),
        ({"qx": [True, False, True]}, "qx is 'true', which is not a number"),
        ({"Sum assured": [1, np.inf, 2]}, "Sum assured is 'inf'"),
        ({"Sum assured": ["1.500", "2.500", "300"]}, "could mark decimals or thousands"),
        ({"Sum assured": pd.to_datetime(["2020-01-01"] * 3)}, "which is not a number"),
    ],
)
def test_a_frame_meets_the_checks_of_a_file(change, words):
    with pytest.raises(InputError, match=words):
        mean_of(PANDAS.assign(**change))


DAYS = [datetime.date(2020, 1, 2), datetime.date(2020, 12, 31), datetime.date(2023, 1, 1)] * 2
LOSSES = [1.0, 2.0, 4.0, 8.0, 9.0, 3.0]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"day": DAYS, "loss": LOSSES}),
        pd.DataFrame({"day": pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"), "loss": LOSSES}).set_index("day"),
        pd.DataFrame({"day": pd.to_datetime(DAYS).to_period("Q"), "loss": LOSSES}),
        pd.DataFrame({"day": [float(day.year) for day in DAYS], "loss": LOSSES}),
        pl.DataFrame({"day": DAYS, "loss": LOSSES}),
        pl.DataFrame({"day": DAYS, "loss": LOSSES}).with_columns(
            pl.col("day").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo")
        ),
    ],
)
def test_dates_keep_their_own_year(frame):
    fitted = panjercli.fit(frame, "exponential", year_column="day")
    assert fitted.frequency["mean"] == pytest.approx(6 / 4, rel=1e-6, abs=0)


def test_a_series_gives_a_pmf_its_amounts():
    spec = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"pmf": pd.Series({10: 0.5, 30: 0.5})}}
    assert mean_of(spec) == 20


def test_a_key_for_files_is_refused():
    with pytest.raises(InputError, match=r"policies\.sheet: A is for a file"):
        mean_of({"policies": {"file": PANDAS, "sheet": "A"}})
