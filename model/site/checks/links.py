"""Whether each link fits its connection, its map and its device."""

import difflib
import re
from collections.abc import Hashable, Sequence

from model.errors import SiteError, check_known
from model.section import STOP
from model.site.connections import PROTOCOLS, Link
from model.site.devices import VITAL, Device, devices_of, links_of
from model.site.mode_codes import ModeCodes
from model.site.protocols.base import WRITTEN
from model.site.sections import Sections
from model.site.signal_maps import READ_BACKS

SIGNALS = {
    "turbine": (
        "time", "wind_ms", "power_kw", "yaw_deg", "rotor_rpm", "external_stop", "wind_sd_ms", "temperature_c",
        *READ_BACKS, *WRITTEN,
    ),
    "mast": ("time", "wind_low_ms", "wind_high_ms"),
    "microphone": ("time", "laeq_db", "la90_db", "l50_db", "rain"),
}  # fmt: skip
BAND = re.compile(r"band_([1-9]\d*(?:\.\d+)?)_db")
_REQUIRED = {"turbine": (), "mast": ("wind_low_ms", "wind_high_ms"), "microphone": ("laeq_db",)}


def check_links(site: Sections) -> None:
    """Raise a SiteError where a link does not fit its connection, map or device."""
    named: set[str] = set()
    for kind, index, name, link in links_of(site):
        for key, known in (("connection", site.connections), ("map", site.signal_maps)):
            cause = f"{name} has the unknown {key} {getattr(link, key)!r}"
            check_known(
                (f"{kind}s", index, "link", key), getattr(link, key), known, cause, f"Define the {key} first."
            )
        if name in named:
            raise SiteError(
                (f"{kind}s", index, "name"), f"two linked devices are named {name!r}", "Rename one of them."
            )
        named.add(name)
    devices = devices_of(site)
    for device in devices:
        _check_protocol(device)
        _check_names(device)
        if site.control.operation == "enforce":
            _check_is_timely(device)
        if device.kind == "turbine":
            _check_turbine(site, device)
    _check_writes_are_apart(devices)


def _map_key(device: Device, *rest: str) -> tuple[str, ...]:
    return "signal_maps", device.link.map, "signals", *rest


def _check_names(device: Device) -> None:
    known = SIGNALS[device.kind]
    for name in device.signals:
        if name not in known and not (device.kind == "microphone" and BAND.fullmatch(name)):
            close = difflib.get_close_matches(name, known, n=1)
            raise SiteError(
                _map_key(device, name),
                f"a {device.kind} has no signal {name!r}",
                f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(known)}.",
            )
    for name in _REQUIRED[device.kind]:
        if name not in device.signals:
            raise SiteError(_map_key(device), f"the map of {device.name} lacks {name}", "Add that signal.")
    if not device.vital:
        raise SiteError(
            _map_key(device),
            f"no signal shows that {device.name} is alive",
            f"Map one of these without on_change: {', '.join(name for name in known if name in VITAL)}.",
        )


def _check_protocol(device: Device) -> None:
    connection, link = device.connection, device.link
    for name, signal in device.map.signals.items():
        if not isinstance(signal, connection.signal):
            raise SiteError(
                (*device.key, "map"),
                f"the signal {name} of map {link.map!r} does not fit {connection.protocol}",
                f"On that connection a signal has {' and '.join(connection.signal.place_keys)}.",
            )
    for key, field in Link.model_fields.items():
        owners = [kind.title for kind in PROTOCOLS.values() if key in kind.link_keys]
        if owners and key not in connection.link_keys and getattr(link, key) != field.default:
            raise SiteError((*device.key, key), f"{key} applies only to {', '.join(owners)}", "Remove it.")
    try:
        connection.check_signals(device.map.signals, device.signals, device.id)
    except SiteError as error:
        section = device.key if error.key[0] == "link" else _map_key(device)
        raise SiteError((*section, *error.key[1:]), error.cause, error.remedy) from None


