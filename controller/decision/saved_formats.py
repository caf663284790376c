"""Takes over a state that an earlier release has saved."""

from collections.abc import Mapping
from typing import Any

from model.errors import InputError

FORMAT = 2


def upgraded(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    if saved["format"] > FORMAT:
        raise InputError(
            f"the journal holds the state of a newer quietwind (format {saved['format']})",
            "Install that version again, or start with another data folder.",
        )
    return _from_format_1(saved) if saved["format"] == 1 and "time_s" in saved else saved


def _from_format_1(saved: Mapping[str, Any]) -> dict[str, Any]:
    """It had one account, of the night or the day, and knew turbines and receivers by their names alone."""
    *period, night = saved["period"]
    nothing = {kind: [0.0] * len(saved["receivers"]) for kind in saved["heard"]}
    account = {
        "period": period,
        "charged_e": saved["charged"],
        "heard_e": saved["heard"],
        "unknown_e": nothing,
    }
    account |= {
        "complete": saved["complete"],
        "unseen_s": saved["unseen_s"],
        "away_s": 0,
        "lately_unseen_s": 0,
    }
    turbines = [
        {
            "marks": (None, name, None),
            "condition": old["condition"],
            "command": {"mode": old["commanded"], "heartbeat": old["heartbeat"], "register": old["written"]}
            | {"sent_s": old.get("changed_s"), "switched_s": old.get("switched_s")},
            "others": old["earlier"],
            "stopped_by": "us" if old["own_stop"] else "another" if old["foreign_stop"] else None,
            "external_stop": old["signalled"],
            "setback": (old.get("failed_s", old["retry_s"]), old["retry_s"]) if "retry_s" in old else None,
        }
        for name, old in saved["turbines"].items()
    ]
    return {
        **saved,
        "from_copy": False,
        "receivers": [(None, name, None) for name in saved["receivers"]],
        "accounts": {"night" if night else "day": account},
        "turbines": turbines,
    }
