"""Invented results for the reports to show."""

from datetime import datetime
from zoneinfo import ZoneInfo

from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.replay import ReplayResult

AWKWARD = '=1+1 <b>Müller "Hof",\\'


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def rated(site, start, end, level_db=lambda start_s, r: 38.0, unseen_s=lambda start_s: 0):
    """The night's periods between two local times, each against a limit of 40 dB."""
    return tuple(
        RatedPeriod(
            period.start_s, period.end_s, "night", True, unseen_s(period.start_s),
            tuple(
                RatedLevel(receiver.name, 40.0, db, db, db, db is not None and db > 40)
                for r, receiver in enumerate(site.receivers)
                for db in [level_db(period.start_s, r)]
            ),
        )
        for period in next(site.standard.criteria()).calendar.periods_within(at(start), at(end))
    )  # fmt: skip


def replayed(periods, **changes):
    values = {
        "as_recorded": False,
        "start_s": periods[0].start_s if periods else 0,
        "end_s": periods[-1].end_s if periods else 600,
        "nights": len(periods) / 8,
        "periods": periods,
        "days": (),
        "energy_mwh": {"unconstrained": 1200.0, "fixed_plan": 1000.0, "controlled": 1050.0},
        "fixed_plan": {"T1": "soft", "T2": "hush"},
        "mode_changes": 12,
        "mode_hours": {"T1": {"open": 20.0, "soft": 12.5}, "T2": {"open": 10.0, "hush": 21.0, "stop": 1.5}},
        "hinted_mode_hours": None,
        "table_hours_exceeded": None,
        "read": ("Read 576 rows of scada.csv.",),
        "assumptions": ("No fallback mode is stated.",),
    }
    return ReplayResult(**values | changes)
