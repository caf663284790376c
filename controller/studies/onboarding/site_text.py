"""A draft as a commented site file."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from connectors.site_file.load import SiteFileError, parse_site
from controller.studies.onboarding.draft import Draft
from model.errors import InputError
from model.rating.standards import STANDARDS, StandardRules

_RULES = """\
# How the permit rates the farm. Compare each line with the permit and its noise assessment.
rules:
  standard: {standard}  # {rule}
{own_keys}  # night: {{from: "22:00", to: "06:00"}}  # if not the standard's
  propagation: {propagation}
{levels}
  corrections: {{use: {use}}}  # none holds the permit's level alone; raise_only the expected one too
  # rounding: whole_db  # if the permit lets 40.49 dB pass as 40
  {mode_table}  # the permit's modes by time, season, wind and direction

control:
  operation: monitor  # computes and logs; only enforce writes to the turbines
  switch_s: 60  # the longest that a turbine takes to follow a command
  watchdog_s: 60  # a turbine takes its fallback_mode once the heartbeat has been missing this long
  # idle_kw: 0  # at or below this power a turbine counts as silent
"""
_LEVELS = """\
  # In dB, for the model, the emission measurement and the spread between turbines. These are the
  # values usual in German permits; 1.28 times their root sum of squares is added to every level.
  uncertainty: {sigma_prog: 1.0, sigma_r: 0.5, sigma_p: 1.2}"""
_LEVELS_BY_WIND = """\
  # 1.28 times this, or 2 dB, is added to every sound power. Set it to 0 if lwa_db has its margin.
  uncertainty: {sigma_r: 1.56}"""
_CLIMATE = "# wind_climate: {weibull: [6.3, 2.5]}  # at the hubs; `quietwind plan` fits one to SCADA files"
_TURBINES = """\
# A turbine's fallback_mode states what is programmed in it, so it is never guessed: `quietwind plan`
# suggests one. Until it is set, replay assumes that suggestion, and enforce is refused.
# Add loudest_night_mode where the permit names one.
turbines:"""
_SCADA_FILES = """\
# Exports in a known layout need nothing here, unless their times state no zone.
scada_files:
  {timezone}
  # columns: {{time: Timestamp, turbine: Unit, wind_ms: Wind, power_kw: Power, yaw_deg: Yaw}}
  # power_unit: kW
  # stamp: end  # if a row's time ends its interval

# The operator page and the API. Behind a proxy, add the name under which it is reached.
http: {{host: 127.0.0.1, port: 8000, allowed_hosts: [localhost]}}

