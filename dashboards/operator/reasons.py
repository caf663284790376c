"""Why a turbine is in its mode, in the operator's words."""

from typing import assert_never

from dashboards.operator.permit import permit_remark
from dashboards.operator.sentences import Colour, Titles, sentence
from model.records.status import Status, TurbineStatus

RESTRICTED = ("budget", "ceiling", "permit", "fallback", "rescue")
_UNRESTRICTED = ("day", "free")


def explain(turbine: TurbineStatus, status: Status, words: Titles) -> tuple[Colour, str]:
    tone, text = _reason(turbine, status, words)
    remark = permit_remark(turbine, words)
    if turbine.above_permitted:
        return "bad", " ".join(filter(None, ["Louder than permitted.", remark, text]))
    return tone, f"{remark} {text}".strip()


def _reason(turbine: TurbineStatus, status: Status, words: Titles) -> tuple[Colour, str]:
    receiver = words.receiver(turbine.binding_receiver) if turbine.binding_receiver else None
    for_whom = f" for {receiver}" if receiver else ""
    if turbine.commanded != (turbine.mode or turbine.assumed_mode):
        if status.operation == "monitor" and turbine.reason in (*_UNRESTRICTED, *RESTRICTED, "override"):
            return "muted", sentence(f"Advised to take {turbine.commanded}{for_whom}")
        if turbine.reason in _UNRESTRICTED:
            return "good", f"Changing to {turbine.commanded}."
    match turbine.reason:
        case "day":
            return "good", "Daytime: not restricted."
        case "free":
            return "good", "Not turned down." if turbine.wind_ms is None else "Loses no power in this wind."
        case "budget":
            return "down", sentence(f"Turned down{for_whom}")
        case "ceiling":
            return "down", "In the loudest mode that it may use now."
        case "permit":
            return "down", "In its permitted mode."
        case "fallback":
            return "warn", f"In its fallback mode{for_whom}: nothing louder is safe."
        case "rescue":
            action = "Stopped" if turbine.commanded == "stop" else "Below its fallback mode"
            return "warn", f"{action} to save the limit{f' at {receiver}' if receiver else ''}."
        case "override":
            # The hold has a line of its own.
            return "muted", ""
        case "stale":
            sampled_s = turbine.sampled_s
            silence = (
                "No data since the service started"
                if sampled_s is None
                else f"No data for {words.duration(status.time_s - sampled_s)}"
            )
            return "warn", f"{silence}. It counts as the loudest that it could be."
        case "not_following":
            return "bad", f"Does not follow the command to take {turbine.commanded}."
        case "external_stop":
            return "muted", "Stopped by another system."
        case "read_only":
            return "muted", "Only read, never commanded."
        case _:
            assert_never(turbine.reason)
