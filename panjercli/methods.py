"""The methods, and finding one by its name. To add one, write its module with a `METHOD`, and name it here."""

from __future__ import annotations

from .errors import InputError, advice, quoted
from .registry import Registry
from .solvers.base import HIGHEST_ORDER, Method, Settings
from .spec.nodes import Node, Range, Raw

METHODS: Registry[Method] = Registry(
    "panjercli",
    "METHOD",
    [
        "solvers.auto",
        "solvers.collective.panjer",
        "approximations.depril",
        "solvers.individual.depril2",
        "solvers.individual.dhaene-vandebroek",
        "solvers.individual.binomial",
        "solvers.fft",
        "solvers.convolution",
        "solvers.integral",
        "approximations.kornya",
        "approximations.hipp",
        "approximations.poisson",
        "approximations.natural",
        "approximations.semi-collective",
        "approximations.normal",
        "approximations.normal-power",
        "approximations.translated-gamma",
        "approximations.lognormal",
        "simulation.simulation",
    ],
)
_ORDER = Range(f"a whole number from 1 to {HIGHEST_ORDER}", 1, HIGHEST_ORDER)


_ERROR = Range("above 0, such as 1e-6", 0, 1e300, open_low=True)


_POLICIES = Range("a whole number of policies, 0 or more", 0, 1e18)
_YEARS = Range("a whole number of years, 1 or more", 1, 1e18)
_SEED = Range("a whole number from 0 to 1e15", 0, 1e15)
_OWNERS = {"exact": "semi-collective", "years": "simulation", "seed": "simulation"}


def find_method(
    name: str,
    command: str | None = None,
    order: int | str | None = None,
    max_error: float | str | None = None,
    exact: int | str | None = None,
    years: int | str | None = None,
    seed: int | str | None = None,
) -> Method:
    """The solver that a method's name and its settings stand for. The settings may be text, as it was typed."""
    method, settings = _named(name, command), _read_settings(order, max_error, exact, years, seed)
    for key, value in settings._asdict().items():
        if value is not None and key not in method.takes:
            others = _OWNERS.get(key, "depril, kornya or hipp")
            raise InputError(
                f"--method {method.name} takes no --{key.replace('_', '-')}. Leave it out, or use --method {others}."
            )
    return method.configured(settings) if method.configured else method


def _read_settings(
    order: int | str | None,
    max_error: float | str | None,
    exact: int | str | None,
    years: int | str | None,
    seed: int | str | None,
) -> Settings:
    def read(option: str, value: float | str, allowed: Range, whole: bool = True) -> float:
        number = Node(Raw(str(value) or None, option), "the value").number(allowed)
        if whole and number % 1:
            raise InputError(f"{option}: the value is {number:.12g}, but must be {allowed.words}.")
        return number

    if order is not None and max_error is not None:
        raise InputError("--max-error picks the order, so it cannot go with --order. Give one of them.")
    return Settings(
        None if order is None else int(read("--order", order, _ORDER)),
        None if max_error is None else read("--max-error", max_error, _ERROR, whole=False),
        None if exact is None else int(read("--exact", exact, _POLICIES)),
        None if years is None else int(read("--years", years, _YEARS)),
        None if seed is None else int(read("--seed", seed, _SEED)),
    )


def _named(name: str, command: str | None) -> Method:
    key = name.strip().lower().replace("_", "-")
    if key in METHODS and (command is None or command in METHODS[key].commands):
        return METHODS[key]
    names = [name for name, method in METHODS.items() if command is None or command in method.commands]
    kind = f"a method of `panjer {command}`" if command else "a method"
    raise InputError(f"--method {quoted(name)} is not {kind}. {advice(key, names)}")
