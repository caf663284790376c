"""The controller's memory as JSON values, by names, so that it outlives the process and the site file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from controller.decision.alarms import Standing
from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct, first_conduct
from controller.decision.identity import match, receiver_marks, turbine_marks
from controller.decision.ledger import Bookkeeper, Ledger
from controller.decision.safeguards import Safeguard, Safeguards
from controller.decision.state import Memory, State
from model.errors import InputError
from model.rating.periods import Period
from model.records.alarm import AlarmEvent
from model.site.site import Site
from model.turbines import UNKNOWN

FORMAT = 2
_FLAGS = ("own_stop", "foreign_stop", "signalled")
_COUNTS = ("complete", "unseen_s", "away_s", "lately_unseen_s")
_TIMES = ("changed_s", "switched_s", "failed_s", "retry_s")


def save(budgets: Budgets, safeguards: Safeguards, books: Bookkeeper, state: State) -> dict[str, Any]:
    if state.memory is None:
        return {"format": FORMAT}
    ledger, conducts, board = state.memory
    turbines = budgets.acoustics.turbines
    # No later sample will say what happened after the last one.
    doubt_b = books.doubt_b(state.moment.seen, conducts, ledger) if state.moment else 0
    lost_b = books.doubt_b(state.moment.seen, conducts, ledger, books.gap_s) if state.moment else 0
    tallies = {
        "charged": ledger.charged_b + doubt_b,
        "heard": ledger.heard_b + lost_b,
        "unknown": ledger.unknown_b,
        "loudest": budgets.loudest_tmb[:, UNKNOWN].sum(0),
    }
    return {
        "format": FORMAT,
        "time_s": state.time_s,
        "from_copy": state.from_copy,
        "booked_s": ledger.time_s,
        "period": list(ledger.period),
        **{key: getattr(ledger, key) for key in _COUNTS},
        "enforce": budgets.site.control.operation == "enforce",
        "receivers": receiver_marks(budgets.site),
        **{
            key: dict(zip(budgets.kinds, energy_b.reshape(len(budgets.kinds), -1).tolist(), strict=True))
            for key, energy_b in tallies.items()
        },
        "turbines": [
            _save_conduct(conduct, names) | {"marks": marks}
            for marks, conduct, names in zip(
                turbine_marks(budgets.site), conducts, turbines.mode_name, strict=True
            )
        ],
        "alarms": [asdict(alarm.raised) | {"until_s": alarm.until_s} for alarm in board.values()],
    }


def new_names(site: Site, saved: Mapping[str, Any]) -> dict[str, str]:
    before = [turbine["marks"] for turbine in _upgraded(saved).get("turbines", ())]
    pairs = ((before[o][1], site.turbines[n].name) for n, o in match(turbine_marks(site), before).items())
    return {old: new for old, new in pairs if old != new}


def restore(budgets: Budgets, safeguards: Safeguards, books: Bookkeeper, saved: Mapping[str, Any]) -> State:
    saved = _upgraded(saved)
    if "time_s" not in saved:
        return State()
    turbines, time_s = budgets.acoustics.turbines, saved["time_s"]
    earlier = match(turbine_marks(budgets.site), [turbine["marks"] for turbine in saved["turbines"]])
    conducts = tuple(
        _restore_conduct(
            saved["turbines"][earlier[t]] if t in earlier else None, saved["enforce"], index, guard, time_s
        )
        for t, (index, guard) in enumerate(zip(turbines.mode_index, safeguards.each, strict=True))
    )
    board = {}
    for entry in saved["alarms"]:
        raised = AlarmEvent(**{key: value for key, value in entry.items() if key != "until_s"})
        board[raised.kind, raised.subject] = Standing(raised, entry["until_s"])
    fresh = books.open(saved["booked_s"])
    ledger = _restore_ledger(budgets, saved)
    current = books.open(max(saved["booked_s"], ledger.period.start_s))
    if (current.period.start_s, current.period.night) != (ledger.period.start_s, ledger.period.night):
        # The night has been moved.
        return State(time_s, Memory(fresh, conducts, board), None, books.abandon(ledger))
    ledger = ledger._replace(period=current.period, next_period=current.next_period)
    return State(time_s, Memory(ledger, conducts, board))


def _upgraded(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    if saved["format"] > FORMAT:
        raise InputError(
            f"the journal holds the state of a newer quietwind (format {saved['format']})",
            "Install that version again, or start with another data folder.",
        )
    if saved["format"] == FORMAT or "time_s" not in saved:
        return saved
    # Format 1 knew turbines and receivers by their names alone.
    return {
        **saved,
        "receivers": [(None, name, None) for name in saved["receivers"]],
        "turbines": [turbine | {"marks": (None, name, None)} for name, turbine in saved["turbines"].items()],
        "unknown": {kind: [0.0] * len(saved["receivers"]) for kind in saved["heard"]},
        "away_s": 0.0,
        "lately_unseen_s": 0.0,
    }


def _restore_ledger(budgets: Budgets, saved: Mapping[str, Any]) -> Ledger:
    """A receiver or a kind of level that is new is charged at the limit, and may have had the loudest."""
    period, marks = Period(*saved["period"]), receiver_marks(budgets.site)
    gone_s, shape = max(saved["booked_s"] - period.start_s, 0), (len(budgets.kinds), -1)
    at_limit_kr = budgets.at_limit_b(period.night).reshape(shape)
    loudest_kr = budgets.loudest_tmb[:, UNKNOWN].sum(0).reshape(shape)
    tallies = np.array([at_limit_kr, at_limit_kr, np.maximum(loudest_kr - at_limit_kr, 0)]) * gone_s
    known_kr = np.zeros(at_limit_kr.shape, dtype=bool)
    for r, old in match(marks, saved["receivers"]).items():
        moved = saved["receivers"][old][0] not in (None, marks[r][0])
        for k, kind in enumerate(budgets.kinds):
            if kind in saved["heard"]:
                nearer = max(loudest_kr[k, r] / saved["loudest"][kind][old], 1) if moved else 1
                tallies[:, k, r] = [saved[key][kind][old] * nearer for key in ("charged", "heard", "unknown")]
                known_kr[k, r] = not moved
    ledger = Ledger(
        period, period, saved["booked_s"], *tallies.reshape(3, -1), *(saved[key] for key in _COUNTS)
    )
    return ledger._replace(complete=ledger.complete and bool(known_kr.all()))


def _save_conduct(conduct: Conduct, names: Mapping[int, str]) -> dict[str, Any]:
    return {
        "commanded": names[conduct.commanded],
        "written": names.get(conduct.written),
        "condition": conduct.condition,
        "heartbeat": conduct.heartbeat,
        **{key: getattr(conduct, key) for key in _FLAGS},
        "earlier": [
            [names.get(mode), until_s if until_s < math.inf else None] for mode, until_s in conduct.earlier
        ],
    } | {key: getattr(conduct, key) for key in _TIMES if getattr(conduct, key) > -math.inf}


def _restore_conduct(
    saved: Mapping[str, Any] | None, enforced: bool, index: Mapping[str, int], guard: Safeguard, time_s: float
) -> Conduct:
    if saved is None:
        return first_conduct(guard, time_s)
    flags = {key: saved[key] for key in _FLAGS}
    commanded = index.get(saved["commanded"])
    if not enforced or commanded is None:
        return first_conduct(guard, time_s)._replace(**flags)
    earlier = tuple(
        (index.get(mode, UNKNOWN), math.inf if until_s is None else until_s)
        for mode, until_s in saved["earlier"]
    )
    if not saved["heartbeat"] and commanded != guard.fallback:
        # The fallback has been changed, and only a reading can tell which one the turbine is in.
        commanded, earlier = guard.fallback, (*earlier, (commanded, math.inf))
    conduct = Conduct(commanded, saved["condition"], saved["heartbeat"], earlier)
    times = {key: saved[key] for key in _TIMES if key in saved}
    return conduct._replace(written=index.get(saved["written"], UNKNOWN), **flags, **times)
