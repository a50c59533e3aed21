import pytest

POLICIES = "policies:\n- &row {q: 0.5, amount: 10}\n- *row\n"


@pytest.mark.parametrize(
    ("settings", "mean"),
    [
        (["frequency.n=6"], 30),
        (["frequency.n=6", "frequency.n=4", "frequency.prob=25%"], 10),
        (["severity={pmf: {1: 0.5, 3: 0.5}}"], 2),
        (["severity.amount=null", "severity.pmf.0.5=1"], 0.5),
        (["severity.amount=1.1m"], 1_100_000),
        (["severity.amount=null", "severity.pmf.1.5m=1"], 1_500_000),
        (["severity={pmf: {2k: 0.5}}", "severity.pmf.2000=1"], 2000),
    ],
)
def test_settings_apply_in_order(settings, mean, panjer):
    options = [f"--set={setting}" for setting in settings]
    assert panjer("compound", "coins.yaml", "--summary", *options).measure("mean") == mean


def test_setting_an_alias_leaves_its_anchor_alone(panjer):
    assert panjer("individual", "--summary", "--set", "policies.1.amount=30", stdin=POLICIES).measure("mean") == 20


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("name", "write path=value"),
        ("a..b=1", "keys by dots"),
        ("a." * 2000 + "b=1", "keys by dots"),
        ("name=\udcff", "stray bytes"),
        ("policies.2.q=1", "a place in a list, 0 to 1"),
        ("policies.0.q.x=1", "is a single value"),
        ("policies.0.q=2", "--set policies.0.q: policies.0.q is 2"),
        ("grid=null", "no key 'grid' to remove"),
    ],
    ids=range(8),
)
def test_a_bad_setting_is_refused(setting, message, panjer):
    assert message in panjer("individual", "--set", setting, stdin=POLICIES).refusal()
