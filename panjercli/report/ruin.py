"""Chances of ruin, in each format."""

from __future__ import annotations

from collections.abc import Iterator

from ..results.result import is_sampled
from ..results.ruin import Ruin
from .csv_format import rows_csv, table_csv
from .json_format import document_json
from .text import outward, percent, readable, right_digits, shortest


def ruin_summary(result: Ruin) -> list[tuple[str, float | None]]:
    rows: list[tuple[str, float | None]] = [("mean", result.mean), ("premium", result.premium)]
    rows += [("loading", result.loading), ("adjustment_coefficient", result.adjustment_coefficient)]
    for own in result.capitals:
        figures = {"capital": own.capital} | (
            {"capital_lower": own.lower, "capital_upper": own.upper} if result.bounded else {}
        )
        rows += [(f"{name}_{shortest(own.probability)}", value) for name, value in figures.items()]
    return rows


def horizon(result: Ruin) -> str:
    return f"within {result.years:,} year{'s' * (result.years > 1)}" if result.years else "for ever"


def premium_words(result: Ruin) -> str:
    loading = "" if result.loading is None else f", a loading of {readable(100 * result.loading, 4)}%"
    return f"{readable(result.premium)} a year{loading}"


def ruin(result: Ruin, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        return table_csv(result.table) if result.table else rows_csv(("measure", "value"), ruin_summary(result))
    from .figures import heading
    from .terminal import columns_read, figures, labelled, rendered

    sampled, coefficient = is_sampled(result.methods), result.adjustment_coefficient
    watched = "at the end of each year" if result.years else "at every moment"
    facts = [
        ("Model", result._risk),
        *columns_read(result._tables),
        ("Premium", f"{premium_words(result)}; the mean is {readable(result.mean)}"),
        ("Horizon", f"{horizon(result)}, judged {watched}"),
        ("Method", ", ".join(result.methods)),
    ]
    bounds = ["At least", "At most"] * result.bounded
    needs = [
        [percent(own.probability), right_digits(own.capital, own.error, 6, sampled)]
        + [outward(own.lower, -1, 6), outward(own.upper, 1, 6)] * result.bounded
        for own in result.capitals
    ]
    parts = [heading(result.name, "Ruin", result.view), labelled(facts), ""]
    rate = right_digits(coefficient, result.adjustment_error, 7) if coefficient else "none"
    parts += [labelled([("Adjustment coefficient", rate)]), ""]
    parts.append(figures(["Chance of ruin", "Capital needed", *bounds], needs))
    if result.table:
        rows = [
            [readable(capital, 12), right_digits(chance, error, 5, sampled)]
            + [outward(end, side, 5) for end, side in zip(ends, (-1, 1), strict=False)]
            for error, capital, chance, *ends in zip(result.errors, *result.table.values(), strict=True)
        ]
        parts += ["", figures(["Capital", "Chance of ruin", *bounds], rows)]
    return rendered(parts, to_screen)
