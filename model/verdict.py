"""Whether the permit was kept, and why not. The page, the API, the reports and the replay all ask here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Any, Literal, get_args

from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import WindClass
from model.records.audit import Audit
from model.records.evidence import Evidence
from model.records.night import Night, is_assumed
from model.records.replay import ReplayResult
from model.site.site import Site

Outcome = Literal["kept", "exceeded", "not_shown"]
Cause = Literal[
    "over_limit",  # a period that was seen throughout, or a class of wind, is over a limit
    "over_limit_assumed",  # the same, but part of its level is assumed
    "above_permitted",  # a turbine ran louder than the permit allows
    "no_records",  # no turbine was read in any of the nights
    "incomplete",  # part of the time was not seen or not rated
    "running",  # the span has not ended
    "year_running",  # only the whole year is limited, and it is not rated within the span
    "assumed",  # for a time a turbine's level was assumed
    "mode_unknown",  # for a time the mode was not known while the permit restricted it
    "class_undecided",  # an interval is above its limit, and its class of wind has no verdict
]
"""The gravest comes first."""

_OVER_LIMIT = {"over_limit", "over_limit_assumed"}


@dataclass(frozen=True)
class Verdict:
    causes: tuple[Cause, ...]
    """All that speaks against `kept`, the gravest first."""

    @property
    def cause(self) -> Cause | None:
        return self.causes[0] if self.causes else None

    @property
    def outcome(self) -> Outcome:
        if self.cause is None:
            return "kept"
        return "exceeded" if self.cause in (*_OVER_LIMIT, "above_permitted") else "not_shown"

    @property
    def on_levels(self) -> Literal["exceeded", "missing", "incomplete", "assumed", "held"]:
        """The levels alone, whatever the modes were."""
        if self.cause in _OVER_LIMIT:
            return "exceeded"
        if "no_records" in self.causes:
            return "missing"
        if {"incomplete", "running", "year_running", "class_undecided"} & {*self.causes}:
            return "incomplete"
        return "assumed" if "assumed" in self.causes else "held"

    def as_json(self) -> dict[str, Any]:
        return {"verdict": self.on_levels, "outcome": self.outcome, "causes": list(self.causes)}


def judge(
    nights: Sequence[Night], *, running: bool = False, above_permitted_s: float = 0,
    unknown_mode_s: float = 0, classes: Sequence[WindClass] = (),
) -> Verdict:  # fmt: skip
    """`unknown_mode_s` counts only time in which the permit restricted the mode."""
    on_assumption = [one.assumed for one in classes if one.finding == "exceeded"] + [
        is_assumed(period)
        for night in nights
        for period in night.exceeded
        if any(level.exceeded and level.curves is None for level in period.levels)
    ]
    recorded = [night for night in nights if night.recorded]
    found: dict[Cause, bool] = {
        "over_limit": not all(on_assumption),
        "over_limit_assumed": any(on_assumption),
        "above_permitted": above_permitted_s > 0,
        "no_records": not recorded,
        "incomplete": bool(recorded) and any(night.coverage in ("missing", "incomplete") for night in nights),
        "running": running,
        "assumed": any(night.unseen_s > 0 for night in recorded) or any(one.assumed for one in classes),
        "mode_unknown": bool(recorded) and unknown_mode_s > 0,
        "class_undecided": any(one.finding == "undecided" for one in classes),
    }
    return _verdict(found)


def _verdict(found: Mapping[Cause, bool]) -> Verdict:
    return Verdict(tuple(cause for cause in get_args(Cause) if found.get(cause)))


def judge_years(periods: Sequence[RatedPeriod], audit: Audit) -> Verdict:
    exceeded = [period for period in periods if period.exceeded]
    return _verdict(
        {
            "over_limit": not all(map(is_assumed, exceeded)),
            "over_limit_assumed": any(map(is_assumed, exceeded)),
            "above_permitted": audit.above_permitted_s > 0,
            "incomplete": not all(period.complete for period in periods),
            "assumed": any(period.unseen_s > 0 for period in periods),
            "mode_unknown": audit.unproven_s > 0,
        }
    )


def judge_journal(evidence: Evidence) -> Verdict:
    year = evidence.year
    if year and year.periods and evidence.scope.kind == "year":
        return judge_years(year.periods, evidence.audit)
    verdict = judge(
        [night if night.end_s <= evidence.made_s else _so_far(night) for night in evidence.nights],
        running=evidence.provisional,
        above_permitted_s=evidence.audit.above_permitted_s,
        unknown_mode_s=evidence.audit.unproven_s,
        classes=evidence.classes or (),
    )
    if year is None:
        return verdict
    found: dict[Cause, bool] = dict.fromkeys([*verdict.causes, "year_running"], True)
    if year.course and any(budget.exceeded for budget in year.course[-1].budgets):
        found["over_limit_assumed" if year.course[-1].unseen_s else "over_limit"] = True
    return _verdict(found)


def judge_replay(site: Site, result: ReplayResult) -> Verdict:
    if result.years:
        return judge_years([*result.periods, *result.days], result.audit)
    nights = replayed_nights(site, result)
    # A simulation claims nothing about the time outside its files, so a night that they cut has no gap.
    return judge(
        nights if result.as_recorded else [_rated_part(night) for night in nights],
        above_permitted_s=result.audit.above_permitted_s,
        unknown_mode_s=result.audit.unproven_s,
        classes=result.classes,
    )


def replayed_nights(site: Site, result: ReplayResult) -> list[Night]:
    calendar = site.nights
    by_night = groupby(
        () if result.years else result.periods, lambda period: calendar.night_at(period.start_s)
    )
    return [
        Night(datetime.fromtimestamp(start_s, site.zone).date(), start_s, end_s, tuple(own), recorded=True)
        for (start_s, end_s), own in by_night
    ]


def _so_far(night: Night) -> Night:
    """The periods that are still to come are no gap."""
    return replace(night, end_s=max((period.end_s for period in night.periods), default=night.start_s))


def _rated_part(night: Night) -> Night:
    return replace(night, start_s=night.periods[0].start_s, end_s=night.periods[-1].end_s)
