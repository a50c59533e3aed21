"""Exposure rating: each band's loss, its number of claims, its share, and what is refused."""

import math

import numpy as np
import pytest
from scipy.special import beta, betainc, ndtr

import panjercli
from panjercli.errors import InputError
from panjercli.model import merged

LOGNORMAL = {"family": "lognormal", "mu": 10, "sigma": 1.7}
GAMMA = {"family": "gamma", "mean": 1, "cv": 0.3}
BANDS = [
    {"premium": "2m", "loss_ratio": "60%", "limit": "1m"},
    {"expected_loss": "630k", "deductible": "250k", "limit": "5m"},
    {"premium": "900k", "loss_ratio": "55%", "sum_insured": "4m", "curve": 3},
]


def lognormal_layer(deductible, limit):
    """E Z and E Z² for Z = min((Y − deductible)⁺, limit)."""
    top = deductible + limit

    def above(x, k):
        with np.errstate(divide="ignore"):
            return math.exp(10 * k + (1.7 * k) ** 2 / 2) * ndtr((10 - np.log(x)) / 1.7 + 1.7 * k)

    p, first, second = (above(deductible, k) - above(top, k) for k in range(3))
    cap = np.where(limit < np.inf, limit, 0)
    square = second - 2 * deductible * first + deductible**2 * p + cap**2 * above(top, 0)
    return first - deductible * p + cap * above(top, 0), square


def exposure_curve(c, x):
    b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))
    return np.log(((g - 1) * b + (1 - g * b) * b ** np.minimum(x, 1)) / (1 - b)) / np.log(g * b)


def listed(**columns):
    return [
        {key: float(value) for key, value in zip(columns, row, strict=True) if value < np.inf}
        for row in zip(*columns.values(), strict=True)
    ]


def mean_and_sd(spec, view="net"):
    moments = panjercli.solve(spec, view=view, summary=True, quantiles=[0.9]).moments
    return moments.mean, moments.sd


@pytest.mark.parametrize("bands", [3, 200])
@pytest.mark.parametrize("cv", [0, 0.3])
def test_limits_and_deductibles_have_the_moments_of_the_closed_form(bands, cv):
    random = np.random.default_rng(bands)
    losses, deductibles, limits = (random.uniform(1e3, top, bands).round(2) for top in (1e5, 3e5, 1e7))
    limits[::3], deductibles[::4] = np.inf, 0
    spec = {"profile": listed(expected_loss=losses, deductible=deductibles, limit=limits), "severity": LOGNORMAL}
    first, second = lognormal_layer(deductibles, limits)
    variance = losses @ (second / first) + (cv * losses.sum()) ** 2
    found = mean_and_sd(spec | ({"mixing": GAMMA} if cv else {}))
    np.testing.assert_allclose(found, [losses.sum(), math.sqrt(variance)], rtol=1e-9, atol=0)


@pytest.mark.parametrize("bands", [3, 200])
def test_a_layer_takes_the_share_of_the_loss_that_the_exposure_curve_gives(bands):
    random = np.random.default_rng(bands)
    insured, curves = random.uniform(5e5, 2e7, bands).round(), random.choice([1.5, 3, 5], bands)
    deductibles = random.choice([0, 5e3], bands)
    spec = {
        "profile": listed(premium=np.full(bands, 1e4), sum_insured=insured, curve=curves, deductible=deductibles),
        "loss_ratio": 0.6,
        "reinsurance": [{"name": "xl", "type": "xl", "attachment": 1e6, "limit": 4e6}],
    }
    kept, foot, top = (exposure_curve(curves, (deductibles + x) / insured) for x in (0, 1e6, 5e6))
    np.testing.assert_allclose(mean_and_sd(spec, "xl")[0], 6e3 * ((top - foot) / (1 - kept)).sum(), rtol=1e-9, atol=0)


HALF, QUARTER, MONEY = {"amount": 0.5}, {"amount": 0.25}, {"amount": 40}


