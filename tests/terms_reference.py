"""Every year of a small book, taken claim by claim through treaties as their wordings read, in exact fractions."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, groupby, product

import numpy as np

from tests.treaty_reference import Law, grouped, tidy


def number(text, of=1):
    text = str(text)
    return Fraction(text[:-1]) / 100 * of if text.endswith("%") else Fraction(text)


@dataclass
class Claim:
    """`left` has what is left of each amount in it."""

    line: str
    insured: Fraction | None
    left: list


def draws(outcomes, counts):
    """Each list of outcomes that a count can bring, with its probability."""
    for size, chance in counts.items():
        for chosen in combinations_with_replacement(range(len(outcomes)), size):
            orders = math.factorial(size) / math.prod(math.factorial(chosen.count(own)) for own in set(chosen))
            yield [outcomes[own][0] for own in chosen], chance * orders * math.prod(outcomes[own][1] for own in chosen)


def years_of_line(line):
    """Each year is a list of claims: a sum insured and some amounts."""
    if "policies" in line:
        rows = [
            draws([((number(row["amount"]), [number(row["amount"])]), 1)], {0: 1 - row["q"], 1: row["q"]})
            for row in line["policies"]
        ]
        return [together(year) for year in product(*map(list, rows))]
    severity = line["severity"]
    amounts = [(number(y), p) for y, p in severity.get("severity", severity)["pmf"].items()]
    events = draws(amounts, severity["frequency"]["pmf"] if "frequency" in severity else {1: 1})
    return list(draws([((None, own), chance) for own, chance in events], line["frequency"]["pmf"]))


def together(parts):
    return [claim for claims, _ in parts for claim in claims], math.prod(chance for _, chance in parts)


def years(spec):
    lines = spec.get("lines", [spec])
    named = [
        [([(line.get("name", ""), *claim) for claim in claims], chance) for claims, chance in years_of_line(line)]
        for line in lines
    ]
    return [together(year) for year in product(*named)]


def band(amount, attachment, limit):
    return min(max(amount - attachment, 0), limit)


def term(treaty, key, default=math.inf, of=1):
    return number(treaty[key], of) if key in treaty else default


def in_layer(treaty, amount):
    attachment, limit = term(treaty, "attachment"), term(treaty, "limit")
    if treaty.get("franchise"):
        return min(amount, limit) * (amount > attachment)
    return band(amount, attachment, limit)


def taken(treaty, claim):
    """What it takes of each amount if it does so by amount, and of the whole claim. Both are before its share."""
    whole, cap = sum(claim.left), term(treaty, "event_limit")
    if treaty["type"] == "surplus":
        retention = term(treaty, "retention")
        return None, whole * band(claim.insured, retention, term(treaty, "lines") * retention) / claim.insured
    if treaty["type"] == "quota_share":
        return claim.left, min(whole, cap)
    if treaty.get("per") == "risk":
        each = [in_layer(treaty, amount) for amount in claim.left]
        return each, min(sum(each), cap)
    return None, min(in_layer(treaty, whole), cap)


def premium_of(treaty, subject):
    share = term(treaty, "share", 1)
    if "rate_on_line" in treaty:
        return term(treaty, "rate_on_line") * share * term(treaty, "limit", of=subject)
    return term(treaty, "premium", share * subject if treaty["type"] == "quota_share" else 0)


def yearly(treaty, total, subject):
    """What it pays, and the reinstatement premium for an initial one of 1."""
    if treaty["type"] == "stop_loss":
        return band(total, term(treaty, "attachment", of=subject), term(treaty, "limit", of=subject)), 0
    rates, limit = treaty.get("reinstatements"), term(treaty, "limit")
    most = term(treaty, "aggregate_limit") if rates is None else (len(rates) + 1) * limit
    paid = band(total, term(treaty, "aggregate_deductible", 0), most)
    return paid, sum(number(rate) * band(paid, k * limit, limit) / limit for k, rate in enumerate(rates or ()))


def paid_back(treaty, paid, premium):
    scale = treaty.get("commission", 0)
    points = [(number(x), number(y)) for x, y in (scale if isinstance(scale, dict) else {0: scale}).items()]
    commission = premium * Fraction(np.interp(float(paid / (premium or 1)), *np.array(points, float).T))
    terms = treaty.get("profit_share", {"share": 0})
    profit = premium * (1 - term(terms, "expenses", 0)) - commission - paid
    return commission + term(terms, "share") * max(profit, 0)


def lines_of(treaty):
    line = treaty.get("line")
    return line and frozenset(line if isinstance(line, list) else [line])


def views_of_year(spec, year):
    """With `NAME.reinstatement_premium` and `NAME.commission` too. Treaties of a tower must be neighbours."""
    claims, subject = [Claim(*own[:2], list(own[2])) for own in year], number(spec.get("subject_premium", 1))
    views = {"gross": sum(sum(claim.left) for claim in claims), "net_cost": 0}

    def tower_of(treaty):
        return (
            treaty["name"] if treaty["type"] == "quota_share" else treaty["type"],
            treaty.get("per"),
            lines_of(treaty),
        )

    for (_, _, lines), group in groupby(spec["reinsurance"], tower_of):
        covered, tower = [claim for claim in claims if not lines or claim.line in lines], list(group)
        parts = [[taken(treaty, claim) for claim in covered] for treaty in tower if treaty["type"] != "stop_loss"]
        total = sum(sum(claim.left) for claim in covered)
        for place, treaty in enumerate(tower):
            name, share, premium = treaty["name"], term(treaty, "share", 1), premium_of(treaty, subject)
            subject_loss = sum(whole for _, whole in parts[place]) if parts else total
            paid, reinstated = yearly(treaty, subject_loss, subject)
            paid *= share
            if corridor := treaty.get("corridor"):
                start, end = (number(corridor[key]) * premium for key in ("from", "to"))
                paid -= band(paid, start, end - start)
            back = paid_back(treaty, paid, premium)
            views |= {name: paid, f"{name}.reinstatement_premium": premium * reinstated, f"{name}.commission": back}
            views["net_cost"] += premium * (1 + reinstated) - back
            for claim, (each, whole) in zip(covered, parts[place], strict=True) if parts else ():
                by_amount = each if each is not None and sum(each) == whole else [whole] + [0] * len(claim.left)
                claim.left = [own - share * part for own, part in zip(claim.left, by_amount, strict=False)]
            # What the yearly terms change belongs to no claim, and only covers of all these lines may follow.
            if rest := (share * subject_loss if parts else 0) - paid:
                claims.append(Claim(min(lines or [""]), None, [rest]))
    views["ceded"] = sum(views[treaty["name"]] for treaty in spec["reinsurance"])
    views["net"] = views["gross"] - views["ceded"]
    views["net_cost"] += views["net"]
    return views


def laws(spec):
    every = [(views_of_year(spec, year), chance) for year, chance in years(spec)]
    chances = np.array([chance for _, chance in every])
    return {
        name: Law(*grouped(tidy(np.array([float(views[name]) for views, _ in every])), chances)) for name in every[0][0]
    }


def random_spec(random, quoted=False):
    """Three small lines, under treaties of each kind in an order that defines them."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def maybe(chance, **terms):
        return terms if random.random() < chance else {}

    def pmf():
        return dict(zip(sorted(random.choice([1, 2, 4, 6, 8, 12, 20], 2, False).tolist()), (0.75, 0.25), strict=True))

    book = {
        "life": {"policies": [{"q": 0.25, "amount": pick(2, 4, 5)}, {"q": 0.125, "amount": pick(8, 10, 20)}]},
        "fire": {"frequency": {"pmf": {0: 0.25, 1: 0.5, 2: 0.25}}, "severity": {"pmf": pmf()}},
        "storm": {
            "frequency": {"pmf": {0: 0.5, 1: 0.375, 2: 0.125}},
            "severity": {"frequency": {"pmf": {1: 0.5, 2: 0.5}}, "severity": {"pmf": pmf()}},
        },
    }
    names = pick(["life"], ["fire"], ["storm"], ["life", "fire"], ["fire", "storm"], ["life", "storm"])
    scope = maybe(0.5 * (len(names) > 1), line=pick(*names))

    def some_lines():
        return maybe(0.5 * (len(names) > 1), line=pick(*names))

    def layers(**terms):
        limit, start = pick(2, 4), pick(1, 2, 4)
        first = {"type": "xl", "attachment": start, "limit": limit} | terms | maybe(0.3, franchise=True)
        second = {"type": "xl", "attachment": start + limit, "limit": 4} | terms
        caps = maybe(0.4, event_limit=pick(3, 5)) | maybe(0.3, share=0.5)
        return [first | caps, second][: pick(1, 2)]

    stages = [[{"type": "quota_share", "share": 0.5} | some_lines()]] * (random.random() < 0.3)
    if "life" in names and random.random() < 0.6:
        own = {"type": "surplus"} | ({"line": "life"} if len(names) > 1 else {})
        stages.append([own | {"retention": 2, "lines": 2}, own | {"retention": 6, "lines": 0.5}][: pick(1, 2)])
    stages += [layers(per="risk", **scope)] if random.random() < 0.5 else []
    stages += [[{"type": "quota_share", "share": 0.5, "event_limit": 6} | some_lines()]] * (random.random() < 0.2)
    stages += [layers(**scope)] if random.random() < 0.6 or not stages else []
    for treaty in stages[-1] if stages[-1][0]["type"] == "xl" else ():
        treaty |= pick({}, {"reinstatements": pick([], [1], [0.5, 1])}, {"aggregate_deductible": 2})
    treaties = [treaty for stage in stages for treaty in stage]
    if random.random() < 0.3:
        treaties.append({"type": "quota_share", "share": 0.5} | maybe(0.7 * quoted, corridor={"from": "50%", "to": 1}))
    if random.random() < 0.4:
        treaties.append({"type": "stop_loss", "attachment": pick(3, "25%"), "limit": pick(4, "50%")})
    for place, treaty in enumerate(treaties):
        treaty["name"] = f"t{place}"
        if quoted:
            by_rate = "limit" in treaty and random.random() < 0.5
            treaty |= {"rate_on_line": "50%"} if by_rate else {"premium": pick(2, 4)}
            treaty |= maybe(0.4, commission=pick("25%", {"50%": "50%", "100%": "25%"}, {"50%": "75%", "75%": "25%"}))
            treaty |= maybe(0.3, profit_share={"share": "50%", "expenses": "12.5%"})
    risk = {"lines": [book[name] | {"name": name} for name in names]} if len(names) > 1 else book[names[0]]
    return risk | {"subject_premium": 16, "reinsurance": treaties}
