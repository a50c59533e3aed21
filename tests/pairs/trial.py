"""One case, from its spec to a verdict; and cases enough for every pair of features to occur."""

import random
import re
from contextlib import suppress
from itertools import combinations, product

import panjercli
from tests.pairs import specs
from tests.pairs.commands import COMMANDS
from tests.pairs.specs import Case
from tests.pairs.witness import Witness, follows_the_wordings, heeds_each_key

FEATURES = {
    "risk": tuple(specs.RISKS),
    "amounts": tuple(specs.AMOUNTS),
    "dependence": specs.DEPENDENCE,
    "treaty": tuple(specs.TREATIES),
    "view": specs.VIEWS,
    "command": tuple(COMMANDS),
}
# A sentence that starts with one of these says what to do.
ADVICE = re.compile(
    r"(?:[.;:,] |^)(?:or )?(?:Add|Ask|Burn|Change|Check|Choose|Did you mean|Drop|Give|Its views|Keep|Leave|List|Make"
    r"|Move|Name|Put|Raise|Remove|Run|Set|Take|Try|Use|Write)\b",
    re.IGNORECASE,
)
VECTORS = ("dimensions", "joint count", "vernic")
# The risks without which a feature is refused, and would hide all the others of its case.
NEEDS = {
    "sectors": ("policies", "census", "policies with counts"),
    "vasicek": ("policies", "census"),
    "mixing": ("policies", "census", "policies with counts", "profile"),
    "surplus": ("census", "profile"),
    "by dimension": VECTORS,
    "a": VECTORS,
}


def refusal(case, folder):
    """None if the figures agree with simulation, or else the words of the refusal. Anything else is raised."""
    spec = specs.spec_of(case, folder)
    steps = COMMANDS[case.command](spec, case.view)
    try:
        result = next(steps)
    except panjercli.PanjerError as error:
        assert ADVICE.search(str(error)), f"no advice in: {error}"
        return str(error)
    if result is not None:
        assert result.to_dict()
        assert result._repr_html_()
    with suppress(StopIteration):
        next(steps)
        steps.send(Witness(spec))
    heeds_each_key(spec)
    # The claims of a joint count are not listed.
    with suppress(panjercli.InputError):
        follows_the_wordings(spec)
    return None


def pairs_of(case):
    return set(combinations(zip(FEATURES, case, strict=False), 2))


def every_pair(seed):
    pairs = [
        ((first, one), (second, other))
        for first, second in combinations(FEATURES, 2)
        for one, other in product(FEATURES[first], FEATURES[second])
    ]
    random.Random(seed).shuffle(pairs)
    return pairs


def cases_with(pair, seed, met=frozenset(), refused=frozenset()):
    """Cases to try in turn, the last of them as plain as can be, so that a refusal of it is the pair's own."""
    pick, fixed = random.Random(f"{pair}{seed}"), dict(pair)

    def worth(case):
        pairs = pairs_of(case)
        return len(pairs - met) - 100 * len(pairs & refused) - 50 * len(unmet_needs(case))

    plain = Case(**fixed, seed=seed)
    if "risk" not in fixed:
        plain = plain._replace(risk=next((pick.choice(NEEDS[own]) for own in unmet_needs(plain)), plain.risk))
    best = Case(**{kind: pick.choice(values) for kind, values in FEATURES.items()} | fixed, seed=seed)
    for kind in [kind for kind in FEATURES if kind not in fixed] * 2:
        values = pick.sample(FEATURES[kind], len(FEATURES[kind]))
        best = max((best._replace(**{kind: value}) for value in values), key=worth)
    return [plain] if unmet_needs(plain) else [best, plain]


def unmet_needs(case):
    return [own for own in case if case.risk not in NEEDS.get(own, [case.risk])]
