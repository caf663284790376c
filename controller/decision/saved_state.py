"""The controller's state as JSON values, by names, so that it outlives the process and the site file."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from controller.decision.alarms import Standing
from controller.decision.budgets import Budgets
from controller.decision.guarantee.ledger import Account, Bookkeeper, Ledger
from controller.decision.identity import match, receiver_marks, turbine_marks
from controller.decision.planning.year.appraisal import Year
from controller.decision.planning.year.learning import Learnt
from controller.decision.saved_formats import FORMAT, upgraded
from controller.decision.state import State
from controller.decision.turbines.profile import Profile, Profiles
from controller.decision.turbines.state import (
    Command,
    Condition,
    OtherModes,
    Setback,
    TurbineState,
    first_state,
)
from model.rating.calendars import Period
from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent
from model.site.site import Site
from model.turbines import UNKNOWN

Saved = Mapping[str, Any]

_TALLIES = ("charged_e", "heard_e", "unknown_e")
_COUNTS = ("complete", "unseen_s", "away_s", "lately_unseen_s")


def save(budgets: Budgets, state: State) -> dict[str, Any]:
    if not state.turbines:
        return {"format": FORMAT}
    marks = turbine_marks(budgets.site)
    return (
        save_ledger(budgets, state.ledger)
        | save_learnt(budgets, state.year.learnt)
        | {
            "time_s": state.time_s,
            "from_copy": state.from_copy,
            "enforce": budgets.site.control.operation == "enforce",
            "turbines": [
                _save_turbine(*each)
                for each in zip(state.turbines, budgets.turbines.mode_name, marks, strict=True)
            ],
            "alarms": [asdict(alarm.raised) | {"until_s": alarm.until_s} for alarm in state.board.values()],
        }
    )


def save_ledger(budgets: Budgets, ledger: Ledger) -> dict[str, Any]:
    """The part of a saved state that an import moves on."""
    kinds = budgets.criteria.kinds

    def by_kind(energy_e: Any) -> dict[str, list[float]]:
        return dict(zip(kinds, energy_e.reshape(len(kinds), -1).tolist(), strict=True))

    return {
        "format": FORMAT,
        "booked_s": ledger.time_s,
        "receivers": receiver_marks(budgets.site),
        "loudest": by_kind(budgets.loudest_tme[:, UNKNOWN].sum(0)),
        "accounts": {
            account.group.name: {"period": account.period}
            | {key: by_kind(getattr(account, key)) for key in _TALLIES}
            | {key: getattr(account, key) for key in _COUNTS}
            | {"wind_terms": np.asarray(account.wind_terms).tolist()}
            for account in ledger.accounts
            if account.gone_s(ledger.time_s)
        },
    }


def save_learnt(budgets: Budgets, learnt: Learnt) -> dict[str, Any]:
    sums = {key: np.asarray(value).tolist() for key, value in learnt._asdict().items()}
    return {"learnt": sums | {"budgets": _budget_names(budgets)}} if budgets.criteria.years else {}


def restore_learnt(budgets: Budgets, saved: Saved) -> Learnt:
    """What was learnt of the sound holds only for the same budgets."""
    sums = dict(saved.get("learnt", {}))
    same = sums.pop("budgets", None) == _budget_names(budgets)
    by_budget: dict[str, Any] = {key: np.array(sums[key]) if same else 0.0 for key in ("heard_e", "table_e")}
    return Learnt(**sums | by_budget)


def _budget_names(budgets: Budgets) -> list[str]:
    return [*budgets.criteria.enforced_kinds, *budgets.criteria.receivers]


def restore(budgets: Budgets, profiles: Profiles, books: Bookkeeper, saved: Saved, from_copy: bool) -> State:
    saved = upgraded(saved)
    if "booked_s" not in saved:
        return State()
    ledger, cut_short = restore_ledger(budgets, books, saved)
    year = Year(restore_learnt(budgets, saved))
    if "time_s" not in saved:
        return State(ledger=ledger, unreported=cut_short, year=year)
    earlier = match(turbine_marks(budgets.site), [turbine["marks"] for turbine in saved["turbines"]])
    turbines = tuple(
        _restore_turbine(saved["turbines"][earlier[t]], saved, budgets.turbines.mode_index[t], profile)
        if t in earlier
        else first_state(profile, saved["time_s"])
        for t, profile in enumerate(profiles.each)
    )
    board = {}
    for entry in saved["alarms"]:
        raised = AlarmEvent(**{key: value for key, value in entry.items() if key != "until_s"})
        board[raised.kind, raised.subject] = Standing(raised, entry["until_s"])
    from_copy = from_copy or saved["from_copy"]
    return State(saved["time_s"], ledger, turbines, board, None, cut_short, from_copy, year)


def restore_ledger(
    budgets: Budgets, books: Bookkeeper, saved: Saved
) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
    """With the periods that a changed site file has cut short."""
    accounts: list[Account] = []
    cut_short: list[RatedPeriod] = []
    for account in books.first(saved["booked_s"]).accounts:
        if entry := saved["accounts"].get(account.group.name):
            old = _restore_account(budgets, account._replace(period=Period(*entry["period"])), entry, saved)
            if old.period.start_s == account.period.start_s:
                account = old._replace(period=account.period)
            else:
                cut_short += books.abandon(old, saved["booked_s"])
        accounts.append(account)
    return Ledger(saved["booked_s"], tuple(accounts)), tuple(cut_short)


def new_names(site: Site, saved: Saved) -> dict[str, str]:
    before = [turbine["marks"] for turbine in upgraded(saved).get("turbines", ())]
    pairs = ((before[o][1], site.turbines[n].name) for n, o in match(turbine_marks(site), before).items())
    return {old: new for old, new in pairs if old != new}


def _restore_account(budgets: Budgets, account: Account, entry: Saved, saved: Saved) -> Account:
    """A receiver or a kind of level that is new is charged at the limit, and may have had the loudest."""
    group, marks, gone = (
        account.group,
        receiver_marks(budgets.site),
        (account.period.start_s, saved["booked_s"]),
    )
    at_limit_kr = group.at_limit_kr * group.counted_s(*gone)
    loudest_kr = budgets.loudest_tme[:, UNKNOWN].sum(0).reshape(at_limit_kr.shape)
    tallies = np.array(
        [at_limit_kr, at_limit_kr, np.maximum(loudest_kr * group.weighted_s(*gone) - at_limit_kr, 0)]
    )
    known_kr = np.zeros(at_limit_kr.shape, dtype=bool)
    for r, old in match(marks, saved["receivers"]).items():
        moved = saved["receivers"][old][0] not in (None, marks[r][0])
        for k, kind in enumerate(budgets.criteria.kinds):
            if kind in entry["heard_e"]:
                nearer = max(loudest_kr[k, r] / (saved["loudest"][kind][old] or np.inf), 1) if moved else 1
                tallies[:, k, r] = [entry[key][kind][old] * nearer for key in _TALLIES]
                known_kr[k, r] = not moved
    fields: dict[str, Any] = dict(zip(_TALLIES, tallies.reshape(len(_TALLIES), -1), strict=True))
    fields |= {key: entry[key] for key in _COUNTS} | {"complete": entry["complete"] and bool(known_kr.all())}
    if terms := entry.get("wind_terms"):
        fields["wind_terms"] = np.array(terms)
    return account._replace(**fields)


def _save_turbine(turbine: TurbineState, names: Mapping[int, str], marks: object) -> dict[str, Any]:
    command = turbine.command
    return turbine._asdict() | {
        "marks": marks,
        "command": command._asdict() | {"mode": names[command.mode], "register": names.get(command.register)},
        "others": [
            (names.get(mode), until_s if until_s < np.inf else None)
            for mode, until_s in turbine.others.ends()
        ],
    }


def _restore_turbine(entry: Saved, saved: Saved, index: Mapping[str, int], profile: Profile) -> TurbineState:
    turbine = first_state(profile, saved["time_s"])
    turbine = turbine._replace(stopped_by=entry["stopped_by"], external_stop=entry["external_stop"])
    modes = {key: index.get(entry["command"][key], UNKNOWN) for key in ("mode", "register")}
    command, others = Command(**entry["command"] | modes), OtherModes()
    if not saved["enforce"] or command.mode == UNKNOWN:
        return turbine
    for mode, until_s in entry["others"]:
        others = others.plus(index.get(mode, UNKNOWN), until_s)
    if not command.heartbeat and command.mode != profile.fallback:
        # The fallback has been changed, and only a reading can tell which one the turbine is in.
        command, others = command._replace(mode=profile.fallback), others.plus(command.mode, None)
    setback = entry["setback"] and Setback(*entry["setback"])
    condition: Condition = "stale" if entry["condition"] == "read_only" else entry["condition"]
    return turbine._replace(condition=condition, command=command, others=others, setback=setback)
