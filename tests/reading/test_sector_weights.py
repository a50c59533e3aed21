"""Sector tables as people write them."""

import json

import pytest

GAMMA = {"family": "gamma", "mean": 1, "cv": 0.5}


def variance(panjer, folder, text, sectors=("steel", "shops")):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    spec = {"policies": "t.csv", "sectors": dict(zip(sectors, (GAMMA, GAMMA | {"cv": 1}), strict=True))}
    return panjer("moments", stdin=json.dumps(spec))


@pytest.mark.parametrize(
    "text",
    [
        "q,amount,w_steel,w_shops\n0.1,10,1,0\n0.2,20,0,1\n0.3,30,0,0\n",
        "q,amount,Shops weight,Steel weight\n0.1,10,-,100%\n0.2,20,100%,\u2013\n0.3,30,-,-\n",
        "q,amount,sector_steel,sector_shops\n0.1,10,1,\n0.2,20,,1\n0.3,30,,\n",
        "q,amount,Sector name\n0.1,10,Steel\n0.2,20,shops\n0.3,30,None\n",
    ],
)
def test_usual_headers_and_marks_for_none_are_read(panjer, folder, text):
    found = variance(panjer, folder, text)
    # The Poisson variances, and each sector's mean times its cv, squared.
    assert found.column("central")[1] == pytest.approx(10 + 80 + 270 + 0.5**2 + 4**2, rel=1e-12, abs=0)
    assert not found.err


def test_one_sectors_column_is_not_taken_for_anothers(panjer, folder):
    assert "'est'" in variance(panjer, folder, "q,amount,west\n0.1,10,0.5\n", ("est", "west")).refusal()
