"""What the page shows of one night, as JSON."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dashboards.operator.banner import exceeded_at, overspent
from dashboards.operator.holds import past_hold
from dashboards.operator.sentences import SEVERITY_TONES, Colour, Json, Titles, counted, sentence
from model.records.evidence import Evidence
from model.records.interval import UNKNOWN_MODE, TurbineInterval
from model.records.night import Night, is_assumed
from model.records.status import Status
from model.section import STOP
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
    turbines = _turbines(site, record, words)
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
        "recorded": night.recorded,
        "tone": tone,
        "summary": summary,
        "receivers": receivers,
        "chart": charted and _chart(site, record, charted),
        "turbines": turbines,
        "events": sorted(_events(record, words), key=lambda event: -event["time_s"])[:_MOST_EVENTS],
    }


def _summary(record: NightRecord, words: Titles) -> tuple[Colour, str]:
    evidence, night = record.evidence, record.night
    turbines = evidence.by_turbine()
    where = words.receivers(exceeded_at(evidence) + record.lost_now)
    over = sentence(f"A limit was exceeded at {where}")
    who = words.turbines(name for name, ran in turbines.items() if ran.above_permitted_s)
    periods, unshown = counted(len(night.periods), "rated period"), "Compliance is not shown throughout:"
    assumed = f"for {words.duration(night.unseen_s)} a turbine's level is assumed"
    so_far = f"No exceedance found in {periods} so far." if night.periods else "No period has been rated yet."
    findings: dict[Cause | None, tuple[Colour, str]] = {
        "over_limit": ("bad", over),
        "over_limit_assumed": ("bad", f"{over} Part of that level is assumed."),
        "above_permitted": ("bad", f"{who} ran louder than the permit allows."),
        "no_records": ("muted", "No turbine was read in this night: compliance is not shown."),
        "incomplete": ("warn", f"{unshown} part of the night was not seen or not rated."),
        "running": ("muted", so_far),
        "assumed": ("warn", f"{unshown} {assumed}."),
        "mode_unknown": ("warn", f"{unshown} a turbine's mode was not always known."),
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
            cells[level.receiver].append(span | rating)
    if record.night.recorded and (status := record.running):
        span = _within(record.night, status.period_start_s, status.period_end_s) | {"running": True}
        lost = record.lost_now
        for now in status.receivers:
            rating = {"rated_db": now.period_db, "limit_db": now.limit_db, "exceeded": now.name in lost}
            cells[now.name].append(span | rating)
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
    counts = "enforced" if site.control.operation == "enforce" else "rated"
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
    return {
        "name": name,
        "title": receiver["title"],
        "limit_db": None if shared else receiver["limit_db"],
        "lines": [permit, expected, *measured.values()],
    }


def _line(title: str, tone: str, role: str | None) -> Json:
    """A line that is held against the limit has a role, and is drawn bold."""
    return {"title": f"{title} ({role})" if role else title, "tone": tone, "bold": bool(role), "points": []}


def _turbines(site: Site, record: NightRecord, words: Titles) -> list[Json]:
    used = {_main_mode(turbine) for interval in record.evidence.intervals for turbine in interval.turbines}
    depths = {turbine.name: _depths(site, turbine.type, used) for turbine in site.turbines}
    spans: defaultdict[str, list[Json]] = defaultdict(list)
    lost_kwh: defaultdict[str, float] = defaultdict(float)
    for interval in record.evidence.intervals:
        span = _within(record.night, interval.start_s, interval.end_s)
        for turbine in interval.turbines:
            lost_kwh[turbine.name] += turbine.lost_kwh
            look = _look(turbine, depths.get(turbine.name, {}))
            lane = spans[turbine.name]
            if lane and lane[-1]["end_s"] == span["start_s"] and look.items() <= lane[-1].items():
                lane[-1]["end_s"] = span["end_s"]
            else:
                lane.append(span | look)
    return [
        {
            "kind": "turbine",
            "name": name,
            "title": words.turbine(name),
            "spans": lane,
            "lost_kwh": lost_kwh[name],
        }
        for name, lane in spans.items()
    ]


def _depths(site: Site, type_name: str, used: Container[str]) -> dict[str, float]:
    """Each mode's place from the loudest, 0, to the quietest one used, 1, so that few modes look unlike."""
    peaks_db = {mode.name: max(mode.lwa_db) for mode in site.turbine_types[type_name].modes}
    loudest_db = max(peaks_db.values())
    quietest_db = min((db for name, db in peaks_db.items() if name in used), default=loudest_db)
    return {name: (loudest_db - db) / (loudest_db - quietest_db or 1) for name, db in peaks_db.items()}


def _main_mode(turbine: TurbineInterval) -> str:
    return max(turbine.mode_s, key=turbine.mode_s.__getitem__, default=UNKNOWN_MODE)


def _look(turbine: TurbineInterval, depths: dict[str, float]) -> Json:
    mode = _main_mode(turbine)
    if turbine.above_permitted_s > 0:
        return {"mode": mode or "unknown", "tone": "bad", "depth": 1}
    if mode == UNKNOWN_MODE:
        return {"mode": "unknown", "tone": "warn", "depth": 0.7}
    if mode == STOP:
        return {"mode": mode, "tone": "muted", "depth": 0.7}
    depth = depths.get(mode, 0.5)
    return {"mode": mode, "tone": "down" if depth else "good", "depth": depth}


def _events(record: NightRecord, words: Titles) -> Iterator[Json]:
    events: list[tuple[float, str, str]] = []
    for alarm in record.evidence.alarms:
        title, message = words.alarm(alarm)
        events.append((alarm.raised_s, SEVERITY_TONES[alarm.severity], f"{title} · {message}"))
        if seen := alarm.acknowledgement:
            events.append(
                (seen.time_s, "muted", f"{sentence(f'{title}, acknowledged by {seen.by}')} {seen.comment}")
            )
        if alarm.cleared_s is not None:
            events.append((alarm.cleared_s, "good", f"{title}, cleared."))
    for span in record.evidence.overrides:
        events.append((span.start_s, "muted", past_hold(span, record.evidence.intervals, words)))
        if span.ended_by is not None:
            ended = (
                f"{span.ended_by} ended {span.override.by}'s hold on {words.turbine(span.override.turbine)}"
            )
            events.append((span.end_s, "muted", sentence(ended)))
    for time_s, tone, text in events:
        if record.night.start_s <= time_s < record.night.end_s:
            yield {"time_s": time_s, "tone": tone, "text": text}


def _within(night: Night, start_s: float, end_s: float) -> Json:
    return {"start_s": max(start_s, night.start_s), "end_s": min(end_s, night.end_s)}
