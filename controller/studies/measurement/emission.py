"""`measure emission`: one turbine's sound power from a ground-board log."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from connectors.tables.emission_results import write_results
from connectors.tables.sound_log import ReadSound
from controller.studies.measurement.audio.source import AudioRequest, AudioSource
from controller.studies.measurement.names import index_of
from controller.studies.measurement.outcome import Outcome
from controller.studies.measurement.sources import Reader, Sources, acoustics_with, read_log
from dashboards.measurement.emission import render_emission
from model.arrays import Floats
from model.bands import OCTAVES_HZ
from model.errors import InputError
from model.measurement.board import Board, EmissionTest, evaluate_board
from model.measurement.board_tones import BinTonality
from model.measurement.operation import FarmRecord
from model.measurement.permitted_emission import PermittedEmission
from model.records.recording import Recording
from model.site.site import Site
from model.turbines import Turbines


@dataclass(frozen=True)
class Request:
    turbine: str
    mode: str | None = None
    distance_m: float | None = None
    board_ground_m: float | None = None
    bearing_deg: float | None = None
    table: Path | None = None
    audio: AudioRequest | None = None
    """A recording from the board, for its tones."""


def measure_emission(
    site: Site, request: Request, sound: Sequence[Path], sources: Sources, tell: Callable[[str], None]
) -> Outcome:
    acoustics = acoustics_with(site, ())
    turbines, t = acoustics.turbines, index_of(site.turbines, request.turbine, "turbine")
    turbine, kind = site.turbines[t], site.type_of(site.turbines[t])
    m = 0 if request.mode is None else index_of(kind.modes, request.mode, f"mode of {turbine.name} named")
    read, lines = read_log(site, sources, sound)
    for line in lines:
        tell(line)
    if sources.scada or sources.data_dir:
        reader = Reader(turbines, sources, tell)
        farm, lines = reader.farm_during(read.log), lines + reader.lines
    else:
        farm = _from_log(turbines, t, read)

    if request.bearing_deg is not None and np.isnan(farm.recording.yaw_deg_nt[:, t]).all():
        remedy = "Give SCADA data with the yaw, or leave out --bearing."
        raise InputError(f"nothing tells where {turbine.name} pointed", remedy, "--bearing")

    reference_m = turbine.hub_height_m + kind.rotor_diameter_m / 2
    ground_m = turbine.ground_m if request.board_ground_m is None else request.board_ground_m
    board = Board(request.distance_m or reference_m, ground_m, request.bearing_deg)
    during = replace(sources, start_s=float(read.log.time_s_n[0]), end_s=read.log.end_s)
    source = request.audio and AudioSource(request.audio, site, during, tell)
    heard = source.heard() if source else None
    test = evaluate_board(acoustics, t, m, board, farm, read.log, read.turbine.get("wind_10m_ms"), heard)
    if test.tonality and not any(one.spectra for one in test.tonality.values()):
        cause = "the recording has no 10 s of unclipped sound in which the log has the turbine running"
        raise InputError(cause, "Check its time and zone, or state when it starts with --start.", "--audio")
    lines += source.lines if source else []
    if request.table is not None:
        particulars = {
            "model": turbine.type,
            "mode": test.mode,
            "location": f"{site.title}, {turbine.title}",
            "hub_height_m": f"{turbine.hub_height_m:g}",
            "rotor_diameter_m": f"{kind.rotor_diameter_m:g}",
        }
        write_results(request.table, test.bins, particulars, test.tonality)
    render = partial(render_emission, site, turbine, test, lines)
    return Outcome(_result(turbine.name, test), render, site, test.judged()[0] == "exceeded")


def _from_log(turbines: Turbines, t: int, read: ReadSound) -> FarmRecord:
    """A log that carries the turbine's own power and wind needs no SCADA file."""
    if not {"power_kw", "wind_ms"} <= read.turbine.keys():
        raise InputError(
            "the turbine's power and wind are not given",
            "Name SCADA files with --scada or the service's folder with --data, "
            "or give the log the columns power_kw and wind_ms.",
        )
    log = read.log
    row_n = np.round((log.time_s_n - log.time_s_n[0]) / log.interval_s).astype(np.intp)

    def gridded_nt(value_n: Floats | float) -> Floats:
        value_nt = np.full((row_n[-1] + 1, len(turbines.t)), np.nan)
        value_nt[row_n, t] = value_n
        return value_nt

    wind_nt, power_nt = gridded_nt(read.turbine["wind_ms"]), gridded_nt(read.turbine["power_kw"])
    start_s = float(log.time_s_n[0])
    return FarmRecord(Recording(start_s, log.interval_s, wind_nt, power_nt, gridded_nt(math.nan)))


def _result(turbine: str, test: EmissionTest) -> dict[str, object]:
    keys = ("wind_ms", "status", "operating_s", "background_s", "total_db", "background_db")
    bins = [
        {
            **{key: getattr(one, key) for key in keys},
            **one.level._asdict(),
            "declared_db": declared_db,
            "deviation_db": one.level.lwa_db - declared_db,
            "bands": [
                {"frequency_hz": band_hz, **level._asdict(), "bracketed": band_hz in one.bracketed_hz}
                for band_hz, level in one.bands.items()
            ],
            **(_tones(test.tonality[one.wind_ms]) if test.tonality else {}),
        }
        for one, declared_db in zip(test.bins, test.declared_db, strict=True)
    ]
    verdict, reason = test.judged()
    return {
        "turbine": turbine,
        "mode": test.mode,
        "slant_distance_m": test.slant_distance_m,
        "anemometer_factor": test.anemometer_factor,
        "verdict": verdict,
        "reason": reason,
        **({} if test.permitted is None else _permitted(test.permitted)),
        "bins": bins,
        "dropped_s": test.dropped_s,
        "notes": test.notes,
    }


def _tones(found: BinTonality) -> dict[str, object]:
    tones = [tone._asdict() | {"heard_at_standstill": tone in found.at_standstill} for tone in found.tones]
    return {"spectra": found.spectra, "tones": tones, "tone_penalty_db": found.penalty_db}


def _permitted(permitted: PermittedEmission) -> dict[str, object]:
    octaves = zip(OCTAVES_HZ, permitted.measured_db_b, permitted.le_max_db_b, permitted.over_b, strict=True)
    return {
        "le_max_db": permitted.le_max_db,
        "octaves": [
            {"frequency_hz": band_hz, "lwa_db": measured_db, "le_max_db": le_max_db, "over": over}
            for band_hz, measured_db, le_max_db, over in octaves
        ],
        "receivers": [asdict(one) | {"over": one.over} for one in permitted.receivers],
    }
