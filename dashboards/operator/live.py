"""What the page shows of the site and of the present, as JSON."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean

from dashboards.operator.alarms import alarm_rows
from dashboards.operator.banner import STARTING, above_for_now, at_risk, banner, overspent, year_banner
from dashboards.operator.holds import hold_view
from dashboards.operator.links import link_rows
from dashboards.operator.reasons import explain
from dashboards.operator.sentences import Colour, Json, Titles, counted, listing, sentence
from dashboards.operator.year import year_view
from model.records.action import Alarm
from model.records.evidence import Evidence
from model.records.health import Health
from model.records.link_health import LinkHealth
from model.records.snapshot import Override, SensorReading
from model.records.status import ReceiverStatus, Status
from model.records.year import YearStanding
from model.section import STOP
from model.site.links import delay_s
from model.site.receivers import Receiver
from model.site.site import Site
from model.site.surroundings import Neighbour
from model.site.turbines import Turbine

# Where the nacelles disagree this much, their mean is no wind direction.
_LEAST_AGREEMENT = 0.5
_SIGNALS = ("mode", "wind_ms", "power_kw", "loss_kw")


@dataclass(frozen=True)
class Present:
    site: Site
    now_s: float
    status: Status | None
    health: Health
    night: Evidence | None = None
    """Tonight so far, or by day last night. None if the journal cannot be read."""
    year: YearStanding | None = None
    alarms: Sequence[Alarm] = ()
    overrides: Sequence[Override] = ()
    undecided: Container[str] = ()
    """The turbines whose override is newer than `status`."""
    sensors: Sequence[SensorReading] = ()
    links: Sequence[LinkHealth] = ()


def site_view(site: Site) -> Json:
    turbines = []
    for turbine in site.turbines:
        kind = site.type_of(turbine)
        modes = [mode.name for mode in kind.modes] + [STOP] * (kind.stop_code is not None)
        turbines.append(_place(turbine) | {"modes": modes})
    return {
        "title": site.title,
        "timezone": site.timezone,
        "operation": site.control.operation,
        "rounds": site.rules.rounding == "whole_db",
        "surcharges_expected": site.rules.corrections.use == "full",
        "turbines": turbines,
        "receivers": [_place(receiver) for receiver in site.receivers],
        "neighbours": [_place(neighbour) for neighbour in site.neighbours],
    }


def live_view(present: Present) -> Json:
    site, status, health = present.site, present.status, present.health
    words = Titles(site)
    view = {
        "time_s": present.now_s if status is None else status.time_s,
        "overdue": _overdue(health),
        "now_s": present.now_s,
        "alarms": alarm_rows(present.alarms, status, present.now_s, words),
    }
    if status is None:
        return view | {"verdict": STARTING._asdict(), "period": None}
    turbines = _turbines(present, status, words)
    period = {"start_s": status.period_start_s, "end_s": status.period_end_s, "night": status.night}
    if present.year:
        verdict = year_banner(status, present.year, present.alarms, words)
    else:
        verdict = banner(status, present.night, present.alarms, words)
    return view | {
        "verdict": verdict._asdict(),
        "year": present.year and year_view(site, present.year, status.night, words),
        "period": period | {"name": site.standard.words.period},
        "night_end_s": site.nights.night_ahead(status.time_s)[1],
        "totals": _totals(site, status, turbines, words),
        "turbines": turbines,
        "receivers": _receivers(present, status, words),
        "assumption": _assumption(status, words),
        "links": link_rows(present.links, health, words, delay_s(site)),
    }


def _overdue(health: Health) -> Json | None:
    if health.problem in (None, "starting"):
        return None
    cause = "" if health.problem == "cycle_overdue" else f" Cause: {health.problem}.".replace("_", " ")
    return {"age_s": health.cycle_age_s, "cause": cause}


def _place(item: Turbine | Receiver | Neighbour) -> Json:
    return {"name": item.name, "title": item.title, "x": item.x, "y": item.y}


def _turbines(present: Present, status: Status, words: Titles) -> list[Json]:
    overrides = {override.turbine: override for override in present.overrides}
    rows = []
    for turbine in status.turbines:
        override = overrides.get(turbine.name)
        tone, why = explain(turbine, status, words)
        decided = turbine.name not in present.undecided
        signals = {key: None if turbine.stale else getattr(turbine, key) for key in _SIGNALS}
        # Such a turbine is sent nothing, so no change of mode is to be expected.
        left_alone = turbine.reason in ("external_stop", "read_only")
        rows.append(
            {"kind": "turbine", "name": turbine.name, "title": words.turbine(turbine.name), **signals}
            | {"commanded": turbine.mode if left_alone else turbine.commanded, "tone": tone, "why": why}
            | {"binding_receiver": turbine.binding_receiver}
            | {"hold": override and hold_view(override, turbine, status, decided, words)._asdict()}
        )
    return rows


def _receivers(present: Present, status: Status, words: Titles) -> list[Json]:
    site = present.site
    shares = {receiver.name for receiver in site.receivers if receiver.farm_limit_db is not None}
    microphones, lost = _microphones(present), overspent(status, present.alarms)
    bound: defaultdict[str | None, list[str]] = defaultdict(list)
    for turbine in status.turbines:
        bound[turbine.binding_receiver].append(words.turbine(turbine.name))
    unknown = [turbine.name for turbine in status.turbines if turbine.stale or turbine.assumed_mode]
    assumed = bool(unknown) or status.period_complete is False
    rows = []
    for receiver in status.receivers:
        tone, remark = _standing(site, receiver, status, bound[receiver.name])
        if receiver.name in lost:
            tone, remark = "bad", "Its limit is exceeded."
        elif assumed and tone == "good":
            tone = "muted"
        if status.night and receiver.name in shares:
            remark = " ".join(filter(None, [remark, "The limit is on the farm's share; “now” is the total."]))
        rows.append(
            asdict(receiver)
            | {"kind": "receiver", "title": words.receiver(receiver.name), "tone": tone, "remark": remark}
            | {"so_far": words.against(receiver.period_db, receiver.limit_db) + "*" * assumed}
            | {"now": words.against(_enforced_db(site, receiver), receiver.limit_db) + "*" * bool(unknown)}
            | {"microphones": microphones.get(receiver.name, [])}
        )
    return rows


def _assumption(status: Status, words: Titles) -> str:
    """What the star beside a receiver's level means now."""
    notes = []
    if status.period_complete is False:
        notes.append(
            "The service has not seen all of this period. The rest is assumed, at first at exactly the limit."
        )
    if unread := words.turbines(turbine.name for turbine in status.turbines if turbine.stale):
        notes.append(sentence(f"The sound is assumed for what cannot be read: {unread}"))
    if unreported := words.turbines(turbine.name for turbine in status.turbines if turbine.assumed_mode):
        notes.append(sentence(f"The mode is assumed, as the site file says, for {unreported}"))
    return " ".join(notes)


