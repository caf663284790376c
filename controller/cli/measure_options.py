"""The options that the `measure` commands share, and how they hand over their outcome."""

import inspect
import math
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from connectors.output import save_text
from controller.cli.options import AsJson, Columns, ReportLanguage, named_columns, note, print_json
from model.errors import InputError
from model.iso_time import read_time

if TYPE_CHECKING:
    from controller.studies.measurement.outcome import Outcome
    from controller.studies.measurement.sources import Sources
    from model.site.site import Site
    from model.site.table_format import TableFormat

_MANY = ("--scada", "--sound", "--mast", "--audio")


def _option(text: str, metavar: str | None = None, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **settings)


def _of_the_log(text: str, metavar: str | None = None, **settings: Any) -> Any:
    return _option(text, metavar, rich_help_panel="The measurement's files", **settings)


@dataclass(frozen=True)
class Shared:
    """Each field is an option. A command that is added with `measuring` gets them as one argument."""

    scada: Annotated[list[Path] | None, _option("SCADA exports of the same time.", "FILE...")] = None
    data: Annotated[Path | None, _option("The service's data folder, in place of files.", "DIR")] = None
    mast: Annotated[list[Path] | None, _option("A mast's log, for the stability.", "FILE...")] = None
    ran_in: Annotated[str | None, _option("The farm's mode, if the files do not state it.", "MODE")] = None
    start: Annotated[str | None, _option("Leave out what is earlier.", "TIME", "--from")] = None
    end: Annotated[str | None, _option("Leave out this time and what is later.", "TIME", "--to")] = None
    timezone: Annotated[str | None, _of_the_log("Of a log without one; else the site's.", "ZONE")] = None
    stamp: Annotated[
        Literal["start", "end"] | None, _of_the_log("Whether a log's time starts or ends its interval.")
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, _of_the_log("Where a log's dates leave it open.")
    ] = None
    decimal: Annotated[Literal["point", "comma"] | None, _of_the_log("Where numbers leave it open.")] = None
    column: Columns = None
    weighting: Annotated[
        Literal["Z", "A"] | None, _of_the_log("Of third octaves whose heading does not say; else Z.")
    ] = None
    correction: Annotated[
        float | None, _of_the_log("Added to every level, such as -6.", "DB", min=-20, max=20)
    ] = None
    out: Annotated[Path | None, _option("Write the report with its plots, as HTML.", "FILE")] = None
    language: ReportLanguage = None
    as_json: AsJson = False

    def form(self) -> "TableFormat":
        from model.site.table_format import TableFormat, zone_named

        if self.timezone is not None and zone_named(self.timezone) is None:
            remedy = "Use UTC, an IANA name such as Europe/Berlin, or an offset such as UTC+01:00."
            raise InputError(f"{self.timezone!r} is not a known time zone", remedy, "--timezone")
        return TableFormat(
            timezone=self.timezone,
            stamp=self.stamp,
            date_order=self.date_order,
            decimal=self.decimal,
            columns=named_columns(self.column),
        )

    def sources(self, site: "Site | None") -> "Sources":
        """`--from` and `--to` are in the site's zone, and without a site in the log's."""
        from controller.studies.measurement.sources import Sources
        from model.site.table_format import zone_named

        form = self.form()
        zone = site.zone if site else zone_named(self.timezone or "") or UTC
        return Sources(
            scada=self.scada or (),
            data_dir=self.data,
            start_s=read_time(self.start, zone, "--from") if self.start else -math.inf,
            end_s=read_time(self.end, zone, "--to") if self.end else math.inf,
            form=form,
            weighting=self.weighting,
            correction_db=self.correction,
            ran_in=self.ran_in,
            masts=self.mast or (),
        )


_SHARED = inspect.signature(Shared).parameters
Measure = Callable[..., "Outcome"]


def measuring(
    app: typer.Typer, *, only: Container[str] = _SHARED, without: Container[str] = ()
) -> Callable[[Measure], Measure]:
    """Adds a function as a command. Its first parameter takes the shared options, as far as it has them.

    Typer knows no groups of options, so the command's signature is put together here.
    """
    shared = [name for name in _SHARED if name in only and name not in without]

    def add(measure: Measure) -> Measure:
        def command(**values: Any) -> None:
            given = Shared(**{name: values.pop(name) for name in shared})
            _hand_over(measure(given, **values), given)

        _, *own = inspect.signature(measure).parameters.values()
        vars(command)["__signature__"] = inspect.Signature([*own, *(_SHARED[name] for name in shared)])
        app.command(measure.__name__.replace("_", "-"), cls=ManyFiles, help=measure.__doc__)(command)
        return measure

    return add


def logs_by_name(words: Sequence[str], at: str | None, site: "Site") -> dict[str, list[Path]]:
    """A plain file belongs to the receiver named last, or else to `at`."""
    names = [place.name for place in (*site.receivers, *site.microphones)]
    logs: dict[str, list[Path]] = {} if at is None else {at: []}
    for word in words:
        name = max((name for name in names if word.startswith(f"{name}=")), key=len, default=None)
        if name is not None:
            at, word = name, word.removeprefix(f"{name}=")
        if at is None:
            remedy = f"Write --sound RECEIVER=FILE, with one of: {', '.join(names)}."
            raise InputError(f"{word!r} is not given for a receiver of the site", remedy, "--sound")
        logs.setdefault(at, []).append(Path(word))
    return logs


def sector_deg(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d+(?:\.\d+)?)[-:](\d+(?:\.\d+)?)", text.strip())
    if found is None or max(map(float, found.groups())) > 360:
        raise InputError(
            f"{text!r} is not a sector", "Give two bearings, clockwise, such as 330-30.", "--sector"
        )
    return float(found[1]), float(found[2])


class ManyFiles(TyperCommand):
    """Lets an option take several files, as a shell's pattern gives them: `--scada 2014-*.csv`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        option = None
        for word in args:
            if word.startswith("-"):
                option = next((name for name in _MANY if word.partition("=")[0] == name), None)
            elif option and spread[-1] != option and not word.endswith((".yaml", ".yml")):
                spread.append(option)
            spread.append(word)
        return super().parse_args(ctx, spread)


def _hand_over(outcome: "Outcome", given: Shared) -> None:
    from dashboards.reports.page import as_text
    from dashboards.reports.wording import Wording

    site = outcome.site
    html = outcome.render(Wording.of(site, given.language) if site else Wording(given.language or "en"))
    if (out := given.out) is not None:
        page = out if out.suffix and not out.is_dir() else out / "report.html"
        save_text(page, html)
        note(f"Wrote {page}")
    if given.as_json:
        print_json(outcome.as_json())
    else:
        print(as_text(html))
        if out is None:
            note("Add --out FILE.html for the full report with its plots.")
    if outcome.failed:
        raise typer.Exit(1)
