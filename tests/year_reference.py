"""One year's claims through a list of named treaties, claim by claim and in fractions."""

from fractions import Fraction
from itertools import groupby


def exact(number):
    return Fraction(str(number))


def layer(amount, attachment, limit):
    above = max(amount - exact(attachment), 0)
    return above if limit is None else min(above, exact(limit))


def yearly_cover(treaty):
    given = treaty.get("reinstatements")
    if given is None:
        return treaty.get("aggregate_limit")
    count = len(given) if isinstance(given, list) else given["count"]
    return None if count == "unlimited" else (count + 1) * treaty["limit"]


def views_of_year(claims, treaties):
    claims = [exact(claim) for claim in claims]
    gross = left = sum(claims)
    paid = {}
    for kind, tower in groupby(treaties, lambda treaty: treaty["type"]):
        seen, total = claims, left
        for treaty in tower:
            share = exact(treaty.get("share", 1))
            if kind == "quota_share":
                recovery, claims = left, [(1 - share) * claim for claim in claims]
            elif kind == "stop_loss":
                recovery = layer(total, treaty["attachment"], treaty.get("limit"))
            else:
                each = [layer(claim, treaty["attachment"], treaty.get("limit")) for claim in seen]
                recovery = layer(sum(each), treaty.get("aggregate_deductible", 0), yearly_cover(treaty))
                claims = [claim - share * own for claim, own in zip(claims, each, strict=True)]
            paid[treaty["name"]] = share * recovery
            left -= share * recovery
    return {"gross": gross, **paid, "ceded": gross - left, "net": left}