@pytest.mark.parametrize(
    ("band", "beside", "claim"),
    [
        ({"severity": HALF, "sum_insured": 100}, {"severity": QUARTER, "curve": 0}, 50),
        ({"curve": 0, "sum_insured": 100}, {"severity": QUARTER, "curve": 3}, 100),
        ({"sum_insured": 100}, {"severity": QUARTER, "curve": 0}, 100),
        ({"sum_insured": 100}, {"severity": QUARTER}, 25),
        ({}, {"severity": MONEY, "curve": 3}, 40),
        ({"severity": {"amount": 30}}, {"severity": MONEY}, 30),
        ({"deductible": 10, "limit": 25}, {"severity": MONEY}, 25),
        ({"deductible": 7, "sum_insured": 100}, {"severity": {"pmf": {0.07: 0.5, 0.27: 0.5}}}, 20),
    ],
)
def test_each_band_takes_the_loss_that_comes_first_and_counts_only_claims_that_pay(band, beside, claim):
    spec = {"profile": [{"expected_loss": 600, **band}], **beside}
    np.testing.assert_allclose(mean_and_sd(spec), [600, math.sqrt(600 * claim)], rtol=1e-12, atol=0)
    np.testing.assert_allclose(mean_and_sd(spec, "count")[0], 600 / claim, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    "severity",
    [{"family": "lomax", "shape": 1.5, "scale": 50}, {"family": "gamma", "shape": 0.3, "scale": 400}],
    ids=lambda severity: severity["family"],
)
def test_merged_bands_give_the_figures_of_the_bands_apart(severity, monkeypatch):
    limits = np.where(np.arange(12) % 2, np.inf, np.linspace(100, 3000, 12))
    bands = listed(expected_loss=np.full(12, 200), deductible=np.arange(12) * 7.3, limit=limits)
    figures = []
    for few in (8, 100):
        monkeypatch.setattr(merged, "FEW_PIECES", few)
        result = panjercli.solve({"profile": bands, "severity": severity}, summary=True, quantiles=[0.5, 0.999])
        figures.append(np.array([(row.var, row.tvar, row.error) for row in result.quantiles]))
    together, apart = figures
    assert (np.abs(together[:, :2] / apart[:, :2] - 1) <= together[:, 2:] + apart[:, 2:]).all()
    np.testing.assert_allclose(together[:, :2], apart[:, :2], rtol=1e-5, atol=0)


def test_a_net_total_with_no_variance_has_the_gross_mean_less_the_ceded():
    bands = listed(expected_loss=np.full(12, 1e6), deductible=np.arange(12) * 4e4)
    layer = {"name": "xl", "type": "xl", "attachment": "1m", "limit": "4m", "reinstatements": [1]}
    spec = {"profile": bands, "severity": {"family": "lomax", "shape": 1.8, "scale": 5e4}, "reinsurance": [layer]}
    np.testing.assert_allclose(mean_and_sd(spec)[0], 12e6 - mean_and_sd(spec, "xl")[0], rtol=1e-7, atol=0)


@pytest.mark.parametrize("limit", [np.inf, 500])
def test_a_beta_degree_of_loss_gives_the_variance_of_the_closed_form(limit):
    insured, a, b = np.linspace(100, 1000, 20), 0.3, 2.5
    bands = listed(expected_loss=np.full(20, 50), sum_insured=insured, limit=np.full(20, limit))
    x = np.minimum(limit / insured, 1)
    first, second = (beta(a + k, b) / beta(a, b) * betainc(a + k, b, x) + x**k * betainc(b, a, 1 - x) for k in (1, 2))
    found = mean_and_sd({"profile": bands, "severity": {"family": "beta", "shape1": a, "shape2": b}})
    np.testing.assert_allclose(found, [1000, math.sqrt(50 * insured @ (second / first))], rtol=1e-8, atol=0)


def test_the_shares_of_bands_are_those_of_the_same_bands_as_lines():
    treaty = {"reinsurance": [{"type": "xl", "name": "xl", "attachment": "500k", "limit": "2m"}]}
    lines = [{"profile": [band], "severity": LOGNORMAL} for band in BANDS]
    named = [BANDS[0] | {"name": "small"}, *BANDS[1:]]
    own = panjercli.allocate({"profile": named, "severity": LOGNORMAL} | treaty, quantiles=0.99)
    assert own.parts == ("small", "band2", "band3")
    apart = panjercli.allocate({"lines": lines} | treaty, quantiles=0.99)
    np.testing.assert_allclose(own.shares, apart.shares, rtol=1e-4, atol=0)


