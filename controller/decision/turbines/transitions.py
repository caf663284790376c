"""How a reading changes a turbine's state: the reading is named as an event, and a table does the rest."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from controller.decision.turbines.profile import Profile
from controller.decision.turbines.state import Condition, OtherModes, Setback, TurbineState
from model.records.snapshot import Reading
from model.turbines import UNKNOWN

# A turbine that fails to follow twice within this time, or whose heartbeat no longer fits the sum
# while another system holds it, is left in its fallback for as long.
RETRY_S = 600.0

Event = Literal[
    "no_data",  # the reading is stale
    "foreign_stop",  # `external_stop` is set, or it stands and we did not stop it
    "unreadable",  # its mode is not known
    "as_commanded",
    "before_retry",  # as commanded, but its wait after a setback has not passed
    "still_stuck",  # in the mode in which it failed to follow, whatever happened in between
    "switching",  # in an earlier mode, and the command is not overdue
    "wrong_mode",
]


class Report(NamedTuple):
    """What an effect is told. `then_s` is the last cycle."""

    profile: Profile
    reading: Reading
    mode: int
    overdue: bool
    """The last command was sent so long before this sample that the sample must show it."""
    sampled_s: float
    then_s: float
    now_s: float


def _leave_to_watchdog(state: TurbineState, report: Report) -> TurbineState:
    state = state.without_heartbeat(report.profile, report.then_s)
    return state._replace(others=state.others.after(report.now_s))


def _leave_alone(state: TurbineState, report: Report) -> TurbineState:
    others = state.others.after(report.now_s)
    if report.mode not in (report.profile.stop, state.command.mode):
        others = others.plus(report.mode, report.now_s + report.profile.exposure_s)
    return state._replace(others=others)


def _confirm(state: TurbineState, report: Report) -> TurbineState:
    if not any(state.others):
        return state
    return state._replace(others=OtherModes() if report.overdue else state.others.after(report.sampled_s))


def _fail(state: TurbineState, report: Report) -> TurbineState:
    profile, now_s = report.profile, report.now_s
    again = state.setback is not None and now_s < state.setback.retry_s + RETRY_S
    state = _leave_to_watchdog(state, report)
    # A mode that cannot be read casts no doubt on the watchdog. One that is plainly wrong does.
    until_s = now_s + profile.exposure_s if report.mode == UNKNOWN and profile.watchdog_s else None
    setback = Setback(now_s, now_s + (RETRY_S if again else 0))
    return state._replace(others=state.others.plus(report.mode, until_s), setback=setback)


def _count_as_reported(state: TurbineState, report: Report) -> TurbineState:
    return state._replace(others=state.others.commands_after(report.now_s).plus(report.mode, None))


def _count_by_power(state: TurbineState, report: Report) -> TurbineState:
    others = state.others.after(report.now_s)
    if any(others) or presumed_in_fallback(state, report.profile, report.reading, report.now_s):
        return state._replace(others=others)
    return state._replace(others=others.plus(UNKNOWN, None))


def _take_back(state: TurbineState, report: Report) -> TurbineState:
    """It has had no commands for a while, so whatever mode it is in is no fault of its own."""
    others, command = state.others.commands_after(report.now_s), state.command
    if report.mode not in (command.mode, *others.modes()):
        others = others.plus(report.mode, report.now_s + report.profile.exposure_s)
    if state.condition == "external_stop":
        # Another system may have written to the command register.
        command = command._replace(register=UNKNOWN)
    return state._replace(
        command=command._replace(sent_s=report.now_s) if any(others) else command, others=others
    )


Transition = tuple[Condition, Callable[[TurbineState, Report], TurbineState]]

_STALE: Transition = "stale", _leave_to_watchdog
_STOPPED: Transition = "external_stop", _leave_alone
_FOLLOWS: Transition = "free", _confirm
_RETURNS: Transition = "free", _take_back
_FAILS: Transition = "not_following", _fail
_STUCK: Transition = "not_following", _count_as_reported
_BLIND: Transition = "not_following", _count_by_power

# fmt: off
CONDITIONS: tuple[Condition, ...] = (
                     "free",   "stale",  "external_stop", "not_following"
)
TRANSITIONS: dict[Event, tuple[Transition, ...]] = {
    "no_data":      (_STALE,   _STALE,   _STALE,          _STALE),
    "foreign_stop": (_STOPPED, _STOPPED, _STOPPED,        _STOPPED),
    "unreadable":   (_FAILS,   _FAILS,   _FAILS,          _BLIND),
    "as_commanded": (_FOLLOWS, _RETURNS, _RETURNS,        _RETURNS),
    "before_retry": (_FOLLOWS, _RETURNS, _RETURNS,        _STUCK),
    "still_stuck":  (_FAILS,   _STUCK,   _STUCK,          _STUCK),
    "switching":    (_FOLLOWS, _RETURNS, _RETURNS,        _STUCK),
    "wrong_mode":   (_FAILS,   _RETURNS, _RETURNS,        _STUCK),
}
# fmt: on


def track(
    state: TurbineState, profile: Profile, reading: Reading, mode: int | None, then_s: float, now_s: float
) -> TurbineState:
    """Follow a turbine that is commanded. `mode` is None if its reading is stale."""
    command, sampled_s = state.command, now_s if reading.sampled_s is None else reading.sampled_s
    overdue = command.heartbeat and (
        command.sent_s is None or sampled_s >= command.sent_s + profile.confirmation_s
    )
    report = Report(profile, reading, UNKNOWN if mode is None else mode, overdue, sampled_s, then_s, now_s)
    if mode is not None:
        state = _attribute_stop(state, report)
    event = "no_data" if mode is None else _event(state, report)
    condition, effect = TRANSITIONS[event][CONDITIONS.index(state.condition)]
    state = effect(state, report)
    return state if condition == state.condition else state._replace(condition=condition)


def watch(
    state: TurbineState, profile: Profile, mode: int | None, now_s: float, dusk_s: float | None
) -> TurbineState:
    """Follow a turbine that is sent nothing: under `monitor`, or over a read-only link.

    By day, a read-only turbine is trusted to leave its mode at `dusk_s`, which at night is None.
    """
    if mode is None:
        return state._replace(condition="stale", others=OtherModes().plus(UNKNOWN, None))
    if profile.read_only:
        return state._replace(condition="read_only", others=OtherModes().plus(mode, dusk_s))
    stopped_by = state.stopped_by if mode in (profile.stop, UNKNOWN) else None
    others = OtherModes().plus(mode, now_s + profile.exposure_s)
    return state._replace(condition="free", others=others, stopped_by=stopped_by)


def presumed_in_fallback(state: TurbineState, profile: Profile, reading: Reading, now_s: float) -> bool:
    """Whether a turbine whose mode cannot be read has had the time to fall back, and its power agrees."""
    if state.condition != "not_following" or any(state.others.after(now_s)):
        return False
    return reading.power_kw is None or reading.power_kw <= profile.fallback_most_kw


def _event(state: TurbineState, report: Report) -> Event:
    if state.external_stop or (report.mode == report.profile.stop and state.stopped_by != "us"):
        return "foreign_stop"
    if report.mode == UNKNOWN:
        return "unreadable"
    if report.mode == state.command.mode:
        return "as_commanded" if state.may_retry(report.now_s) else "before_retry"
    if state.setback and report.profile.watchdog_s and report.mode in state.others.lasting:
        return "still_stuck"
    if not report.overdue and report.mode in state.others.after(report.sampled_s).modes():
        return "switching"
    return "wrong_mode"


def _attribute_stop(state: TurbineState, report: Report) -> TurbineState:
    stop, command, stopped_by = report.profile.stop, state.command, state.stopped_by
    signal = state.external_stop if report.reading.external_stop is None else report.reading.external_stop
    if report.mode == stop and stopped_by is None:
        by_watchdog = report.profile.fallback == stop and not command.heartbeat
        stopped_by = "us" if by_watchdog else None if signal else "another"
    elif report.mode not in (stop, UNKNOWN):
        # It runs. A stop of ours that may still be on its way stays ours.
        stopped_by = "us" if stopped_by == "us" and (command.mode == stop or not report.overdue) else None
    if (stopped_by, signal) == (state.stopped_by, state.external_stop):
        return state
    return state._replace(stopped_by=stopped_by, external_stop=signal)
