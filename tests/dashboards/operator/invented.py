"""The night in which the clocks go back, as the journal might have it."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.audit import Audit
from model.records.evidence import Evidence, Running, Scope
from model.records.interval import Interval, ReceiverInterval, TurbineInterval
from model.records.night import Night
from tests.dashboards.reports.invented import at
from tests.support.sites import make_site

SITE = make_site()
AUTUMN = date(2025, 10, 25)
START_S, END_S = at("2025-10-25T22:00"), at("2025-10-26T06:00")


def hour(index, rated_db=39.0, unseen_s=0):
    levels = (
        RatedLevel("north", 40, 30, 30, 30, False),
        RatedLevel("east", 40, 39, 39, rated_db, rated_db > 40),
    )
    return RatedPeriod(START_S + 3600 * index, START_S + 3600 * (index + 1), "night", True, unseen_s, levels)


def interval(index, changes=None, **mode_s):
    turbine = TurbineInterval("T1", 9, 1000, None, None, mode_s, {}, 0, 0, 0, 160, 25)._replace(
        **changes or {}
    )
    start_s = START_S + 600 * index
    return Interval(
        start_s, start_s + 600, 600, 600, 600, None, (turbine,), (ReceiverInterval("east", 40, 39, 38),)
    )


def evidence(periods=(), intervals=(), *, recorded=True, **changes):
    running = defaultdict(Running)
    for turbine in (turbine for each in intervals for turbine in each.turbines):
        running[turbine.name].add(turbine)
    usual = Evidence(
        scope=Scope.night(AUTUMN),
        site=SITE,
        start_s=START_S,
        end_s=END_S,
        made_s=END_S,
        nights=(Night(AUTUMN, START_S, END_S, tuple(periods), recorded),),
        days=(),
        receivers={},
        turbines={"T1": "T1"},
        running={AUTUMN: running},
        seen_s=0,
        enforce_s=0,
        intervals=tuple(intervals),
        gaps=(),
        overrides=(),
        alarms=(),
        applied=(),
        head=(0, ""),
        audit=Audit({name: {"mode": ran.above_permitted_s} for name, ran in running.items()}),
    )
    return replace(usual, **changes)