def _standing(
    site: Site, receiver: ReceiverStatus, status: Status, bound: Sequence[str]
) -> tuple[Colour, str]:
    if at_risk(receiver, status, site):
        return "bad", "Its limit is at risk."
    enforcing = status.operation == "enforce"
    remarks = []
    if bound:
        which = listing(bound) if len(bound) <= 2 else counted(len(bound), "turbine")
        remarks.append(sentence(f"{'Turns' if enforcing else 'Would turn'} down {which}"))
    if above_for_now(receiver, status):
        if not enforcing:
            return "warn", " ".join(["Heading over its limit.", *remarks])
        remarks.append("Above for now; will even out.")
    return "down" if bound else "good", " ".join(remarks)


def _enforced_db(site: Site, receiver: ReceiverStatus) -> float | None:
    levels_db = {
        "none": [receiver.permit_db],
        "raise_only": [receiver.permit_db, receiver.expected_db],
        "full": [receiver.expected_db],
    }[site.rules.corrections.use]
    return max((level_db for level_db in levels_db if level_db is not None), default=None)


def _microphones(present: Present) -> dict[str, list[Json]]:
    """By receiver. A microphone that has gone silent shows no level, not its last one."""
    down = {link.name for link in present.links if link.kind == "microphone" and not link.up}
    values = {s.name: s.values for s in present.sensors if s.kind == "microphone" and s.name not in down}
    found: dict[str, list[Json]] = {}
    for microphone in present.site.microphones:
        heard = values.get(microphone.name, {})
        row = {"title": microphone.title, "level_db": heard.get("laeq_db"), "rain": heard.get("rain", 0) > 0}
        found.setdefault(microphone.receiver, []).append(row)
    return found


def _totals(site: Site, status: Status, turbines: Sequence[Json], words: Titles) -> Json:
    def known(key: str) -> list[float]:
        return [turbine[key] for turbine in turbines if turbine[key] is not None]

    def left_out(key: str) -> str:
        return words.turbines(turbine["name"] for turbine in turbines if turbine[key] is None)

    rated = [r for r in status.receivers if r.limit_db is not None and r.period_db is not None]
    closest = min(
        rated, key=lambda r: (-(r.budget_used or 0), (r.limit_db or 0) - (r.period_db or 0)), default=None
    )
    tones = [turbine["tone"] for turbine in turbines]
    counts = {
        "free": tones.count("good"),
        "turned down": tones.count("down"),
        "advised" if status.operation == "monitor" else "held or not commanded": tones.count("muted"),
        "to look at": tones.count("warn") + tones.count("bad"),
    }
    return {
        "closest": closest and closest.name,
        "left_out": {key: left_out(key) for key in ("power_kw", "loss_kw")},
        "power_kw": sum(known("power_kw")) if known("power_kw") else None,
        "loss_kw": sum(known("loss_kw")) if known("loss_kw") else None,
        "wind_ms": fmean(known("wind_ms")) if known("wind_ms") else None,
        "wind_from_deg": _wind_from_deg(site, status),
        "turbines": ", ".join(f"{count} {state}" for state, count in counts.items() if count),
    }


def _wind_from_deg(site: Site, status: Status) -> float | None:
    offsets_deg = {turbine.name: turbine.yaw_offset_deg for turbine in site.turbines}
    angles = [
        math.radians(turbine.yaw_deg + offsets_deg.get(turbine.name, 0))
        for turbine in status.turbines
        if turbine.yaw_deg is not None and not turbine.stale
    ]
    east, north = sum(map(math.sin, angles)), sum(map(math.cos, angles))
    if math.hypot(east, north) <= _LEAST_AGREEMENT * len(angles):
        return None
    return math.degrees(math.atan2(east, north)) % 360