# The live service also needs connections, signal_maps, a link for each turbine and a code for each mode.
"""
_FIRST_KEYS = ("name", "label", "type", "x", "y", "ground_m")
_FLAGS = {"name": "--name", "timezone": "--timezone", "scada_files": "--scada-timezone", "crs": "--crs"}


def checked_text(draft: Draft, path: Path) -> str:
    """The text, once it is known to load. A fault is traced back to the row or flag that it came from."""
    text = "\n".join(_lines(draft, path.parent))
    try:
        parse_site(text, path)
    except SiteFileError as error:
        raise InputError(error.cause, error.remedy, _origin(draft, error.key) or error.where) from None
    return text


def _origin(draft: Draft, key: tuple[str | int, ...]) -> str | None:
    modes = draft.modes.name if draft.modes else "the example's modes"
    match key:
        case ("turbines" | "receivers" as section, int(index), *rest):
            places = getattr(draft, section)
            return ", ".join([places.sheet.where(places.rows[index]), *map(str, rest[:1])])
        case ("turbine_types", _, "rotor_diameter_m"):
            return f"{draft.request.turbines}, rotor_diameter_m"
        case ("turbine_types", str(kind), "modes", int(index), *rest):
            return ", ".join(
                [
                    modes,
                    f"mode {draft.types[kind]['modes'][index]['name']}",
                    *map(str, rest[:1]),
                ]
            )
        case ("turbine_types", _, *rest):
            return ", ".join([modes, *map(str, rest[:1])])
    return _FLAGS.get(str(key[0])) if key else None


def _lines(draft: Draft, folder: Path) -> Iterator[str]:
    request = draft.request
    yield "# A quietwind site file. `quietwind check` validates it; `quietwind schema` describes every key."
    for warning in draft.warnings:
        yield from _comment(f"TO CHECK: {warning}.")
    yield "format: 1"
    yield f"name: {_value(request.name)}  # names are permanent: stored series use them; label is for display"
    yield f"timezone: {_value(request.timezone)}  # the clock by which the night is kept"
    yield f"{f'crs: {_value(draft.crs)}' if draft.crs else '# crs: EPSG:25832'}  # the grid of all x and y"
    yield ""
    standard = STANDARDS[request.standard]
    own = [*standard.first_keys, *[_CLIMATE] * standard.long_term]
    yield _RULES.format(
        standard=request.standard,
        rule=standard.words.rule,
        own_keys=_constants(request.standard)
        if standard.follows_wind
        else "".join(f"  {line}\n" for line in own),
        propagation=standard.propagation,
        levels=_LEVELS_BY_WIND if standard.follows_wind else _LEVELS,
        use=request.corrections or ("none" if standard.follows_wind else "raise_only"),
        mode_table=_mode_table(request.mode_table, folder, standard.follows_wind),
    )
    yield "turbine_types:"
    for name, kind in draft.types.items():
        yield from _type(name, kind, request.wind_reference if request.modes else None)
    yield ""
    yield _TURBINES
    yield from map(_entry, draft.turbines.entries)
    yield ""
    yield f"# {standard.limits_hint}"
    yield "receivers:"
    yield from map(_entry, draft.receivers.entries if draft.receivers else ())
    yield ""
    zone = request.scada_timezone
    yield _SCADA_FILES.format(timezone=f"timezone: {_value(zone)}" if zone else "# timezone: UTC")


def _constants(standard: str) -> str:
    """The standard's levels, written out so that each can be compared with the permit."""
    constants = getattr(StandardRules(), standard).model_dump()
    lines = [f"    {key}: {_value(value)}\n" for key, value in constants.items() if key.endswith("_db")]
    return f"  {standard}:\n{''.join(lines)}"


def _mode_table(path: Path | None, folder: Path, standardised: bool) -> str:
    wind = ", wind: standardised_10m" * standardised
    if path is None:
        return f"# mode_table: {{file: permit.csv{wind}}}"
    path, folder = path.resolve(), folder.resolve()
    named = path.relative_to(folder) if path.is_relative_to(folder) else path
    return f"mode_table: {{file: {_value(named.as_posix())}{wind}}}"


def _type(name: str, kind: Mapping[str, Any], wind_reference: str | None) -> Iterator[str]:
    yield f"  {_value(name)}:"
    if "invented" in kind:
        yield "    invented: true  # INVENTED: replace these modes with the data sheet's, then delete this"
    yield f"    rotor_diameter_m: {_value(kind['rotor_diameter_m'])}"
    if wind_reference:
        yield f"    wind_reference: {wind_reference}  # hub or 10m: the height of the data sheet's wind"
    for key in ("wind_ms", "bands_hz"):
        if key in kind:
            yield f"    {key}: {_value(kind[key])}"
    yield "    modes:  # the first is the unrestricted one"
    for mode in kind["modes"]:
        yield f"      - name: {_value(mode['name'])}"
        for key, value in mode.items():
            if key not in ("name", "spectrum_db"):
                yield f"        {key}: {_value(value)}"
        if "spectrum_db" in mode:
            yield "        spectrum_db:  # A-weighted; a row for each wind speed"
            yield from (f"          - {_value(row)}" for row in mode["spectrum_db"])


def _entry(entry: Mapping[str, Any]) -> str:
    keys = [key for key in dict.fromkeys([*_FIRST_KEYS, *entry]) if key in entry]
    if "curves" not in entry:
        return f"  - {_value({key: entry[key] for key in keys})}"
    lines = [f"{key}: {_value(entry[key])}" for key in keys if key != "curves"]
    return "  - " + "\n    ".join([*lines, "curves:", *(f"  - {_value(curve)}" for curve in entry["curves"])])


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 105, initial_indent="# ", subsequent_indent="#   ")


def _value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_value(each)}' for key, each in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if not isinstance(value, str):
        return f"{value:.12g}"
    # Quoted unless every YAML reader takes it for text.
    plain = re.fullmatch(r"[^\W\d_](?:[\w./+-]|[ :](?=\w))*", value)
    if plain and value.lower() not in ("null", "true", "false", "yes", "no", "on", "off", "y", "n"):
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)