def _check_is_timely(device: Device) -> None:
    """A late mast or microphone counts too, since the whole service would run behind."""
    connection = device.connection
    if connection.delay_s or (connection.keeps_history and device.kind == "turbine"):
        raise SiteError(
            ("control", "operation"),
            f"{device.name} is read from {connection.title}, and no limit can be enforced on stored data",
            f"Use monitor, or link the {device.kind} itself.",
        )


def _check_turbine(site: Sections, device: Device) -> None:
    turbine = site.turbines[device.index]
    if device.link.stale_after_s is not None:
        raise SiteError(
            (*device.key, "stale_after_s"),
            "a turbine's link has no stale_after_s",
            "Set it under control, or with interval_s on an InfluxDB connection.",
        )
    codes = ModeCodes(site.type_of(turbine), device)
    if device.command is not None:
        _check_commands(device, codes, turbine.type)
        enforced = site.control.operation == "enforce"
        if enforced and site.watchdog_s(turbine) is not None and not device.has_heartbeat:
            raise SiteError(
                _map_key(device),
                f"{device.name} has a watchdog_s, but its map has no heartbeat",
                "Map the heartbeat, or remove watchdog_s.",
            )
    if device.read_back is not None:
        _check_read_back(device, codes, turbine.type)


def _mode_key(codes: ModeCodes, kind: str, mode: str) -> tuple[str | int, ...]:
    return (
        ("turbine_types", kind) if mode == STOP else ("turbine_types", kind, "modes", codes.names.index(mode))
    )


def _check_commands(device: Device, codes: ModeCodes, kind: str) -> None:
    name = device.command or ""
    signal = device.signals[name]
    if not signal.needs_value:
        return
    needed = "setpoint_kw" if name == "setpoint_kw" else "code"
    for mode in codes.names:
        key = _mode_key(codes, kind, mode)
        if mode not in codes.written:
            if mode == STOP:
                continue
            raise SiteError(
                key, f"mode {mode} has no {needed}, so {device.name} cannot be sent it", "Add one."
            )
        value = codes.written[mode]
        if not signal.carries(value):
            raise SiteError(
                key,
                f"{value:g}, which commands {mode}, cannot be written to {name} of {device.name}",
                "Correct it, or the signal's type or scale.",
            )
        if (other := codes.mode_commanded_by(value)) != mode:
            raise SiteError(key, f"{value:g} commands both {other} and {mode}", "Give each its own value.")


def _check_read_back(device: Device, codes: ModeCodes, kind: str) -> None:
    by_setpoint = device.read_back == "active_setpoint_kw"
    may_report_names = device.connection.carries_text and not by_setpoint
    for mode in codes.names:
        key = _mode_key(codes, kind, mode)
        if mode not in codes.reported and mode != STOP and not may_report_names:
            needed = "setpoint_kw" if by_setpoint else "code or read_code"
            raise SiteError(
                key, f"mode {mode} has no {needed}, so {device.name} cannot report it", "Add one."
            )
        for value in codes.reported.get(mode, ()):
            if (other := codes.mode_reported_as(value)) != mode:
                raise SiteError(key, f"{value:g} reports both {other} and {mode}", "Give each its own value.")


def _check_writes_are_apart(devices: Sequence[Device]) -> None:
    """Only a heartbeat may be shared: any other overlap would command the wrong turbine."""
    taken: dict[Hashable, tuple[str, str]] = {}
    for device in devices:
        if device.command is None:
            continue
        for name in (device.command, "heartbeat") if device.has_heartbeat else (device.command,):
            for each in device.places(name):
                owner, other = taken.setdefault(each, (device.name, name))
                if (owner, other) != (device.name, name) and not name == other == "heartbeat":
                    raise SiteError(
                        device.key,
                        f"{name} of {device.name} is written to the same place as {other} of {owner}",
                        "Give each its own place, by the link's unit, base_address or id.",
                    )
