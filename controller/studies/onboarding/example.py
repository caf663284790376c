"""The tutorial's files: the built-in farm, as an operator would have it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from connectors.geodata.projection import to_degrees
from connectors.output import save_text
from connectors.site_file.load import load_site, read_site_text
from connectors.tables.mode_table import table_text
from connectors.tables.write import write_csv
from model.permit.permit import Permit, running_mode
from model.permit.recorded import audit_rows
from model.records.recording import Recording
from model.site.mode_table import ModeTable, TableRow
from model.site.site import Site
from model.turbines import Turbines
from simulators.example.built_in import EXAMPLE_PATH
from simulators.farm.weather import synthetic_recording

FILES = {
    "turbines.csv": "the turbines, by latitude and longitude",
    "receivers.csv": "the houses and their limits",
    "modes.csv": "the data sheet's noise modes",
    "scada.csv": "a week of synthetic 10-minute SCADA data",
    "permit.csv": "a permit's table of modes",
    "operated.csv": "the same week as run by that table, with its modes and two mistakes",
    "backgrounds.csv": "the houses' background noise by wind speed, for the French and British rules",
    "site.yaml": "the same farm as a complete site file, with its links",
}

_START_S = datetime(2025, 1, 13, 11, tzinfo=UTC).timestamp()
_SPAN_S = 7 * 86400
_PERMIT = (
    TableRow({"T1": "nro100", "T2": "nro102", "T3": "nro102", "T4": "nro100", "T5": "nro100"}),
    TableRow({"T1": "nro98", "T4": "nro98"}, wind_from_ms=7, direction_from_deg=330, direction_to_deg=150),
    TableRow({"T2": "nro104"}, time_from="20:00", time_to="22:00", wind_from_ms=8),
)
# In which rows which turbine stays in its first mode: a night's late start, and an hour after a restart.
_MISTAKES = ((slice(348, 351), 1), (slice(660, 666), 3))
# At standardised speeds from 3 m/s. Each house lies so much above these.
_BACKGROUNDS_DB = {"night": (34, 35, 36, 37.5, 39, 41, 43, 45), "day": (37, 38, 39, 40, 41.5, 43, 45, 47)}
_ABOVE_DB = (0, 1, 4, 0, 3)


def example_site() -> Site:
    return load_site(EXAMPLE_PATH)


def write_example(folder: Path) -> None:
    site = example_site()
    save_text(folder / "site.yaml", read_site_text(EXAMPLE_PATH))
    write_csv(
        folder / "turbines.csv",
        ["name", "type", "latitude", "longitude", "ground_m", "hub_height_m", "rotor_diameter_m"],
        (
            [
                t.name,
                t.type,
                *_degrees(site, t.x, t.y),
                t.ground_m,
                t.hub_height_m,
                site.type_of(t).rotor_diameter_m,
            ]
            for t in site.turbines
        ),
    )
    keys = ["ground_m", "height_m", "area", "night_limit_db", "night_prior_load_db"]
    write_csv(
        folder / "receivers.csv",
        ["name", "latitude", "longitude", *keys, "sensitivity_level"],
        (
            [r.name, *_degrees(site, r.x, r.y), *(getattr(r, key) for key in keys), "III"]
            for r in site.receivers
        ),
    )
    write_csv(folder / "modes.csv", ["type", "mode", "code", "wind_ms", "power_kw", "lwa_db"], _modes(site))
    write_csv(
        folder / "backgrounds.csv",
        ["name", "period", *(f"{3 + w} m/s" for w in range(len(_BACKGROUNDS_DB["night"])))],
        (
            [receiver.name, period, *(level_db + above_db for level_db in levels_db)]
            for receiver, above_db in zip(site.receivers, _ABOVE_DB, strict=True)
            for period, levels_db in _BACKGROUNDS_DB.items()
        ),
    )
    recording = synthetic_recording(site, _START_S, _START_S + _SPAN_S)
    columns = ["time", "turbine", "wind_ms", "power_kw", "yaw_deg"]
    write_csv(folder / "scada.csv", columns, _scada(site, recording))
    save_text(folder / "permit.csv", table_text([turbine.name for turbine in site.turbines], _PERMIT))
    write_csv(folder / "operated.csv", [*columns, "mode"], _scada(site, _operated(site, recording)))


def _degrees(site: Site, x: float, y: float) -> list[float]:
    assert site.crs is not None
    return [round(float(angle), 6) for angle in to_degrees(x, y, site.crs)]


def _modes(site: Site) -> Iterator[list[object]]:
    for name, kind in site.turbine_types.items():
        for mode in kind.modes:
            for point in zip(kind.wind_ms, mode.power_kw or (), mode.lwa_db, strict=True):
                yield [name, mode.name, mode.code, *point]


def _operated(site: Site, recording: Recording) -> Recording:
    turbines = Turbines(site)
    permit = Permit(turbines, ModeTable(file=Path("permit.csv")).with_rows(_PERMIT))
    mode_nt = running_mode(audit_rows(permit, recording).ceiling.mode)
    for rows, t in _MISTAKES:
        mode_nt[rows, t] = 0
    power_nt = recording.power_kw_nt * turbines.power_share(mode_nt, recording.wind_ms_nt)
    return replace(recording, power_kw_nt=power_nt, mode_nt=mode_nt)


def _scada(site: Site, recording: Recording) -> Iterator[list[object]]:
    for n, time_s in enumerate(recording.time_s_n):
        stamp = datetime.fromtimestamp(time_s, site.zone).isoformat()
        for t, turbine in enumerate(site.turbines):
            values = (recording.wind_ms_nt[n, t], recording.power_kw_nt[n, t], recording.yaw_deg_nt[n, t])
            mode = (
                []
                if recording.mode_nt is None
                else [site.type_of(turbine).modes[recording.mode_nt[n, t]].name]
            )
            yield [stamp, turbine.name, *(round(float(value), 2) for value in values), *mode]