def test_shares_under_a_factor_agree_with_those_on_a_lattice():
    spec = {"profile": BANDS, "severity": LOGNORMAL, "mixing": GAMMA}
    own, lattice = (panjercli.allocate(spec, quantiles=0.99, **grid) for grid in ({}, {"step": 1000}))
    np.testing.assert_allclose(own.means, [1.2e6, 630e3, 495e3], rtol=1e-9, atol=0)
    np.testing.assert_allclose(own.shares, lattice.shares, rtol=1e-4, atol=0)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "premium,loss_ratio,expected_loss,deductible,limit,sum_insured,curve\n"
            "2000000,0.6,,,1000000,,\n,,630000,250000,5000000,,\n900000,0.55,,,,4000000,3\n",
            {},
        ),
        (
            "Band;Year;Income (000s);Loss ratio (%);Excess;Policy limit;Average sum insured;Swiss Re c\n"
            "A;2027;2000;60;0;1.000.000;;\nB;2027;900;70;250.000;5.000.000;;\nC;2027;900;55;-;Unlimited;4.000.000;3,0\n"
            "C;2026;1;55;-;Unlimited;4.000.000;3,0\n",
            {"columns": {"premium": "Income (000s)"}, "where": {"Year": 2027}},
        ),
    ],
)
def test_a_table_gives_what_the_list_does(folder, text, keys):
    (folder / "bands.csv").write_text(text)
    table, own = ({"profile": profile, "severity": LOGNORMAL} for profile in ({"file": "bands.csv", **keys}, BANDS))
    np.testing.assert_allclose(mean_and_sd(table), mean_and_sd(own), rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("band", "beside", "words"),
    [
        ({"expected_loss": 1, "sum_insured": 9, "curve": 3, "deductible": 9}, {}, "exceeds its deductible of 9"),
        ({"expected_loss": 1, "limit": 0}, {"severity": LOGNORMAL}, "its limit is 0"),
        ({"expected_loss": 1, "sum_insured": 0}, {"curve": 3}, "its sum_insured is 0"),
        ({"expected_loss": 1}, {"severity": {"family": "lomax", "shape": 1, "scale": 1}}, "infinite mean"),
        ({"premium": 1}, {"severity": MONEY}, "no loss_ratio"),
        ({"premium": 1, "loss_ratio": 60}, {"severity": MONEY}, "such as 0.6 or 60%"),
        ({"limit": 1}, {"severity": MONEY}, "needs expected_loss"),
        ({"expected_loss": 1, "premium": 2}, {"severity": MONEY}, "both expected_loss and premium"),
        ({"expected_loss": 1, "curve": 2, "severity": HALF}, {}, "both severity and curve"),
        ({"expected_loss": 1, "sum_insured": 9}, {"severity": MONEY}, "goes above 1"),
        ({"expected_loss": 1}, {"curve": 3}, "no sum_insured"),
        ({"expected_loss": 1}, {}, "has no severity"),
        ({"expected_loss": 1}, {"severity": MONEY, "mixing": {"amount": -1}}, "can be negative"),
    ],
)
def test_a_band_that_cannot_be_rated_is_refused(band, beside, words):
    with pytest.raises(InputError, match=words):
        panjercli.solve({"profile": [band], **beside})


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("Premium,Sum insured,Deductible\n10,100,5\n10,100,100\n", 2, "bands.csv:3: the band pays nothing"),
        ("Premium,Sum insured,Deductible\n10,100,2%\n", 2, "bands.csv:2: Deductible is a percentage"),
        ("Premium,Sum insured,Loss ratio,Expected loss\n10,100,50%,8\n", 2, "premium × loss_ratio is 5"),
        ("Income,Sum insured\n10,100\n", 2, "profile.columns.premium"),
        ("Premium,Sum insured,Cedant retention\n10,100,5\n", 0, "'Cedant retention' is not read"),
        ("Premium,Sum insured,Number of risks\n10,100,5\n", 0, "taken as that of one risk"),
        ("Premium,Total sum insured,Risks\n10,100,5\n10,100,0\n", 2, "bands.csv:3: Risks must be above 0"),
        ("Premium,Sum insured,Curve\n10,100,2\n", 0, "curve is not used"),
    ],
)
def test_a_fault_in_a_table_is_told_with_its_place(panjer, folder, text, status, words):
    (folder / "bands.csv").write_text(text)
    outcome = panjer("moments", stdin="{profile: bands.csv, loss_ratio: 60%, curve: 3}")
    assert outcome.status == status
    assert words in outcome.err


@pytest.mark.parametrize(
    ("headers", "columns"),
    [("No. of risks,Total sum insured", "{}"), ("N,Value", "{risks: N, total_sum_insured: Value}")],
)
def test_a_bands_total_is_shared_among_its_risks(panjer, folder, headers, columns):
    rows = "0,100,8,400,10\n101,200,0,0,0\n201,900,3,1500,7\n"
    (folder / "totals.csv").write_text(f"SI from,SI to,{headers},Premium\n{rows}")
    (folder / "each.csv").write_text("Average sum insured,Premium\n50,10\n500,7\n")
    totals, each = (
        panjer("moments", stdin=f"{{profile: {table}, loss_ratio: 60%, curve: 3}}")
        for table in (f"{{file: totals.csv, columns: {columns}}}", "each.csv")
    )
    assert (totals.status, totals.err, totals.out) == (0, "", each.out)
