"""What the page shows of one night, as JSON."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dashboards.operator.banner import exceeded_at, overspent
from dashboards.operator.events import event_rows
from dashboards.operator.modes import mode_lanes, mode_looks
from dashboards.operator.sentences import Colour, Json, Titles, counted, sentence
from model.records.evidence import Evidence
from model.records.night import Night, is_assumed
from model.records.status import Status
from model.site.site import Site
from model.verdict import Cause, judge_journal

_DAY = timedelta(days=1)
_MOST_EVENTS = 200


@dataclass(frozen=True)
class NightRecord:
    evidence: Evidence
    running: Status | None
    """The latest cycle, if this night is still going on."""

    @property
    def night(self) -> Night:
        return self.evidence.nights[0]

    @property
    def lost_now(self) -> list[str]:
        active = [alarm for alarm in self.evidence.alarms if alarm.cleared_s is None]
        return overspent(self.running, active) if self.running else []


def night_view(record: NightRecord, latest: date, receiver: str | None) -> Json:
    """`receiver` chooses the chart; without it, that is the one nearest its limit."""
    site, night = record.evidence.site, record.night
    words = Titles(site)
    receivers = _receivers(record, words)
    nearest = min(
        receivers, key=lambda row: 999 if row["margin_db"] is None else row["margin_db"], default=None
    )
    charted = next((row for row in receivers if row["name"] == receiver), nearest)
    events = event_rows(record.evidence, words)
    tone, summary = _summary(record, words)
    past = (
        "Last night" if night.evening == latest else f"The night of {night.evening.day} {night.evening:%B %Y}"
    )
    return {
        "date": night.evening,
        "previous": night.evening - _DAY,
        "next": night.evening + _DAY if night.evening < latest else None,
        "latest": latest,
        "title": "Tonight so far" if record.running else past,
        "start_s": night.start_s,
        "end_s": night.end_s,
        "hours_s": _full_hours(site, night),
        "tone": tone,
        "summary": summary,
        "receivers": receivers,
        "chart": charted and _chart(site, record, charted),
        "turbines": mode_lanes(record.evidence, words),
        "modes": mode_looks(record.evidence),
        "events": events[:_MOST_EVENTS],
        "events_in_all": len(events),
    }


def _summary(record: NightRecord, words: Titles) -> tuple[Colour, str]:
    evidence, night = record.evidence, record.night
    turbines = evidence.by_turbine()
    where = words.receivers(exceeded_at(evidence) + record.lost_now)
    over = "The year is over a limit." if evidence.year else sentence(f"A limit was exceeded at {where}")
    who = words.turbines(name for name in evidence.audit.seconds if evidence.audit.above_s(name))
    periods, unshown = counted(len(night.periods), "rated period"), "Compliance is not shown throughout:"
    assumed = f"for {words.duration(night.unseen_s)} a turbine's level is assumed"
    so_far = f"No exceedance found in {periods} so far." if night.periods else "No period has been rated yet."
    of_the_year = "A single night has no limit: it counts towards the year."
    findings: dict[Cause | None, tuple[Colour, str]] = {
        "over_limit": ("bad", over),
        "over_limit_assumed": ("bad", f"{over} Part of that level is assumed."),
        "above_permitted": ("bad", f"{who} ran louder than the permit allows."),
        "no_records": ("muted", "No turbine was read in this night: compliance is not shown."),
        "incomplete": ("warn", f"{unshown} part of the night was not seen or not rated."),
        "running": ("muted", of_the_year if evidence.year else so_far),
        "year_running": ("muted", of_the_year),
        "assumed": ("warn", f"{unshown} {assumed}."),
        "mode_unknown": ("warn", f"{unshown} a turbine's mode was not always known."),
        "class_undecided": ("warn", f"{unshown} a level was above its limit, too briefly for a verdict."),
        None: ("good", f"No limit was exceeded in {periods}."),
    }
    tone, finding = findings["over_limit" if record.lost_now else judge_journal(evidence).cause]
    lost_kwh = sum(ran.lost_kwh for ran in turbines.values())
    lost = f"{lost_kwh:.0f} kWh" if lost_kwh < 9999.5 else f"{lost_kwh / 1000:.1f} MWh"
    return tone, f"{finding} {lost} given up." if night.recorded else finding


def _full_hours(site: Site, night: Night) -> list[float]:
    start = datetime.fromtimestamp(night.start_s, site.zone)
    first_s = night.start_s + (-start.minute % 60) * 60
    return [first_s + hour * 3600 for hour in range(int((night.end_s - first_s) // 3600) + 1)]


def _receivers(record: NightRecord, words: Titles) -> list[Json]:
    cells: defaultdict[str, list[Json]] = defaultdict(list)
    # Without a reading, a level cannot reassure, though it can warn.
    for period in record.night.periods if record.night.recorded else record.night.exceeded:
        span = _within(record.night, period.start_s, period.end_s) | {"assumed": is_assumed(period)}
        for level in period.levels:
            rating = {"rated_db": level.rated_db, "limit_db": level.limit_db, "exceeded": level.exceeded}
            text = words.level(level.rated_db, level.limit_db, level.exceeded)
            cells[level.receiver].append(span | rating | {"level": text})
    if record.night.recorded and (status := record.running):
        span = _within(record.night, status.period_start_s, status.period_end_s) | {"running": True}
        span["assumed"] = status.period_complete is False or any(each.stale for each in status.turbines)
        lost = record.lost_now
        for now in status.receivers:
            rating = {"rated_db": now.period_db, "limit_db": now.limit_db, "exceeded": now.name in lost}
            cell = span | rating | {"level": words.against(now.period_db, now.limit_db)}
            # The running level is the year's, and says nothing of this night.
            blank = {"rated_db": None, "limit_db": None, "level": "counts towards the year", "assumed": False}
            cells[now.name].append(cell | blank if record.evidence.year else cell)
    return [
        {"kind": "receiver", "name": name, "title": words.receiver(name), "periods": periods}
        | {"limit_db": periods[-1]["limit_db"], "margin_db": _margin_db(periods)}
        for name, periods in cells.items()
    ]


def _margin_db(periods: Sequence[Json]) -> float | None:
    rated = [period for period in periods if None not in (period["limit_db"], period["rated_db"])]
    return min((period["limit_db"] - period["rated_db"] for period in rated), default=None)


def _chart(site: Site, record: NightRecord, receiver: Json) -> Json:
    name, use = receiver["name"], site.rules.corrections.use
    counts = "enforced" if site.control.operation == "enforce" and site.goes_by_the_sum else "rated"
    permit = _line("Permit's method", "down", None if use == "full" else counts)
    roles = {"none": None, "raise_only": counts, "full": f"{counts} with the surcharge added"}
    expected = _line("Expected", "good", roles[use])
    measured = {
        microphone.name: _line(f"Measured: {microphone.title}", "measured", None)
        for microphone in site.microphones
        if microphone.receiver == name
    }
    for interval in record.evidence.intervals:
        span = _within(record.night, interval.start_s, interval.end_s)
        read = any(turbine.stale_s < interval.seen_s for turbine in interval.turbines)
        for levels in interval.receivers if read else ():
            if levels.name == name:
                permit["points"].append(span | {"level_db": levels.permit_db})
                expected["points"].append(span | {"level_db": levels.expected_db})
        for sensor in interval.sensors:
            if sensor.kind == "microphone" and sensor.name in measured:
                measured[sensor.name]["points"].append(span | {"level_db": sensor.values.get("laeq_db")})
    # The lines show the total load, which a limit on the farm's share does not bound.
    shared = any(each.name == name and each.farm_limit_db is not None for each in site.receivers)
    lines = [permit, expected, *measured.values()]
    if by_wind := site.standard.follows_wind:
        limits = [each | {"level_db": each["limit_db"]} for each in receiver["periods"]]
        lines.append(_line("Limit at that wind", "bad", None) | {"points": limits})
    return {
        "name": name,
        "title": receiver["title"],
        "limit_db": None if shared or by_wind else receiver["limit_db"],
        "lines": lines,
    }


def _line(title: str, tone: str, role: str | None) -> Json:
    """A line that is held against the limit has a role, and is drawn bold."""
    return {"title": f"{title} ({role})" if role else title, "tone": tone, "bold": bool(role), "points": []}


def _within(night: Night, start_s: float, end_s: float) -> Json:
    return {"start_s": max(start_s, night.start_s), "end_s": min(end_s, night.end_s)}
