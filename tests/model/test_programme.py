"""What each view comes to in a given year, against the treaties' wording applied claim by claim."""

import random
from fractions import Fraction

import pytest

from panjercli.inputs import Inputs
from panjercli.model.programme import towers
from panjercli.numerics.piecewise_linear import PiecewiseLinear
from panjercli.pipeline import load

RISK = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"amount": 1}}
LAYER = {"type": "xl", "attachment": 2, "limit": 4}
SHARES = [Fraction(1), Fraction(1, 2), Fraction(2, 3)]


def programme(*treaties):
    written = [{key: str(v) if isinstance(v, Fraction) else v for key, v in treaty.items()} for treaty in treaties]
    return load(Inputs(RISK | {"reinsurance": written}, view="gross")).programme


def in_year(amount, claims):
    return amount.value(lambda leaf: sum(map(leaf, claims)), PiecewiseLinear.__call__, 0)


def band(x, start, width):
    return max(x - start, 0) if width is None else min(max(x - start, 0), width)


def random_groups(rng):
    """Towers and quota shares in an order that has a meaning."""

    def tower(kind, aggregate=False):
        layers, start = [], rng.randint(0, 4)
        for _ in range(rng.randint(1, 3)):
            layer = {"type": kind, "attachment": start, "limit": rng.randint(1, 5), "share": rng.choice(SHARES)}
            start += layer["limit"] + rng.choice([0, 0, 2])
            terms = [key for key in ("aggregate_deductible", "aggregate_limit") if aggregate and rng.random() < 0.6]
            layers.append(layer | {key: rng.randint(1, 8) for key in terms})
        if rng.random() < 0.3:
            del layers[-1]["limit"]
        return layers

    def share():
        return [{"type": "quota_share", "share": rng.choice(SHARES[1:])}]

    parts = [
        [tower("xl"), share()],
        [tower("xl", True)],
        [share()],
        [tower("stop_loss")],
        [share(), tower("stop_loss")],
    ]
    return [group for part in parts if rng.random() < 0.7 for group in part] or [share()]


def recoveries(groups, claims):
    total, paid = sum(claims), []
    for group in groups:
        seen, total_seen = claims, total
        for treaty in group:
            share, layer = treaty["share"], (treaty.get("attachment", 0), treaty.get("limit"))
            if treaty["type"] == "stop_loss":
                paid.append(share * band(total_seen, *layer))
            elif treaty["type"] == "quota_share":
                paid.append(share * total_seen)
            else:
                losses = sum(band(claim, *layer) for claim in seen)
                paid.append(share * band(losses, treaty.get("aggregate_deductible", 0), treaty.get("aggregate_limit")))
            claims = [left - share * band(claim, *layer) for left, claim in zip(claims, seen, strict=True)]
            total -= paid[-1]
    return paid


@pytest.mark.parametrize("seed", range(40))
def test_each_view_is_what_the_wording_gives(seed):
    rng = random.Random(seed)
    groups = random_groups(rng)
    found = programme(*(treaty for group in groups for treaty in group))
    assert list(map(len, towers(list(found.treaties.values())))) == list(map(len, groups))
    for count in (0, 1, 2, 5, 12):
        claims = [Fraction(rng.randint(0, 50), 2) for _ in range(count)]
        paid = recoveries(groups, claims)
        views = {name: in_year(amount, claims) for name, amount in found.views.items()}
        assert list(views.values()) == [sum(claims), *paid, sum(paid), sum(claims) - sum(paid)]
        made_up = {name: sum(part * views[key] for key, part in parts.items()) for name, parts in found.makeup.items()}
        assert made_up == views


def test_a_negative_claim_is_shared_by_a_quota_share_and_not_by_a_layer():
    views = programme(LAYER | {"attachment": 0}, {"type": "quota_share", "share": 0.5}).views
    assert [in_year(amount, [-6, 3]) for amount in views.values()] == [-3, 3, -3, 0, -3]


def test_only_aggregate_terms_and_stop_losses_need_more_than_a_total():
    plain = programme(
        LAYER | {"reinstatements": {"count": "unlimited", "rate": 1}}, {"type": "quota_share", "share": 1}
    )
    assert not any(amount.aggregate_terms for amount in plain.views.values())
    assert programme(LAYER | {"reinstatements": [1]}).views["net"].aggregate_terms


@pytest.mark.parametrize(
    ("reinstatements", "paid", "premiums"),
    [
        ([], [0, 2, 4, 4, 4], [0, 0, 0, 0, 0]),
        ([1, 0.5], [0, 2, 6, 10, 12], [0, 0.5, 1.25, 1.5, 1.5]),
        ({"count": 1, "rate": "50%"}, [0, 2, 6, 8, 8], [0, 0.25, 0.5, 0.5, 0.5]),
        ({"count": "unlimited", "rate": 1}, [0, 2, 6, 10, 40], [0, 0.5, 1.5, 2.5, 10]),
    ],
    ids=str,
)
def test_reinstatements_set_the_cover_and_are_paid_for_pro_rata(reinstatements, paid, premiums):
    cover = programme(LAYER | {"aggregate_deductible": 1, "reinstatements": reinstatements}).treaties["xl1"].cover
    losses = [1, 3, 7, 11, 41]
    assert [cover.yearly(z) for z in losses] == paid
    assert [cover.reinstated(z) for z in losses] == premiums
