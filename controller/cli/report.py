"""`quietwind report`"""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import AsJson, ReportLanguage, note, print_json
from model.errors import InputError


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="The service's data folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write report.html and the CSV files.")],
    night: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The night that begins on this date.")
    ] = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="The nights of this month.")] = None,
    year: Annotated[str | None, typer.Option(metavar="YYYY", help="The nights of this year.")] = None,
    language: ReportLanguage = None,
    as_json: AsJson = False,
) -> None:
    """Write the evidence of a night, a month or a year; by default of the last night.

    The exit status is 1 if a limit or a permitted mode was exceeded, or a night has no records.
    """
    from connectors.clock import SystemClock
    from controller.studies.report.write import PAGE, journal_dates, write_report
    from model.records.evidence import Scope

    asked = [
        make(_first_day(text, option, example))
        for text, option, example, make in [
            (night, "--night", "2026-03-28", Scope.night),
            (month, "--month", "2026-03", Scope.month),
            (year, "--year", "2026", Scope.year),
        ]
        if text is not None
    ]
    if len(asked) > 1:
        raise InputError("a report has one span", "Give only one of --night, --month and --year.")

    summary = write_report(data, next(iter(asked), None), out, SystemClock().now(), language)
    if as_json:
        print_json(summary)
    else:
        print(summary["text"])
    note(f"Wrote {out / PAGE} and its CSV files.")
    if summary["verdict"] == "missing" and (dates := journal_dates(data)):
        note(f"The journal runs from {dates[0]} to {dates[1]}. --night, --month or --year chooses the span.")
    if summary["outcome"] == "exceeded" or summary["nights"]["missing"]:
        raise typer.Exit(1)


def _first_day(text: str, option: str, example: str) -> date:
    numbers = [int(part) for part in text.split("-")] if re.fullmatch(r"[12]\d{3}(-\d\d?)*", text) else []
    with suppress(ValueError):
        if len(numbers) == len(example.split("-")):
            return date(*[*numbers, 1, 1][:3])
    raise InputError(f"{text!r} is not a date of this form", f"Write it like {example}.", option)
