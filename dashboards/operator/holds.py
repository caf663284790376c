"""What becomes of a person's hold on a turbine. It is called held only while it is followed."""

from collections.abc import Sequence
from typing import NamedTuple

from dashboards.operator.sentences import Titles, sentence
from model.records.action import OverrideSpan
from model.records.interval import INTERVAL_S, Interval
from model.records.snapshot import Override
from model.records.status import Status, TurbineStatus

WHY_NOT = {
    "monitor": "quietwind only monitors, and commands no turbine",
    "stale": "the turbine cannot be read",
    "not_following": "the turbine does not follow its commands",
    "external_stop": "another system has stopped the turbine",
    "read_only": "the turbine is only read, never commanded",
    "not_permitted": "the permit does not allow this mode now",
    "no_stop_code": "the turbine's type has no stop command",
    "limit": "this mode could exceed a limit now",
    "dwell": "the last change of mode is too recent for a louder one",
    "shared_heartbeat": "the heartbeat that it shares with another turbine is withheld",
}


class HoldView(NamedTuple):
    by: str
    followed: bool | None
    """None until a cycle has decided."""
    text: str


def hold_view(
    override: Override, turbine: TurbineStatus, status: Status, decided: bool, words: Titles
) -> HoldView:
    """`decided` says whether the cycle of `status` knew this hold. Some obstacles are plain before that."""
    mode, by = override.mode, override.by
    terms = sentence(f"until {words.near(override.until_s, status.time_s)}: {override.reason}")
    asked = f"{by} asked for {mode} {terms}"
    obstacle = "monitor" if status.operation == "monitor" else (decided and turbine.hold) or turbine.reason
    if obstacle in WHY_NOT:
        return HoldView(by, False, f"{asked} Not followed: {WHY_NOT[obstacle]}.")
    if not decided:
        return HoldView(by, None, f"{asked} The next cycle decides whether it is followed.")
    if turbine.reason != "override":
        return HoldView(by, False, f"{asked} Not followed.")
    if turbine.mode != mode:
        return HoldView(by, True, f"{asked} Commanded, and not yet confirmed by the turbine.")
    return HoldView(by, True, f"Held in {mode} by {by} {terms}")


def past_hold(span: OverrideSpan, intervals: Sequence[Interval], words: Titles) -> str:
    """A hold as the night's events tell it. `intervals` are those of the night."""
    override, turbine = span.override, words.turbine(span.override.turbine)
    asked_s = followed_s = 0.0
    for interval in intervals:
        overlap_s = min(span.end_s, interval.end_s) - max(span.start_s, interval.start_s)
        for ran in interval.turbines:
            if ran.name == override.turbine and overlap_s > 0:
                asked_s += min(overlap_s, interval.seen_s)
                in_mode_s, obeying_s = ran.mode_s.get(override.mode, 0), ran.reason_s.get("override", 0)
                followed_s += min(overlap_s, interval.enforce_s, in_mode_s, obeying_s)
    if not followed_s:
        asked = sentence(f"{override.by} asked for {turbine} in {override.mode}: {override.reason}")
        return f"{asked} The night's record does not show it followed."
    # The records are of ten minutes, and a turbine takes its time to switch.
    part = (
        f" for {words.duration(followed_s)} of {words.duration(asked_s)}"
        if asked_s - followed_s > INTERVAL_S
        else ""
    )
    return sentence(f"{turbine} held in {override.mode} by {override.by}{part}: {override.reason}")
