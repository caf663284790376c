"""`measure low-frequency`: whether the sound under 160 Hz is likely to be heard."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from connectors.tables.sound_log import read_spectrum
from controller.studies.measurement.names import index_of, receiver_of
from controller.studies.measurement.outcome import Outcome
from controller.studies.measurement.sources import Reader, Sources, acoustics_with, meter_at, read_log
from dashboards.measurement.low_frequency import render_low_frequency
from model.arrays import Floats
from model.errors import InputError
from model.measurement.joining import join
from model.measurement.low_frequency import THRESHOLD_DB, LowFrequency, check_low_frequency
from model.measurement.operation import heard_at
from model.phrase import Phrase
from model.site.site import Site

_NOT_MEASURED = ("narrowband tonality", "amplitude modulation")
_Spectra = tuple[Sequence[float], Floats, Floats]
"""The bands, their levels in each row, and each row's LAeq."""


def measure_low_frequency(
    site: Site | None, at: str | None, sound: Sequence[Path], sources: Sources, tell: Callable[[str], None]
) -> Outcome:
    """With the farm's operation, the times in which it ran and stood are checked apart."""
    standing = None
    if sources.scada or sources.data_dir:
        if site is None or at is None:
            raise InputError("--scada and --data need the site and the receiver", "Add --site and --at.")
        acoustics = acoustics_with(site, ())
        reader = Reader(acoustics.turbines, sources, tell)
        operation = heard_at(
            acoustics, reader.farm(), index_of(site.receivers, receiver_of(site, at), "receiver")
        )
        log = reader.sound(at, sound)
        joined, lines = join(log, operation.timeline), reader.lines
        if not joined.running_i.any():
            remedy = "Check that both cover the same time, or leave out --scada and --data."
            raise InputError("the log has no undisturbed time in which the farm ran", remedy)
        checked, standing = (
            _check((log.bands_hz, joined.bands_db_ib[chosen_i], joined.level_db_i[chosen_i]))
            for chosen_i in (joined.running_i, ~joined.running_i)
        )
    else:
        spectra, lines = _read(site, at, sound, sources)
        for line in lines:
            tell(line)
        checked = _check(spectra)
    if checked is None:
        raise InputError(
            "there are no third octaves between 10 and 160 Hz",
            "Give a log with columns such as band_63_db, or a table of frequency_hz and level_db.",
        )
    result = {**_result(checked), "standing": standing and _result(standing), "not_measured": _NOT_MEASURED}
    return Outcome(result, partial(render_low_frequency, site, checked, standing, lines), site)


def _read(
    site: Site | None, at: str | None, sound: Sequence[Path], sources: Sources
) -> tuple[_Spectra, list[str]]:
    if not sound:
        raise InputError(
            "no sound is given", "Name a log or a spectrum, or the service's folder with --data."
        )
    meter = meter_at(site, sources, at)
    if len(sound) == 1 and (spectrum := read_spectrum(sound[0], sources.form, meter.weighting)) is not None:
        levels_db = np.array([list(spectrum.values())]) + meter.correction_db
        lines = [Phrase("read one spectrum from {file}", file=sound[0]), *meter.lines()]
        return (list(spectrum), levels_db, np.array([math.nan])), lines
    read, lines = read_log(site, sources, sound, at, needs_level=False)
    log = read.log
    kept_n = (log.time_s_n >= sources.start_s) & (log.time_s_n < sources.end_s)
    for unwanted_n in (log.rain_n, log.marked_n):
        if unwanted_n is not None:
            kept_n &= ~unwanted_n
    if not kept_n.any():
        raise InputError("no row of the log is left", "Check --from and --to, and its rain and marks.")
    return (log.bands_hz, log.bands_db_nb[kept_n], log.laeq_db_n[kept_n]), lines


def _check(spectra: _Spectra) -> LowFrequency | None:
    bands_hz, levels_db_nb, laeq_db_n = spectra
    low = [b for b, hz in enumerate(bands_hz) if hz in THRESHOLD_DB and np.isfinite(levels_db_nb[:, b]).any()]
    whole_n = np.isfinite(levels_db_nb[:, low]).all(axis=1)
    if not low or not whole_n.any():
        return None
    return check_low_frequency([bands_hz[b] for b in low], levels_db_nb[whole_n][:, low], laeq_db_n[whole_n])


def _result(checked: LowFrequency) -> dict[str, object]:
    return {
        "audible": checked.audible,
        "groups": [asdict(group) | {"audible": group.audible} for group in checked.groups],
        "bands": [
            {"frequency_hz": band_hz, "level_db": level_db, "threshold_db": THRESHOLD_DB[band_hz]}
            for band_hz, level_db in checked.spectrum_db.items()
        ],
        "spectra": checked.spectra,
        "share_of_laeq": checked.share_of_laeq,
    }
