"""The scenarios of a spec as jobs: checked before any runs, and then put side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

from .. import pipeline
from ..errors import ComputeError, InputError, PanjerError, UnknownKeyError, quoted
from ..inputs import Inputs, read, tree
from ..methods import find_method
from ..model.view import NET_COST
from ..numerics.effort import Effort
from ..reading.scenarios import BASE, Scenario, Variation, combinations, read_scenarios
from ..report.text import HEADLINE
from ..request import Request, make_request
from ..results.result import Quantile
from ..results.scenarios import ScenarioRow, Scenarios
from ..spec.nodes import Raw
from ..spec.overrides import Change, apply_setting, value_at
from ..spec.source import Source, read_source
from .job import Job, SummaryRow
from .kept_tables import kept_tables

Runner = Callable[[Sequence[Job]], Generator[tuple[int, SummaryRow]]]
# A path through one of these finds an entry, and cannot make the list.
_LISTS = ("reinsurance", "lines")
_QUOTES = frozenset(("rate_on_line", "premium", "commission", "profit_share"))


def scenario_request(quantiles: Sequence[Any] | None, return_periods: Sequence[Any] | None) -> Request:
    """There is one level, unless others are asked for."""
    unasked = quantiles is None and return_periods is None
    return make_request([HEADLINE] if unasked else quantiles, return_periods, summary=True)


def run_scenarios(
    inputs: Inputs,
    variations: Sequence[Variation],
    request: Request,
    method: Mapping[str, Any],
    run: Runner,
    effort: Effort,
    vet: Callable[[Job], None] = lambda job: None,
) -> Scenarios:
    """`method` is as in a `Job`. `vet` may refuse a job, before any runs."""
    from ..analyses.scenarios import compared

    varied = combinations(variations) if variations else None
    find_method(**method)
    if isinstance(inputs.spec, str | os.PathLike) and not os.path.isfile(path := os.fspath(inputs.spec)):
        inputs = inputs._replace(source=read_source(path))
    root, run_name = tree(inputs), os.urandom(16).hex()
    vet(_job(inputs, request, method, run_name))
    scenarios = [Scenario(BASE), *(varied or read_scenarios(root))]
    _check_paths(root.raw, scenarios, inputs)
    jobs = [_job(_changed(inputs, scenario), request, method, run_name) for scenario in scenarios]
    for job in jobs[1:]:
        vet(job)
    outcomes = _outcomes(jobs, run, effort)
    # The advice that follows a fault may differ among scenarios that share it.
    faults = {outcome.error and outcome.error.partition(". ")[0] for outcome in outcomes}
    if len(faults) == 1 and (error := outcomes[0].error):
        raise (InputError if outcomes[0].status == InputError.exit_status else ComputeError)(error)
    blank = ScenarioRow(quantiles=tuple(Quantile(p, None, None, None) for p in request.quantiles))
    rows = [
        (outcome.scenario or blank)._replace(scenario=scenario.name, error=outcome.error)
        for scenario, outcome in zip(scenarios, outcomes, strict=True)
    ]
    level = min(request.quantiles, key=lambda p: abs(p - HEADLINE))
    name = root.get("name")
    return Scenarios(
        name.text() if name else None,
        inputs.view.strip(),
        compared(rows, request.quantiles.index(level)),
        request.quantiles,
        level,
        (*_warnings(scenarios, outcomes), *_unseen_quotes(scenarios, rows, inputs.view)),
        tuple(own.path for own in variations),
        min({outcome.status for outcome in outcomes} - {0}, default=0),
    )


def _changed(inputs: Inputs, scenario: Scenario) -> Inputs:
    return inputs._replace(settings=(*inputs.settings, *scenario.changes))


def _job(inputs: Inputs, request: Request, method: Mapping[str, Any], run_name: str) -> Job:
    source: Source | None = inputs.source
    path = os.fspath(inputs.spec) if isinstance(inputs.spec, str | os.PathLike) else ""
    return Job(path, inputs._replace(source=None), request, method, source, _figures, run_name)


def _figures(job: Job) -> SummaryRow:
    """What a worker does."""
    from ..analyses.scenarios import scenario_row

    method = find_method(**job.method)
    with pipeline.numerics(), kept_tables(job.family) as opened:
        inputs = job.inputs._replace(opened=opened)
        portfolio = pipeline.routed(pipeline.resolve(read(inputs)), method)
        row, warnings = scenario_row(portfolio, inputs.view, frozenset(inputs.grid), job.request, method, Effort())
    return SummaryRow(warnings=tuple(warnings), scenario=row)


def _outcomes(jobs: Sequence[Job], run: Runner, effort: Effort) -> list[SummaryRow]:
    rows: dict[int, SummaryRow] = {}
    effort.begin(f"0 of {len(jobs):,} scenarios", 0.0)
    with closing(run(jobs)) as finished:
        for place, row in finished:
            rows[place] = row
            effort.begin(f"{len(rows):,} of {len(jobs):,} scenarios", len(rows) / len(jobs))
    return [rows[place] for place in range(len(jobs))]


def _warnings(scenarios: Sequence[Scenario], outcomes: Sequence[SummaryRow]) -> tuple[str, ...]:
    """Each is told once, after the first scenario of which it is said."""
    whose: dict[str, list[str]] = {}
    for scenario, outcome in zip(scenarios, outcomes, strict=True):
        for words in outcome.warnings:
            whose.setdefault(words, []).append(scenario.name)

    def subject(first: str, *others: str) -> str:
        return f"{first} and {len(others):,} more: " if others else f"{first}: "

    return tuple(subject(*names) * (len(names) < len(scenarios)) + words for words, names in whose.items())


def _unseen_quotes(scenarios: Sequence[Scenario], rows: Sequence[ScenarioRow], view: str) -> list[str]:
    """What a treaty costs changes no figure of the other views."""
    for scenario, row in zip(scenarios[1:], rows[1:], strict=True):
        steps = {change.path: [step.strip() for step in change.path.split(".")] for change in scenario.changes}
        paths = [path for path, (top, *rest) in steps.items() if top == "reinsurance" and _QUOTES & {*rest[1:]}]
        if paths and view.strip() != NET_COST and not row.error and row.mean == rows[0].mean:
            return [f"{paths[0]} changes what the cover costs, which this view leaves out. Add --view {NET_COST}."]
    return []


def _check_paths(root: Raw, scenarios: Sequence[Scenario], inputs: Inputs) -> None:
    """Refuses a path that names nothing. Only the reading of a spec can tell whether a key that it lacks is known."""
    adding: dict[str, list[Scenario]] = {}
    for scenario in scenarios:
        raw = root
        for change in scenario.changes:
            if _is_new(raw, change, inputs):
                adding.setdefault(change.path, []).append(scenario)
            raw = apply_setting(raw, change)
    inputs = inputs._replace(opened={})
    for path, users in adding.items():
        # A key may be known under one family and not under another, and then only those scenarios fail.
        faults = (_unknown_key(_changed(inputs, scenario), path) for scenario in users)
        if (first := next(faults)) and all(faults):
            raise first


def _is_new(raw: Raw, change: Change, inputs: Inputs) -> bool:
    where, (top, *rest) = change.value.origin, (step.strip() for step in change.path.split("."))
    if top == "scenarios":
        raise InputError(f"{where}: a scenario cannot change the scenarios. Write the path of the value itself.")
    if top == "grid" and rest and rest[0] in inputs.grid:
        raise InputError(f"{where}: --{rest[0]} would override {change.path} in every scenario. Leave out one of them.")
    if top in _LISTS and rest and value_at(raw, top, where) is None:
        raise InputError(f"{where}: the spec has no {top}, and so no entry {quoted(rest[0])}. Give the whole list.")
    return value_at(raw, change.path, where) is None


def _unknown_key(inputs: Inputs, path: str) -> UnknownKeyError | None:
    """Any other fault is the scenario's own, and goes in its row."""
    with suppress(PanjerError), pipeline.numerics():
        try:
            pipeline.resolve(read(inputs))
        except UnknownKeyError as error:
            return error if error.key in map(str.strip, path.split(".")) else None
    return None
