"""The journal's records as InfluxDB's lines."""

from collections.abc import Iterator, Mapping
from typing import get_args

from influxdb_client import Point

from connectors.journal.reader import Entry
from connectors.journal.records import to_ms
from model.rating.calendars import DAY_S
from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent
from model.records.cycle import Cycle, SensorBatch
from model.records.decision import Delivery
from model.records.energy import OtherLoss
from model.records.interval import Interval
from model.records.year import YEAR_KINDS, YearStanding
from model.site.site import Site

Fields = Mapping[str, str | float | None]
_Point = tuple[str, Mapping[str, str | None], float, Fields]

_NS_PER_MS = 1_000_000
_TURBINE = (
    "wind_ms", "power_kw", "yaw_deg", "rotor_rpm", "loss_kw", "stale", "heartbeat", "above_permitted",
    "external_stop", "mode", "commanded", "reason", "binding_receiver", "assumed_mode", "other_loss",
    "other_loss_kw",
)  # fmt: skip
_BREACH = ("mode", "permitted", "proof", "line", "condition", "wind_ms", "direction_deg", "power_kw")
_BUDGET = (
    "limit_db", "so_far_db", "used", "expected_used", "exceeded", "forecast_db", "forecast_low_db",
    "forecast_high_db", "decibel_mwh", "decibel_money",
)  # fmt: skip
_RECEIVER = ("permit_db", "expected_db", "limit_db", "period_db", "budget_used", "budget_reserved")


def lines_of(entry: Entry, site: Site) -> Iterator[str]:
    """The same record always gives the same series and times, so sending it twice stores it once."""
    # Two events of one turbine can fall into one millisecond, and InfluxDB would merge them.
    apart_ns = entry.seq % _NS_PER_MS if isinstance(entry.record, Delivery | AlarmEvent) else 0
    for measurement, tags, time_s, fields in _points(entry, site):
        point = Point(measurement).tag("site", site.name).time(to_ms(time_s) * _NS_PER_MS + apart_ns)
        for key, tag in tags.items():
            point.tag(key, tag)
        for key, value in fields.items():
            if isinstance(value, str):
                point.field(key, " ".join(value.splitlines()))
            elif value is not None:
                # A field keeps the type that it first had, and InfluxQL cannot average a boolean.
                point.field(key, float(value))
        if line := point.to_line_protocol():
            yield line


def _points(entry: Entry, site: Site) -> Iterator[_Point]:
    match record := entry.record:
        case Cycle():
            yield from _cycle(record, entry)
        case RatedPeriod():
            yield from _period(record)
        case YearStanding():
            shared = _pick(record, "complete", "unseen_s", "wind_factor", "source")
            for budget in record.budgets:
                fields = _pick(budget, *_BUDGET) | shared
                fields["days_to_stop"] = budget.stop_s and (budget.stop_s - record.time_s) / DAY_S
                yield "year_budget", {"receiver": budget.receiver, "kind": budget.kind}, record.time_s, fields
        case Interval():
            yield from _interval(record)
        case Delivery():
            yield (
                "command",
                {"turbine": record.turbine},
                record.time_s,
                _pick(record, "mode", "sent", "error"),
            )
        case AlarmEvent():
            tags = {"kind": record.kind, "subject": record.subject}
            yield "alarm", tags, record.time_s, _pick(record, "active", "severity", "message")
        case SensorBatch():
            receivers = {microphone.name: microphone.receiver for microphone in site.microphones}
            for sensor in record.readings:
                receiver = receivers.get(sensor.name) if sensor.kind == "microphone" else None
                time_s = sensor.sampled_s or record.time_s
                yield sensor.kind, {sensor.kind: sensor.name, "receiver": receiver}, time_s, sensor.values


def _cycle(cycle: Cycle, entry: Entry) -> Iterator[_Point]:
    status = cycle.status
    shared = _pick(status, "night", "source")
    for turbine in status.turbines:
        permit = _pick(turbine.permit, "finding", "permitted") if turbine.permit else {}
        yield "turbine", {"turbine": turbine.name}, status.time_s, _pick(turbine, *_TURBINE) | permit | shared
    for receiver in status.receivers:
        yield "receiver", {"receiver": receiver.name}, status.time_s, _pick(receiver, *_RECEIVER) | shared
    fields = _pick(status, "shear") | shared
    if status.source is None:
        fields |= _pick(status, "fits") | cycle.vitals._asdict()
    fields["enforce"] = status.operation == "enforce"
    fields["stale_turbines"] = sum(turbine.stale for turbine in status.turbines)
    # Kept on another machine, the chain's hash shows a journal that was rewritten as a whole.
    yield "service", {}, status.time_s, fields | {"journal_seq": entry.seq, "journal_hash": entry.hash}


def _interval(interval: Interval) -> Iterator[_Point]:
    for turbine in interval.turbines:
        fields = _pick(turbine, "energy_kwh", "lost_kwh", "stale_s", "above_permitted_s")
        fields |= _pick(interval, "seen_s", "night_s", "source")
        if (lost_kwh := turbine.other_lost_kwh) is not None:
            fields |= {f"lost_{cause}_kwh": lost_kwh.get(cause, 0) for cause in get_args(OtherLoss)}
        if finding_s := turbine.finding_s:
            fields["unproven_s"] = finding_s.get("unknown", 0) + finding_s.get("consistent", 0)
        yield "energy", {"turbine": turbine.name}, interval.start_s, fields
        for breach in turbine.breaches:
            fields = _pick(breach, *_BREACH) | {"duration_s": breach.seconds}
            yield "breach", {"turbine": turbine.name}, breach.start_s, fields


def _period(period: RatedPeriod) -> Iterator[_Point]:
    shared = _pick(period, "complete", "unseen_s", "source") | {"duration_s": period.end_s - period.start_s}
    for level in period.levels:
        fields = _pick(level, "permit_db", "expected_db", "rated_db", "limit_db", "exceeded") | shared
        if level.limit_db is not None and level.rated_db is not None:
            fields["margin_db"] = level.limit_db - level.rated_db
        if period.kind in YEAR_KINDS:
            yield "year", {"receiver": level.receiver, "kind": period.kind}, period.start_s, fields
        else:
            measurement = "hour" if period.kind == "night" else "day"
            yield measurement, {"receiver": level.receiver}, period.start_s, fields


def _pick(record: object, *names: str) -> dict[str, str | float | None]:
    return {name: getattr(record, name) for name in names}
