"""Levels, limits and modes as tables that are drawn again and again."""

from collections.abc import Sequence
from datetime import datetime

from rich import box
from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from dashboards.terminal.lines import figure, why
from model.records.action import Alarm
from model.records.status import ReceiverStatus, Status, TurbineStatus
from model.site.site import Site

_MOST_ROWS = 12
_MOST_ALARMS = 3


def live_view(site: Site, status: Status, alarms: Sequence[Alarm], played: float, url: str) -> RenderableType:
    """`played` is the share of the demonstration that has passed."""
    title = Table.grid(expand=True, padding=(0, 2))
    title.add_column(no_wrap=True)
    title.add_column(ratio=1)
    title.add_row(
        Text.assemble(
            (site.title, "bold"),
            f"  {datetime.fromtimestamp(status.time_s, site.zone):%a %d %b %Y %H:%M}  ",
            (" night ", "white on dark_blue") if status.night else (" day ", "black on yellow"),
        ),
        ProgressBar(1, played, complete_style="blue", finished_style="blue"),
    )
    shown = [
        Text(
            f"! {alarm.message}",
            "red" if alarm.severity == "critical" else "yellow",
            no_wrap=True,
            overflow="ellipsis",
        )
        for alarm in alarms[-_MOST_ALARMS:]
    ]
    footer = Text.assemble(("Operator page: ", "dim"), (url, "underline"), ("   Ctrl-C stops", "dim"))
    return Group(title, _receivers(site, status.receivers), _turbines(site, status.turbines), *shown, footer)


def _receivers(site: Site, receivers: Sequence[ReceiverStatus]) -> Table:
    titles = site.receiver_titles
    table = _table("Receiver", ["Now dB", "Period dB", "Limit dB"], ["Budget spent", ""])
    for receiver in receivers[:_MOST_ROWS]:
        used, limit_db = receiver.budget_used, receiver.limit_db
        # The level may pass the limit for a while: the period's mean is what counts.
        loud = limit_db is not None and (receiver.permit_db or 0) > limit_db
        colour = "red" if (used or 0) > 1 else "green"
        table.add_row(
            Text(titles.get(receiver.name, receiver.name)),
            Text(figure(receiver.permit_db), "yellow" if loud else ""),
            Text(figure(receiver.period_db), "bold"),
            figure(limit_db),
            "" if used is None else ProgressBar(1, used, 24, complete_style=colour, finished_style=colour),
            "" if used is None else f"{used:4.0%}",
        )
    return _with_rest(table, len(receivers))


def _turbines(site: Site, turbines: Sequence[TurbineStatus]) -> Table:
    titles = site.turbine_titles
    table = _table("Turbine", ["Wind m/s", "Power kW", "Lost kW"], ["Mode", "Why"])
    for turbine in turbines[:_MOST_ROWS]:
        mode = Text(turbine.mode or "?", "red" if turbine.stale else "cyan" if turbine.loss_kw else "green")
        if turbine.commanded != turbine.mode:
            mode.append(f" → {turbine.commanded}", "dim")
        mode.pad_right(max(0, 18 - len(mode)))
        table.add_row(
            Text(titles.get(turbine.name, turbine.name)),
            figure(turbine.wind_ms),
            figure(turbine.power_kw, 0),
            figure(turbine.loss_kw, 0),
            mode,
            Text(why(site, turbine)),
        )
    return _with_rest(table, len(turbines))


def _table(name: str, numbers: Sequence[str], words: Sequence[str]) -> Table:
    table = Table(name, box=box.SIMPLE_HEAD, header_style="dim", pad_edge=False, collapse_padding=True)
    for heading in numbers:
        table.add_column(heading, justify="right")
    for heading in words:
        table.add_column(heading)
    for column in table.columns:
        column.no_wrap = True
    return table


def _with_rest(table: Table, count: int) -> Table:
    if count > _MOST_ROWS:
        table.caption = f"and {count - _MOST_ROWS} more on the operator page"
    return table
