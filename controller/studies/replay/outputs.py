"""The files that a replay leaves in its folder."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from connectors.output import writing
from connectors.tables.write import write_csv
from controller.studies.replay.study import Replay
from dashboards.reports.audit import BREACH_COLUMNS, audit_json, breach_rows
from dashboards.reports.classes import CLASS_COLUMNS, class_rows, classes_json
from dashboards.reports.replay import render_replay
from dashboards.reports.wording import Wording
from dashboards.reports.year import YearView
from model.rating.rated_period import RatedPeriod
from model.records.replay import ReplayResult
from model.site.site import Site
from model.verdict import judge_replay

_PERIOD_COLUMNS = (
    "start", "end", "local_start", "receiver",
    "limit_db", "permit_db", "expected_db", "rated_db", "exceeded", "assumed_s", "kind",
)  # fmt: skip


def replay_into(
    folder: Path, site: Site, replay: Replay, read: Sequence[str], night_done: Callable[[], None]
) -> ReplayResult:
    """An earlier replay's files in the folder are replaced only once this one has run to its end."""
    partial = folder / "trace.csv.gz.part"
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as trace:
                result = replay.run(trace, read, night_done)
            partial.replace(folder / "trace.csv.gz")
        finally:
            partial.unlink(missing_ok=True)
        if site.standard.follows_wind:
            write_csv(
                folder / "classes.csv",
                CLASS_COLUMNS.split(),
                class_rows(result.classes, site.receiver_titles),
            )
        else:
            (folder / "classes.csv").unlink(missing_ok=True)
        _write_periods(folder / "hours.csv", site, result.periods)
        _write_periods(folder / "days.csv", site, result.days)
        breaches = breach_rows(result.audit.breaches, site.turbine_titles, site.zone)
        write_csv(folder / "breaches.csv", BREACH_COLUMNS.split(), breaches)
        (folder / "summary.json").write_text(
            json.dumps(summary(site, result), indent=2) + "\n", encoding="utf-8"
        )
        (folder / "report.html").write_text(render_replay(site, result), encoding="utf-8")
    return result


def summary(site: Site, result: ReplayResult) -> dict[str, Any]:
    content = {
        "site": site.name,
        "as_recorded": result.as_recorded,
        "start": _utc(result.start_s),
        "end": _utc(result.end_s),
        "nights": round(result.nights, 3),
        **judge_replay(site, result).as_json(),
        "hours_rated": len(result.periods),
        "hours_exceeded": result.hours_exceeded,
        **audit_json(result.audit),
        "assumed_mode": result.assumed_mode,
        "mode_changes": result.mode_changes,
        "energy_mwh": {key: round(value, 6) for key, value in result.energy_mwh.items()},
        "money": result.money and {key: round(value, 2) for key, value in result.money.items()},
        "currency": result.currency,
        "compared_with": None if result.as_recorded else result.compared_with,
        "won_back": None if result.won_back is None else round(result.won_back, 4),
        "fixed_plan": dict(result.fixed_plan),
        "mode_hours": _rounded(result.mode_hours),
        "read": result.read,
        "assumptions": result.assumptions,
    }
    if result.years:
        content["years"] = [YearView.of(site, year, Wording.of(site)).as_json() for year in result.years]
        content["hindsight_plan"] = dict(result.hindsight_plan)
    if result.hinted_mode_hours is not None:
        content["hinted_mode_hours"] = _rounded(result.hinted_mode_hours)
    if result.table_hours_exceeded is not None:
        content["table_hours_exceeded"] = result.table_hours_exceeded
    if site.standard.follows_wind:
        content |= classes_json(result.classes)
    return content


def _write_periods(path: Path, site: Site, periods: Sequence[RatedPeriod]) -> None:
    rows, by_wind = [], site.standard.follows_wind
    for period in periods:
        times = (
            _utc(period.start_s),
            _utc(period.end_s),
            datetime.fromtimestamp(period.start_s, site.zone).isoformat(),
        )
        for level in period.levels:
            levels_db = (
                None if db is None else round(db, 3)
                for db in (level.permit_db, level.expected_db, level.rated_db)
            )
            rows.append(
                (
                    *times,
                    level.receiver,
                    level.limit_db,
                    *levels_db,
                    str(level.exceeded).lower(),
                    round(period.unseen_s),
                    period.kind,
                    *[period.wind_ms and round(period.wind_ms, 3)] * by_wind,
                )
            )
    write_csv(path, _PERIOD_COLUMNS + ("wind_10m_ms",) * by_wind, rows)


def _rounded(mode_hours: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    return {
        name: {mode or "unknown": round(h, 3) for mode, h in hours.items()}
        for name, hours in mode_hours.items()
    }


def _utc(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat().replace("+00:00", "Z")
