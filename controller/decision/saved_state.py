"""The controller's memory as JSON values, by names, so that it outlives the process and the site file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from controller.decision.alarms import Standing
from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct, first_conduct
from controller.decision.ledger import Bookkeeper, Ledger
from controller.decision.safeguards import Safeguard, Safeguards
from controller.decision.state import Memory, State
from model.rating.periods import Period
from model.records.alarm import AlarmEvent
from model.turbines import UNKNOWN

FORMAT = 1
_FLAGS = ("own_stop", "foreign_stop", "signalled")
_TIMES = ("changed_s", "switched_s", "failed_s", "retry_s")


def save(budgets: Budgets, safeguards: Safeguards, books: Bookkeeper, state: State) -> dict[str, Any]:
    if state.memory is None:
        return {"format": FORMAT}
    ledger, conducts, board = state.memory
    turbines = budgets.acoustics.turbines
    # No later sample will say what happened after the last one.
    charged_b = ledger.charged_b + (books.doubt_b(state.moment.seen, conducts, ledger) if state.moment else 0)
    return {
        "format": FORMAT,
        "time_s": state.time_s,
        "booked_s": ledger.time_s,
        "period": list(ledger.period),
        "complete": ledger.complete,
        "unseen_s": ledger.unseen_s,
        "enforce": budgets.site.control.operation == "enforce",
        "receivers": list(budgets.receivers),
        "charged": dict(zip(budgets.kinds, charged_b.reshape(len(budgets.kinds), -1).tolist(), strict=True)),
        "heard": dict(
            zip(budgets.kinds, ledger.heard_b.reshape(len(budgets.kinds), -1).tolist(), strict=True)
        ),
        "turbines": {
            name: _save_conduct(conduct, names)
            for name, conduct, names in zip(turbines.names, conducts, turbines.mode_name, strict=True)
        },
        "alarms": [asdict(alarm.raised) | {"until_s": alarm.until_s} for alarm in board.values()],
    }


def restore(budgets: Budgets, safeguards: Safeguards, books: Bookkeeper, saved: Mapping[str, Any]) -> State:
    if "time_s" not in saved:
        return State()
    turbines, time_s = budgets.acoustics.turbines, saved["time_s"]
    conducts = tuple(
        _restore_conduct(saved["turbines"].get(name), saved["enforce"], index, guard, time_s)
        for name, index, guard in zip(turbines.names, turbines.mode_index, safeguards.each, strict=True)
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


def _restore_ledger(budgets: Budgets, saved: Mapping[str, Any]) -> Ledger:
    """A receiver or a kind of level that is new starts as on a first start."""
    period, complete = Period(*saved["period"]), saved["complete"]
    place = {name: r for r, name in enumerate(saved["receivers"])}
    at_limit_b = budgets.at_limit_b(period.night) * max(saved["booked_s"] - period.start_s, 0)
    tallies = []
    for key in ("charged", "heard"):
        tally_kr = at_limit_b.reshape(len(budgets.kinds), -1).copy()
        for k, r in np.ndindex(tally_kr.shape):
            kind, name = budgets.kinds[k], budgets.receivers[r]
            if kind in saved[key] and name in place:
                tally_kr[k, r] = saved[key][kind][place[name]]
            else:
                complete = False
        tallies.append(tally_kr.ravel())
    return Ledger(period, period, saved["booked_s"], tallies[0], tallies[1], complete, saved["unseen_s"])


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
